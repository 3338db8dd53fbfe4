"""Plans and benches: what to test, and what is plugged in."""

from sdrss.config.bench import Bench
from sdrss.config.loading import Overrides, Settings, is_file, load, load_bench, load_channel, with_options
from sdrss.config.plan import Plan
from sdrss.config.resolution import Effective, effective, resolve_test

__all__ = [
    "Bench",
    "Effective",
    "Overrides",
    "Plan",
    "Settings",
    "effective",
    "is_file",
    "load",
    "load_bench",
    "load_channel",
    "resolve_test",
    "with_options",
]
