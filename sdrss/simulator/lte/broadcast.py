"""System information and paging: what is due in a subframe, and putting it there (36.331 5.2.1, 5.2.3; 36.304 7)."""

from sdrss.phy.common.pdcch import P_RNTI, SI_RNTI, Candidate
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.broadcast import PRBS, broadcast_dci, broadcast_format
from sdrss.phy.lte.downlink.dci import DciCodec
from sdrss.phy.lte.downlink.pdcch import ControlMessage
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.signalling.identity import STmsi
from sdrss.signalling.lte.configuration import Configuration
from sdrss.signalling.lte.rrc.codec import encode
from sdrss.signalling.lte.rrc.constants import SI_PERIOD_FRAMES
from sdrss.signalling.lte.rrc.messages import paging_occasion
from sdrss.signalling.rrc.constants import PAGING_CYCLE_FRAMES
from sdrss.signalling.rrc.messages import Paging
from sdrss.simulator.lte.placement import SI_SUBFRAME


class Broadcast:
    def __init__(self, configuration: Configuration, imsi: str) -> None:
        self._cell: Cell = configuration.pcell
        self._codec = DciCodec(self._cell)
        self._sib1, self._sib2 = encode(configuration.sib1), encode(configuration.sib2)
        frame, subframe = paging_occasion(imsi, bool(self._cell.tdd))
        self._paging_offset = 10 * frame + subframe

    def has_room(self, plan: SubframePlan) -> bool:
        normal = self._cell.pattern[plan.tti % 10] == "D"
        return normal and all(form.prbs[0] > PRBS[-1] for form, _ in plan.pdsch)

    def system_information(self, tti: int) -> tuple[int, bytes] | None:
        """SIB1 in even frames. SIB2 takes the same subframe of the odd frame that its window holds."""
        frame, subframe = divmod(tti, 10)
        if subframe != SI_SUBFRAME or (frame % 2 and frame % SI_PERIOD_FRAMES != 1):
            return None
        return SI_RNTI, self._sib2 if frame % 2 else self._sib1

    def paging(self, tti: int, identity: STmsi | str) -> tuple[int, bytes] | None:
        due = tti % (10 * PAGING_CYCLE_FRAMES) == self._paging_offset
        return (P_RNTI, encode(Paging((identity,)))) if due else None

    def put(self, plan: SubframePlan, place: Candidate, rnti: int, message: bytes) -> bytes:
        """Returns the block, which is the message with padding."""
        dci = broadcast_dci(len(message))
        form = broadcast_format(rnti, dci)
        assert form is not None
        block = message.ljust(form.codewords[0].tb_bits // 8, b"\0")
        plan.pdcch.append(ControlMessage(rnti, *self._codec.pack(dci), place))
        plan.pdsch.append((form, [block]))
        return block
