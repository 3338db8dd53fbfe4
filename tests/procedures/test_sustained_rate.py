"""The test can fail, and for the right reasons."""

import pytest

import sdrss
from tests import loopback

THREE_CARRIERS = "lte-8.7.5.2.2-5"
SMALL = "lte-8.7.5.2.2-4"  # 10 MHz TDD and 5 MHz FDD
ONE_CARRIER = "lte-8.7.1-3A"


def faulty(test, frames, **faults):
    return loopback.run(test, frames, {"virtual_ue.faults": faults})


def total(result, response):
    return sum(getattr(carrier, response) for carrier in result.carriers)


@pytest.mark.parametrize(("every", "percent", "verdict"), [(10, 90.9, "pass"), (5, 83.3, "fail")])
def test_nacks_lower_a(every, percent, verdict):
    result = faulty(THREE_CARRIERS, 20, nack_every=every)
    assert (result.verdict, result.pdcp_sdu_loss, result.false_acks) == (verdict, 0, 0)
    assert result.tb_success_percent == pytest.approx(percent, abs=0.2)
    assert result.counters.dl_retx == total(result, "nack")
    assert f"virtual_ue.faults.nack_every is {every}." in result.deviations
    assert ["rate A" in reason for reason in result.reasons] == [True] * (verdict == "fail")


@pytest.mark.parametrize("fault", ["drop_sdu_every", "corrupt_sdu_every"])
def test_a_spoiled_sdu_fails_on_b(fault):
    result = faulty(SMALL, 5, **{fault: 100})
    spoiled = result.counters.dl_pdcp // 100
    assert spoiled > 0
    assert (result.verdict, result.tb_success_percent, result.pdcp_sdu_loss) == ("fail", 100, spoiled)
    assert result.unmatched_sdus == (spoiled if fault == "corrupt_sdu_every" else 0)


def test_a_ue_that_acks_what_it_lost_does_not_pass():
    result = faulty(SMALL, 30, nack_every=4, always_ack=True)
    assert (result.tb_success_percent, result.pdcp_sdu_loss) == (100, 0), "RLC should have hidden the losses"
    assert result.verdict == "inconclusive"
    assert 0.15 < result.false_acks / result.counters.dl_newtx <= 0.25
    assert "reported missing by RLC" in result.reasons[0]


def test_a_few_false_acks_are_counted_exactly_and_leave_the_verdict():
    result = faulty(ONE_CARRIER, 20, nack_every=130, always_ack=True)
    assert (result.verdict, result.false_acks) == ("pass", 400 // 130)


def test_a_missed_pdcch_counts_as_dtx():
    result = faulty(ONE_CARRIER, 10, miss_pdcch_every=25)
    assert (total(result, "dtx"), result.pdcp_sdu_loss, result.false_acks) == (2 * 4, 0, 0)
    assert result.counters.dl_retx == total(result, "dtx") + total(result, "nack")


def test_a_missed_pdcch_loses_no_block_even_where_block_sizes_differ():
    result = faulty(ONE_CARRIER, 20, miss_pdcch_every=9)
    assert result.verdict == "pass"
    assert total(result, "ack") == result.counters.dl_newtx


def test_a_short_drain_fails_no_ue():
    result = loopback.run(ONE_CARRIER, 1, {"procedure.drain_ms": 0})
    assert (result.verdict, result.tb_success_percent) == ("inconclusive", 100)
    assert "procedure.drain_ms" in result.reasons[0]


def test_format_3_reports_a_missed_pdcch_as_nack():
    result = faulty(SMALL, 10, miss_pdcch_every=25)
    assert total(result, "nack") >= 2 * 5
    assert (total(result, "dtx"), result.pdcp_sdu_loss, result.false_acks) == (0, 0, 0)


def test_a_falls_along_a_waterfall():
    rates = [loopback.run(ONE_CARRIER, 8, snr_db=snr).tb_success_percent for snr in (22, 19, 17, 12, 3)]
    assert rates[0] == 100
    assert rates == sorted(set(rates), reverse=True)
    assert rates[2] == pytest.approx(50, abs=1), "each block should take two transmissions"
    assert rates[-1] == 0


def test_combining_beats_no_combining():
    with_it, without = (loopback.run(SMALL, 8, {"virtual_ue.harq_combining": on}, snr_db=16.5) for on in (True, False))
    assert with_it.tb_success_percent > 45
    assert without.tb_success_percent < 30
    assert with_it.pdcp_sdu_loss == 0 < without.pdcp_sdu_loss


def test_a_block_is_sent_four_times_at_most():
    result = loopback.run(ONE_CARRIER, 4, snr_db=3)
    assert result.counters.dl_retx == 3 * result.counters.dl_newtx > 0
    assert (result.tb_new_percent, result.tb_correct_percent, result.throughput_mbps) == (25, 0, 0)


@pytest.mark.parametrize("tdd_config", range(7))
@pytest.mark.parametrize("test", [SMALL, "lte-8.7.2-2", "lte-8.7.5.1-3"])
def test_both_harq_loops_recover_in_every_tdd_configuration(test, tdd_config):
    settings = {
        "cell": {"tdd_config": tdd_config, "special_subframe": 3 * tdd_config % 10, "pci": 77 * tdd_config},
        "virtual_ue.faults.nack_every": 20,
        "propagation.uplink_snr_db": 0,  # each uplink block then takes two transmissions
    }
    result = loopback.run(test, 6, settings)
    assert (result.pdcp_sdu_loss, result.false_acks, result.uplink.abandoned) == (0, 0, 0)
    assert total(result, "ack") == result.counters.dl_newtx
    assert result.counters.dl_retx > 0
    assert result.uplink.retransmitted == pytest.approx(result.uplink.received, abs=8)


@pytest.mark.parametrize(
    ("test", "settings"),
    [
        (SMALL, {"ue.transmission_mode": 1, "ue.p_a_db": 0, "cell.p_b": 3}),
        (SMALL, {"ue.transmission_mode": 2, "ue.p_a_db": -6, "cell.p_b": 0}),
        (SMALL, {"ue.harq_feedback": "channel_selection", "ue.rnti": 65523, "cell.phich_resource": 2}),
        (SMALL, {"ue.soft_buffer": "unlimited", "uplink": {"grants": "always", "prbs": 20, "mcs": 20}}),
        (SMALL, {"propagation": {"frequency_offset_hz": -4900, "delay_samples": 12345, "snr_db": 26}}),
        ("lte-8.7.2-3A", {"ue.harq_feedback": "multiplexing", "propagation.matrix": "identity"}),
    ],
)
def test_other_settings_pass(test, settings):
    result = loopback.run(test, 3, settings | {"procedure.drain_ms": 60})
    assert (result.verdict, result.counters.dl_retx) == ("pass", 0)


def test_the_stages_take_the_specified_times():
    seen = []
    loopback.run(SMALL, 2, {"procedure.activation_wait_ms": 2000}, progress=seen.append)
    frames = {
        stage: sum(now.stage == stage and now.frames is not None for now in seen)
        for stage in ("activating", "measuring", "draining")
    }
    assert frames == {"activating": 200, "measuring": 2, "draining": 30}


def test_a_ue_that_never_answers_is_a_bench_error():
    with pytest.raises(sdrss.BenchError, match="answered no uplink grant"):
        loopback.run(ONE_CARRIER, 1, snr_db=-30)
    with pytest.raises(sdrss.BenchError, match="activate its SCells"):
        faulty(SMALL, 1, miss_pdcch_every=1)
