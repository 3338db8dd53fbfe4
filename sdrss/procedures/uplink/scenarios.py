"""Finds the scenario of a point's clause."""

import importlib
import pkgutil
from functools import cache
from typing import Any

from sdrss.catalog.uplink import UplinkPoint
from sdrss.procedures import uplink
from sdrss.procedures.uplink.trial import Scenario, Scenarios


@cache
def _scenarios() -> Scenarios:
    names = (each.name for each in pkgutil.iter_modules(uplink.__path__, f"{uplink.__name__}."))
    lists = (getattr(importlib.import_module(name), "SCENARIOS", {}) for name in names)
    return {clause: scenario for each in lists for clause, scenario in each.items()}


def scenario_of(point: UplinkPoint) -> Scenario[Any, Any]:
    return _scenarios()[point.standard, point.clause]
