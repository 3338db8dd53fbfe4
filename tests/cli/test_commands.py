"""The commands, as scripts and people use them."""

import json
import os
import select
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import sdrss

CONNECTED = ["--set", "procedure.attach=false"]
QUICK = ["lte-8.7.1-3A", "--frames", "3", "--set", "procedure.drain_ms=60"]
ENDLESS = ["lte-8.7.1-3A", "--frames", "10000"]  # progress is logged at each hundredth


@contextmanager
def started(folder, *arguments):
    command = [sys.executable, "-m", "sdrss", *map(str, arguments)]
    with subprocess.Popen(command, cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process):
    out, err = process.communicate(timeout=300)
    assert "Traceback" not in err
    return process.returncode, out, err


def sdrss_command(folder, *arguments):
    with started(folder, *arguments) as process:
        return finish(process)


def virtual_ue_of(process, once="The measurement begins"):
    next(line for line in process.stderr if once in line)
    (child,) = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return int(child)


def has_ended(pid):
    try:
        handle = os.pidfd_open(pid)
    except ProcessLookupError:
        return True
    with os.fdopen(handle, "rb", buffering=0):
        return bool(select.select([handle], [], [], 30)[0])


def free_endpoints(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"tcp://127.0.0.1:{each.getsockname()[1]}" for each in sockets]


@pytest.fixture
def bench(tmp_path):
    endpoints = free_endpoints(4)
    radio = {"driver": "zmq", "downlink": endpoints[:2], "uplink": endpoints[2:], "timeout_s": 3}
    (tmp_path / "bench.yaml").write_text(json.dumps({"format": 1, "radio": radio}))
    return ["--bench", "bench.yaml"]


def test_the_whole_test_passes(tmp_path):
    """lte-8.7.5.2.2-5 runs in full too, in tests/procedures/test_on_radios.py."""
    status, out, _ = sdrss_command(tmp_path, "run", "lte-8.7.5.2_H.2-4", "--json", "--out", "r")
    result = json.loads(out)
    assert result == json.loads((tmp_path / "r/result.json").read_text())
    assert (status, result["verdict"], result["reasons"], result["deviations"]) == (0, "pass", [], [])
    assert (result["frames"], result["air_seconds"], round(result["throughput_mbps"], 1)) == (300, 3, 318.7)
    counters = result["counters"]
    assert (counters["dl_newtx"], counters["dl_retx"], result["pdcp_sdu_loss"]) == (10800, 0, 0)
    assert counters["dl_pdcp"] == counters["ul_pdcp"] > 70_000
    assert [carrier["ack"] for carrier in result["carriers"]] == [2400, 2400, 6000]
    assert result["feedback"] == {"pucch": 600, "pusch": 600}


@pytest.mark.parametrize(
    ("faults", "status", "verdict"),
    [("{nack_every: 3}", 1, "FAIL"), ("{nack_every: 3, always_ack: true}", 3, "INCONCLUSIVE")],
)
def test_the_status_is_the_verdict(faults, status, verdict, tmp_path):
    given, out, _ = sdrss_command(tmp_path, "run", *QUICK[:3], *CONNECTED, "--set", f"virtual_ue.faults={faults}")
    assert given == status
    assert f"lte-8.7.1-3A: {verdict}" in out
    assert "frames is 3" in out


def test_two_runs_at_once_do_not_collide(tmp_path):
    command = "run", *QUICK, *CONNECTED
    with started(tmp_path, *command) as first, started(tmp_path, *command) as second:
        assert finish(first)[0] == finish(second)[0] == 0
    assert [sdrss.load_result(folder).verdict for folder in (tmp_path / "results").iterdir()] == ["pass", "pass"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", *QUICK, "--set", "cell.pci=504"], ["cell.pci", "0 to 503"]),
        (["run", *QUICK, "--set", "cell.pcj=1"], ["cell.pcj", "cell.pci"]),
        (["run", "lte-8.7.5.2.2-55"], ["lte-8.7.5.2.2-5"]),
        (["run", "lte-8.7.1-1", "--frames", "0"], ["frames", "1 to"]),
        (["run", "absent.yaml"], ["absent.yaml"]),
        (["run", *QUICK, "--out", "/dev/null/x"], ["/dev/null/x"]),
        (["show", "R.31-44 FDD"], ["R.31-4 FDD"]),
        (["list", "things"], ["tests", "channels"]),
    ],
)
def test_wrong_usage_is_explained(arguments, words, tmp_path):
    status, out, err = sdrss_command(tmp_path, *arguments, "--json")
    assert (status, out, list(tmp_path.iterdir())) == (2, "", [])
    assert all(word in err for word in words), err


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_saves_the_partial_result(stop, tmp_path):
    with started(tmp_path, "run", *ENDLESS, *CONNECTED, "--out", "r", "--json") as process:
        ue = virtual_ue_of(process, once="frame 100/10000")
        process.send_signal(stop)
        status, out, _ = finish(process)
    result = sdrss.load_result(tmp_path / "r")
    assert (status, result.verdict, result.complete, result.pdcp_sdu_loss) == (130, "inconclusive", False, None)
    assert result.frames >= 100
    assert json.loads(out)["counters"]["dl_newtx"] == result.counters.dl_newtx >= 2000
    assert has_ended(ue)


