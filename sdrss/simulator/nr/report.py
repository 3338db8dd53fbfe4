"""The HARQ report that one uplink slot is to bring."""

from functools import lru_cache

from sdrss.phy.common.harq import Acks
from sdrss.phy.nr.harq import network
from sdrss.phy.nr.uplink.pucch_config import Pucch, PucchShape
from sdrss.simulator.nr.schedule import Schedule

_remembered = lru_cache(maxsize=1024)


class Report:
    """It never changes, and the same few serve every frame, so each works out its answers only once.

    For that it knows only which carriers each of its `occasions` had. Its assignments' slots merely keep their order.
    """

    __slots__ = ("_laid_out", "assignments", "occasions", "schedule", "size", "uplink_dai")

    def __init__(self, schedule: Schedule, occasions: tuple[tuple[int, ...], ...] = ()) -> None:
        self.schedule, self.occasions = schedule, occasions
        self._laid_out = report = network.Report(schedule.connection.feedback)
        for time, carriers in enumerate(occasions):
            own = ((n, schedule.channels[n]) for n in carriers)
            blocks = {(n, time << each.cell.carrier.mu): each.codewords for n, each in own}
            report.assign(blocks, fallback=schedule.is_signalling)
        self.assignments, self.size, self.uplink_dai = report.assignments, report.size, report.uplink_dai

    @_remembered
    def pucch_shapes(self, may_request: bool) -> list[PucchShape]:
        return self._laid_out.pucch_shapes(may_request)

    @_remembered
    def extended(self, carriers: tuple[int, ...]) -> "Report":
        return Report(self.schedule, (*self.occasions, carriers))

    @_remembered
    def read_pucch(self, detected: Pucch | None, may_request: bool) -> Acks:
        return self._laid_out.read_pucch(detected, may_request)

    @_remembered
    def read_pusch(self, bits: tuple[int, ...] | None) -> Acks:
        return self._laid_out.read_pusch(bits)
