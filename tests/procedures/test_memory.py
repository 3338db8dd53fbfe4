"""The collector is off while streaming, so a run of hours must make no cycles and keep nothing for each subframe."""

import gc
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

import pytest

import sdrss

CACHE = type(cache(int))


def census():
    """The objects lost in cycles, and those held outside the caches of limited size, which take minutes to fill."""
    lost = gc.collect()
    for each in gc.get_objects():
        if type(each) is CACHE and each.cache_info().maxsize is not None:
            each.cache_clear()
    gc.collect()
    return lost, sys.getallocatedblocks()


def censuses(test):
    taken = []

    def note(progress):
        if progress.stage == "measuring" and progress.frame in (100, 400):
            taken.append(census())

    sdrss.stress(test, seconds=4.01, paced=False, nack_percent=5, seed=1, progress=note)
    return taken


@pytest.mark.parametrize("test", ["lte-8.7.1-3A", "nr-5.5A"])
def test_streaming_holds_on_to_no_more_and_more_memory(test):
    # The counts are of a whole process, so other tests must have no part in it.
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        (_, before), (lost, after) = fresh.submit(censuses, test).result()
    assert lost == 0
    assert after - before < 1000  # one object for each subframe would be 3000
