"""What a clause's scenario must provide, and the loop that runs it.

A scenario has two sides, which meet only in samples and in what a downlink would carry back:

    Tester.send --samples--> BaseStation.hear --Heard--> Tester.obey
         '------Sent------> Scenario.score <------'

A *trial* is one independent realisation of fading, noise and data. A campaign adds up the counts of as many as a point
needs, a dozen at least, and takes its confidence interval from their scatter. So:

- All that is random comes from `Trial.rng` or `Trial.seed_for`. Nothing that changes a result outlives a trial, since
  one process runs many, of any points, in any order. Caches of pure functions are welcome: set-up is paid every time.
- The seed does not depend on the SNR. Draw the same numbers at every SNR where possible, and curves come out smooth.
- A trial is short, 50 to 200 simulated subframes, and unbiased. With HARQ, it starts no block near its end, and
  follows each block to its last transmission. Where a tracking loop must settle, it counts nothing until then.
- A trial may skip subframes, which cost nothing while the channel moves on. At 5 Hz neighbours fade alike, and tell
  little more than one of them does. So space memoryless transmissions half a fading cycle or more apart, and follow
  one HARQ process rather than eight. A trial of a moving channel starts at a random phase of it or covers all.

Each module lists its scenarios by standard and clause, and `scenarios` gathers the lists:

    SCENARIOS: Scenarios = {("36.141", "8.3.1"): Scenario(AckTester, AckBaseStation, score_ack)}

`air.Air` carries a tester's grids or samples through its UEs' channels, and adds the noise for `Trial.snr_db`.
"""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice
from typing import Any, Generic, TypeVar

import numpy as np

from sdrss.arrays import Complex
from sdrss.catalog.uplink import UplinkPoint
from sdrss.phy.lte.cell import N_RB_BY_BANDWIDTH_MHZ, Cell, Tdd

_STEP_MS = 101  # half a cycle of the slowest fading, and on to the frame's next subframe

Sent = TypeVar("Sent")
Heard = TypeVar("Heard")

# A metric of the point's criterion, its events, and the opportunities for them: ("missed_ack", 0, 1). For throughput
# they are blocks decoded and blocks transmitted, repeats included. Metrics that have no limit are reported too.
Score = tuple[str, int, int]


@dataclass(frozen=True)
class Conditions:
    """What both sides know. The base station is told nothing else."""

    point: UplinkPoint
    tdd: bool = False  # uplink-downlink configuration 1
    timing_loop: bool = True  # whether timing advance commands are sent
    # Open, the tester hears nothing and follows the clause's pattern without end or skipping, as for a recording.
    # It then sends every block four times, with RV 0, 2, 3 and 1, and the base station expects that.
    closed_loop: bool = True

    @cached_property
    def cell(self) -> Cell:
        point = self.point
        pci = 150 if point.clause.startswith("8.3") else 0  # 36.104 A.9, A.10
        n_rb = N_RB_BY_BANDWIDTH_MHZ[point.bandwidth_mhz]
        return Cell(n_rb, pci, tdd=self._frame(), extended_cp=point.cyclic_prefix == "extended")

    def spaced_ttis(self, subframes: int) -> Iterator[int]:
        """So many uplink subframes, far enough apart to fade independently."""
        return islice(filter(self.cell.has_uplink, count(0, _STEP_MS)), subframes)

    def _frame(self) -> Tdd | None:
        """16 bits of HARQ-ACK and PRACH format 4 exist only in TDD, and that format needs the longer UpPTS."""
        bits, prach_format = (self.point.parameters.get(column) for column in ("bits", "format"))
        if prach_format == "4":
            return Tdd(1, 7)
        if self.tdd and prach_format == "3":
            return Tdd(0, 4)  # configuration 1 has no three uplink subframes in a row
        return Tdd(1, 4) if self.tdd or bits == "16" else None


@dataclass(frozen=True)
class Trial:
    conditions: Conditions
    snr_db: float
    seed: int

    def seed_for(self, purpose: str) -> int:
        """Each purpose has a stream of its own, so that drawing more for one does not disturb another."""
        return int(np.random.SeedSequence([self.seed, zlib.crc32(purpose.encode())]).generate_state(1, np.uint64)[0])

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(self.seed_for(purpose))


class Tester(ABC, Generic[Sent, Heard]):
    """The UEs, their channels and the noise."""

    @abstractmethod
    def ttis(self) -> Iterator[int]:
        """The subframes of a closed-loop trial, ascending. It is asked for the next only after `obey`."""

    @abstractmethod
    def send(self, tti: int) -> tuple[Complex, Sent]:
        """One subframe at the base station's antennas, (rx, samples) at the cell's rate, as `Air` returned it.

        In an open loop this is called for 0, 1, 2 and so on: also where the pattern is idle, or TDD has its downlink.
        """

    def obey(self, tti: int, heard: Heard) -> None:
        """Takes HARQ feedback and timing advance commands, to act on after the standard's delay."""

    @abstractmethod
    def describe(self, sent: Sent) -> Mapping[str, Any]:
        """A recording's annotation as JSON values, or nothing: {"tb_bits": 104, "crc32": ..., "rv": 0}."""

    @abstractmethod
    def configuration(self) -> Mapping[str, Any]:
        """What someone else's receiver must be set to, beyond the cell, as JSON values: RNTI, resources, offsets."""


class BaseStation(ABC, Generic[Heard]):
    """The receiver that `run` uses, and the scheduler's state around it."""

    @abstractmethod
    def hear(self, tti: int, samples: Complex) -> Heard:
        """Called once for each `Tester.send`, so in an open loop also where nothing is expected."""


@dataclass(frozen=True)
class Scenario(Generic[Sent, Heard]):
    tester: Callable[[Trial], Tester[Sent, Heard]]
    base_station: Callable[[Conditions], BaseStation[Heard]]
    score: Callable[[Sent, Heard], Iterable[Score]]

    def run(self, trial: Trial) -> tuple[dict[str, tuple[int, int]], list[int]]:
        """Each metric's events and opportunities in a closed-loop trial, and the subframes that were simulated."""
        tester, base_station = self.tester(trial), self.base_station(trial.conditions)
        counts: dict[str, tuple[int, int]] = {}
        ttis = []
        for tti in tester.ttis():
            samples, sent = tester.send(tti)
            heard = base_station.hear(tti, samples)
            tester.obey(tti, heard)
            for metric, events, opportunities in self.score(sent, heard):
                before = counts.get(metric, (0, 0))
                counts[metric] = before[0] + int(events), before[1] + int(opportunities)
            ttis.append(tti)
        return counts, ttis


Scenarios = Mapping[tuple[str, str], Scenario[Any, Any]]
