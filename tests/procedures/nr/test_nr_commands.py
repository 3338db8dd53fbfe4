"""What `show`, `generate`, `stress` and a trace give for NR, and what the settings refuse."""

import json
import re
import zlib
from pathlib import Path

import numpy as np
import pytest

import sdrss
from sdrss import config
from sdrss.config.nr import NrPlan
from sdrss.config.problems import keys
from sdrss.phy.nr.downlink.receiver import DownlinkReceiver
from sdrss.procedures.setup import resolve
from sdrss.radio import planning
from sdrss.ue.faults import HarqFaults
from sdrss.ue.nr.downlink import Downlink
from sdrss.ue.nr.profile import profile_of
from tests import tshark
from tests.procedures.nr.carriers import FDD, TDD, carrier, run

ROOT = Path(__file__).parents[3]
BLER = "nr-5.2.2.1.5_1"
CONNECTED = {"procedure.attach": False}
WIDEST = [carrier(100, 30, "TDD", 4, 8)]
N310, GAIN = ROOT / "configs/benches/n310.yaml", {"radio.devices.0.tx_gain_db": 0}


@pytest.mark.parametrize(
    ("name", "tb_bits", "channel_bits", "beside_trs", "slots", "mbps"),
    [
        ("R.PDSCH.1-1.4 FDD", 8064, 13728, {10: 13104, 11: 13104}, 19, 7.661),
        ("r.pdsch.2-1.4_tdd", 16392, 27984, {20: 26712, 21: 26712}, 27, 22.129),
    ],
)
def test_a_channel_is_shown_as_the_standard_tabulates_it(name, tb_bits, channel_bits, beside_trs, slots, mbps):
    shown = sdrss.describe(name)
    assert (len(shown["subframes"]), shown["max_throughput_mbps"]) == (slots, pytest.approx(mbps, abs=1e-3))
    for each in shown["subframes"]:
        assert (each["tb_bits"], each["channel_bits"]) == (tb_bits, beside_trs.get(each["slot"], channel_bits))


def test_the_fastest_band_combination_is_chosen_and_its_empty_slots_are_left_out():
    shown = sdrss.describe(ROOT / "configs/plans/nr-band-combinations.yaml")
    assert [(each["mcs"], each["harq_processes"]) for each in shown["carriers"]] == [(23, 4), (23, 8)]
    assert {*range(20)} - {each["slot"] for each in shown["carriers"][0]["subframes"]} == {0, 10, 11}


def test_the_specified_tests_have_no_deviation():
    assert [sdrss.describe(name)["deviations"] for name in sdrss.list_tests()[-5:]] == [[]] * 5


@pytest.mark.parametrize(
    ("name", "settings"), [("R.PDSCH.2-1.4 TDD", {}), ("nr-5.5A", {"ue.nr_carriers": [carrier(layers=8)]})]
)
def test_a_waveform_holds_the_blocks_that_it_names(name, settings, tmp_path):
    meta = json.loads(sdrss.generate(name, tmp_path / "wave", frames=2, settings=settings).read_text())
    profile = profile_of(config.load_nr(name, settings | {"procedure.attach": False}))
    connection = profile.preconfigured.connection
    cell, ports = connection.cells[0], meta["global"]["core:num_channels"]
    slots = np.fromfile(tmp_path / "wave.sigmf-data", np.complex64).reshape(-1, cell.carrier.slot_samples, ports)
    receiver = DownlinkReceiver(cell.downlink, ports)
    ue, found = Downlink(0, HarqFaults(profile.behaviour)), []
    ue.configure(connection, receiver)
    for slot, samples in enumerate(slots):
        receiver.load(samples.T.copy(), slot)
        found += [(slot * len(samples), 8 * len(each), zlib.crc32(each)) for each in ue.receive(slot).blocks]
    named = [(each["core:sample_start"], each["sdrss:tb_bits"], each["sdrss:crc32"]) for each in meta["annotations"]]
    assert found == named and len(named) == (27 if ports == 1 else 2 * 17)


def test_wireshark_deciphers_the_sdus_and_finds_each_looped_back(tmp_path):
    """The PCell's blocks are too large for one packet."""
    result = run([carrier(50, 30, "TDD", 4, 8), *FDD], 1, drain_ms=20, out=tmp_path, keys=True)
    preferences = *tshark.nr_user_plane(4, 1, 18), "pdcp-nr.default_ciphering_algorithm:NEA2 (AES)"
    options = {"keys": tmp_path / "pdcp_nr_ue_keys", "preferences": preferences}
    assert tshark.broken(tmp_path / "trace.pcap", **options) == []
    packets = tshark.fields(tmp_path / "trace.pcap", "mac-nr.direction", "pdcp-nr.user-data", **options)
    up, down = ([sdu[:10] for way, sdus in packets if way == own and sdus for sdu in sdus.split(",")] for own in "01")
    assert up == down and len(up) == result.counters.dl_pdcp > 0


@pytest.mark.parametrize("threads", [1, 2])
def test_stress_carries_the_whole_load_and_names_its_processes(threads):
    settings = {"ue.nr_carriers": TDD + FDD, "host.threads": threads}
    result = sdrss.stress("nr-5.5A", seconds=0.4, paced=False, nack_percent=10, seed=1, settings=settings)
    nacks, acks = (sum(getattr(each, name) for each in result.carriers) for name in ("nack", "ack"))
    assert result.verdict is None and result.counters.dl_newtx + result.counters.dl_retx > 0.99 * 20 * (25 + 17)
    assert nacks / (nacks + acks) == pytest.approx(0.1, abs=0.03) and not any(each.dtx for each in result.carriers)
    assert result.counters.ul_pdcp > 0.9 * result.counters.dl_pdcp and result.unmatched_sdus == 0
    assert len(result.deviations) == 2 and all("HARQ processes" in each for each in result.deviations)


