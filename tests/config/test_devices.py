import re
from pathlib import Path

import pytest

from sdrss import config
from sdrss.config.devices import CarrierEntry, Device, Limits
from sdrss.errors import SettingsError

ROOT = Path(__file__).parents[2]
TEST = "lte-8.7.5.2.2-5"
BENCH = ROOT / "configs" / "benches" / "three-b210.yaml"


def test_the_manual_lists_every_key_of_a_device_and_a_carrier():
    manual = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8").partition("### Devices")[2]
    listed = ", ".join(re.findall(r"^\| ([a-z][\w., ]+) \|", manual, re.M)).split(", ")
    limits = [f"limits.{key}" for key in Limits.model_fields]
    assert sorted(listed) == sorted([*Device.model_fields, *limits, *CarrierEntry.model_fields])


@pytest.mark.parametrize("key", ["radio.devices.1.tx_gain_db", "radio.devices[1].tx_gain_db"])
def test_an_override_reaches_one_entry_and_survives_json(key):
    loaded = config.load(TEST, BENCH, [f"{key}=12.5", "host={cpus: [1, 0], threads: 2}"])
    assert [device.tx_gain_db for device in loaded.bench.radio.devices] == [None, 12.5, None]
    assert config.Settings.model_validate_json(loaded.model_dump_json()) == loaded


def test_a_gain_does_not_spread_through_a_shared_entry():
    entry = {"args": "driver=a", "model": "b210", "clock_source": "external", "time_source": "external"}
    overrides = {"radio.devices": [entry] * 3, **{f"radio.devices.{n}.args": f"driver={n}" for n in range(3)}}
    bench = config.load_bench(BENCH, overrides | {"radio.devices.0.tx_gain_db": 1})
    assert [device.tx_gain_db for device in bench.radio.devices] == [1, None, None]
    assert "tx_gain_db" not in entry


def test_the_plan_s_frequency_wins_over_the_bench_s():
    own = "radio.carriers.0.earfcn=39150"
    assert config.load(TEST, BENCH, [own]).plan.cell.earfcn == 39150
    assert config.load(TEST, BENCH, [own, "cell.earfcn=42590"]).plan.cell.earfcn == 42590


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("radio.devices=null", "radio.devices: the soapy driver needs a list of devices"),
        ("radio.driver=loopback", "three-b210.yaml:7: radio.devices: the loopback has no radio"),
        ("radio.uplink=[ipc://a]", "radio.uplink: a radio has no endpoints"),
        ("propagation.delay_samples=3", "propagation.delay_samples: a radio's delay comes from `sdrss calibrate`"),
        ("radio.devices.0.args=type=b200", "radio.devices[0].args: type=b200 is not allowed; use SoapySDR's"),
        ("radio.devices.0.args=driver=", "among them one driver"),
        ("radio.devices.0.args=mydriver=uhd", "among them one driver"),
        ("radio.devices.0.args=driver=a,driver=b", "among them one driver"),
        ("radio.devices.0.args=driver=uhd type=b200", "among them one driver"),
        ("radio.devices.0.args=serial=THIRD, type=b200, driver=uhd", "radio.devices[2].args: another device has"),
        ("radio.devices.0.model=b200", "use b210, x310, n310, limesdr or limesdr_mini."),
        ("radio.devices.0.model=null", "three-b210.yaml:9: radio.devices[0]: give either model"),
        ("radio.devices.0.limits={channels: 2}", "radio.devices[0].limits.channels_per_lo is missing: it has no"),
        ("radio.devices.0.limits.sample_rates_mhz=[25]", "[0]: 25 is not allowed; use a multiple of 1.92"),
        ("radio.devices.0.tx_gain=3", "Did you mean radio.devices[0].tx_gain_db"),
        ("radio.devices.1.time_source=null", "radio.devices[1].time_source: several devices must share"),
        ("radio.devices.2.clock_source=Internal", "radio.devices[2].clock_source: several devices must share"),
        ("radio.devices.4.model=b210", "radio.devices[4]: entries count from 0, and the list has 3 so far."),
        ("radio.carriers.0.device=3", "radio.carriers[0].device: 3 is not allowed; the devices count from 0 to 2."),
        ("radio.carriers=[{channels: [0, 1]}]", "radio.carriers[0].channels: there are several devices"),
        ("radio.carriers.0.channels=[1, 1]", "[1, 1] is not allowed; use each number once."),
        ("radio.carriers.0.earfcn=3100", "radio.carriers[0].earfcn: 3100, in band 7, does not suit"),
        ("radio.carriers.0.earfcn=20000", "radio.carriers[0].earfcn: EARFCN 20000 is not in the downlink"),
        ("host.cpus=2", "host.cpus: 2 is not allowed; use a list of CPUs"),
        ("host.realtime_priority=100", "use a whole number from 1 to 99."),
    ],
)
def test_a_wrong_key_is_named_with_what_is_allowed(override, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        config.load(TEST, BENCH, [override])
