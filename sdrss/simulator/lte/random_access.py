"""The network's side of random access, up to Msg3 (36.321 5.1, 36.213 6.1.1). It serves one attempt at a time."""

from dataclasses import dataclass, field

from sdrss.layer2.lte.random_access import Rar, RarGrant, RarPdu, msg3_tti
from sdrss.phy.common.prach import Preamble
from sdrss.phy.lte import mcs
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.phich import Phich
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.harq import timing
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.phy.lte.uplink.prach_config import ra_rnti
from sdrss.phy.lte.uplink.pusch import PuschGrant, PuschReception
from sdrss.phy.lte.uplink.receiver import Heard, UplinkPlan
from sdrss.signalling.lte.connection import UPLINK_RV_SEQUENCE, UPLINK_TRANSMISSIONS
from sdrss.signalling.rrc.constants import RA_RESPONSE_WINDOW_MS
from sdrss.simulator.link_control import timing_steps

_MSG3 = RarGrant(rb_start=10, n_prb=3, mcs=2)  # just above the PRACH
_WINDOW_OPENS_MS = 3


@dataclass
class _Attempt:
    response: Rar
    preamble_tti: int
    msg3_tti: int | None = None  # once the response has gone
    transmissions: int = 0
    buffer: SoftBuffer = field(default_factory=SoftBuffer)


class RandomAccess:
    def __init__(self, cell: Cell) -> None:
        self._cell, self._phich = cell, Phich(cell)
        self._attempt: _Attempt | None = None
        self._phichs: dict[int, tuple[int, bool]] = {}  # I_PHICH and ACK, by tti

    @property
    def busy(self) -> bool:
        return self._attempt is not None

    def begin(self, tti: int, preamble: Preamble, temporary_rnti: int) -> Rar:
        advance = max(round(timing_steps(preamble.delay_samples, self._cell.fft_size)), 0)
        self._attempt = _Attempt(Rar(preamble.index, advance, _MSG3, temporary_rnti), tti)
        return self._attempt.response

    def response(self, tti: int) -> tuple[int, bytes] | None:
        """The RA-RNTI and the PDU, if one is waiting. The caller sends it in `tti`."""
        attempt = self._attempt
        if attempt is None or attempt.msg3_tti is not None:
            return None
        if tti >= attempt.preamble_tti + _WINDOW_OPENS_MS + RA_RESPONSE_WINDOW_MS:
            self._attempt = None
            return None
        attempt.msg3_tti = msg3_tti(self._cell, tti, _MSG3.ul_delay)
        return ra_rnti(attempt.preamble_tti), RarPdu((attempt.response,)).pack(self._cell)

    def plan_downlink(self, plan: SubframePlan) -> None:
        if due := self._phichs.pop(plan.tti, None):
            plan.phich.append((self._phich.resource(_MSG3.rb_start, 0, due[0]), due[1]))

    def plan_uplink(self, tti: int) -> UplinkPlan | None:
        attempt = self._attempt
        if attempt is None or attempt.msg3_tti != tti:
            return None
        rv = UPLINK_RV_SEQUENCE[attempt.transmissions]
        grant = PuschGrant(_MSG3.rb_start, _MSG3.n_prb, *mcs.pusch_format(_MSG3.mcs, _MSG3.n_prb), rv)
        return UplinkPlan(tti, attempt.response.temporary_rnti, tuple, (grant, attempt.buffer, None))

    def hear(self, tti: int, heard: Heard) -> bytes | None:
        """Msg3, if it has come."""
        attempt = self._attempt
        if attempt is None:
            return None
        block = heard.block if isinstance(heard, PuschReception) else None
        attempt.transmissions += 1
        attempt.msg3_tti = timing.retransmission_tti(self._cell, tti)
        if block is not None or attempt.transmissions == UPLINK_TRANSMISSIONS:
            self._attempt = None
        phich_tti, i_phich = timing.phich_tti(self._cell, tti)
        self._phichs[phich_tti] = i_phich, self._attempt is None
        return block
