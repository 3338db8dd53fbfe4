"""Plans and benches: what to test, and what is plugged in."""

from sdrss.config.bench import Bench
from sdrss.config.loading import (
    Overrides,
    check_value,
    is_file,
    load,
    load_bench,
    load_channel,
    load_nr,
    load_section,
    with_options,
)
from sdrss.config.plan import Plan
from sdrss.config.resolution import Effective, effective
from sdrss.config.settings import NrSettings, Settings

__all__ = [
    "Bench",
    "Effective",
    "NrSettings",
    "Overrides",
    "Plan",
    "Settings",
    "check_value",
    "effective",
    "is_file",
    "load",
    "load_bench",
    "load_channel",
    "load_nr",
    "load_section",
    "with_options",
]
