import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from sdrss import config
from sdrss.errors import BenchError
from sdrss.procedures import doctor
from sdrss.procedures.setup import resolve
from tests.soapy import device_args, simulated  # noqa: F401

B210 = Path(__file__).parents[2] / "configs/benches/b210.yaml"
GAIN = "radio.devices.0.tx_gain_db=0"


@pytest.fixture
def host(monkeypatch, tmp_path):
    """A made-up machine, on which all is well until a test changes it."""
    state = SimpleNamespace(drivers=("uhd",), speed=2.0, realtime=True, stressed=None, folder=tmp_path)

    def info():
        if state.drivers is None:
            raise BenchError("SoapySDR 0.7 or 0.8 is not installed.")
        return SimpleNamespace(version="0.8.1", drivers=state.drivers)

    def stress(setup, seconds, paced):
        state.stressed = (setup.settings.bench, paced)
        return SimpleNamespace(stress=SimpleNamespace(speed=state.speed))

    def set_scheduler(*arguments):
        if not state.realtime:
            raise PermissionError

    (tmp_path / "cpuinfo").write_text("model name\t: Some CPU\nflags\t\t: sse2 pclmulqdq avx2\n")
    (tmp_path / "cpu1/cpufreq").mkdir(parents=True)
    monkeypatch.setattr(doctor.library, "info", info)
    for name, value in {"stress": stress, "_PROC": tmp_path, "_CPUS": tmp_path, "_IDLE_S": 0.01}.items():
        monkeypatch.setattr(doctor, name, value)
    monkeypatch.setattr(os, "sched_setscheduler", set_scheduler)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 1})
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.delenv("SDRSS_PORTABLE", raising=False)
    return state


def examine(test, bench=None, *overrides):
    setup = resolve(config.load(test, bench, overrides)) if test else None
    findings = list(doctor.examine(config.load_bench(bench, overrides), setup))
    assert all(bool(each.remedy) == (each.status != "ok") for each in findings)
    return {each.check: each for each in findings}


def problems(findings):
    return [check for check, each in findings.items() if each.status == "problem"]


def test_a_good_bench_shows_its_cabling_and_is_not_opened(host):
    findings = examine("lte-8.7.1-4", B210, GAIN, "host={realtime_priority: 50, threads: 2}")
    assert (problems(findings), findings["Calibration"].status) == ([], "advice")
    assert findings["Bench"].details[2:] == [
        "  TX 1 at 2655 MHz: port 1 of the PCell",
        "  RX 0 at 2535 MHz: the uplink",
    ]
    bench, paced = host.stressed
    assert (bench.radio.driver, bench.host.realtime_priority, bench.host.threads, paced) == ("loopback", None, 2, False)


@pytest.mark.parametrize(
    ("state", "test", "overrides", "check", "words"),
    [
        ({"drivers": None}, None, [GAIN], "SoapySDR", "install libsoapysdr"),
        ({"drivers": ("lime",)}, None, [GAIN], "SoapySDR", "module for uhd"),
        ({"realtime": False}, None, [GAIN, "host.realtime_priority=10"], "Real-time priority", "rtprio"),
        ({}, None, [GAIN, "host.cpus=[1, 2]"], "Cores", "host.cpus"),
        ({}, None, [], "TX gain", "radio.devices[0].tx_gain_db"),
        ({}, "lte-8.7.1-4", [], "Bench", "nothing is sent without it"),
        ({}, "lte-8.7.5.2.2-5", [GAIN], "Bench", "It can serve lte-8.7.1-1,"),
        ({"speed": 1.99}, "lte-8.7.1-4", [GAIN], "Speed", "fewer carriers"),
    ],
)
def test_each_problem_comes_with_its_remedy(host, state, test, overrides, check, words):
    vars(host).update(state)
    findings = examine(test, B210, *overrides)
    assert (problems(findings), words in findings[check].remedy) == ([check], True)


def test_what_nothing_asks_for_is_only_advice(host):
    host.drivers, host.realtime, host.speed = None, False, 2.0
    (host.folder / "cpu1/cpufreq/scaling_governor").write_text("powersave\n")
    findings = examine("lte-8.7.1-4")
    assert problems(findings) == []
    assert {findings[each].status for each in ("SoapySDR", "Real-time priority", "Governor")} == {"advice"}


def test_the_kernels_in_use(host, monkeypatch):
    assert examine(None)["Kernels"].found == "AVX2, on Some CPU (avx2, pclmulqdq)"
    monkeypatch.setenv("SDRSS_PORTABLE", "1")
    assert "Unset SDRSS_PORTABLE" in examine(None)["Kernels"].remedy
    (host.folder / "cpuinfo").write_text("flags : sse2 avx\n")
    assert "A CPU with AVX2" in examine(None)["Kernels"].remedy


def test_a_stall_is_counted(host, monkeypatch):
    times = iter([0, 0.0003, 0.0006, 0.00985, 0.0101])
    monkeypatch.setattr(doctor, "time", SimpleNamespace(perf_counter=lambda: next(times), sleep=lambda s: None))
    assert examine(None)["Stalls when idle"].found == "1 over 1 ms in 0.01 s; the longest wait was 9.00 ms"


@pytest.mark.usefixtures("simulated")
def test_the_command_with_the_real_library(tmp_path):
    def run(*arguments):
        line = [sys.executable, "-m", "sdrss", "doctor", "--bench", B210, "--set", GAIN, *arguments]
        return subprocess.run(line, capture_output=True, text=True, timeout=120)

    no_driver = run()
    assert (no_driver.returncode, "Install the SoapySDR module for uhd" in no_driver.stdout) == (4, True)
    record = tmp_path / "record"
    done = run("lte-8.7.1-1", "--json", "--set", f"radio.devices.0.args={device_args(record=record)}")
    document = json.loads(done.stdout)
    statuses = {each["check"]: each["status"] for each in document["findings"]}
    assert (statuses["SoapySDR"], statuses["Bench"], record.exists()) == ("ok", "ok", False)
    assert (done.returncode, document["ok"]) == ((0, True) if statuses["Speed"] == "ok" else (4, False))
