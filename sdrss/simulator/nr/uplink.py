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
from sdrss.signalling.nr.connection import Connection, Monitoring
from sdrss.signalling.nr.uplink_layout import signalling_prbs
from sdrss.simulator.context import POLL_MS, UplinkTally
from sdrss.simulator.link_control import PowerControl
from sdrss.simulator.nr.report import Report
from sdrss.simulator.nr.schedule import RV_SEQUENCE

_PROCESSES = 16
_SIGNALLING_MCS = 5


@dataclass(frozen=True, eq=False)
class UplinkChannel:
    prbs: range
    mcs: int
    slots: frozenset[int]  # those of the period that have a PUSCH
    common: bool = False  # with format 0_0 on CORESET 0, and only where the UE has asked or is polled

    @staticmethod
    def for_signalling(connection: Connection) -> "UplinkChannel":
        pcell = connection.pcell
        slots = frozenset(filter(pcell.has_uplink, range(PERIOD_MS << pcell.mu)))
        return UplinkChannel(signalling_prbs(pcell), _SIGNALLING_MCS, slots, common=True)

    def space(self, connection: Connection) -> Monitoring:
        return connection.cells[0].spaces[-self.common]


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
    """While it is not `granting`, it grants only what the UE asks for. The first poll is at `poll_tti`.

    A UE whose scheduling requests go unanswered ends in radio link failure (38.321 5.4.4, 38.331 5.3.10.3).
    """

    def __init__(self, connection: Connection, channel: UplinkChannel, power: PowerControl, poll_tti: int) -> None:
        self.tally, self.granting, self.owed_bytes = UplinkTally(), True, 0
        self.expected: dict[int, UplinkProcess] = {}  # by the slot of their PUSCH
        self._power, self._poll_tti = power, poll_tti
        self.follow(connection, channel)
        self._processes = [UplinkProcess(number, self._new_form) for number in range(_PROCESSES)]
        self._free, self._failed = deque(self._processes), deque[UplinkProcess]()

    @property
    def idle(self) -> bool:
        return len(self._free) == _PROCESSES

    def follow(self, connection: Connection, channel: UplinkChannel) -> None:
        """Only while it is idle."""
        self._connection, self._channel, self._space = connection, channel, channel.space(connection)
        self._k2 = connection.uplink.time_allocation(0, channel.common).k2
        self._new_form = _compose(connection, channel, 0, 0, 0, 0, 0)[2]

    def plan(self, plans: Sequence[SlotPlan | None], report: Callable[[int], Report], changing: bool) -> None:
        """Adds grants to the PCell's plans, after the subframe's assignments. While `changing`, they are repeats."""
        pcell, space = self._connection.pcell, self._space
        may_open = not changing and (self.granting or self.owed_bytes > 0)
        for plan in filter(None, plans[: pcell.subframe_slots] if may_open or self._failed else ()):
            slot = plan.slot + self._k2
            tti = slot >> pcell.mu
            if slot % (PERIOD_MS << pcell.mu) in self._channel.slots and (process := self._next(tti, may_open)):
                fields = process.number, process.ndi, RV_SEQUENCE[process.failures], report(slot).uplink_dai
                tpc = self._power.pusch_tpc(tti)
                payload, payload_bits, process.form = _compose(self._connection, self._channel, *fields, tpc)
                candidate = space.candidates[plan.slot % pcell.frame_slots][-1]
                plan.pdcch.append((space.control, ControlMessage(payload, payload_bits, candidate)))
                process.transmissions += 1
                self.expected[slot] = process

    def settle(self, slot: int, reception: PuschReception | None) -> None:
        process = self.expected.pop(slot)
        if reception and reception.block is not None:
            self.tally.received += 1
        elif process.transmissions == len(RV_SEQUENCE):
            self.tally.abandoned += 1
        else:
            process.failures += reception is not None
            self._failed.append(process)
            return
        self._free.append(process)

    def granted_bytes(self, after_tti: int) -> int:
        return sum(each.form.codeword.tb_bits // 8 for each in self._processes if each.first_tti > after_tti)

    def _next(self, tti: int, may_open: bool) -> UplinkProcess | None:
        if self._failed:
            self.tally.retransmitted += 1
            return self._failed.popleft()
        wanted = self.owed_bytes > 0 or (self.granting and (not self._channel.common or tti >= self._poll_tti))
        if not (may_open and wanted and self._free):
            return None
        process = self._free.popleft()
        process.ndi, process.first_tti, process.transmissions, process.failures = process.ndi ^ 1, tti, 0, 0
        process.buffer.clear()
        self.owed_bytes = max(self.owed_bytes - self._new_form.codeword.tb_bits // 8, 0)
        self._poll_tti = tti + POLL_MS
        return process


@lru_cache(maxsize=512)
def _compose(
    connection: Connection, channel: UplinkChannel, process: int, ndi: int, rv: int, dai: int, tpc: int
) -> tuple[int, int, PuschFormat]:
    dci = UplinkDci("0_0", channel.prbs.start, len(channel.prbs), process, BlockFields(channel.mcs, ndi, rv), tpc=tpc)
    if not channel.common:
        dci = dci._replace(format="0_1", dai=dai)
    return *channel.space(connection).codec.pack(dci), pusch_format(connection.uplink, dci, common=channel.common)
