"""The uplink scheduler, with its synchronous HARQ (36.213 8.0, 36.321 5.4.2)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from sdrss.phy.lte import mcs
from sdrss.phy.lte.downlink.dci import UplinkDci
from sdrss.phy.lte.downlink.pdcch import ControlMessage
from sdrss.phy.lte.downlink.phich import Phich
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.harq import network, timing
from sdrss.phy.lte.harq.assignment import Assignment
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.phy.lte.uplink.pusch import PuschGrant, PuschReception
from sdrss.signalling.connection import UPLINK_RV_SEQUENCE, UPLINK_TRANSMISSIONS, Connection
from sdrss.simulator.placement import granted_puschs, places


@dataclass(frozen=True)
class UplinkChannel:
    n_prb: int
    mcs: int
    always: bool  # or else two uplink subframes with a grant take turns with two that are left to the PUCCH


@dataclass
class UplinkTally:
    received: int = 0
    retransmitted: int = 0
    abandoned: int = 0


@dataclass(eq=False, slots=True)
class UplinkProcess:
    buffer: SoftBuffer = field(default_factory=SoftBuffer)
    ndi: int = 0
    open: bool = False  # its block has not been decoded
    heard: bool = False  # its last PUSCH was there
    first_tti: int = 0
    last_tti: int | None = None  # of a PUSCH that still needs its PHICH
    transmissions: int = 0
    rv_index: int = 0
    dai: int | None = None  # of the DCI that scheduled its last PUSCH; None after a PHICH alone


class UplinkScheduler:
    def __init__(self, connection: Connection, channel: UplinkChannel) -> None:
        self.tally = UplinkTally()
        self._connection, self._channel = connection, channel
        self._cell = cell = connection.pcell
        self._dci = UplinkDci((cell.n_rb - channel.n_prb) // 2, channel.n_prb, channel.mcs, ndi=0)
        grant = PuschGrant(self._dci.rb_start, channel.n_prb, *mcs.pusch_format(channel.mcs, channel.n_prb))
        self._grants = [replace(grant, rv=rv) for rv in UPLINK_RV_SEQUENCE]
        self._phich = Phich(cell)
        self._processes = [UplinkProcess() for _ in range(timing.uplink_processes(cell))]
        self._puschs = [granted_puschs(connection, n) for n in range(10)]
        self._places = [places(connection, 0, n)[1:] for n in range(10)]
        self._uplink_subframes = [n for n in range(10) if cell.has_uplink(n)]

    def plan(self, plan: SubframePlan, assignments: Callable[[int], Sequence[Assignment]]) -> None:
        """Adds PHICHs and grants to the PCell's plan, after the subframe's assignments have been made."""
        frame_start, subframe = plan.tti - plan.tti % 10, plan.tti % 10
        free_places = list(self._places[subframe])
        for later, ul_index in self._puschs[subframe]:
            tti = frame_start + later
            process = self._processes[timing.uplink_process(self._cell, tti)]
            if process.open and (process.transmissions == UPLINK_TRANSMISSIONS or not (process.heard or free_places)):
                process.open = False
                self.tally.abandoned += 1
            # A PUSCH that was not there may have lost its grant, so it gets a new one rather than a NACK.
            nack = process.open and process.heard
            if process.last_tti is not None:
                i_phich = timing.phich_tti(self._cell, process.last_tti)[1]
                plan.phich.append((self._phich.resource(self._dci.rb_start, 0, i_phich), not nack))
                process.last_tti = None

            if process.open:
                self.tally.retransmitted += 1
            elif free_places and self._is_due(tti):
                process.buffer.clear()
                process.ndi, process.open, process.first_tti, process.transmissions = process.ndi ^ 1, True, tti, 0
            else:
                continue
            process.last_tti = tti
            process.transmissions += 1
            if nack:
                process.rv_index, process.dai = process.rv_index + 1, None
            else:
                process.rv_index, process.dai = 0, network.uplink_dai(self._connection.feedback, tti, assignments(tti))
                payload = self._connection.codecs[0].pack(
                    self._dci._replace(ndi=process.ndi, dai=ul_index or process.dai)
                )
                plan.pdcch.append(ControlMessage(self._connection.rnti, *payload, free_places.pop(0)))

    def expected(self, tti: int) -> UplinkProcess | None:
        """The process whose PUSCH is due in an uplink subframe."""
        process = self._processes[timing.uplink_process(self._cell, tti)]
        return process if process.last_tti == tti else None

    def grant(self, process: UplinkProcess) -> PuschGrant:
        return self._grants[process.rv_index]

    def settle(self, process: UplinkProcess, reception: PuschReception | None) -> None:
        process.heard = reception is not None
        if reception and reception.block is not None:
            process.open = False
            self.tally.received += 1

    def _is_due(self, tti: int) -> bool:
        ordinal = tti // 10 * len(self._uplink_subframes) + self._uplink_subframes.index(tti % 10)
        return self._channel.always or ordinal % 4 < 2
