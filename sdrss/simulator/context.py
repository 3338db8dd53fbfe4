"""What the network's MAC keeps and counts for the UE that it serves, in LTE and NR alike."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from sdrss.layer2.link import Link
from sdrss.layer2.sdus import Sdus, SduSource
from sdrss.radio.stream import RadioFaults
from sdrss.report.journal import Journal
from sdrss.simulator.harq import Block, Tally

_SILENCE_MS = 250  # in which a UE that is there answers six grants at the least


@dataclass
class UplinkTally:
    received: int = 0
    retransmitted: int = 0
    abandoned: int = 0


class _Downlink(Protocol):
    @property
    def holds_measured(self) -> bool: ...


class _Uplink(Protocol):
    tally: UplinkTally


class Context(ABC):
    """While `source` is set, every slot gets a new block from it or a retransmission, and those blocks are counted.

    At other times a block is sent only if layer 2 has something to say.
    """

    link: Link[Block, Any]
    downlink: _Downlink
    uplink: _Uplink

    def __init__(self, journal: Journal, faults: RadioFaults) -> None:
        self.source: SduSource | None = None
        self.sink: Callable[[Sdus], None] | None = None  # for the source's bearer
        self.tallies: list[Tally] = []
        self.reports: Counter[str] = Counter()  # of HARQ feedback on counted blocks, by the channel that brought them
        self.heard_tti = journal.tti  # when a PUSCH last came
        self._journal, self._faults = journal, faults

    @abstractmethod
    def feed(self, source: SduSource, sink: Callable[[Sdus], None]) -> None: ...

    def rest(self) -> None:
        self.source = None

    def _is_spoiled(self, tti: int, downlink_ttis: Callable[[int], Iterable[int]]) -> bool:
        """The responses in a report can depend on each other, and a TDD uplink subframe begins in the one before."""
        downlink, uplink = self._faults.downlink_ms, self._faults.uplink_ms
        return tti in uplink or tti - 1 in uplink or (bool(downlink) and not downlink.isdisjoint(downlink_ttis(tti)))


class Network(Protocol):
    """It serves one UE at a time. `trouble` says why the last connection ended, if it ended badly."""

    @property
    def ue(self) -> Context | None: ...
    @property
    def trouble(self) -> str | None: ...


def silence(ue: Context, tti: int) -> str | None:
    """The cause of a radio link failure, if there is one."""
    return f"the UE has answered no uplink grant for {_SILENCE_MS} ms" if tti - ue.heard_tti > _SILENCE_MS else None