@pytest.mark.parametrize(("blow", "words"), [(signal.SIGKILL, "killed by signal 9"), (signal.SIGSTOP, "no samples")])
def test_a_ue_that_dies_or_hangs_is_a_bench_error(blow, words, tmp_path):
    with started(tmp_path, "run", *ENDLESS, *CONNECTED, "--out", "r") as process:
        ue = virtual_ue_of(process)
        os.kill(ue, blow)
        status, _, err = finish(process)
    assert status == 4
    assert words in err
    assert words in sdrss.load_result(tmp_path / "r").reasons[0]
    assert has_ended(ue)


def test_the_ue_does_not_outlive_a_simulator_that_is_killed(tmp_path):
    with started(tmp_path, "run", *ENDLESS, *CONNECTED) as process:
        ue = virtual_ue_of(process)
        process.kill()
        assert has_ended(ue)


def test_no_ue_is_a_bench_error(bench, tmp_path):
    status, _, err = sdrss_command(tmp_path, "run", *QUICK, *CONNECTED, *bench, "--set", "radio.timeout_s=0.3")
    assert status == 4
    assert "UE sent no samples from tcp://127.0.0.1:" in err


def test_one_ue_takes_several_tests_in_a_row(bench, tmp_path):
    with started(tmp_path, "ue", QUICK[0], *bench) as ue:
        assert "Waiting" in ue.stderr.readline()
        status, _, steps = sdrss_command(tmp_path, "run", *QUICK, *bench, "--set", "cell.pci=301")
        assert status == 0
        assert "The test loop is closed." in steps
        with started(tmp_path, "run", *ENDLESS, *bench) as killed:
            next(line for line in killed.stderr if "measurement begins" in line)
        assert sdrss_command(tmp_path, "run", "lte-8.7.1-2", *QUICK[1:], *bench)[0] == 0
        ue.send_signal(signal.SIGINT)
        assert finish(ue)[0] == 130


def test_a_channel_is_done_unless_it_misses_a_requirement(tmp_path):
    command = "run", "r.4_fdd", "--frames", "2", "--set", "virtual_ue.faults.nack_every=2"
    status, printed, _ = sdrss_command(tmp_path, *command)
    assert status == 0 and "done, with no requirement" in printed and "of 18 transmissions" in printed
    assert sdrss_command(tmp_path, *command, "--set", "requirement.throughput_percent=90")[0] == 1


def test_list_and_show(tmp_path):
    listed = json.loads(sdrss_command(tmp_path, "list", "channels", "--json")[1])
    assert [each["name"] for each in listed] == sdrss.list_channels()
    assert "2 x R.31-4 TDD + R.31-4 FDD" in sdrss_command(tmp_path, "list", "tests")[1]
    assert json.loads(sdrss_command(tmp_path, "show", "r.68_tdd", "--json")[1]) == sdrss.describe("R.68 TDD")
    shown = sdrss_command(tmp_path, "show", "lte-8.7.5.2.2", "--set", "ue.category=6")[1]
    assert shown.startswith("lte-8.7.5.2.2-1: ")


def test_generate_and_benchmark(tmp_path):
    files = json.loads(sdrss_command(tmp_path, "generate", "R.31-6_FDD", "--out", "w", "--json")[1])
    assert (tmp_path / files["data"]).stat().st_size == 76_800 * 2 * 8
    figures = json.loads(sdrss_command(tmp_path, "benchmark", "--frames", "1", "--json")[1])
    lte = {"lte_downlink_subframe_us", "lte_ue_subframe_us", "turbo_iteration_us", "fft_floor_us"}
    assert set(figures) == {*lte, "lte_pusch_subframe_us", "nr_pdsch_slot_us", "fading_subframe_us", "noise_slot_us"}
    assert all(figure > 0 for figure in figures.values())


@pytest.mark.parametrize("command", [["run", *QUICK, *CONNECTED], ["list", "tests"]], ids=["run", "list"])
def test_a_closed_pipe_does_not_change_the_status(command, tmp_path):
    with started(tmp_path, *command) as process:
        process.stdout.close()
        process.stderr.close()
        assert process.wait(300) == 0


def test_stress_prints_its_figures_and_no_verdict(tmp_path):
    status, out, _ = sdrss_command(tmp_path, "stress", "lte-8.7.1-3A", "--seconds", "0.2", "--out", "here")
    assert (status, sdrss.load_result(tmp_path / "here").verdict) == (0, None)
    assert all(word in out for word in ("Late subframes", "of 200", "Processing", "p99.9", "Margin", "Memory"))
