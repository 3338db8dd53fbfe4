"""On a real Dask scheduler. Everything listens on 127.0.0.1 alone."""

import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest

import sdrss
from tests import needs

WHERE = {"clause": ["8.3.2", "8.3.8"], "bandwidth_mhz": 1.4}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster():
    distributed = needs.module("distributed")
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        yield cluster


@contextmanager
def worker(cluster, name, folder):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, *LOOPBACK]
    options = ["--name", name, "--nthreads", "1", "--no-nanny", "--local-directory", folder]
    with subprocess.Popen([*command, *options], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(cluster, tmp_path):
    import psutil  # which Dask needs

    def kill_one_at_work(done, total):
        if done and doomed.poll() is None and any(w.name == "doomed" and w.processing for w in staff.values()):
            doomed.kill()
            killed_at.append(done)
            doomed.wait()

    staff, killed_at = cluster.scheduler.workers, []
    with ExitStack() as stack:
        doomed, survivor = (stack.enter_context(worker(cluster, name, tmp_path)) for name in ("doomed", "survivor"))
        cluster.wait_for_workers(2, timeout=120)
        sockets = (each for pid in (None, doomed.pid, survivor.pid) for each in psutil.Process(pid).net_connections())
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        remote = sdrss.campaign_uplink(WHERE, cluster=cluster.scheduler_address, seed=5, progress=kill_one_at_work)
        assert [each.name for each in staff.values()] == ["survivor"] and killed_at[0] < 3
    local = sdrss.campaign_uplink(WHERE, seed=5, settings={"workers": 1})
    assert remote["complete"] and len(remote["points"]) == 3 and remote["points"] == local["points"]


def test_a_scheduler_without_workers_is_a_bench_error(cluster):
    with pytest.raises(sdrss.BenchError, match=r"has had no workers for 2 s \(cluster_timeout_s\)"):
        sdrss.campaign_uplink(WHERE, cluster=cluster.scheduler_address, settings={"cluster_timeout_s": 2})


def test_a_scheduler_that_goes_away_is_a_bench_error(cluster):
    with pytest.raises(sdrss.BenchError, match="has gone"):
        options = {"settings": {"cluster_timeout_s": 2}, "progress": lambda *_: cluster.close()}
        sdrss.campaign_uplink(WHERE, cluster=cluster.scheduler_address, **options)


def test_an_address_without_a_scheduler_is_named():
    needs.module("distributed")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(sdrss.BenchError, match=f"No Dask scheduler answered at {address}"):
            sdrss.campaign_uplink(WHERE, cluster=address, settings={"cluster_timeout_s": 0.2})
    with pytest.raises(sdrss.SettingsError, match="not a scheduler's address"):
        sdrss.campaign_uplink(WHERE, cluster="tcp://127.0.0.1:port")
