"""Who runs the units: this process, others on this host, or a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection

from sdrss.errors import BenchError
from sdrss.procedures.campaign.units import Measure, Outcome, Unit


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Unit], Future[Outcome]]
    room: Callable[[], int]  # how many units to have under way. It raises BenchError if nobody is left to run them.


def local_workers(measure: Measure, count: int | None) -> AbstractContextManager[Workers]:
    """By default one for each core. One alone is this process."""
    count = count or len(os.sched_getaffinity(0))
    return _here(measure) if count == 1 else _processes(measure, count)


@contextmanager
def _here(measure: Measure) -> Iterator[Workers]:
    def submit(unit: Unit) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(measure(unit))
        return future

    yield Workers(submit, lambda: 1)


@contextmanager
def _processes(measure: Measure, count: int) -> Iterator[Workers]:
    theirs, ours = multiprocessing.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _serve_parent, (theirs,))
    try:
        with _one_blas_thread():
            yield Workers(lambda unit: pool.submit(measure, unit), lambda: 3 * count)
    except BrokenProcessPool:
        raise BenchError("A worker process was killed, or could not start.") from None
    except BaseException:
        ours.close()  # the pool would finish the units that are under way, which can take a minute
        raise
    finally:
        with theirs, ours:
            pool.shutdown(cancel_futures=True)


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """For the processes that start meanwhile. Idle threads would spin, on each other's cores."""
    before = os.environ.get("OPENBLAS_NUM_THREADS")
    os.environ["OPENBLAS_NUM_THREADS"] = before or "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ["OPENBLAS_NUM_THREADS"]


def _serve_parent(lifeline: Connection) -> None:
    """Ctrl-C is the parent's to deal with. A worker ends when that lets go of the line, or is killed outright."""

    def end_with_parent() -> None:
        lifeline.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
