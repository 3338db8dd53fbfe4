"""Whole runs through SoapySDR: simulated devices, with the virtual UE in another process at the end of their cables."""

import json
import subprocess
import sys
import tempfile
from contextlib import contextmanager

import pytest

import sdrss
from tests.procedures.nr.carriers import TDD
from tests.soapy import device_args, simulated  # noqa: F401

pytestmark = pytest.mark.usefixtures("simulated")

THREE_CARRIERS, ONE_CARRIER = "lte-8.7.5.2.2-5", "lte-8.7.1-3A"
CONNECTED = {"procedure.attach": False}


def devices(test, arguments):
    """A B210 for each carrier, on one reference. `arguments` gives each its own."""
    count, shared = len(sdrss.describe(test)["carriers"]), {"model": "b210", "tx_gain_db": 40}
    if count > 1:
        shared |= {"clock_source": "external", "time_source": "external"}
    listed = [{"args": device_args(serial=n, pps_ms=50, **arguments(n)), **shared} for n in range(count)]
    return {"driver": "soapy", "devices": listed, "carriers": [{"device": n} for n in range(count)]}


@contextmanager
def bench(test, settings, **first_device):
    """Gives the settings for the simulator's side."""
    with tempfile.TemporaryDirectory(prefix="sdrss") as folder:
        downlink, uplink = ([f"ipc://{folder}/{name}{i}" for i in range(6)] for name in "du")
        first = {"ue_uplink": uplink[0], **first_device}
        radio = devices(test, lambda n: {"hold": 1, "ue": downlink[2 * n : 2 * n + 2], **({} if n else first)})
        own = settings | {"radio": radio | {"downlink": downlink, "uplink": uplink, "driver": "zmq", "timeout_s": 60}}
        options = [f"--set={key}={json.dumps(value)}" for key, value in own.items()]
        with subprocess.Popen([sys.executable, "-m", "sdrss", "ue", test, *options], stderr=subprocess.PIPE) as ue:
            try:
                assert b"Waiting" in ue.stderr.readline()
                yield settings | {"radio": radio}
            finally:
                ue.kill()


def run(test, frames, settings, out=None, **first_device):
    with bench(test, settings, **first_device) as own:
        return sdrss.run(test, frames=frames, seed=1, settings=own, out=out)


def test_three_carriers_pass_from_power_on():
    result = run(THREE_CARRIERS, 300, {})
    assert (result.verdict, result.deviations, result.pdcp_sdu_loss) == ("pass", [], 0)
    assert (result.counters.dl_newtx, result.counters.dl_retx, result.spoiled_blocks) == (10800, 0, 0)
    assert (result.frames, result.air_seconds, round(result.throughput_mbps, 1)) == (300, 3, 268.8)
    assert result.counters.dl_pdcp == result.counters.ul_pdcp > 70_000
    assert [carrier.ack for carrier in result.carriers] == [2400, 2400, 6000]
    assert (result.feedback.pucch, result.feedback.pusch) == (600, 600)
    assert set(result.radio.model_dump().values()) == {0}
    assert sum("not calibrated" in note for note in result.notes) == 3


@pytest.mark.parametrize("personality", ["uhd", "lime"])
def test_each_fault_is_counted_and_not_against_the_ue(personality):
    faults = {"late": [200, 707], "underflow": [350, 857], "overflow": [500, 1007]}
    result = run(ONE_CARRIER, 120, CONNECTED, personality=personality, **faults)
    assert min(result.radio.late, result.radio.underflows, result.radio.overflows) >= 2 and result.spoiled_blocks > 0
    assert (result.verdict, result.tb_success_percent, result.pdcp_sdu_loss, result.false_acks) == ("pass", 100, 0, 0)


def test_faults_do_not_save_a_bad_ue():
    result = run(ONE_CARRIER, 80, CONNECTED | {"virtual_ue.faults.nack_every": 4}, late=[400], overflow=[607])
    assert (result.verdict, result.spoiled_blocks > 0) == ("fail", True)


def test_an_unplugged_device_is_a_bench_error_that_keeps_the_counters(tmp_path):
    with pytest.raises(sdrss.BenchError, match="sdrss_sim"):
        run(ONE_CARRIER, 80, CONNECTED, tmp_path, unplug=400)
    result = sdrss.load_result(tmp_path)
    assert (result.verdict, result.complete, result.counters.dl_retx) == ("inconclusive", False, 0)
    assert result.counters.dl_newtx > 0


def test_nr_registers_passes_with_the_processes_that_a_radio_needs_and_is_charged_no_fault(monkeypatch):
    monkeypatch.setattr("sdrss.simulator.engine._ONE_THREAD_HZ", 0)  # so that its slots are rendered side by side
    result = run("nr-5.5A", 40, {"ue.nr_carriers": TDD, "procedure.drain_ms": 60, "host.threads": 3}, late=[500])
    assert (result.verdict, result.tb_success_percent, result.spoiled_blocks > 0) == ("pass", 100, True)
    assert any("has 16 HARQ processes" in each for each in result.deviations)


def test_stress_runs_through_a_bench():
    radio = devices(THREE_CARRIERS, lambda n: {"hold": 1})
    result = sdrss.stress(THREE_CARRIERS, seconds=0.2, settings={"radio": radio})
    assert (result.verdict, result.counters.dl_newtx, result.counters.dl_retx, result.radio.late) == (None, 720, 0, 0)


@pytest.mark.parametrize(("test", "words"), [(THREE_CARRIERS, "It can serve lte-8.7"), (ONE_CARRIER, "tx_gain_db")])
def test_what_the_bench_cannot_or_may_not_send_is_refused_before_anything_is_opened(test, words, tmp_path):
    with pytest.raises(sdrss.SettingsError, match=words):
        sdrss.run(test, bench="configs/benches/b210.yaml", out=tmp_path / "never")
    assert not (tmp_path / "never").exists()
