"""`sdrss serve`, as PyVISA and a bare socket meet it."""

import json
import os
import re
import signal
import socket
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import sdrss
from sdrss import config
from sdrss.cli import serve
from sdrss.remote.instrument import Instrument
from sdrss.remote.server import MAX_CONNECTIONS, MAX_MESSAGE_BYTES, listen
from sdrss.remote.status import QUEUE_LENGTH
from tests import needs
from tests.cli.test_commands import finish, has_ended, started
from tests.soapy import device_args, simulated  # noqa: F401

MANUAL = (Path(__file__).parents[2] / "docs/remote.md").read_text(encoding="utf-8")
NO_ERROR = '0,"No error"'
KEY = "5ec2e7" * 5 + "ab"


@contextmanager
def serving(folder, **benches):
    options = []
    for name, bench in benches.items():
        (folder / f"{name}.yaml").write_text(json.dumps(bench))
        options += ["--bench", f"{name}.yaml"]
    with started(folder, "serve", "--port", 0, *options) as process:
        process.resource = process.stdout.readline().split()[-1]
        process.address = ("127.0.0.1", int(process.resource.split("::")[2]))
        process.results = folder / "results"
        assert process.resource.startswith("TCPIP::127.0.0.1::")
        yield process


def connect(server):
    lines = {"read_termination": "\n", "write_termination": "\n"}
    return needs.module("pyvisa").ResourceManager("@py").open_resource(server.resource, timeout=120_000, **lines)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def children(pid):
    return [int(each) for each in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def last_saved(server):
    return sdrss.load_result(max(server.results.iterdir(), key=lambda folder: folder.stat().st_mtime_ns))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serve")
    ends = {"downlink": [f"ipc://{folder}/d"], "uplink": [f"ipc://{folder}/u"], "timeout_s": 3600}
    with serving(folder, loopback={"usim": {"k": KEY}}, silent={"radio": {"driver": "zmq", **ends}}) as process:
        yield process


@pytest.fixture
def ss(server):
    with connect(server) as client:
        assert client.query("*RST;*CLS;*ESE 0;*OPC?") == "1"
        yield client
        assert client.query("SYST:ERR?") == NO_ERROR


def test_the_manual_lists_every_command(tmp_path):
    listed = re.findall(r"`([*A-Z][\w:\[\]?]+)[ `]", "".join(re.findall(r"^\| (`[*A-Z].*?) \|", MANUAL, re.M)))
    assert sorted(listed) == sorted(Instrument({"only": config.Bench()}, tmp_path).commands)


def test_identity_and_configuration(ss):
    assert ss.query("*idn?").split(",")[::3] == ["sdrss", sdrss.__version__]
    assert json.loads(f"[{ss.query('CONF:TEST:CAT?')}]") == sdrss.list_tests()
    ss.write("configure:test 'LTE 8.7.1_3a';Bench SILENT;:CONF:SETT cell.pci,1000;SETT \"frames\", 5;SETT frames,''")
    asked = "CONF:TEST?;BENC?;SETT? cell.pci;SETT? frames;BENC:CAT?"
    assert ss.query(asked) == '"lte-8.7.1-3A";"silent";"1000";"";"loopback","silent"'
    assert ss.query(f"*RST;{asked}") == '"";"loopback";"";"";"loopback","silent"'


@pytest.mark.parametrize(
    ("message", "error", "event"),
    [
        ("CONFIG:TEST?", '-113,"Undefined header;CONFIG:TEST?"', 32),
        ("ABOR 1", '-108,"Parameter not allowed', 32),
        ("CONF:SETT frames", '-109,"Missing parameter', 32),
        ("CONF:SETT radio.back_off_db,0", '-203,"Command protected', 16),
        ("CONF:SETT frames,0", '-224,"Illegal parameter value;frames: 0 is not allowed; use a whole', 16),
        ("CONF:TEST lte-8.7.1-44;:INIT", '-224,"Illegal parameter value;this server has no test', 16),
        ("INIT", '-221,"Settings conflict;choose one with CONFigure:TEST.', 16),
        ("CONF:TEST lte-8.7.1-1;SETT cell.pci,1000;:INIT", '-221,"Settings conflict;cell.pci: 1000', 16),
        ("*ESE 256", '-222,"Data out of range', 16),
        ("FETC:VERD?", '-230,"Data corrupt or stale', 16),
        pytest.param("*CLS;" * MAX_MESSAGE_BYTES, '-363,"Input buffer overrun', 8, id="long"),
    ],
)
def test_an_error_is_queued_and_ends_its_message(ss, message, error, event):
    ss.write(f"{message};*CLS")
    assert ss.query("*STB?;*ESR?;*ESR?") == f"4;{event};0"
    assert ss.query("SYSTEM:ERROR:NEXT?").startswith(error)


def test_the_error_queue_keeps_its_oldest(ss):
    ss.write("\n".join(f"E{n}" for n in range(QUEUE_LENGTH + 5)))
    errors = ss.query(";".join([":SYST:ERR?"] * QUEUE_LENGTH))
    assert errors.startswith('-113,"Undefined header;E0"') and errors.endswith(';E30";-350,"Queue overflow"')


def test_a_browsers_request_is_not_obeyed(server, ss):
    with socket.create_connection(server.address) as browser:
        browser.sendall(b"POST / HTTP/1.1\r\nHost: localhost\r\n\r\nCONF:TEST lte-8.7.1-1\n")
        assert browser.recv(1) == b""
    assert ss.query("CONF:TEST?") == '""'


def test_forgotten_connections_make_room(server):
    with ExitStack() as stack:
        idle = [stack.enter_context(socket.create_connection(server.address)) for _ in range(MAX_CONNECTIONS)]
        with connect(server) as ss:
            assert ss.query("*OPC?") == "1"
        assert idle[0].recv(1) == b""


def test_the_manuals_example_runs_a_test(server, ss, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL, re.S)
    quick = example.replace(";:INIT", ";SETT procedure.attach,off;:INIT")
    exec(quick.replace("5025", str(server.address[1])), {})
    assert capsys.readouterr().out == "PASS 100.0\n"
    document = ss.query("FETC:RES?")
    assert json.loads(document) == json.loads(last_saved(server).to_json()) and KEY not in document
    fields = "FETC:STAT?;VAL? frames;VAL? carriers.0.channel;VAL? complete;VAL? stress;VAL? reasons"
    assert ss.query(fields) == 'DONE;10;"R.31-1 FDD";1;9.91E+37;"[]"'
    ss.write("FETC:VAL? settings.bench.usim.k\nCONF:TEST misspelt\nINIT\nFETC:VERD?")
    assert [ss.query("SYST:ERR?")[:4] for _ in range(4)] == ["-224", "-224", "-221", "-230"]
    assert ss.query("FETC:STAT?") == "ERROR"


def test_abort_keeps_the_partial_result_and_leaves_no_process(server, ss):
    ss.write("*ESE 1;CONF:TEST lte-8.7.1-1;SETT frames,1e6;SETT procedure.attach,off;:INIT;*OPC;INIT")
    until(lambda: re.match(r'"measuring",[1-9]\d*,1000000,100.0,', ss.query("FETC:PROG?")))
    (run,) = children(server.pid)
    (ue,) = children(run)
    with connect(server) as leaving:
        assert leaving.query("FETC:STAT?;*STB?;:SYST:ERR?").startswith('RUN;4;-213,"Init ignored')
        leaving.write("*WAI;INIT")
    assert ss.query("FETC:STAT?") == "RUN"
    assert ss.query("ABOR;FETC:STAT?;VERD?;*STB?;*ESR?") == "ABORTED;INCONCLUSIVE;32;17"
    saved = last_saved(server)
    assert not saved.complete and saved.counters.dl_newtx == int(ss.query("FETC:VAL? counters.dl_newtx")) > 0
    assert children(server.pid) == [] and has_ended(ue)


def test_reset_stops_a_run_that_waits_for_a_silent_ue(server, ss):
    ss.write("CONF:TEST lte-8.7.1-1;BENC silent;SETT procedure.attach,off;:INIT;*OPC")
    until(lambda: "connecting" in ss.query("FETC:PROG?"))
    assert ss.query("*RST;FETC:STAT?;*ESR?") == "IDLE;0"
    assert (last_saved(server).reasons, children(server.pid)) == (["The run was interrupted."], [])


def test_a_run_that_is_killed_is_an_error(server, ss):
    ss.write("CONF:TEST lte-8.7.1-1;:INIT")
    until(lambda: children(server.pid))
    os.kill(*children(server.pid), signal.SIGKILL)
    assert re.fullmatch(r'ERROR;-300,".*killed by signal 9."', ss.query("*WAI;FETC:STAT?;:SYST:ERR?"))


@pytest.mark.usefixtures("simulated")
@pytest.mark.parametrize(("blow", "status"), [(signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_the_servers_end_turns_the_transmitter_down_and_keeps_the_result(blow, status, tmp_path):
    record = tmp_path / "record"
    device = {"args": device_args(record=record, speed=0.1), "model": "b210", "tx_gain_db": 40}
    with serving(tmp_path, radio={"radio": {"driver": "soapy", "devices": [device]}}) as server, connect(server) as ss:
        ss.write("CONF:TEST lte-8.7.1-1;SETT procedure.attach,off;:INIT")
        until(lambda: re.match('"connecting",[1-9]', ss.query("FETC:PROG?")))
        (run,) = children(server.pid)
        server.send_signal(blow)
        assert server.wait(120) == status
        assert blow == signal.SIGKILL or not Path(f"/proc/{run}").exists()
        finish(server)
    assert has_ended(run) and last_saved(server).reasons == ["The run was interrupted."]
    assert re.search(r"gain tx 0 40\n.*\nburst .*end_burst .*deactivate tx.*gain tx 0 0\n$", record.read_text(), re.S)


def test_a_port_in_use_is_a_bench_error():
    with listen("127.0.0.1", 0) as first, pytest.raises(sdrss.BenchError, match=r"Address already in use\.$"):
        listen(*first.getsockname())


def test_two_benches_cannot_share_a_name():
    zmq = Path(__file__).parents[2] / "configs/benches/zmq.yaml"
    with pytest.raises(sdrss.SettingsError, match="another is called ZMQ"):
        serve.command([zmq, Path("ZMQ.yml")], port=0)
