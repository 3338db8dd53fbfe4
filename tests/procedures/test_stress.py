import gc
import json
import os
import sys
import time
from math import inf
from pathlib import Path
from unittest import mock

import pytest

import sdrss
from sdrss.config.bench import Host
from sdrss.procedures.host import streaming
from sdrss.radio.paced import PacedRadio

THREE_CARRIERS = "lte-8.7.5.2.2-5"


@pytest.mark.parametrize("threads", [1, 2, 4])
def test_it_carries_the_whole_load_and_gives_no_verdict(threads, tmp_path):
    result = sdrss.stress(THREE_CARRIERS, seconds=0.3, paced=False, settings={"host.threads": threads}, out=tmp_path)
    assert (result.verdict, result.pdcp_sdu_loss, result.stress.threads) == (None, None, threads)
    assert (result.counters.dl_newtx, result.counters.dl_retx, result.radio.late) == (1080, 0, 0)
    assert result.feedback.pucch > 50 and result.feedback.pusch > 50
    assert result.counters.ul_pdcp > 0.9 * result.counters.dl_pdcp and result.unmatched_sdus == 0
    assert list(result.timing.processing_us) == ["min", "p50", "p99", "p99.9", "p99.99", "max"]
    assert json.loads((tmp_path / "result.json").read_text())["verdict"] is None


@pytest.mark.parametrize("test", ["lte-8.7.1-4", "lte-8.7.5.2_H.2-4"])
def test_the_nacks_that_it_sends_are_the_nacks_that_are_decoded(test):
    result = sdrss.stress(test, seconds=1, paced=False, nack_percent=10, seed=1)
    nacks, acks = (sum(getattr(each, name) for each in result.carriers) for name in ("nack", "ack"))
    assert nacks / (nacks + acks) == pytest.approx(0.1, abs=0.025)


def test_on_the_wall_clock_it_takes_its_air_time():
    # With a PUSCH in every subframe, the engine has no idle uplink to run ahead of.
    result = sdrss.stress("lte-8.7.1-1", seconds=0.3, settings={"uplink.grants": "always"})
    assert result.stress.paced and result.wall_seconds > result.air_seconds == 0.3
    assert result.timing.margin_us["max"] < 3000  # nothing can be ready before the uplink that it answers


def test_the_late_subframes_are_the_measured_ones():
    """Every subframe is skipped, by a worker that lags behind the engine."""
    skip = PacedRadio.skip

    def lagging(radio):
        time.sleep(0.001)
        skip(radio)

    def catch_up(progress):
        time.sleep(0.02 * (progress.stage == "measuring"))

    with (
        mock.patch.object(PacedRadio, "skip", lagging),
        mock.patch("sdrss.simulator.transmission._HOPELESS_S", inf),
    ):
        result = sdrss.stress("lte-8.7.1-1", seconds=0.02, settings={"host.threads": 2}, progress=catch_up)
    assert result.radio.late == 20


def test_a_host_that_is_too_slow_to_connect_is_named():
    with (
        mock.patch("sdrss.simulator.transmission._HOPELESS_S", inf),
        pytest.raises(sdrss.BenchError, match=r"activate its SCells. This host may be the cause: \d+ of \d+ subframes"),
    ):
        sdrss.stress("lte-8.7.1-3B", seconds=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seconds": 0}, "seconds"),
        ({"seconds": float("nan")}, "seconds"),
        ({"nack_percent": 101}, "0 to 100"),
        ({"bench": "configs/benches/zmq.yaml"}, "no clock"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(sdrss.SettingsError, match=message):
        sdrss.stress("lte-8.7.1-1", **options)


def test_the_process_is_put_back_as_it_was():
    def state():
        return os.sched_getaffinity(0), gc.isenabled(), sys.getswitchinterval()

    before = state()
    core = min(before[0])
    with pytest.raises(KeyError), streaming(Host(cpus=[core])):
        assert state()[:2] == ({core}, False)
        raise KeyError
    assert state() == before


def test_each_core_is_kept_awake_by_an_idle_process_until_the_end():
    def children():
        return {int(each) for each in Path("/proc/thread-self/children").read_text().split()}

    before = children()
    with pytest.raises(KeyError), streaming(Host(keep_awake=True)):
        found = sorted((*os.sched_getaffinity(pid), os.sched_getscheduler(pid)) for pid in children() - before)
        assert found == [(cpu, os.SCHED_IDLE) for cpu in sorted(os.sched_getaffinity(0))]
        raise KeyError
    assert children() == before


def test_a_core_that_is_not_there_is_named():
    with pytest.raises(sdrss.BenchError, match=r"host\.cpus"):
        sdrss.stress("lte-8.7.1-1", seconds=0.01, settings={"host.cpus": [max(os.sched_getaffinity(0)) + 1]})