def test_a_bler_test_can_be_stressed():
    result = sdrss.stress(BLER, seconds=0.1, paced=False)
    assert (result.verdict, result.bler.errors, result.bler.blocks > 80) == (None, 0, True)


def test_an_n310_serves_the_widest_carrier_with_a_channel_for_each_antenna():
    (device,) = resolve(config.load("nr-5.5A", N310, GAIN | {"ue.nr_carriers": WIDEST})).layout.devices
    assert (device.sample_rate_hz, [each.frequency_hz for each, _ in device.tx]) == (122_880_000, [3_549_990_000] * 4)
    own = {"cell.nr_arfcn": 428_000, "cell.uplink_nr_arfcn": 390_000}
    lines = planning.describe(resolve(config.load(BLER, N310, GAIN | own)).layout)
    assert lines[2:] == ["  TX 1 at 2140 MHz: port 1 of the PCell", "  RX 0 at 1950 MHz: the uplink"]


def test_a_bler_tests_noise_keeps_within_the_back_off():
    setup = resolve(config.load(BLER, N310, GAIN))
    (feed,) = setup.layout.devices[0].tx[0][1]
    power = (0.2 * feed.gain) ** 2 * (624 / 1024 + 10 ** (-3.8 / 10))
    assert 10 * np.log10(power) == pytest.approx(-15)


@pytest.mark.parametrize(
    ("test", "settings", "words"),
    [
        ("nr-5.5B", {}, "Did you mean nr-5.5A"),
        ("R.PDSCH.1-1.4 FDD", {}, "is a channel, not a test"),
        ("nr-5.5A", {"cell.p_b": 1}, "for LTE tests only"),
        ("lte-8.7.1-1", {"ue.nr_carriers": FDD}, "for NR tests only"),
        ("nr-5.5A", {"ue.nr_carriers": [carrier(100)]}, "ue.nr_carriers[0]: At 15 kHz"),
        ("nr-5.5A", {"ue.nr_carriers": [{"layers": 2}]}, "ue.nr_carriers[0].scs_khz is missing"),
        ("nr-5.5A", {"ue.nr_carriers": [carrier(rx=2)]}, "Did you mean ue.nr_carriers[0].rx_antennas"),
        ("nr-5.5A", {"ue.nr_carriers": FDD * 17}, "up to 16 carriers"),
        ("nr-5.5A", {"ue.nr_band_combinations": [FDD, [carrier(layers=4, qm=10)]]}, "combinations[1]: 38.101-4 Table"),
        ("nr-5.5A", {"ue.nr_carriers": FDD + WIDEST * 2}, "put a wider carrier first"),
        ("nr-5.5A", {"ue.nr_carriers": [carrier(5, 30)], "uplink.grants": "always"} | CONNECTED, "no room for a grant"),
        ("nr-5.5A", {"uplink.prbs": 52}, "the PCell has 51"),
        ("nr-5.5A", {"ue.nr_carriers": [carrier(5, 30)]}, "With procedure.attach false"),
        ("nr-5.5A", {"cell.nr_arfcn": 636_667}, "is not on the 30 kHz channel raster of band n78"),
        ("nr-5.5A", {"ue.nr_carriers": [carrier(band=78)]}, "cannot be in band n78"),
        ("nr-5.5A", {"virtual_ue.nas.combined_attach": True}, "5GS has no such attach"),
        ("nr-5.5A", {"quirks": ["feedback_on_pusch"]}, "feedback_on_pusch is for LTE UEs"),
        ("lte-8.7.1-1", {"quirks": ["slow_feedback"]}, "slow_feedback is for NR UEs"),
        ("nr-5.5A", {"cell.uplink_nr_arfcn": 390_000}, "one frequency"),
        ("nr-5.5A", {"workers": 2}, "workers: nr-5.5A has no use"),
        (BLER, {"virtual_ue.faults.drop_sdu_every": 2}, "has no use"),
        (BLER, {"statistics": {"limits_file": "a.csv", "target_bler": 0.1}}, "leave the other statistics out"),
        (BLER, {"statistics.limits_file": "absent.csv"}, "cannot read the table"),
    ],
)
def test_what_does_not_suit_the_test_is_refused(test, settings, words):
    with pytest.raises(sdrss.SettingsError, match=re.escape(words)):
        sdrss.run(test, settings=settings)


def test_what_does_not_suit_the_bench_is_refused():
    with pytest.raises(sdrss.SettingsError, match="leaves a radio no time"):
        sdrss.stress("nr-5.2.2.2.5_1", seconds=0.01, settings={"ue.harq_processes": 8})
    with pytest.raises(sdrss.SettingsError, match="has 2 channels, and the carrier has 4"):
        sdrss.run("nr-5.2.3.1.5_1", bench=ROOT / "configs/benches/b210.yaml")
    with pytest.raises(sdrss.SettingsError, match="A cluster runs only"):
        sdrss.run("nr-5.5A", cluster="tcp://127.0.0.1:1")


def test_the_manual_lists_every_key_that_the_lte_plan_lacks():
    manual = (ROOT / "docs/nr.md").read_text(encoding="utf-8")
    assert [key for key in {*keys(NrPlan)} - {*keys(config.Plan), "statistics"} if f"`{key}`" not in manual] == []
