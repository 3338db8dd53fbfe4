import json
import pickle
from unittest import mock

import pytest

import sdrss
from sdrss.catalog import nr
from sdrss.procedures.campaign.workers import local_workers
from tests import loopback, needs

FDD, TDD = "nr-5.2.2.1.5_1-1-1", "nr-5.2.2.2.5_1-1-1"
HERE = {"workers": 1}
LENIENT = {"statistics": {"target_bler": 0.05, "confidence_percent": 99}}
ON_THE_EDGE = {"frames": 12, "snr_db": -0.6}  # where about half of the blocks decode
UNDECIDED = {"statistics": {"target_bler": 0.5}}


def numbers(result):
    return result.verdict, result.frames, result.bler, result.carriers, result.feedback


@pytest.mark.parametrize("test", nr.bler_tests(), ids=lambda test: test.name)
def test_it_fails_at_once_6_db_lower(test):
    result = sdrss.run(test.name, snr_db=test.snr_db - 6, settings=HERE)
    assert (result.verdict, result.frames, result.counters.dl_retx) == ("fail", 10, 0)
    assert result.bler.errors == result.bler.blocks == 5 * len(test.channel.data_slots)
    assert any(f"the test specifies {test.snr_db:g} dB" in each for each in result.deviations)


@pytest.mark.parametrize(("test", "blocks", "reports", "mbps"), [(FDD, 38, 38, 7.661), (TDD, 54, 16, 22.129)])
def test_stopping_before_a_decision_is_inconclusive(test, blocks, reports, mbps):
    result = sdrss.run(test, frames=4, settings=HERE)
    assert (result.verdict, result.bler.blocks, result.bler.errors) == ("inconclusive", blocks, 0)
    assert (result.feedback.pucch, result.pdcp_sdu_loss, len(result.deviations)) == (reports, None, 0)
    assert result.throughput_mbps == pytest.approx(mbps, abs=1e-3) and "would pass at 1032923" in result.reasons[0]


def test_a_lenient_target_passes_and_is_a_deviation():
    result = sdrss.run(FDD, settings=HERE | LENIENT)
    assert (result.verdict, result.bler.errors) == ("pass", 0) and result.bler.blocks >= result.bler.blocks_to_pass
    assert sum("statistics." in each for each in result.deviations) == 2


def test_a_missed_pdcch_is_a_dtx_and_an_error():
    result = sdrss.run(FDD, settings=HERE | {"virtual_ue.faults.miss_pdcch_every": 20})
    assert (result.verdict, result.carriers[0].dtx, result.carriers[0].nack) == ("fail", result.bler.errors, 0)


@pytest.mark.parametrize(("faults", "verdict"), [({}, "pass"), ({"nack_every": 3}, "fail")])
def test_a_ue_of_its_own_is_measured_in_one_piece(faults, verdict, tmp_path):
    result = loopback.run_nr(FDD, None, LENIENT | {"virtual_ue.faults": faults}, out=tmp_path, pcap=True)
    assert (result.verdict, result.complete) == (verdict, True) and 0 < result.frames < 20
    assert result.bler.blocks == result.counters.dl_newtx and not (tmp_path / "checkpoint.jsonl").exists()


def test_a_labs_table_decides(tmp_path):
    table = tmp_path / "limits.csv"
    table.write_text("errors,pass_blocks,fail_blocks\n0,90,NA\n1,200,5\n")
    result = sdrss.run(FDD, settings=HERE | {"statistics.limits_file": str(table)})
    assert (result.verdict, result.bler.blocks, result.notes[0]) == ("pass", 95, "The limits are read from limits.csv.")


@pytest.fixture(scope="module")
def alone():
    result = sdrss.run(FDD, **ON_THE_EDGE, settings=HERE | UNDECIDED)
    assert 0.1 < result.bler.ratio < 0.9
    return result


def test_the_counts_follow_from_the_seed_alone(alone):
    assert numbers(sdrss.run(FDD, **ON_THE_EDGE, settings=UNDECIDED | {"workers": 2})) == numbers(alone)
    assert numbers(sdrss.run(FDD, **ON_THE_EDGE, seed=1, settings=HERE | UNDECIDED)) != numbers(alone)


def test_a_units_low_sample_rate_leaves_the_snr_as_it_is(alone, tmp_path):
    """Here 0.2 dB would change the ratio by more."""
    whole = loopback.run_nr(FDD, 12, UNDECIDED, snr_db=ON_THE_EDGE["snr_db"], out=tmp_path, pcap=True)
    assert whole.bler.ratio == pytest.approx(alone.bler.ratio, abs=0.17)


def test_a_cluster_gives_the_same_counts(alone):
    loopback_only = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with needs.module("distributed").LocalCluster(
        n_workers=1, processes=False, protocol="tcp", scheduler_kwargs={"dashboard": False}, **loopback_only
    ) as cluster:
        result = sdrss.run(FDD, **ON_THE_EDGE, settings=UNDECIDED, cluster=cluster.scheduler_address)
    assert numbers(result) == numbers(alone)


def test_an_interrupted_run_resumes(alone, tmp_path):
    def interrupt(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sdrss.run(FDD, **ON_THE_EDGE, settings=HERE | UNDECIDED, out=tmp_path, progress=interrupt)
    stopped = sdrss.load_result(tmp_path)
    assert (stopped.verdict, stopped.complete, stopped.frames) == ("inconclusive", False, 10)
    resumed = sdrss.run(FDD, **ON_THE_EDGE, settings=HERE | UNDECIDED, out=tmp_path)
    assert numbers(resumed) == numbers(alone) and "Resuming after the 95 blocks" in resumed.steps[0].text
    assert [json.loads(line)[2] for line in (tmp_path / "checkpoint.jsonl").read_text().splitlines()[1:]] == [0, 1]
    with pytest.raises(sdrss.SettingsError, match="seed was 0 and is now 5"):
        sdrss.run(FDD, seed=5, settings=HERE, out=tmp_path)
    assert sdrss.load_result(tmp_path) == resumed
    with pytest.raises(sdrss.SettingsError, match=r'quirks was \[\] and is now \["slow_feedback"\]'):
        sdrss.run(FDD, settings=HERE | {"quirks": ["slow_feedback"]}, out=tmp_path)


def test_the_workers_never_get_the_usims_keys():
    usim = {"k": "5a" * 16}
    with mock.patch("sdrss.procedures.nr.split.local_workers", wraps=local_workers) as workers:
        result = sdrss.run(FDD, frames=1, settings=HERE | {"usim": usim, "virtual_ue.nas.usim": usim})
    assert result.bler.blocks and bytes.fromhex(usim["k"]) not in pickle.dumps(workers.call_args.args[0])
    with pytest.raises(sdrss.BenchError, match=r"check usim\.k"):
        loopback.run_nr(FDD, 1, {"virtual_ue.nas.usim": usim})
