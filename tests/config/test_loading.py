import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from sdrss import config
from sdrss.config.problems import keys
from sdrss.errors import SettingsError
from sdrss.procedures.description import describe

ROOT = Path(__file__).parents[2]
TEST = "lte-8.7.5.2.2-5"
KEYS = [*keys(config.Plan), *keys(config.Bench)]


def value_of(loaded, key):
    first, *rest = key.split(".")
    value = getattr(loaded.plan if first in config.Plan.model_fields else loaded.bench, first)
    for part in rest:
        value = getattr(value, part)
    return value


def test_the_manual_lists_every_key_once_with_its_default():
    manual = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `([\w.]+)` \| (.+?) \|", manual, re.M)
    assert sorted(key for key, _ in listed) == sorted({k for k in KEYS if not any(o.startswith(f"{k}.") for o in KEYS)})
    defaults = config.load(TEST)
    for key, default in listed:
        if default.startswith("`"):
            assert config.load(TEST, overrides=[f"{key}={default.strip('`')}"]) == defaults
        elif key != "test":
            assert value_of(defaults, key) is None


def test_only_format_is_in_both_files():
    assert config.Plan.model_fields.keys() & config.Bench.model_fields.keys() == {"format"}


def test_the_example_plans():
    found = {path.stem: describe(path, ())["name"] for path in ROOT.glob("configs/plans/*.yaml")}
    assert (found["three-carriers"], found["nr-band-combinations"]) == (TEST, "nr-5.5A")
    assert found["select-by-capability"] == "lte-8.7.5.2_H.2-5"


def test_the_example_benches():
    paths = ROOT.glob("configs/benches/*.yaml")
    found = {
        path.stem: config.load("nr-5.2.2.1.5_1" if "-nr" in path.stem else "lte-8.7.1-4", path).bench for path in paths
    }
    assert found["noisy-loopback"].propagation.snr_db == 27.5
    assert found["zmq-own-ports"].radio.endpoints(1) == (("tcp://127.0.0.1:5000",), ("tcp://127.0.0.1:5001",))
    downlink, uplink = found["zmq"].radio.endpoints(6)
    assert (downlink[5], uplink[5]) == ("tcp://127.0.0.1:2500", "tcp://127.0.0.1:2501")


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("seed", "18446744073709551615", 2**64 - 1),
        ("cell.phich_resource", "1/2", "1/2"),
        ("cell.phich_resource", "0.5", "1/2"),
        ("cell.phich_resource", "2", "2"),
        ("ue.rnti", "0xFFF3", 65523),
        ("ue.p_a_db", "\N{MINUS SIGN}4.77", -4.77),
        ("ue.dl_category", "16", 16),
        ("ue.soft_buffer", "Unlimited", "unlimited"),
        ("virtual_ue.faults.always_ack", "Yes", True),
        ("virtual_ue.harq_combining", "off", False),
        ("propagation.snr_db", "-2.5", -2.5),
        ("propagation.frequency_offset_hz", "5e3", 5000.0),
    ],
)
def test_an_override_is_read_and_survives_json(key, text, value):
    loaded = config.load(TEST, overrides=[f"{key}={text}"])
    assert (value_of(loaded, key), type(value_of(loaded, key))) == (value, type(value))
    assert config.Settings.model_validate_json(loaded.model_dump_json()) == loaded
    assert config.load(TEST, overrides={key: value}) == loaded


def test_lists_survive_json():
    overrides = ["ue.bandwidth_combinations=[{fdd_mhz: [1.4, 20]}]", "ue.dl_category=1BIS", "radio.driver=zmq"]
    loaded = config.load("lte-8.7.1-1B", overrides=[*overrides, "radio.uplink=[ipc://up, 'tcp://[::1]:9']"])
    assert loaded.plan.ue.bandwidth_combinations[0].fdd_mhz == (1.4, 20)
    assert config.Settings.model_validate_json(loaded.model_dump_json()) == loaded


def test_overrides_win_in_order_and_keep_the_rest_of_a_section():
    plan = ROOT / "configs/plans/three-carriers.yaml"
    loaded = config.load(plan, overrides=["frames=1", "frames = 2", "ue={rnti: 70}", "seed=null"]).plan
    assert (loaded.frames, loaded.ue.rnti, loaded.ue.category, loaded.seed) == (2, 70, 9, None)


def test_a_wrong_override_is_not_blamed_on_the_file():
    with pytest.raises(SettingsError, match=r"^cell\.pci: 504"):
        config.load(ROOT / "configs/plans/three-carriers.yaml", overrides=["cell.pci=504"])


def test_python_values_are_taken_and_left_unchanged():
    overrides = {"cell": {}, "cell.pci": np.int64(3), "propagation.snr_db": np.float32(1.5)}
    loaded = config.load(TEST, overrides=overrides)
    assert (loaded.plan.cell.pci, loaded.bench.propagation.snr_db, overrides["cell"]) == (3, 1.5, {})


