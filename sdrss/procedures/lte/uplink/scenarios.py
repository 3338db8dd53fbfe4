"""Finds the scenario of a point's clause."""

from typing import Any

from sdrss.catalog.uplink import UplinkPoint
from sdrss.procedures.lte.uplink import prach, pucch, pusch, pusch_ack, pusch_timing
from sdrss.procedures.lte.uplink.trial import Scenario

_SCENARIOS = {**pusch.SCENARIOS, **pusch_ack.SCENARIOS, **pusch_timing.SCENARIOS, **pucch.SCENARIOS, **prach.SCENARIOS}


def scenario_of(point: UplinkPoint) -> Scenario[Any, Any]:
    return _SCENARIOS[point.standard, point.clause]
