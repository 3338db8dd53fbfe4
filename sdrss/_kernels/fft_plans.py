"""Makes every FFTW plan, so that a seed repeats a run.

When FFTW times its algorithms, the fastest is not always the same one. The last bit of a sample then differs, and now
and then the fate of a block with it. So plans are estimated, which involves no clock, except where there is a deadline.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock

import pyfftw

from sdrss.arrays import Complex

_DIRECTIONS = {False: "FFTW_FORWARD", True: "FFTW_BACKWARD"}
_LOCK = Lock()  # FFTW's wisdom is the whole process's
_DEADLINE = ContextVar("deadline", default=False)
_timed_wisdom: list[bytes] = []


def estimated(source: Complex, target: Complex, inverse: bool) -> pyfftw.FFTW:
    with _LOCK:
        return pyfftw.FFTW(source, target, direction=_DIRECTIONS[inverse], flags=("FFTW_ESTIMATE",))


def timed(source: Complex, target: Complex, inverse: bool) -> pyfftw.FFTW:
    """It overwrites both arrays. What FFTW learns is kept apart, or later estimates would go by it."""
    with _LOCK:
        untimed = pyfftw.export_wisdom()
        try:
            if _timed_wisdom:
                pyfftw.import_wisdom(_timed_wisdom)
            plan = pyfftw.FFTW(source, target, direction=_DIRECTIONS[inverse], flags=("FFTW_MEASURE",))
            _timed_wisdom[:] = pyfftw.export_wisdom()
            return plan
        finally:
            pyfftw.forget_wisdom()
            pyfftw.import_wisdom(untimed)


def modulator(bins: Complex, wave: Complex) -> pyfftw.FFTW:
    return (timed if _DEADLINE.get() else estimated)(bins, wave, inverse=True)


@contextmanager
def for_a_deadline(has_one: bool) -> Iterator[None]:
    """The modulators that this thread makes within are timed. At some sizes they then take a third less time."""
    token = _DEADLINE.set(has_one)
    try:
        yield
    finally:
        _DEADLINE.reset(token)
