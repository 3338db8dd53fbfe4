"""What the network's MAC keeps and counts for the UE that it serves, in LTE and NR alike."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, Protocol

from sdrss.layer2.link import Link
from sdrss.layer2.sdus import Sdus, SduSource
from sdrss.radio.stream import RadioFaults
from sdrss.report.journal import Journal
from sdrss.signalling.dialect import Connection, Control
from sdrss.simulator.harq import Block, Tally
from sdrss.simulator.link_control import PowerControl, TimingControl

POLL_MS = 40  # a silent UE still gets a grant this often, to show its timing, its power and that it is there


@dataclass
class UplinkTally:
    received: int = 0
    retransmitted: int = 0
    abandoned: int = 0


class Bearers(Protocol[Connection]):
    """The layers above: RRC, or its stand-in for a UE that starts out connected."""

    @property
    def link(self) -> Link[Block, Any]: ...
    @property
    def connection(self) -> Connection: ...

    def deliver(self, lcid: int, sdus: Sdus) -> None: ...


@dataclass(frozen=True)
class Preconfigured(Generic[Connection]):
    link: Link[Block, Any]
    connection: Connection

    def deliver(self, lcid: int, sdus: Sdus) -> None:
        """It has no bearer but the test's."""


class _Downlink(Protocol):
    @property
    def holds_measured(self) -> bool: ...


class _Uplink(Protocol):
    tally: UplinkTally
    owed_bytes: int  # by the UE's scheduling requests and buffer status reports

    def granted_bytes(self, after_tti: int) -> int: ...


class Context(ABC):
    """While `source` is set, every slot gets a new block from it or a retransmission, and those blocks are counted.

    At other times a block is sent only if layer 2 has something to say.
    """

    downlink: _Downlink
    uplink: _Uplink

    def __init__(
        self, bearers: Bearers[Any], control: Control, fft_size: int, journal: Journal, faults: RadioFaults
    ) -> None:
        self.link, self.power = bearers.link, PowerControl()
        self.source: SduSource | None = None
        self.tallies: list[Tally] = []
        self.reports: Counter[str] = Counter()  # of HARQ feedback on counted blocks, by the channel that brought them
        self.heard_tti = journal.tti  # when a PUSCH last came
        self.last_block: Block | None = None
        self._bearers, self._control, self._journal, self._faults = bearers, control, journal, faults
        self._was_malformed = False
        self._timing = TimingControl(fft_size)
        self._sinks: dict[int, Callable[[Sdus], None]] = {}  # by LCID

    @property
    def rnti(self) -> int:
        return int(self._bearers.connection.rnti)

    @property
    def carriers(self) -> int:
        return len(self._bearers.connection.cells)

    @property
    @abstractmethod
    def settled(self) -> bool:
        """Whether the schedule that was asked for is in force, and no block is on its way."""

    @property
    @abstractmethod
    def is_signalling(self) -> bool:
        """Whether the schedule in force is the one outside the measurement."""

    @property
    def is_granted(self) -> bool:
        """Whether it gets the grants by which it shows that it is there."""
        return True

    @abstractmethod
    def return_to_signalling(self) -> None: ...

    def feed(self, source: SduSource, sink: Callable[[Sdus], None]) -> None:
        self.source, self._sinks = source, {source.lcid: sink}
        self.start_counting()

    def start_counting(self) -> None:
        self.tallies = [Tally() for _ in range(self.carriers)]

    def rest(self) -> None:
        self.source = None

    def request_grant(self) -> None:
        self.uplink.owed_bytes = max(self.uplink.owed_bytes, 1)

    def receive(self, mac_pdu: bytes, first_tti: int) -> None:
        """Takes a block that was first sent in `first_tti`. Layer 2's clock is the subframe being planned."""
        delivery = self.link.receive(mac_pdu, self._journal.tti)
        if not self._was_malformed and self.link.malformed:
            self._was_malformed = True
            self._journal.note("The UE has sent a malformed PDU of MAC, RLC or PDCP. Each such is discarded.")
        for block in delivery.missing:
            block.reported_missing(first_tti)
        for element in delivery.control:
            if (waiting := self._control.reported_bytes(element)) is not None:
                self.uplink.owed_bytes = sum(waiting.values()) - self.uplink.granted_bytes(first_tti)
            elif (headroom_db := self._control.reported_headroom_db(element)) is not None:
                self.power.headroom_db = headroom_db
        for lcid, sdus in delivery.sdus.items():
            if sink := self._sinks.get(lcid):
                sink(sdus)
            else:
                self._bearers.deliver(lcid, sdus)

    def _measure(self, tti: int, power: float, delay_samples: float, decoded: bool) -> None:
        """Of a PUSCH."""
        self.power.measure(tti, power)
        if decoded:
            self.heard_tti = tti
            if steps := self._timing.measure(tti, delay_samples):
                self.link.send_control(self._control.timing_advance_command(steps))

    def _is_spoiled(self, tti: int, downlink_ttis: Callable[[int], Iterable[int]]) -> bool:
        """The responses in a report can depend on each other, and a TDD uplink subframe begins in the one before."""
        downlink, uplink = self._faults.downlink_ms, self._faults.uplink_ms
        return tti in uplink or tti - 1 in uplink or (bool(downlink) and not downlink.isdisjoint(downlink_ttis(tti)))
