import csv
from itertools import permutations

import pytest

import sdrss
from tests.needs import folder
from tests.procedures.nr.carriers import FDD, TDD, carrier, run

KINDS = {"FDD15": carrier(), "TDD15": carrier(5, 15, "TDD"), "FDD30": carrier(10, 30), "TDD30": carrier(10, 30, "TDD")}
BLOCKS_IN_20_MS = {"FDD15": 17, "TDD15": 9, "FDD30": 37, "TDD30": 25}  # all full downlink slots but three


def is_faultless(result):
    return (result.verdict, result.counters.dl_retx, result.tb_success_percent, result.pdcp_sdu_loss) == (
        "pass", 0, 100, 0,
    )  # fmt: skip


@pytest.mark.parametrize("number", range(80))
def test_each_row_of_the_mcs_tables_resolves_and_passes(number):
    with (folder("SDRSS_REFERENCE") / "nr_sustained_rate_mcs.csv").open() as file:
        row = list(csv.DictReader(file))[number]
    mcs = int(row.pop("mcs"))
    own = [carrier(5, 15, "TDD") | {key: value for key, value in row.items() if value}]
    (shown,) = sdrss.describe("nr-5.5A", settings={"ue.nr_carriers": own})["carriers"]
    result = run(own, 1, drain_ms=13)
    assert (shown["mcs"], is_faultless(result)) == (mcs, True)
    assert result.throughput_mbps == pytest.approx(5 * shown["codewords"] * shown["tb_bits"] / 10_000)


@pytest.mark.parametrize("kinds", [*permutations(KINDS, 1), *permutations(KINDS, 2), tuple(KINDS)[::-1]], ids="+".join)
def test_no_slot_waits_for_a_process_whatever_is_aggregated(kinds):
    result = run([KINDS[each] for each in kinds], 2, drain_ms=30)
    assert is_faultless(result)
    assert [each.ack for each in result.carriers] == [BLOCKS_IN_20_MS[each] for each in kinds]


def test_the_widest_carrier_with_four_layers_of_256qam():
    result = run([carrier(100, 30, "TDD", 4, 8)], 1, drain_ms=8)
    assert is_faultless(result) and (result.counters.dl_newtx, result.counters.dl_pdcp) == (13, 13 * 86)
    assert (result.feedback.pucch, result.feedback.pusch) == (2, 2)


def test_a_narrow_pcell_gets_a_second_candidate_for_its_grants_and_says_so():
    result = run([carrier(), carrier(20, 30, "TDD", 4, 8), carrier(5, 15, "FDD", 8)], 2, drain_ms=20)
    assert is_faultless(result) and result.feedback.pucch == 0
    assert any("two PDCCH candidates of level 2" in each for each in result.deviations)
    assert "DM-RS of two symbols" in result.notes[0] and "Tables 5.2A-2 and -3" in result.notes[1]


def test_a_carrier_too_narrow_for_an_ssb():
    result = run([carrier(5, 30, "FDD", 2)], 2, drain_ms=30)
    assert is_faultless(result) and any("too narrow" in each for each in result.notes)


@pytest.mark.parametrize("carriers", [FDD, TDD + FDD], ids=["FDD", "TDD+FDD"])
@pytest.mark.parametrize(
    ("faults", "verdict", "words"),
    [
        ({"nack_every": 5}, "fail", "success rate A is 8"),
        ({"miss_pdcch_every": 10}, "fail", "success rate A is"),
        ({"drop_sdu_every": 30}, "fail", "SDU loss B"),
        ({"corrupt_sdu_every": 30}, "fail", "came back altered"),
        ({"nack_every": 5, "always_ack": True}, "inconclusive", "acknowledged and then reported missing"),
        ({"lose_link_after_sdus": 50}, "inconclusive", "Radio link failure"),
    ],
    ids=lambda each: "+".join(each) if isinstance(each, dict) else "",
)
def test_a_faulty_ue_does_not_pass(carriers, faults, verdict, words):
    result = run(carriers, 8, {"virtual_ue.faults": faults})
    assert result.verdict == verdict and words in " ".join(result.reasons)
    assert result.false_acks > 0 if "always_ack" in faults else result.false_acks == 0


