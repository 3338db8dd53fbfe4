"""The virtual UE in a cell before it has an RNTI: system information and paging (36.331 5.2.2, 36.304 7)."""

from dataclasses import replace
from itertools import cycle

from sdrss.phy.common.pdcch import P_RNTI, SI_RNTI
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink.broadcast import broadcast_format
from sdrss.phy.lte.downlink.dci import DciCodec, DownlinkDci
from sdrss.phy.lte.downlink.pdcch import common_search_space
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.signalling.identity import STmsi
from sdrss.signalling.lte.rrc import messages as lte
from sdrss.signalling.lte.rrc.codec import decode
from sdrss.signalling.rrc import messages as rrc
from sdrss.signalling.rrc.constants import PAGING_CYCLE_FRAMES
from sdrss.ue.lte.tuner import Tuner

_SIB1_PERIOD_MS, _SIB1_SUBFRAME = 20, 5
# The PHICH's share of subframe 5 depends on the UL/DL configuration, which SIB1 is yet to tell. These have the three.
_GUESSES = (1, 6, 0)


def read_broadcast(receiver: DownlinkReceiver, rnti: int) -> bytes | None:
    """The block that the subframe in the receiver has for a common RNTI."""
    codec = DciCodec(receiver.cell)
    for message in receiver.pdcch(rnti, [(each, codec.sizes["1A"]) for each in common_search_space(receiver.cces)]):
        dci = codec.unpack("1A", message.payload)
        if isinstance(dci, DownlinkDci) and (form := broadcast_format(rnti, dci)):
            return receiver.pdsch(form, [SoftBuffer()])[0]
    return None


def _read(receiver: DownlinkReceiver, rnti: int, channel: rrc.LogicalChannel) -> object:
    try:
        return (block := read_broadcast(receiver, rnti)) and decode(channel, block)
    except rrc.MalformedMessage:
        return None


class Camping:
    """`cell` is what the search found. It is whole, and so is the receiver, once there is a `sib2`."""

    def __init__(self, tuner: Tuner, cell: Cell, offset_hz: float) -> None:
        self.sib1: lte.Sib1 | None = None
        self.sib2: lte.Sib2 | None = None
        self._tuner, self._guesses = tuner, cycle(_GUESSES)
        self.receiver = tuner.tune(self._guessed(cell), offset_hz)

    def wants(self, tti: int) -> bool:
        """Until SIB1, only subframes 0 and 5 are known to be downlink."""
        return self.sib1 is not None or tti % 5 == 0

    def read_system_information(self, tti: int) -> None:
        if self.sib1 is None and tti % _SIB1_PERIOD_MS != _SIB1_SUBFRAME:
            return
        cell, message = self.receiver.cell, _read(self.receiver, SI_RNTI, rrc.LogicalChannel.BCCH_DL_SCH)
        if self.sib1 and isinstance(message, lte.Sib2):
            self.sib2, cell = message, replace(cell, p_b=message.p_b)
        elif self.sib1 is None and isinstance(message, lte.Sib1):
            self.sib1, cell = message, replace(cell, tdd=message.tdd)
        elif self.sib1 is None:
            cell = self._guessed(cell)
        if cell != self.receiver.cell:
            self.receiver = self._tuner.tune(cell, self._tuner.offset_hz)

    def read_paging(self, tti: int, imsi: str) -> tuple[STmsi | str, ...]:
        frame, subframe = lte.paging_occasion(imsi, bool(self.receiver.cell.tdd))
        if tti % (10 * PAGING_CYCLE_FRAMES) != 10 * frame + subframe:
            return ()
        message = _read(self.receiver, P_RNTI, rrc.LogicalChannel.PCCH)
        return message.identities if isinstance(message, rrc.Paging) else ()

    def _guessed(self, cell: Cell) -> Cell:
        return replace(cell, tdd=Tdd(next(self._guesses), 0)) if cell.tdd else cell
