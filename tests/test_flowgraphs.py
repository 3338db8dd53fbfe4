"""The GNU Radio Companion graphs. They run on the Python that GNU Radio was installed for."""

import os
import shutil
import socket
import subprocess
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import pytest

import sdrss
from sdrss import config
from sdrss.radio.zmq import SilenceError, ZmqRadio
from sdrss.ue.process import switch_on
from tests import needs

FOLDER = Path(__file__).parents[1] / "flowgraphs"
TEST = "lte-8.7.1-2"


def free_port():
    """With those that a graph derives from it, below the range that the kernel hands out."""
    for base in range(20_000 + os.getpid() % 50 * 200, 32_000, 200):
        with suppress(OSError), ExitStack() as stack:
            for offset in (0, 1, 2, 10, 11, 12, 100, 101, 110, 111):
                stack.enter_context(socket.create_server(("127.0.0.1", base + offset)))
            return base
    pytest.fail("no ports are free")


def on_ports(bench, port):
    ends = {
        name: [f"tcp://127.0.0.1:{port + n + i}" for i in (0, 100)] for n, name in enumerate(["downlink", "uplink"])
    }
    return {"bench": FOLDER / bench, "settings": {"radio": ends, "procedure": {"attach": False, "drain_ms": 60}}}


def test_all_compile_and_a_test_passes_through_the_relay(tmp_path):
    if not (grcc := shutil.which("grcc")):
        needs.missing("GNU Radio's grcc is not installed")
    environment = os.environ | {"HOME": str(tmp_path)}
    graphs = sorted(FOLDER.glob("*.grc"))
    subprocess.run([grcc, "-o", tmp_path, *graphs], env=environment, check=True)
    assert [each.stem for each in sorted(tmp_path.glob("*.py"))] == [each.stem for each in graphs]

    python = Path(grcc).read_text().splitlines()[0].removeprefix("#!").split()
    port = free_port()
    options = [f"--simulator-port={port}", f"--ue-port={port + 10}", "--sample-rate=15.36e6"]
    options += ["--gain-db=-6", "--offset-hz=200", "--snr-db=35", "--uplink-snr-db=20"]
    settings = config.load(TEST, *on_ports("ue.yaml", port + 10).values())
    (antennas, serve), over = switch_on(settings), threading.Event()
    downlink, uplink = settings.bench.radio.by_carrier(antennas)

    def live():
        with ZmqRadio([uplink[0][:1]], downlink, "relay", 30) as radio, suppress(SilenceError):
            serve(radio)
        over.set()

    with subprocess.Popen([*python, tmp_path / "relay.py", *options], env=environment) as relay:
        threading.Thread(target=live, daemon=True).start()
        try:
            result = sdrss.run(TEST, frames=3, record="uplink", out=tmp_path, **on_ports("simulator.yaml", port))
        finally:
            relay.kill()
    assert over.wait(60)
    assert (result.verdict, result.counters.dl_newtx, result.counters.dl_retx) == ("pass", 60, 0)
    # While the UE searches, the uplink holds only the relay's noise.
    noise = np.fromfile(tmp_path / "uplink0.sigmf-data", np.complex64, 50_000)
    assert 10 * np.log10(0.2**2 / np.var(noise)) == pytest.approx(20, abs=0.2)