def test_settings_are_frozen():
    with pytest.raises(ValidationError):
        config.load(TEST).plan.frames = 1


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["frames"], "'frames' is not KEY=VALUE"),
        (["frames="], "frames: an empty value is not allowed"),
        (["frames=0"], "frames: 0 is not allowed; use a whole number from 1 to"),
        (["frames=2.5"], "frames: 2.5 is not allowed"),
        (["frames=1:30"], "frames: 1:30 is not allowed"),
        (["frames=true"], "frames: true is not allowed"),
        ({"frames": True}, "frames: true is not allowed"),
        ({"ue.transmission_mode": True}, "ue.transmission_mode: true is not allowed; use 1, 2, 3, 4, 6, 7 or 8."),
        (["frames=[1"], "frames: this is not valid YAML"),
        (["propagation.snr_db=.nan"], "propagation.snr_db: .nan is not allowed; use a number from -50 to 200."),
        ({"propagation.snr_db": float("nan")}, "propagation.snr_db: nan is not allowed"),
        (["propagation.frequency_offset_hz=-5001"], "use a number from -5000 to 5000."),
        (["ue.qam256=1"], "ue.qam256: 1 is not allowed; use true or false."),
        (["ue.p_a_db=-2"], "use -6, -4.77, -3, -1.77, 0, 1, 2 or 3."),
        (["cell=3"], "cell: 3 is not allowed; use a mapping of pci, earfcn,"),
        (["cell.pic=1"], "unknown key cell.pic. Did you mean cell.pci?"),
        (["ue.pci=1"], "unknown key ue.pci. Did you mean cell.pci?"),
        (["snr=1"], "Did you mean propagation.snr_db or propagation.uplink_snr_db?"),
        (["propogation.snr_db=1"], "unknown key propogation. Did you mean propagation"),
        (["procedure.zzz=1"], "unknown key procedure.zzz. Use attach, activation_wait_ms or drain_ms."),
        (["radio.driver=uhd"], "radio.driver: uhd is not allowed; use loopback, zmq or soapy."),
        (["radio.uplink=ipc://a"], "radio.uplink: ipc://a is not allowed; use a list of endpoints"),
        (["radio.uplink=[127.0.0.1:1]"], "radio.uplink[0]: 127.0.0.1:1 is not allowed; use a ZeroMQ endpoint"),
        (["radio.uplink=[tcp://127.0.0.1:65536]"], "with a port from 1 to 65535"),
        (["radio.uplink=[ipc://a]"], "radio.uplink: the loopback has private sockets"),
        (["radio={driver: zmq, downlink: [ipc://a]}"], "radio.downlink: the test needs 6 endpoints"),
        (["test=lte-8.7.1-1", "radio={driver: zmq, uplink: [tcp://127.0.0.1:2000]}"], "2000 is used twice"),
    ],
)
def test_a_wrong_override_is_named_with_what_is_allowed(overrides, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        config.load(TEST, overrides=overrides)


@pytest.mark.parametrize("test", [TEST, "nr-5.5A"])
@pytest.mark.parametrize("name", ["zmq", "zmq-own-ports", "srsue", "noisy-loopback"])
def test_a_bench_that_has_lost_its_driver_is_no_loopback(name, test, tmp_path):
    text = (ROOT / f"configs/benches/{name}.yaml").read_text()
    (tmp_path / "bench.yaml").write_text(re.sub(r" *driver: .*\n", "", text))
    with pytest.raises(SettingsError, match=r"bench.yaml:\d+: radio.driver is missing"):
        config.load(test, tmp_path / "bench.yaml")


def test_a_channel_on_its_own():
    loaded, in_force = config.load_channel("r.68-3_tdd", overrides=["cell.pci=5", "ue.transmission_mode=2"])
    assert (loaded.plan.test, loaded.plan.cell.pci) == ("R.68-3 TDD", 5)
    assert (in_force.tdd_config, in_force.qam256, in_force.transmission_mode) == (2, True, 2)
    with pytest.raises(SettingsError, match="has no TDD carrier"):
        config.load_channel("R.68 FDD", overrides=["cell.tdd_config=1"])


SCALARS = st.none() | st.booleans() | st.integers(-1, 30) | st.integers() | st.floats() | st.text(max_size=5)
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(SCALARS, inner), max_leaves=3)


@settings(max_examples=400)
@given(st.dictionaries(st.sampled_from(KEYS) | st.text(max_size=4), VALUES, min_size=1, max_size=2))
def test_any_override_is_refused_or_survives_json(overrides):
    try:
        loaded = config.load(TEST, overrides=overrides)
    except SettingsError:
        return
    assert config.Settings.model_validate_json(loaded.model_dump_json()) == loaded
