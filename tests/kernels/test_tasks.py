import threading
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest

from sdrss._kernels import air
from sdrss._kernels.tasks import Crew


@contextmanager
def crew_of(workers):
    crew = Crew(spins=workers == 1)
    threads = [threading.Thread(target=crew.serve) for _ in range(workers)]
    for thread in threads:
        thread.start()
    try:
        yield crew
    finally:
        crew.close()
        for thread in threads:
            thread.join()


@pytest.mark.parametrize("workers", [0, 1, 4])
def test_every_chain_runs_once_and_in_order(workers):
    samples, seen = np.ones((5, 1, 999), np.complex64), [[] for _ in range(5)]
    turn, totals = np.full((1, 1), 1j, np.complex64), []

    def note(n):
        seen[n].append(samples[n, 0, -1])

    with crew_of(workers) as crew:
        for _ in range(400):
            chains = [[air.Mix(turn, samples[n]), partial(note, n)] for n in range(5)]
            crew.start(chains, [lambda: totals.append(sum(map(len, seen)))])
            crew.assist(1e-4)
            crew.finish(keep=5)
            assert crew.pending <= 5
    assert seen == [[1j, -1, -1j, 1] * 100] * 5
    assert totals == list(range(5, 2001, 5))


def test_a_steps_error_reaches_whoever_finishes_and_the_crew_goes_on():
    done = []
    with crew_of(1) as crew:
        crew.start([[lambda: 1 / 0]])
        with pytest.raises(ZeroDivisionError):
            crew.finish()
        crew.start([[lambda: done.append(True)]])
    assert done == [True]


def test_a_full_queue_is_refused_and_assisting_leaves_the_last_chain():
    done = []
    with crew_of(0) as crew:
        for n in range(16):
            crew.start([[partial(done.append, n)]], [partial(done.append, "last")])
        with pytest.raises(RuntimeError):
            crew.start([])
        assert (crew.assist(0), crew.assist(0), done) == (True, False, [0])
    assert done[::2] == list(range(16))
