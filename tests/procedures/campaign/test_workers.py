import time
from concurrent.futures.process import BrokenProcessPool

import pytest

from sdrss.procedures.campaign.workers import local_workers


def test_an_interrupt_does_not_wait_for_the_units_under_way():
    with pytest.raises(KeyboardInterrupt), local_workers(time.sleep, 2) as workers:
        slow = workers.submit(100)
        while not slow.running():
            time.sleep(0.01)
        raise KeyboardInterrupt
    assert isinstance(slow.exception(), BrokenProcessPool)
