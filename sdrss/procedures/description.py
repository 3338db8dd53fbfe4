"""A test or a channel, resolved, as plain data."""

import os
from typing import Any

from sdrss import catalog, config
from sdrss.catalog import names
from sdrss.errors import SettingsError
from sdrss.procedures.lte import description as lte
from sdrss.procedures.setup import resolve


def describe(name: str | os.PathLike[str], overrides: config.Overrides) -> dict[str, Any]:
    if isinstance(name, str) and catalog.is_channel(name):
        return lte.channel(*config.load_channel(name, None, overrides))
    if isinstance(name, str) and not config.is_file(name) and not name.lower().startswith("lte"):
        known = [each.name for each in catalog.channels()] + [each.name for each in catalog.tests()]
        raise SettingsError(names.unknown("channel", name, known))
    return lte.test(resolve(config.load(name, None, overrides)))
