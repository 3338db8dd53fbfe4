"""A Dask cluster as the workers. Its scheduler gives a lost worker's units to the others."""

import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import cache, partial
from importlib.metadata import version
from typing import Any

from sdrss.errors import BenchError, SettingsError
from sdrss.procedures.campaign.units import Measure, Outcome, Unit
from sdrss.procedures.campaign.workers import Workers

_RECOUNT_S = 1
_ONE_AT_A_TIME = threading.Lock()  # a process's cached transforms have buffers, which its threads must not share


@contextmanager
def cluster_workers(measure: Measure, address: str, timeout_s: float) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise SettingsError("--cluster needs Dask: pip install 'sdrss[cluster]'.") from None
    dask: Any = distributed
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        client = dask.Client(address, timeout=timeout_s, set_as_default=False)
    except ValueError as error:
        raise SettingsError(f"{address!r} is not a scheduler's address, such as tcp://HOST:8786: {error}") from None
    except OSError:
        raise BenchError(f"No Dask scheduler answered at {address} in {timeout_s:g} s (cluster_timeout_s).") from None
    census = _Census(client, address, timeout_s)
    try:
        task = partial(_run_unit, _release(), measure)
        yield Workers(partial(client.get_executor(pure=False).submit, task), census.room)
    except dask.KilledWorker:
        raise BenchError("The cluster's workers keep dying; their logs say why.") from None
    except ModuleNotFoundError as error:
        raise BenchError(f"A worker lacks {error.name}; install sdrss on each.") from None
    except (CancelledError, OSError):
        raise BenchError(f"The Dask scheduler at {address} has gone.") from None
    finally:
        client.close()


@cache
def _release() -> str:
    return version("sdrss")


def _run_unit(release: str, measure: Measure, unit: Unit) -> Outcome:
    if _release() != release:
        raise BenchError(f"A worker has sdrss {_release()}, and this is {release}; their numbers may differ.")
    with _ONE_AT_A_TIME:
        return measure(unit)


class _Census:
    """Workers may come and go."""

    def __init__(self, client: Any, address: str, timeout_s: float) -> None:
        self._client, self._address, self._timeout_s = client, address, timeout_s
        self._threads, self._counted, self._staffed = 0, 0.0, time.monotonic()

    def room(self) -> int:
        if self._client.status != "running":
            raise CancelledError
        now = time.monotonic()
        if now - self._counted > _RECOUNT_S:
            self._threads, self._counted = sum(self._client.nthreads().values()), now
        if self._threads:
            self._staffed = now
        elif now - self._staffed > self._timeout_s:
            raise BenchError(
                f"The Dask scheduler at {self._address} has had no workers for {self._timeout_s:g} s "
                "(cluster_timeout_s)."
            )
        return 4 * max(self._threads, 1)
