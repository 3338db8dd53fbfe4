"""The virtual UE in a cell before it has an RNTI: SIB1 and paging (38.331 5.2.2, 38.304 7.1)."""

from dataclasses import replace
from functools import lru_cache

from sdrss.catalog.nr import frequencies
from sdrss.catalog.nr.reference_channels import PERIOD_MS
from sdrss.phy.common.pdcch import P_RNTI, SI_RNTI
from sdrss.phy.nr.downlink import common
from sdrss.phy.nr.downlink.config import ControlChannel, DownlinkConfig
from sdrss.phy.nr.downlink.search import FoundCell
from sdrss.phy.nr.downlink.ssb import Ssb
from sdrss.phy.nr.transport import SoftBuffer
from sdrss.signalling.identity import STmsi
from sdrss.signalling.nr.connection import PrimaryCell
from sdrss.signalling.nr.rrc.codec import decode
from sdrss.signalling.nr.rrc.messages import Sib1, paging_slot
from sdrss.signalling.rrc import messages as rrc
from sdrss.signalling.rrc.constants import PAGING_CYCLE_FRAMES
from sdrss.ue.nr.tuner import Tuner


class Camping:
    """`pcell` is whole once it has a `bwp`. Raises ValueError for a cell with no CORESET 0."""

    def __init__(self, tuner: Tuner, found: FoundCell) -> None:
        self._tuner, self._ssb = tuner, found.ssb
        self.pcell = PrimaryCell(replace(tuner.front, pci=found.pci), self._ssb, None)
        self._sib1_slots = common.sib1_slots(self.pcell.carrier, self._ssb)
        self._control = lru_cache(maxsize=4)(lambda space, rnti: ControlChannel(self.pcell.coreset_0, space, rnti))
        self._tune()

    def read_system_information(self, slot: int) -> None:
        """It goes on reading SIB1, as the tuner follows that."""
        carrier = self.pcell.carrier
        if slot % (PERIOD_MS << carrier.mu) not in self._sib1_slots:
            return
        block = self.read(SI_RNTI)
        sib1 = None if self.pcell.bwp else _decoded(rrc.LogicalChannel.BCCH_DL_SCH, block)
        if isinstance(sib1, Sib1) and self._is_tuned_to(sib1):
            uplink_hz = sib1.uplink_point_a and frequencies.frequency_hz(sib1.uplink_point_a) + carrier.half_width_hz
            self._ssb = replace(self._ssb, period_ms=sib1.ssb_period_ms)
            self.pcell = PrimaryCell(replace(carrier, tdd=sib1.tdd, uplink_centre_hz=uplink_hz), self._ssb, sib1.bwp)
            self._tune()

    def read_paging(self, slot: int, identity: STmsi | None) -> tuple[STmsi | str, ...]:
        carrier = self.pcell.carrier
        if identity is None or slot % (PAGING_CYCLE_FRAMES * carrier.frame_slots) != paging_slot(identity, carrier.mu):
            return ()
        message = _decoded(rrc.LogicalChannel.PCCH, self.read(P_RNTI))
        return message.identities if isinstance(message, rrc.Paging) else ()

    def read(self, rnti: int) -> bytes | None:
        """The block that the slot in the receiver has for a common RNTI."""
        receiver, coreset, bwp = self._tuner.receiver, self.pcell.coreset_0, self.pcell.bwp
        space = bwp.space if bwp and rnti != SI_RNTI else common.TYPE_0_SPACE
        for message in receiver.pdcch(self._control(space, rnti), (common.dci_bits(coreset),)):
            if dci := common.unpack_common(rnti, coreset, message.payload):
                try:
                    return receiver.pdsch(common.announced_format(rnti, coreset, dci), [SoftBuffer()])[0]
                except ValueError:  # an allocation that the slot cannot hold
                    return None
        return None

    def _is_tuned_to(self, sib1: Sib1) -> bool:
        carrier = self.pcell.carrier
        own = carrier.n_rb, carrier.scs_khz, Ssb(carrier, self._ssb).offset_to_point_a
        return own == (sib1.bwp.n_rb, sib1.bwp.scs_khz, sib1.offset_to_point_a)

    def _tune(self) -> None:
        self._tuner.tune(DownlinkConfig(self.pcell.carrier, self.pcell.coreset_0, self._ssb))


def _decoded(channel: rrc.LogicalChannel, block: bytes | None) -> object:
    try:
        return block and decode(channel, block)
    except rrc.MalformedMessage:
        return None
