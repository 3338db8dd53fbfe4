import pytest

from sdrss.catalog import nr
from sdrss.errors import SettingsError
from sdrss.phy.nr import mcs


@pytest.mark.parametrize(
    ("name", "n_rb", "tb_bits", "channel_bits", "trs_slots", "beside_trs", "slots", "mbps", "processes"),
    [
        ("R.PDSCH.1-1.4 FDD", 52, 8064, 13728, (10, 11), 13104, 19, 7.661, 4),
        ("R.PDSCH.2-1.4 TDD", 106, 16392, 27984, (20, 21), 26712, 27, 22.129, 8),
    ],
)
def test_the_channels_are_those_of_38_101_4_a_3_2(
    name, n_rb, tb_bits, channel_bits, trs_slots, beside_trs, slots, mbps, processes
):
    channel = nr.channel(name)
    qm, rate = mcs.lookup(channel.mcs_table, channel.mcs)
    assert (channel.bandwidth.n_rb, channel.first_symbol, channel.symbols, qm, round(rate, 2)) == (n_rb, 2, 12, 2, 0.59)
    assert mcs.tb_bits(qm, rate, n_rb, channel.re_per_prb) == tb_bits
    assert qm * n_rb * channel.re_per_prb == channel_bits
    assert qm * n_rb * (channel.re_per_prb - 6) == beside_trs  # the TRS has 3 elements in each of 2 symbols
    assert channel.trs_slots == trs_slots
    assert set(trs_slots) < set(channel.data_slots)
    assert len(channel.data_slots) == slots
    assert round(slots * tb_bits / 20e3, 3) == mbps
    assert channel.harq.processes == processes


def test_the_four_tests_of_38_521_4():
    assert [(each.name, each.channel.duplex, each.rx_antennas, each.snr_db) for each in nr.bler_tests()] == [
        ("nr-5.2.2.1.5_1-1-1", "FDD", 2, 3.8),
        ("nr-5.2.2.2.5_1-1-1", "TDD", 2, 3.9),
        ("nr-5.2.3.1.5_1-1-1", "FDD", 4, 1.3),
        ("nr-5.2.3.2.5_1-1-1", "TDD", 4, 1.3),
    ]
    assert {(each.target_bler, each.max_transmissions) for each in nr.bler_tests()} == {(1e-5, 1)}


def test_names_as_people_type_them():
    assert nr.bler_test("NR-5.2.3.1.5_1") is nr.bler_test("nr-5.2.3.1.5_1-1-1")
    assert nr.channel("r.pdsch.1-1.4_fdd").name == "R.PDSCH.1-1.4 FDD"
    assert nr.is_sustained_rate("nr-5.5a") and nr.is_bler_test("nr-5.2.2.1.5_1") and nr.is_channel("R.PDSCH.2-1.4-TDD")
    assert not (nr.is_sustained_rate("nr-5.5") or nr.is_bler_test("nr-5.5A") or nr.is_channel("R.31-4 FDD"))
    with pytest.raises(SettingsError, match=r"nr-5\.2\.2\.1\.5_1-1-1"):
        nr.bler_test("nr-5.2.2.1.5_1-1-2")
    with pytest.raises(SettingsError, match=r"R\.PDSCH\.1-1\.4 FDD"):
        nr.channel("R.PDSCH.1-1.3 FDD")