def test_each_fault_is_counted_once_and_repaired():
    result = run(FDD, 10, {"virtual_ue.faults.nack_every": 10}, drain_ms=60)
    (counts,) = result.carriers
    assert (result.verdict, result.pdcp_sdu_loss, counts.ack, counts.dtx) == ("pass", 0, result.counters.dl_newtx, 0)
    assert counts.nack == result.counters.dl_retx == pytest.approx(counts.ack / 10, abs=1)


def test_a_missed_assignment_is_a_dtx_on_the_pucch():
    result = run(FDD, 10, {"virtual_ue.faults.miss_pdcch_every": 20}, drain_ms=60)
    (counts,) = result.carriers
    assert result.verdict == "pass" and counts.dtx >= 2
    assert counts.dtx + counts.nack == result.counters.dl_retx == 8  # RV 2 follows, and does not decode alone


def test_retransmissions_combine():
    noisy = {"propagation.snr_db": 11}  # where one transmission never decodes, and two do
    combined, alone = (run(FDD, 4, noisy | {"virtual_ue.harq_combining": each}, 60) for each in (True, False))
    assert (combined.verdict, combined.tb_success_percent, combined.pdcp_sdu_loss) == ("fail", 50, 0)
    assert alone.carriers[0].ack == 0


def test_two_codewords_are_repeated_apart_and_mcs_26_survives_rv_1():
    """With two codewords, MCS 26 and RV 1 would disable a block. At this SNR only a fourth transmission decodes."""
    eight = [carrier(5, 15, "FDD", 8, 6)]
    result = run(eight, 2, {"virtual_ue.faults.nack_every": 3}, 40)
    assert result.pdcp_sdu_loss == 0 and 0 < result.counters.dl_retx < result.counters.dl_newtx
    result = run(eight, 2, {"propagation.snr_db": 6.5}, 30)
    assert result.carriers[0].ack > 0 and result.counters.dl_retx == 3 * result.counters.dl_newtx


def test_a_noisy_uplink_is_repaired_by_its_harq():
    result = run(FDD, 10, {"propagation.uplink_snr_db": 2})
    assert (result.verdict, result.pdcp_sdu_loss) == ("pass", 0) and result.uplink.retransmitted > 3


@pytest.mark.parametrize(
    "propagation",
    [
        {"frequency_offset_hz": 2500, "delay_samples": 9001},
        {"frequency_offset_hz": -900, "timing_offset_us": 3.3, "uplink_timing_offset_us": 0.2},
    ],
)
def test_the_ue_finds_timing_and_frequency_with_no_time_to_spare(propagation):
    """With four processes at 30 kHz, each end waits for the very subframe before."""
    result = run([carrier(10, 30, "TDD", 2, 8), carrier()], 2, {"propagation": propagation, "cell.pci": 1007}, 30)
    assert is_faultless(result)
    assert is_faultless(run([carrier(10, 30, "FDD", 2, 8)], 2, {"propagation": propagation}, 30))


def test_a_ue_that_hears_nothing_is_a_bench_error():
    with pytest.raises(sdrss.BenchError, match="answered no uplink grant"):
        run(FDD, 1, {"propagation.snr_db": -30, "radio.ue_timeout_s": 0.1})


def test_an_interrupted_run_does_not_hold_blocks_in_flight_against_the_ue(tmp_path):
    def interrupt(progress):
        if progress.stage == "measuring" and progress.frame:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(FDD, 2, out=tmp_path, progress=interrupt)
    result = sdrss.load_result(tmp_path)
    assert result.carriers[0].ack < result.counters.dl_newtx
    assert (result.verdict, result.tb_success_percent, result.tb_correct_percent) == ("inconclusive", 100, 100)
