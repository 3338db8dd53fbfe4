import csv

import pytest

from sdrss.catalog import nr
from sdrss.catalog.nr import Capability
from sdrss.errors import SettingsError
from sdrss.phy.nr import mcs
from sdrss.phy.nr.carrier import N_RB_BY_BANDWIDTH_MHZ
from sdrss.phy.nr.downlink.antenna_ports import for_layers
from tests.needs import folder


def channel_of(*capability):
    (channel,) = nr.sustained_rate_test([[Capability(*capability)]]).channels
    return channel


def tb_bits(channel):
    qm, rate = mcs.lookup(channel.mcs_table, channel.mcs)
    return [mcs.tb_bits(qm, rate, channel.bandwidth.n_rb, channel.re_per_prb, each) for each in channel.codeword_layers]


def test_all_80_rows_resolve_to_blocks_that_a_ue_must_decode():
    with (folder("SDRSS_REFERENCE") / "nr_sustained_rate_mcs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 80
    for row in rows:
        layers, order, antennas = int(row["layers"]), int(row["modulation_order"]), int(row["rx_antennas"] or 0) or None
        for width in nr.bandwidths():
            channel = channel_of(width.mhz, width.scs_khz, "FDD", layers, order, float(row["scaling_factor"]), antennas)
            assert (channel.mcs_table, channel.mcs) == (
                {8: "qam256", 10: "qam1024"}.get(order, "qam64"),
                int(row["mcs"]),
            )
            qm = mcs.lookup(channel.mcs_table, channel.mcs).qm
            assert qm <= order
            # Above this rate a UE may skip the block (38.214 5.1.3).
            assert sum(tb_bits(channel)) < 0.95 * qm * layers * width.n_rb * channel.re_per_prb
            assert for_layers(layers) == (channel.dmrs_cdm_groups, tuple(range(layers)), channel.dmrs_length)


@pytest.mark.parametrize(
    ("layers", "scaling", "antennas", "expected"),
    [
        (2, 1, 2, ("qam256", 26)),
        (2, 0.75, None, ("qam256", 20)),
        (2, 1, 4, ("qam1024", 23)),
        (2, 1, 8, ("qam1024", 24)),
        (1, 1, None, ("qam1024", 23)),
    ],
)
def test_1024qam_on_two_layers_and_two_antennas_is_tested_as_256qam(layers, scaling, antennas, expected):
    channel = channel_of(20, 15, "FDD", layers, 10, scaling, antennas)
    assert (channel.mcs_table, channel.mcs) == expected


def test_block_sizes_worked_by_hand():
    """132 and 108 elements in a PRB, at rates of 916.5 and 841 in 1024."""
    assert tb_bits(channel_of(100, 30, "TDD", 4, 8)) == [1_032_192]
    assert tb_bits(channel_of(100, 30, "TDD", 8, 8)) == [770_568] * 2


def test_the_stated_slots_and_all_but_full_downlink_slots_stay_empty():
    assert channel_of(10, 15, "FDD", 1, 2).data_slots == (*range(1, 10), *range(12, 20))
    assert channel_of(10, 15, "TDD", 1, 2).data_slots == (1, 2, 5, 6, 7, 12, 15, 16, 17)
    assert channel_of(10, 30, "TDD", 1, 2).data_slots == (*range(1, 7), *range(10, 17), *range(22, 27), *range(30, 37))


def test_the_bandwidths_are_the_phys_and_the_excerpts():
    assert [(each.scs_khz, each.mhz, each.n_rb) for each in nr.bandwidths()] == [
        (scs_khz, *each) for scs_khz, widths in N_RB_BY_BANDWIDTH_MHZ.items() for each in widths.items()
    ]
    lower = {(each.scs_khz, each.mhz): each.aggregation_level for each in nr.bandwidths() if each.aggregation_level < 8}
    assert lower == {(30, 5): 1, (15, 5): 4, (30, 10): 4, (30, 15): 4}


@pytest.mark.parametrize(
    ("kinds", "layers", "processes"),
    [
        ([(15, "FDD")], 2, [4]),
        ([(30, "TDD")] * 2, 2, [8, 8]),
        ([(15, "FDD"), (30, "TDD")], 2, [4, 8]),
        ([(30, "TDD"), (15, "FDD")], 2, [10, 8]),
        ([(30, "TDD"), (15, "FDD")], 8, [8, 8]),
        ([(15, "FDD"), (15, "TDD")], 2, [4, 4]),
        ([(15, "TDD"), (15, "FDD")], 2, [8, 8]),
        ([(15, "TDD"), (30, "TDD")], 2, [8, 12]),
        ([(30, "TDD"), (15, "TDD")], 2, [8, 8]),
    ],
)
def test_the_processes_of_table_5_2a_2(kinds, layers, processes):
    test = nr.sustained_rate_test([[Capability(20, *kind, layers, 8) for kind in kinds]])
    assert ([each.harq.processes for each in test.channels], test.notes) == (processes, ())


def test_what_the_standard_does_not_tabulate_is_noted_once():
    coreset, timing = nr.sustained_rate_test([[Capability(70, 30, "TDD", 2, 8), Capability(20, 30, "FDD", 2, 8)]]).notes
    assert "70 MHz: it takes 186 PRBs" in coreset
    assert "FDD at 30 kHz" in timing


def test_the_data_rate_of_38_306():
    wide, narrow = Capability(100, 30, "TDD", 4, 8), Capability(20, 15, "FDD", 2, 6, 0.75)
    assert nr.data_rate_mbps([wide]) == pytest.approx(2337.0, abs=0.05)
    by_formula = 2 * 6 * 0.75 * 948 / 1024 * 106 * 12 / (1e-3 / 14) * (1 - 0.14) / 1e6
    assert nr.data_rate_mbps([wide, narrow]) - nr.data_rate_mbps([wide]) == pytest.approx(by_formula)


def test_the_highest_rate_wins_and_then_the_smallest_bandwidth():
    two, one = (Capability(20, 15, "FDD", 2, 8),) * 2, (Capability(20, 15, "FDD", 4, 8),)
    scaled, faster = (Capability(20, 15, "FDD", 2, 8, 0.4),) * 5, (Capability(40, 15, "FDD", 2, 8),)
    assert nr.select([two, scaled, one]) == nr.select([one, scaled, two]) == one
    assert nr.select([scaled, two]) == two
    assert nr.sustained_rate_test([one, faster, two]).capabilities == faster


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Capability(100, 15, "FDD", 2, 8), "bandwidth_mhz is 5, .* not 100"),
        (lambda: Capability(20, 60, "FDD", 2, 8), "scs_khz is 15 or 30"),
        (lambda: Capability(20, 15, "SDL", 2, 8), "duplex"),
        (lambda: Capability(20, 15, "FDD", 3, 8), "layers is 1, 2, 4 or 8"),
        (lambda: Capability(20, 15, "FDD", 2, 7), "modulation_order"),
        (lambda: Capability(20, 15, "FDD", 2, 8, 0.5), "scaling_factor"),
        (lambda: Capability(20, 15, "FDD", 4, 8, 1, 2), "rx_antennas is 4 or 8"),
        (lambda: channel_of(20, 15, "FDD", 4, 10), "no MCS for 1024QAM on 4 layers"),
        (lambda: nr.select([]), "needs a band combination"),
        (lambda: nr.select([[]]), "at least one NR carrier"),
    ],
)
def test_capabilities_that_the_test_lacks_are_refused(call, cause):
    with pytest.raises(SettingsError, match=cause):
        call()
