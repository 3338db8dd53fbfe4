"""A bench that breaks in mid-measurement: the run says why, keeps what it has, and gives no verdict."""

import os
import resource
import signal
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import sdrss
from sdrss import config
from sdrss.procedures.setup import resolve
from sdrss.radio.zmq import SilenceError, ZmqRadio
from sdrss.ue.process import switch_on
from tests.cli.test_commands import finish, has_ended, started
from tests.procedures.nr.carriers import FDD

LTE, NR = "lte-8.7.1-1", "nr-5.5A"
SETTINGS = {LTE: {"procedure.attach": False}, NR: {"ue.nr_carriers": FDD}}
OPTIONS = {LTE: ["--set", "procedure.attach=false"], NR: ["--set", f"ue.nr_carriers={FDD}"]}


def restart(radio, over):
    raise SilenceError


def stall(radio, over):
    over.wait()
    raise SilenceError


def sending(message):
    return lambda radio, over: radio.send(0, message()[None])


@contextmanager
def ue_that(misbehaves, settings):
    """The virtual UE on a thread, which misbehaves once, when the event is set. It starts again if that ends it."""
    antennas, serve = switch_on(settings)
    downlink, uplink = settings.bench.radio.by_carrier(antennas)
    now, over = threading.Event(), threading.Event()

    def live_once():
        with ZmqRadio([uplink[0][:1]], downlink, "simulator", 30) as radio:

            def send(carrier, samples):
                if now.is_set():
                    now.clear()
                    misbehaves(radio, over)
                radio.send(carrier, samples)

            with suppress(SilenceError):
                serve(SimpleNamespace(faults=radio.faults, receive=radio.receive, send=send))

    def live():
        live_once()
        if misbehaves is restart:
            with ZmqRadio([uplink[0][:1]], downlink, "simulator", 30) as again:
                while not over.wait(0.01):
                    again._outlets[0][0].write(np.zeros(1 << 15, np.complex64))

    thread = threading.Thread(target=live, daemon=True)
    thread.start()
    try:
        yield now
    finally:
        over.set()
        thread.join(60)
    assert not thread.is_alive()


@pytest.mark.parametrize("test", [LTE, NR])
@pytest.mark.parametrize(
    ("misbehaves", "words"),
    [
        (restart, "closed its connection at ipc://"),
        (stall, "sent no samples from ipc://"),
        (sending(lambda: np.zeros(13, np.uint8)), "sent 13 bytes from ipc://"),
        (sending(lambda: np.full(1, np.nan, np.complex64)), "sent NaN from ipc://"),
        (sending(lambda: np.full(9, np.inf, np.complex64)), "sent a value of inf from ipc://"),
        (sending(lambda: np.zeros(40 << 20, np.uint8)), "sent a message of over 32 MB from ipc://"),
    ],
    ids=["restart", "stall", "odd", "nan", "inf", "huge"],
)
def test_a_peer_that_misbehaves(test, misbehaves, words, tmp_path_factory):
    folder = tmp_path_factory.mktemp("z")
    ends = {name: [f"ipc://{folder}/{name}{i}" for i in range(4)] for name in ("downlink", "uplink")}
    settings = SETTINGS[test] | {"radio": {"driver": "zmq", "timeout_s": 3 if misbehaves is stall else 30, **ends}}
    with ue_that(misbehaves, resolve(config.load(test, None, settings)).ue_settings) as now:

        def progress(at):
            if (at.stage, at.frame) == ("measuring", 2):
                now.set()

        with pytest.raises(sdrss.BenchError, match=f"The UE {words}") as error:
            sdrss.run(test, frames=30, settings=settings, out=folder, progress=progress)
    assert_partial(folder, str(error.value))


def assert_partial(folder, words):
    result = sdrss.load_result(folder)
    assert (result.verdict, result.complete, result.pdcp_sdu_loss) == ("inconclusive", False, None)
    assert words in result.reasons[0]
    assert result.carriers[0].ack > 0 == result.carriers[0].nack + result.carriers[0].dtx


@contextmanager
def measuring(test, folder, *options):
    """Gives the process and its virtual UE."""
    with started(folder, "run", test, *OPTIONS[test], "--frames", 100_000, "--out", ".", *options) as process:
        next(line for line in process.stderr if "measurement begins" in line)
        yield process, int(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text())


def test_a_full_disk_under_a_recording(tmp_path):
    with measuring(LTE, tmp_path, "--record", "downlink") as (process, ue):
        most_bytes = (tmp_path / "downlink0.sigmf-data").stat().st_size + 10_000_001
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
        status, _, err = finish(process)
    words = "The recording downlink0.sigmf-data could not be written: File too large."
    assert (status, words in err, has_ended(ue)) == (4, True, True)
    assert_partial(tmp_path, words)
    assert (tmp_path / "downlink0.sigmf-data").stat().st_size == most_bytes - most_bytes % (8 * 15_360)
    assert '"sdrss:complete": false' in (tmp_path / "downlink0.sigmf-meta").read_text()


@pytest.mark.parametrize(
    ("victim", "blow", "status", "words"),
    [("run", signal.SIGTERM, 130, "interrupted"), ("ue", signal.SIGKILL, 4, "killed by signal 9")],
)
def test_a_signal_in_nr(victim, blow, status, words, tmp_path):
    """tests/cli has the same for LTE."""
    with measuring(NR, tmp_path, "--record", "uplink") as (process, ue):
        samples = tmp_path / "uplink0.sigmf-data"
        goal = samples.stat().st_size + 30 * 8 * 7680  # by when blocks have been answered
        while samples.stat().st_size < goal and process.poll() is None:
            time.sleep(0.01)
        os.kill(ue if victim == "ue" else process.pid, blow)
        given, out, _ = finish(process)
    assert (given, words in out, has_ended(ue)) == (status, True, True)
    assert_partial(tmp_path, words)
    assert '"sdrss:complete": true' in (tmp_path / "uplink0.sigmf-meta").read_text()
