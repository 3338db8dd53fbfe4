"""The HARQ report that one uplink subframe is to bring."""

from functools import lru_cache

from sdrss.phy.common.harq import Acks
from sdrss.phy.lte.harq import network
from sdrss.phy.lte.harq.assignment import Assignment
from sdrss.phy.lte.uci import Pucch, PucchResource, PuschAckShape
from sdrss.signalling.lte.connection import Connection

_FRAME_START = 20  # so that the longest window begins after 0

_remembered = lru_cache(maxsize=512)


class Report:
    """It never changes, and the same few serve every frame, so each works out its answers only once.

    For that its `tti` and those of its assignments count from a frame of their own, and not from the start of the run.
    """

    __slots__ = ("assignments", "connection", "has_pcell", "tti")

    def __init__(self, connection: Connection, subframe: int, assignments: tuple[Assignment, ...] = ()) -> None:
        self.connection, self.tti, self.assignments = connection, _FRAME_START + subframe, assignments
        self.has_pcell = any(each.carrier == 0 for each in assignments)

    def answers(self, tti: int) -> list[int]:
        """The subframe of each assignment, when it comes in `tti`."""
        return [tti - self.tti + each.tti for each in self.assignments]

    @_remembered
    def extended(self, carrier: int, age_ms: int, n_cce: int, tpc: int, blocks: tuple[int, ...]) -> "Report":
        """With one more assignment, whose DAI and TPC fields it settles."""
        tti = self.tti - age_ms
        dai, tpc = network.next_fields(self.connection.feedback, carrier, tti, self.assignments, tpc=tpc)
        assignment = Assignment(carrier, tti, n_cce, dai, tpc, blocks)
        return Report(self.connection, self.tti % 10, (*self.assignments, assignment))

    @_remembered
    def uplink_dai(self) -> int:
        return network.uplink_dai(self.connection.feedback, self.tti, self.assignments)

    @_remembered
    def pucch_candidates(self, sr_occasion: bool) -> list[PucchResource]:
        return network.pucch_candidates(self.connection.feedback, self.tti, self.assignments, sr_occasion)

    @_remembered
    def pusch_shape(self, ul_dai: int | None) -> PuschAckShape | None:
        return network.pusch_shape(self.connection.feedback, self.tti, self.assignments, ul_dai)

    @_remembered
    def read_pucch(self, detected: Pucch | None) -> Acks:
        return network.read_pucch(self.connection.feedback, self.tti, self.assignments, detected)

    @_remembered
    def read_pusch(self, ul_dai: int | None, bits: tuple[int, ...] | None) -> Acks:
        return network.read_pusch(self.connection.feedback, self.tti, self.assignments, ul_dai, bits)
