"""The uplink scheduler, with its synchronous HARQ (36.213 8.0, 36.321 5.4.2)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.lte import mcs
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.dci import DciCodec, UplinkDci
from sdrss.phy.lte.downlink.pdcch import ControlMessage
from sdrss.phy.lte.downlink.phich import Phich
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.harq import timing
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.phy.lte.uplink.pusch import PuschGrant, PuschReception, largest_pusch_prbs
from sdrss.signalling.lte.connection import UPLINK_RV_SEQUENCE, UPLINK_TRANSMISSIONS, Connection
from sdrss.simulator.context import POLL_MS, UplinkTally
from sdrss.simulator.link_control import PowerControl
from sdrss.simulator.lte.placement import Places, granted_puschs
from sdrss.simulator.lte.report import Report

# Outside the measurement the PUSCH keeps clear of the PRACH and of Msg3, which lie below it.
_SIGNALLING_DCI = UplinkDci(rb_start=14, n_prb=20, mcs=5, ndi=0)
_PUCCH_PRBS = 3  # at each edge


@dataclass(frozen=True)
class UplinkChannel:
    n_prb: int
    mcs: int
    always: bool  # or else two uplink subframes with a grant take turns with two that are left to the PUCCH


@dataclass(eq=False, slots=True)
class UplinkProcess:
    dci: UplinkDci = _SIGNALLING_DCI  # of its block
    buffer: SoftBuffer = field(default_factory=SoftBuffer)
    open: bool = False  # its block has not been decoded
    heard: bool = False  # its last PUSCH was there
    first_tti: int = 0
    last_tti: int | None = None  # of a PUSCH that still needs its PHICH
    transmissions: int = 0
    rv_index: int = 0
    dai: int | None = None  # of the DCI that scheduled its last PUSCH; None after a PHICH alone

    @property
    def grant(self) -> PuschGrant:
        return _grant(self.dci, self.rv_index)


@lru_cache(maxsize=64)
def _grant(dci: UplinkDci, rv_index: int) -> PuschGrant:
    return PuschGrant(dci.rb_start, dci.n_prb, *mcs.pusch_format(dci.mcs, dci.n_prb), UPLINK_RV_SEQUENCE[rv_index])


@lru_cache(maxsize=256)
def _pack(codec: DciCodec, dci: UplinkDci, tpc: int, dai: int) -> tuple[int, int]:
    return codec.pack(dci._replace(tpc=tpc, dai=dai))


def _signalling_allocation(n_rb: int) -> tuple[int, int, int]:
    """A carrier that is too narrow for random access has it in the middle."""
    rb_start, n_prb, own_mcs = _SIGNALLING_DCI[:3]
    room = n_rb - _PUCCH_PRBS - rb_start
    return (rb_start, largest_pusch_prbs(min(n_prb, room)), own_mcs) if room > 0 else (n_rb // 2 - 1, 2, own_mcs)


class UplinkScheduler:
    """It follows `channel` while that is set, and else grants what the UE asks for, or everything if `eager`."""

    def __init__(self, cell: Cell, power: PowerControl, first_tti: int, eager: bool) -> None:
        self.channel: UplinkChannel | None = None
        self.tally = UplinkTally()
        self.owed_bytes = 0
        self._cell, self._power, self._first_tti, self._eager = cell, power, first_tti, eager
        self.poll_tti: float = first_tti
        self._signalling = _signalling_allocation(cell.n_rb)
        self._phich = Phich(cell)
        self._processes = [UplinkProcess() for _ in range(timing.uplink_processes(cell))]
        self._puschs = [granted_puschs(cell, n) for n in range(10)]
        self._uplink_subframes = [n for n in range(10) if cell.has_uplink(n)]

    def plan(
        self, connection: Connection, plan: SubframePlan, places: Places, report: Callable[[Connection, int], Report]
    ) -> None:
        """Adds PHICHs and grants to the PCell's plan, after the subframe's assignments have been made."""
        frame_start, subframe = plan.tti - plan.tti % 10, plan.tti % 10
        free_places = list(places.grants) if plan.tti >= self._first_tti else []
        for later, ul_index in self._puschs[subframe]:
            tti = frame_start + later
            process = self._processes[timing.uplink_process(self._cell, tti)]
            nack = self._answer(process, plan, can_grant=bool(free_places))
            if process.open:
                self.tally.retransmitted += 1
            elif free_places and self._is_due(connection, tti):
                self._open(process, tti)
            else:
                continue
            process.last_tti = tti
            process.transmissions += 1
            if nack:
                process.rv_index, process.dai = process.rv_index + 1, None
            else:
                process.rv_index, process.dai = 0, report(connection, tti).uplink_dai()
                plan.pdcch.append(self._grant_message(connection, places, free_places.pop(0), process, tti, ul_index))

    def expected(self, tti: int) -> UplinkProcess | None:
        """The process whose PUSCH is due in an uplink subframe."""
        process = self._processes[timing.uplink_process(self._cell, tti)]
        return process if process.last_tti == tti else None

    def settle(self, process: UplinkProcess, reception: PuschReception | None) -> None:
        process.heard = reception is not None
        if reception and reception.block is not None:
            process.open = False
            self.tally.received += 1

    def granted_bytes(self, after_tti: int) -> int:
        return sum(each.grant.tb_bits // 8 for each in self._processes if each.first_tti > after_tti)

    def _grant_message(
        self, connection: Connection, places: Places, place: Candidate, process: UplinkProcess, tti: int, ul_index: int
    ) -> ControlMessage:
        packed = _pack(places.codec, process.dci, self._power.pusch_tpc(tti), ul_index or process.dai or 0)
        return ControlMessage(connection.rnti, *packed, place)

    def _answer(self, process: UplinkProcess, plan: SubframePlan, can_grant: bool) -> bool:
        """Sends the PHICH of the process's last PUSCH, and says whether that is a NACK."""
        if process.open and (process.transmissions == UPLINK_TRANSMISSIONS or not (process.heard or can_grant)):
            process.open = False
            self.tally.abandoned += 1
        # A PUSCH that was not there may have lost its grant, so it gets a new one rather than a NACK.
        nack = process.open and process.heard
        if process.last_tti is not None:
            i_phich = timing.phich_tti(self._cell, process.last_tti)[1]
            plan.phich.append((self._phich.resource(process.dci.rb_start, 0, i_phich), not nack))
            process.last_tti = None
        return nack

    def _open(self, process: UplinkProcess, tti: int) -> None:
        allocation = self._signalling
        if channel := self.channel:
            allocation = (self._cell.n_rb - channel.n_prb) // 2, channel.n_prb, channel.mcs
        process.dci = UplinkDci(*allocation, ndi=process.dci.ndi ^ 1)
        process.buffer.clear()
        process.open, process.first_tti, process.transmissions, process.rv_index = True, tti, 0, 0
        self.owed_bytes = max(self.owed_bytes - process.grant.tb_bits // 8, 0)
        self.poll_tti = max(self.poll_tti, tti + POLL_MS)

    def _is_due(self, connection: Connection, tti: int) -> bool:
        if self.channel is None:
            return self._eager or self.owed_bytes > 0 or tti >= self.poll_tti
        # A scheduling request beside HARQ-ACK on the PUCCH would bundle the responses, so its subframes get a PUSCH.
        ordinal = tti // 10 * len(self._uplink_subframes) + self._uplink_subframes.index(tti % 10)
        return self.channel.always or ordinal % 4 < 2 or connection.is_sr_occasion(tti)
