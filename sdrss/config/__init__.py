"""Plans and benches: what to test, and what is plugged in."""

from sdrss.config.bench import Bench
from sdrss.config.loading import Overrides, Settings, load, load_channel
from sdrss.config.plan import Plan
from sdrss.config.resolution import Effective, effective, resolve_test

__all__ = ["Bench", "Effective", "Overrides", "Plan", "Settings", "effective", "load", "load_channel", "resolve_test"]
