"""What a client must not be able to do."""

import re
from pathlib import Path

import pytest

from sdrss import config
from sdrss.config.nr import NrPlan
from sdrss.config.problems import keys
from sdrss.remote.scpi import ScpiError
from sdrss.remote.selection import ANY_BENCH, LOOPBACK_ONLY, Selection

ROOT = Path(__file__).parents[2]
KEYS = {*keys(config.Plan), *keys(NrPlan), *keys(config.Bench)}
OPEN = {*ANY_BENCH, *LOOPBACK_ONLY}


def selection(bench="b210"):
    chosen = Selection({bench: config.load_bench(ROOT / f"configs/benches/{bench}.yaml")})
    chosen.choose_test("LTE 8.7.2_4")
    return chosen


def test_the_open_keys_are_whole_keys_and_are_those_in_the_manual():
    assert OPEN < KEYS and not any(key.startswith(f"{each}.") for key in KEYS for each in OPEN)
    assert not any(re.search(r"^(radio|host|usim|quirks|test|workers)|usim|file", key) for key in OPEN)
    rows = dict(re.findall(r"^\| (Any|Loopback) \| (.+)", (ROOT / "docs/remote.md").read_text(), re.M))
    listed = {bench: set(re.findall(r"`(\S+)`", row)) for bench, row in rows.items()}
    assert listed == {"Any": set(ANY_BENCH), "Loopback": set(LOOPBACK_ONLY)}


def test_no_other_key_can_be_set_or_read():
    chosen = selection()
    spelt_otherwise = ["radio.devices.0.tx_gain_db", "radio.devices[0]", "frames=1,radio", "ue.nr_carriers.0", ""]
    for key in [*(KEYS - OPEN), *spelt_otherwise, "virtual_ue.nas.usim.k"]:
        with pytest.raises(ScpiError, match=r"^-203,"):
            chosen.change(key, "1")
        with pytest.raises(ScpiError, match=r"^-203,"):
            chosen.text_of(key)


@pytest.mark.parametrize("text", ["{radio: {back_off_db: 0}}", "1\rradio: {back_off_db: 0}", "[" * 4000])
def test_a_value_cannot_bring_other_keys(text):
    with pytest.raises(ScpiError, match=r"^-224,"):
        selection().change("frames", text)


@pytest.mark.parametrize("bench", ["b210", "srsue"])
@pytest.mark.parametrize(
    "setting", ["ue.p_a_db=3", "cell.p_b=0", "cell.tdd_config=2", "cell.earfcn=40000", "propagation.snr_db=-50"]
)
def test_power_and_frequency_are_the_servers_on_any_bench_but_a_loopback(bench, setting):
    chosen = selection(bench)
    chosen.change(*setting.split("="))
    with pytest.raises(ScpiError, match=r"^-203,.*only on a loopback"):
        chosen.settings()


def test_so_is_an_nr_carriers_band():
    chosen = selection("b210")
    chosen.choose_test("nr-5.5A")
    chosen.change(
        "ue.nr_carriers", "[{bandwidth_mhz: 5, scs_khz: 15, duplex: FDD, layers: 1, modulation_order: 6, band: 3}]"
    )
    with pytest.raises(ScpiError, match=r"^-203,.*band only on a loopback"):
        chosen.settings()


@pytest.mark.parametrize("bench", [path.stem for path in ROOT.glob("configs/benches/*.yaml") if "-nr" not in path.stem])
def test_the_bench_reaches_the_run_unchanged(bench):
    chosen = selection(bench)
    chosen.change("FRAMES", "2e1")
    assert chosen.settings() == config.load("lte-8.7.2-4", ROOT / f"configs/benches/{bench}.yaml", {"frames": 20})


def test_a_file_is_no_test_and_no_bench(monkeypatch):
    monkeypatch.chdir(ROOT / "configs/plans")
    chosen = selection()
    for name in ("quick-tdd.yaml", "./quick-tdd.yaml", str(ROOT / "configs/benches/b210.yaml")):
        for choose in (chosen.choose_test, chosen.choose_bench):
            with pytest.raises(ScpiError, match=r"^-224,.*this server has no"):
                choose(name)
    assert (chosen.test, chosen.bench) == ("", "")
