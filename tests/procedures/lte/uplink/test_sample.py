"""Whole campaigns, on a seeded sample of every clause."""

import random

import pytest

import sdrss
from sdrss.catalog.uplink import uplink_points

CLAUSES = list(dict.fromkeys((point.standard, point.clause) for point in uplink_points()))
COUNTS = {"8.2.1": 6, "8.2.1A": 2, "8.2.2": 2, "8.2.4": 2, "8.3.1": 2, "8.4.2": 2}


def sample(standard, clause):
    """From the quickest: narrow carriers, few antennas and the short preamble. 8.2.1 has wide carriers, too."""
    points = [point for point in uplink_points() if (point.standard, point.clause) == (standard, clause)]
    narrow = sorted({point.bandwidth_mhz for point in points})[: None if clause == "8.2.1" else 2]
    quick = [each for each in points if each.bandwidth_mhz in narrow and (each.rx <= 2 or each.frc)]
    quick = [each for each in quick if each.parameters.get("format", "0") == "0"]
    return [point.name for point in random.Random(standard + clause).sample(quick, COUNTS.get(clause, 1))]


@pytest.mark.parametrize(("standard", "clause"), CLAUSES)
def test_a_sample_passes_at_its_snr_and_fails_8_db_lower(standard, clause):
    where = {"name": sample(standard, clause)}
    found = sdrss.campaign_uplink(where, settings={"workers": 1})
    assert (found["verdict"], found["deviations"]) == ("pass", []), [each["reasons"] for each in found["points"]]
    few = {"workers": 1, "statistics.least_trials": 3, "statistics.least_cycles": 12}
    lower = sdrss.campaign_uplink(where, snr_offset_db=-8, settings=few)
    assert {point["verdict"] for point in lower["points"]} == {"fail"}
    assert sum("statistics." in each for each in lower["deviations"]) == 2
    assert any("whole swing" in each for each in found["notes"]) == (clause == "8.2.2")
