"""A test or a channel, resolved, as plain data."""

import os
from typing import Any

from sdrss import config
from sdrss.catalog import names
from sdrss.catalog import nr as nr_catalog
from sdrss.catalog.index import channel_names, test_names
from sdrss.config.channels import names_channel
from sdrss.config.suite import Suite, load_plan
from sdrss.errors import SettingsError
from sdrss.procedures.lte import description as lte
from sdrss.procedures.nr import description as nr
from sdrss.procedures.nr.setup import NrSetup
from sdrss.procedures.nr.setup import resolve as resolve_nr
from sdrss.procedures.setup import resolve
from sdrss.procedures.suite import SuiteRun


def describe(name: str | os.PathLike[str], overrides: config.Overrides) -> dict[str, Any]:
    if isinstance(name, str) and nr_catalog.is_channel(name):
        return nr.channel(resolve_nr(config.load_nr(name, overrides), on_a_clock=False))
    is_name = isinstance(name, str) and not config.is_file(name)
    if isinstance(name, str) and is_name and not (names_channel(name) or name.lower().startswith(("lte", "nr"))):
        raise SettingsError(names.unknown("channel", name, channel_names() + test_names()))
    plan = load_plan(name, None, overrides)
    if isinstance(plan, Suite):
        run = SuiteRun(plan)
        return {"name": run.name, "tests": [each.model_dump(include={"name", "test", "sweep"}) for each in run.entries]}
    setup = resolve(plan)
    if isinstance(setup, NrSetup):
        return nr.test(setup)
    return lte.channel(setup) if setup.in_force.test.is_channel else lte.test(setup)
