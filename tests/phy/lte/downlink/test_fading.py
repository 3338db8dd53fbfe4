"""The receiver meets requirements of 36.101 at their own SNRs. These runs are short; the manual has longer ones."""

import pytest

from tests.phy.lte.downlink.fading import REQUIREMENTS, missed_acks, missed_grants

FRAMES = {missed_grants: 100, missed_acks: 300}


@pytest.mark.parametrize("name", [name for name in REQUIREMENTS if name != "8.5.1.1-1"])  # the PHICH once is enough
def test_the_requirement_is_met(name):
    test = REQUIREMENTS[name]
    assert test.is_met(test.run(FRAMES.get(test.measure, 20)))


@pytest.mark.parametrize(
    "name", ["8.2.1.1.1-8", "8.2.1.2.1-1", "8.2.1.3.1-1", "8.4.1.2.1-1", "8.5.1.2.1-1A", "10.1.1-3"]
)
def test_it_is_not_met_with_7_db_more_noise(name):
    """So the measurement can fail, and the noise is no weaker than it should be."""
    test = REQUIREMENTS[name]
    assert not test.is_met(test.run(20 if test.measure is missed_acks else 6, offset_db=-7))
