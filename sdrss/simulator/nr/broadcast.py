"""SIB1, paging and random access responses: what is due in a slot, and putting it on CORESET 0."""

from functools import lru_cache

from sdrss.catalog.nr.reference_channels import PERIOD_MS
from sdrss.phy.common.pdcch import P_RNTI, SI_RNTI
from sdrss.phy.nr.carrier import SYMBOLS
from sdrss.phy.nr.downlink.common import CommonDci, announced_format, pack_common, sib1_slots
from sdrss.phy.nr.downlink.config import ControlChannel, Occupancy
from sdrss.phy.nr.downlink.grant import PdschFormat
from sdrss.phy.nr.downlink.pdcch import ControlMessage
from sdrss.phy.nr.downlink.transmitter import SlotPlan
from sdrss.signalling.identity import STmsi
from sdrss.signalling.nr.configuration import COMMON_SPACE, Configuration
from sdrss.signalling.nr.rrc.codec import encode
from sdrss.signalling.nr.rrc.messages import paging_slot
from sdrss.signalling.rrc.constants import PAGING_CYCLE_FRAMES
from sdrss.signalling.rrc.messages import Paging

_QPSK_MCSS = range(10)
_FREE = Occupancy(SYMBOLS, False, ())


class Broadcast:
    """`free_slots` are those of the period that hold nothing that a UE would have to know of, and no SIB1."""

    def __init__(self, configuration: Configuration) -> None:
        pcell, downlink = configuration.pcell, configuration.connection.cells[0].downlink
        assert pcell.ssb is not None
        self._carrier, self._coreset, self._sib1 = pcell.carrier, pcell.coreset_0, encode(configuration.sib1)
        self._period = PERIOD_MS << pcell.carrier.mu
        self._sib1_slot = sib1_slots(pcell.carrier, pcell.ssb)[1]  # the first has the SS/PBCH block
        self.free_slots = [n for n in range(self._period) if downlink.occupancy(n) == _FREE and n != self._sib1_slot]
        self._control = lru_cache(maxsize=4)(lambda rnti: ControlChannel(self._coreset, COMMON_SPACE, rnti))
        self._compose = lru_cache(maxsize=8)(self._fit)

    def has_room(self, plan: SlotPlan) -> bool:
        return plan.slot % self._period in self.free_slots and not plan.pdsch

    def system_information(self, slot: int) -> tuple[int, bytes] | None:
        return (SI_RNTI, self._sib1) if slot % self._period == self._sib1_slot else None

    def paging(self, slot: int, identity: STmsi) -> tuple[int, bytes] | None:
        due = slot % (PAGING_CYCLE_FRAMES * self._carrier.frame_slots) == paging_slot(identity, self._carrier.mu)
        return (P_RNTI, encode(Paging((identity,)))) if due else None

    def put(self, plan: SlotPlan, rnti: int, message: bytes) -> bytes:
        """Returns the block, which is the message with padding."""
        announcement, form = self._compose(rnti, len(message))
        block = message.ljust(form.codewords[0].tb_bits // 8, b"\0")
        plan.pdcch.append((self._control(rnti), announcement))
        plan.pdsch.append((form, [block]))
        return block

    def _fit(self, rnti: int, message_bytes: int) -> tuple[ControlMessage, PdschFormat]:
        """All of the CORESET's PRBs, at the lowest MCS that will do. The candidate is also one of SIB1's."""
        for mcs in _QPSK_MCSS:
            form = announced_format(rnti, self._coreset, dci := CommonDci(0, self._coreset.n_rb, mcs))
            if form.codewords[0].tb_bits >= 8 * message_bytes:
                candidate = COMMON_SPACE.candidates(self._coreset, rnti, 0)[0]
                return ControlMessage(*pack_common(rnti, self._coreset, dci), candidate), form
        raise ValueError(f"a message of {message_bytes} bytes is too long to broadcast")
