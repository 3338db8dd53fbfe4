"""A system simulator for 3GPP conformance tests.

The names here are the whole public API, and later releases keep them working. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from sdrss.errors import BenchError, SdrssError, SettingsError

__all__ = [
    "BenchError",
    "Progress",
    "Result",
    "SdrssError",
    "SettingsError",
    "Summary",
    "analyze",
    "campaign_uplink",
    "describe",
    "generate",
    "list_channels",
    "list_tests",
    "load_result",
    "run",
    "run_plan",
    "stress",
    "write_reports",
]
__version__: str

if TYPE_CHECKING:
    from sdrss.api import analyze, campaign_uplink, describe, generate, list_channels, list_tests, run, run_plan, stress
    from sdrss.procedures.procedure import Progress
    from sdrss.report.result import Result, load_result
    from sdrss.report.saving import write_reports
    from sdrss.report.summary import Summary
else:
    _HOMES = {
        "Progress": "procedures.procedure",
        "Result": "report.result",
        "load_result": "report.result",
        "Summary": "report.summary",
        "write_reports": "report.saving",
    }

    def __getattr__(name):
        """The signal path takes over a second to load, so a name is imported at its first use."""
        if name == "__version__":
            return import_module("importlib.metadata").version("sdrss")
        if name not in __all__:
            raise AttributeError(f"module 'sdrss' has no attribute {name!r}")
        return getattr(import_module(f"sdrss.{_HOMES.get(name, 'api')}"), name)

    def __dir__():
        return [*__all__, "__version__"]
