"""The uplink scheduler, with its asynchronous HARQ (38.214 6.1, 38.321 5.4.2)."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from sdrss.catalog.nr.reference_channels import PERIOD_MS
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.nr.downlink.dci import UplinkDci
from sdrss.phy.nr.downlink.pdcch import ControlMessage
from sdrss.phy.nr.downlink.transmitter import SlotPlan
from sdrss.phy.nr.transport import SoftBuffer
from sdrss.phy.nr.uplink.config import PuschFormat, pusch_format
from sdrss.phy.nr.uplink.pusch import PuschReception
from sdrss.signalling.nr.connection import Connection
from sdrss.signalling.nr.timing import K2_MS
from sdrss.simulator.context import UplinkTally
from sdrss.simulator.nr.report import Report

_PROCESSES = 16
_RV_SEQUENCE = (0, 2, 3, 1)


@dataclass(frozen=True, eq=False)
class UplinkChannel:
    n_prb: int
    mcs: int
    slots: frozenset[int]  # those of the period that have a PUSCH

    def dci(self, connection: Connection, process: int = 0, ndi: int = 0, rv: int = 0, dai: int = 0) -> UplinkDci:
        rb_start = (connection.pcell.n_rb - self.n_prb) // 2
        return UplinkDci("0_1", rb_start, self.n_prb, process, BlockFields(self.mcs, ndi, rv), dai=dai)


@dataclass(eq=False, slots=True)
class UplinkProcess:
    number: int
    form: PuschFormat  # of its latest grant
    buffer: SoftBuffer = field(default_factory=SoftBuffer)
    ndi: int = 0
    first_tti: int = 0
    transmissions: int = 0
    failures: int = 0  # a PUSCH that was not there is none: it may have lost its grant, so the RV stays


class UplinkScheduler:
    """It grants the channel's slots for as long as it is `granting`."""

    def __init__(self, connection: Connection, channel: UplinkChannel) -> None:
        self.tally, self.granting = UplinkTally(), True
        self.expected: dict[int, UplinkProcess] = {}  # by the slot of their PUSCH
        self._connection, self._channel = connection, channel
        form = pusch_format(connection.uplink, channel.dci(connection))
        self._free = deque(UplinkProcess(number, form) for number in range(_PROCESSES))
        self._failed: deque[UplinkProcess] = deque()

    def plan(self, plans: Sequence[SlotPlan | None], report: Callable[[int], Report]) -> None:
        """Adds grants to the PCell's plans, after the subframe's assignments have been made."""
        cell, pcell = self._connection.cells[0], self._connection.pcell
        for plan in filter(None, plans[: pcell.subframe_slots * self.granting]):
            slot = plan.slot + (K2_MS << pcell.mu)
            if slot % (PERIOD_MS << pcell.mu) in self._channel.slots and (process := self._next(slot >> pcell.mu)):
                fields = process.number, process.ndi, _RV_SEQUENCE[process.failures], report(slot).uplink_dai
                payload, payload_bits, process.form = _compose(self._connection, self._channel, *fields)
                candidate = cell.candidates[plan.slot % pcell.frame_slots][-1]
                plan.pdcch.append((cell.control, ControlMessage(payload, payload_bits, candidate)))
                process.transmissions += 1
                self.expected[slot] = process

    def settle(self, slot: int, reception: PuschReception | None) -> None:
        process = self.expected.pop(slot)
        if reception and reception.block is not None:
            self.tally.received += 1
        elif process.transmissions == len(_RV_SEQUENCE):
            self.tally.abandoned += 1
        else:
            process.failures += reception is not None
            self._failed.append(process)
            return
        self._free.append(process)

    def _next(self, tti: int) -> UplinkProcess | None:
        if self._failed:
            self.tally.retransmitted += 1
            return self._failed.popleft()
        if not self._free:
            return None
        process = self._free.popleft()
        process.ndi, process.first_tti, process.transmissions, process.failures = process.ndi ^ 1, tti, 0, 0
        process.buffer.clear()
        return process


@lru_cache(maxsize=512)
def _compose(connection: Connection, channel: UplinkChannel, *fields: int) -> tuple[int, int, PuschFormat]:
    dci = channel.dci(connection, *fields)
    return *connection.cells[0].codec.pack(dci), pusch_format(connection.uplink, dci)
