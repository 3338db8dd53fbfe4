"""The public API is a promise: a name or an argument may be added here, but never taken away."""

import inspect
import re
from importlib.resources import files
from pathlib import Path

import pytest

import sdrss

MANUAL = (Path(__file__).parents[1] / "docs/api.md").read_text(encoding="utf-8")
PROMISED = {
    "run": [
        "test",
        "frames",
        "seed",
        "snr_db",
        "bench",
        "settings",
        "out",
        "progress",
        "pcap",
        "keys",
        "cluster",
        "record",
    ],
    "run_plan": [
        "plan",
        "frames",
        "seed",
        "snr_db",
        "bench",
        "settings",
        "out",
        "progress",
        "pcap",
        "keys",
        "cluster",
        "record",
    ],
    "write_reports": ["path", "out"],
    "stress": ["test", "seconds", "paced", "nack_percent", "seed", "bench", "settings", "out", "progress"],
    "generate": ["channel", "out", "frames", "seed", "snr_db", "settings"],
    "campaign_uplink": ["where", "snr_offset_db", "margin", "sweep", "cluster", "seed", "settings", "out", "progress"],
    "analyze": ["file", "rnti", "rate_hz", "raw_format", "channels", "frames", "settings", "out"],
    "describe": ["name", "settings"],
    "list_tests": [],
    "list_channels": [],
    "load_result": ["path"],
    "Progress": ["stage", "frame", "frames", "tb_success_percent", "throughput_mbps"],
}


def test_the_promised_names_and_arguments_are_there():
    assert set(sdrss.__all__) == {*PROMISED, "Result", "Summary", "SdrssError", "SettingsError", "BenchError"}
    for name, arguments in PROMISED.items():
        assert list(inspect.signature(getattr(sdrss, name)).parameters) == arguments


def test_the_manual_has_every_name_with_its_arguments():
    for name in sdrss.__all__:
        if inspect.isfunction(found := getattr(sdrss, name)):
            parameters = inspect.signature(found).parameters.values()
            bare = [each.replace(annotation=each.empty, default=each.empty) for each in parameters]
            assert f"`{name}{inspect.Signature(bare)}`" in MANUAL and found.__doc__
        else:
            assert f"| `{name}` |" in MANUAL


def test_the_manuals_example_is_the_one_that_pytest_runs_and_mypy_checks():
    example = Path(__file__).with_name("test_api_example.py").read_text()
    assert re.findall(r"```python\n(.*?)```", MANUAL, re.S) == [example]
    assert (files("sdrss") / "py.typed").is_file()


def test_other_names_are_not_offered():
    assert set(dir(sdrss)) == {*sdrss.__all__, "__version__"}
    with pytest.raises(AttributeError, match="resolve"):
        _ = sdrss.resolve
