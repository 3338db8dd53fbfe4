"""The network's side of random access, up to Msg3 (38.321 5.1, 38.213 8.2, 8.3). It serves one attempt at a time."""

from dataclasses import dataclass, field

from sdrss.layer2.nr.random_access import Rar, RarGrant, RarPdu, msg3_slot
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.nr.downlink.dci import UplinkDci
from sdrss.phy.nr.downlink.pdcch import ControlMessage
from sdrss.phy.nr.downlink.transmitter import SlotPlan
from sdrss.phy.nr.transport import SoftBuffer
from sdrss.phy.nr.uplink.config import pusch_format
from sdrss.phy.nr.uplink.prach_config import ra_rnti
from sdrss.phy.nr.uplink.pucch_config import Pucch
from sdrss.phy.nr.uplink.pusch import PuschReception
from sdrss.phy.nr.uplink.receiver import UplinkPlan
from sdrss.signalling.nr.connection import Connection, PrimaryCell
from sdrss.signalling.nr.uplink_layout import MSG3_PRBS
from sdrss.signalling.rrc.constants import RA_RESPONSE_WINDOW_MS
from sdrss.simulator.nr.schedule import RV_SEQUENCE

_MSG3_MCS = 2  # 12 bytes


@dataclass
class _Attempt:
    preamble: int
    tti: int
    timing_advance: int
    connection: Connection
    msg3_slot: int | None = None  # while it has a grant
    transmissions: int = 0
    buffer: SoftBuffer = field(default_factory=SoftBuffer)

    @property
    def dci(self) -> UplinkDci:
        block = BlockFields(_MSG3_MCS, 0, RV_SEQUENCE[self.transmissions])
        return UplinkDci("0_0", MSG3_PRBS.start, len(MSG3_PRBS), 0, block)


class RandomAccess:
    def __init__(self, pcell: PrimaryCell) -> None:
        self._pcell, self._carrier = pcell, pcell.carrier
        self._attempt: _Attempt | None = None

    @property
    def busy(self) -> bool:
        return self._attempt is not None

    def begin(self, tti: int, preamble: int, timing_advance: int, temporary_rnti: int) -> None:
        self._attempt = _Attempt(preamble, tti, timing_advance, Connection.for_access(temporary_rnti, self._pcell))

    def response(self, slot: int) -> tuple[int, bytes] | None:
        """The RA-RNTI and the PDU, if one is waiting and Msg3 can follow. The caller sends it in `slot`."""
        attempt, carrier = self._attempt, self._carrier
        if attempt is None or attempt.transmissions or attempt.msg3_slot is not None:
            return None
        if slot >> carrier.mu > attempt.tti + RA_RESPONSE_WINDOW_MS:
            self._attempt = None
            return None
        for row, time in enumerate(attempt.connection.uplink.common_time_allocations):
            if carrier.has_uplink(due := msg3_slot(slot, time.k2, carrier.mu)):
                attempt.msg3_slot, grant = due, RarGrant(MSG3_PRBS.start, len(MSG3_PRBS), row, _MSG3_MCS)
                response = Rar(attempt.preamble, attempt.timing_advance, grant, attempt.connection.rnti)
                return ra_rnti(carrier, attempt.tti), RarPdu((response,)).pack(carrier.n_rb)
        return None

    def plan_downlink(self, plan: SlotPlan) -> None:
        """Grants a Msg3 that has failed another try, where the connected UE has left room."""
        attempt = self._attempt
        if attempt is None or not attempt.transmissions or attempt.msg3_slot is not None or plan.pdcch:
            return
        if self._carrier.has_uplink(due := plan.slot + attempt.connection.uplink.common_time_allocations[0].k2):
            attempt.msg3_slot, (space,) = due, attempt.connection.cells[0].spaces
            plan.pdcch.append((space.control, ControlMessage(*space.codec.pack(attempt.dci), space.candidates[0][-1])))

    def plan_uplink(self, slot: int) -> UplinkPlan | None:
        attempt = self._attempt
        if attempt is None or attempt.msg3_slot != slot:
            return None
        form = pusch_format(attempt.connection.uplink, attempt.dci, common=True)
        return UplinkPlan(slot, attempt.connection.rnti, pusch=(form, attempt.buffer))

    def hear(self, heard: PuschReception | Pucch | None) -> bytes | None:
        """Msg3, if it has come."""
        block = heard.block if isinstance(heard, PuschReception) else None
        if attempt := self._attempt:
            attempt.transmissions, attempt.msg3_slot = attempt.transmissions + 1, None
            if block is not None or attempt.transmissions == len(RV_SEQUENCE):
                self._attempt = None
        return block
