import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sdrss import config
from sdrss.errors import BenchError, SettingsError
from sdrss.procedures import calibrate
from sdrss.procedures.setup import resolve
from sdrss.radio import planning
from sdrss.radio.calibration import Calibration
from tests.soapy import device_args, simulated  # noqa: F401

LIMITS = {"channels": 2, "channels_per_lo": 2, "sample_rates_mhz": [1.92, 15.36]}
SHARED = {"clock_source": "external", "time_source": "external"}


def bench_file(folder, *devices):
    entries = [{"args": device_args(hold=1, **each), "limits": LIMITS, "tx_gain_db": 10} for each in devices]
    entries = [each | SHARED for each in entries] if len(entries) > 1 else entries
    radio = {"driver": "soapy", "devices": entries, "calibration_file": str(folder / "delays.json")}
    (folder / "bench.yaml").write_text(json.dumps({"radio": radio}))
    return folder / "bench.yaml"


def measure(path):
    bench = config.load_bench(path)
    return bench, [calibrate.calibrate(bench, each) for each in calibrate.needed(bench)]


def command(*arguments):
    line = [sys.executable, "-m", "sdrss", "calibrate", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, timeout=120)


@pytest.mark.usefixtures("simulated")
@pytest.mark.parametrize(
    "device",
    [
        {"delay": 0},
        {"delay": 87, "max_read": 1000, "max_write": 700},
        {"delay": 1234, "personality": "lime"},
        {"delay": 51, "late": 15, "overflow": 25},
    ],
)
def test_the_loop_s_delay_is_found_and_reaches_the_next_layout(tmp_path, device):
    bench, (delay,) = measure(bench_file(tmp_path, {"loop": 1, **device}))
    assert (delay.sample_rate_hz, delay.delay_samples) == (15_360_000, device["delay"])
    assert delay.correlation > 0.99
    layout = planning.lay_out(bench, planning.carriers_of(bench, planning.served(bench)[0]))
    assert (layout.devices[0].delay_samples, planning.notes(bench, layout)) == (device["delay"], [])
    assert measure(tmp_path / "bench.yaml")[1] == [delay]  # the stored delay does not enter the next measurement


@pytest.mark.usefixtures("simulated")
@pytest.mark.parametrize(
    ("device", "cause"),
    [
        ({}, "did not come back.*Cable TX 0 to RX 0"),
        ({"loop": 1, "overflow": list(range(8, 40, 4))}, "did not keep up"),
        ({"loop": 1, "unplug": 20}, "sdrss_sim"),
    ],
)
def test_a_bad_measurement_is_not_stored(tmp_path, device, cause):
    with pytest.raises(BenchError, match=cause):
        measure(bench_file(tmp_path, device))
    assert not (tmp_path / "delays.json").exists()


@pytest.mark.usefixtures("simulated")
def test_the_command_keeps_what_it_measured_before_a_missing_cable(tmp_path):
    devices = [{"serial": "a", "loop": 1, "delay": 40}, {"serial": "b"}]
    path = bench_file(tmp_path, *devices)
    failed = command("--bench", path, "--json")
    assert (failed.returncode, failed.stdout, "serial=b, through 30 dB" in failed.stderr) == (4, "", True)
    assert Calibration(config.load_bench(path)).delay_samples(device_args(hold=1, **devices[0]), 15_360_000) == 40
    done = command("--bench", path, "lte-8.7.1-1", "--device", 0, "--json")
    assert (done.returncode, [each["delay_samples"] for each in json.loads(done.stdout)["delays"]]) == (0, [40])


@pytest.mark.usefixtures("simulated")
def test_a_b210_is_measured_with_two_channels_each_way(tmp_path):
    path = bench_file(tmp_path, {"loop": 1, "delay": 99, "paired": 1, "channels_per_lo": 2})
    settings = config.load("lte-8.7.1-4", path, ["radio.devices.0={model: b210, limits: null}"])
    (device,) = calibrate.needed(settings.bench, resolve(settings))
    assert calibrate.calibrate(settings.bench, device).delay_samples == 99


def test_what_is_needed():
    path = Path(__file__).parents[2] / "configs/benches/limesdr.yaml"
    gain = ["radio.devices.0.tx_gain_db=0", "radio.carriers.0.level_dbm=-85"]
    bench = config.load_bench(path, gain)
    rates_hz = [each.sample_rate_hz for each in calibrate.needed(bench)]
    assert rates_hz == sorted(set(rates_hz))
    assert {15_360_000, 30_720_000, 61_440_000} <= set(rates_hz)
    (only,) = calibrate.needed(bench, resolve(config.load("lte-8.7.1-4", path, gain)))
    assert only.sample_rate_hz == 30_720_000
    for unfit, device, cause in [
        (config.load_bench(path), None, "nothing is sent without it"),
        (bench, 1, "There is no device 1"),
        (config.Bench(), None, "loopback has no radios"),
    ]:
        with pytest.raises(SettingsError, match=cause):
            calibrate.needed(unfit, device=device)


@pytest.mark.parametrize("delay", [-30, 0, 411])
def test_the_correlation_survives_noise_a_phase_and_an_offset(delay):
    rng = np.random.default_rng(1)
    signal, noise = rng.normal(size=(2, 3 * 1920, 2)) @ [1, 1j]
    found, correlation = calibrate.find(signal[1920:3840], 1e-3 * (1j * np.roll(signal, delay) + noise + 20))
    assert (found, correlation) == (delay, pytest.approx(0.5**0.5, abs=0.03))
    assert calibrate.find(signal[1920:3840], noise)[1] < 0.15
