"""The measurement of a sustained data rate test (36.521-1 8.7.5.2.2.4.2, steps 6 to 10), which NR's follows too."""

from sdrss.config.plan import DRAIN_MS
from sdrss.procedures.procedure import Procedure
from sdrss.simulator.context import Context


def measure(procedure: Procedure, ue: Context, frames: int, drain_ms: int, loops: bool = True) -> None:
    procedure.note("The measurement begins.")
    procedure.count(ue)
    with procedure.connected():
        procedure.spend(ue, "measuring", 10 * frames)
        procedure.stop(ue)
        before_drain = procedure.faults.counts()
        procedure.spend(ue, "draining", drain_ms)
        procedure.settle(ue)
        procedure.conclude(loops, drain_ms < DRAIN_MS, procedure.faults.counts() != before_drain)
        procedure.confirm_failure(ue)
    procedure.note("The measurement is complete.")
