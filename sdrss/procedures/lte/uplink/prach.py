"""The PRACH tests of 36.104 8.4.

The pattern is a preamble and an idle occasion in turn, one occasion to a frame. A preamble is late by half of N_CS
and by 0 to 0.9 us more, in steps of 0.1 us. A closed loop has idle occasions only where a point limits false alarms.
"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from itertools import count, islice
from statistics import fmean
from typing import Any

import numpy as np

from sdrss.arrays import Complex
from sdrss.catalog.conditions import condition
from sdrss.phy.common.prach_sequences import N_CS, RestrictedSet
from sdrss.phy.lte.cell import SUBCARRIER_SPACING_HZ
from sdrss.phy.lte.uplink.prach import PrachDetector, PrachTransmitter
from sdrss.phy.lte.uplink.prach_config import PrachConfig, occasion, preamble_format
from sdrss.procedures.lte.uplink.air import Air, link_for
from sdrss.procedures.lte.uplink.trial import BaseStation, Conditions, Scenario, Scenarios, Score, Tester, Trial

# Tables A.6-1, -2 and -4, by format: N_CS, the logical sequence index, and v
_TEST_PREAMBLES: dict[RestrictedSet | None, tuple[tuple[int, int, int], ...]] = {
    None: ((13, 22, 32), (167, 22, 2), (167, 22, 0), (0, 22, 0), (10, 0, 0)),
    "A": ((15, 384, 0), (202, 384, 0), (202, 384, 0), (237, 384, 0)),
    "B": ((15, 30, 30), (100, 168, 20), (118, 204, 10), (137, 264, 0)),
}
_SETS: dict[str, RestrictedSet] = {"A": "A", "B": "B"}
_FDD_INDICES, _TDD_INDICES = (3, 19, 35, 51), (3, 23, 33, 43, 51)  # by format
_DELAY_STEPS, _DELAY_STEP_S = 10, 0.1e-6
_TRIAL_PREAMBLES = 40
_IDLE_OCCASIONS = 7  # to each preamble, since false alarms have a limit of 0.1 %

_Heard = list[tuple[int, float]] | None  # each preamble's index and delay in seconds, once an occasion is over


class _Setup:
    def __init__(self, conditions: Conditions) -> None:
        self.cell, parameters = conditions.cell, conditions.point.parameters
        number, kind = int(parameters["format"]), _SETS.get(parameters.get("set", ""))
        self.n_cs, root, self.preamble = _TEST_PREAMBLES[kind][number]
        zone = N_CS[139 if number == 4 else 839, kind].index(self.n_cs)
        self.config = PrachConfig((_TDD_INDICES if self.cell.tdd else _FDD_INDICES)[number], root, zone, 0, kind)
        self.format = preamble_format(self.cell, self.config)
        self._first = next(tti for tti in range(10) if occasion(self.cell, self.config, tti) is not None)

    def part(self, tti: int) -> int | None:
        """Which of an occasion's subframes this is."""
        part = tti % 10 - self._first
        return part if 0 <= part < self.format.subframes else None


@dataclass(frozen=True, slots=True)
class _Sent:
    begins: bool = False  # whether an occasion does
    preamble: int | None = None
    delay_s: float = 0.0  # of the strongest path
    tolerance_s: float = 0.0


class _Tester(Tester[_Sent, _Heard]):
    def __init__(self, trial: Trial) -> None:
        self._setup = setup = _Setup(trial.conditions)
        point, format = trial.conditions.point, setup.format
        self._delay_s = setup.n_cs / 2 * format.k / SUBCARRIER_SPACING_HZ / format.n_zc
        offset_hz, slack_s = float(point.parameters.get("offset_hz", 0)), _DELAY_STEPS * _DELAY_STEP_S
        self._air = Air(trial, [link_for(point, offset_hz=offset_hz, delay_s=self._delay_s, slack_s=slack_s)])
        self._transmitter = PrachTransmitter(setup.cell, setup.config)
        self._burst = np.empty((1, format.subframes * setup.cell.subframe_samples), np.complex64)
        self._frames = 2 if not trial.conditions.closed_loop else 1 + _IDLE_OCCASIONS * (len(point.limits) > 1)
        self._path_s, self._tolerance_s = 0.0, 1.04e-6  # 8.4.2
        if profile := condition(point.channel).profile:
            paths = zip(profile.delays_ns, profile.powers_db, strict=True)
            self._path_s = 1e-9 * fmean(delay_ns for delay_ns, power_db in paths if power_db == max(profile.powers_db))
            self._tolerance_s = 2.08e-6

    def ttis(self) -> Iterator[int]:
        ttis = (tti for tti in count() if self._setup.part(tti) is not None)
        return islice(ttis, _TRIAL_PREAMBLES * self._frames * self._setup.format.subframes)

    def send(self, tti: int) -> tuple[Complex, _Sent]:
        setup, part, (turn, idle) = self._setup, self._setup.part(tti), divmod(tti // 10, self._frames)
        if part is None or idle:
            return self._air.carry(tti, None), _Sent(part == 0)
        delay_s = self._delay_s + turn % _DELAY_STEPS * _DELAY_STEP_S
        if part == 0:
            self._transmitter.render(tti, setup.preamble, self._burst)
            self._air.retime(0, delay_s)
        samples = self._air.carry(tti, self._burst.reshape(-1, 1, setup.cell.subframe_samples)[part])
        return samples, _Sent(part == 0, setup.preamble, delay_s + self._path_s, self._tolerance_s)

    def describe(self, sent: _Sent) -> Mapping[str, Any]:
        if not sent.begins:
            return {}
        if sent.preamble is None:
            return {"dtx": True}
        return {"preamble": sent.preamble, "delay_us": round(1e6 * sent.delay_s, 3)}

    def configuration(self) -> Mapping[str, Any]:
        tdd = self._setup.cell.tdd
        frame = {"tdd_config": tdd.config, "special_subframe": tdd.special_subframe} if tdd else {}
        return {"prach": asdict(self._setup.config), **frame}


class _BaseStation(BaseStation[_Heard]):
    def __init__(self, conditions: Conditions) -> None:
        self._setup = _Setup(conditions)
        self._detector = PrachDetector(conditions.cell, self._setup.config)
        self._subframes: list[Complex] = []

    def hear(self, tti: int, samples: Complex) -> _Heard:
        if (part := self._setup.part(tti)) is None:
            return None
        self._subframes[part:] = [samples]
        if part + 1 < self._setup.format.subframes:
            return None
        found = self._detector.detect(np.hstack(self._subframes), tti - part)
        return [(each.index, each.delay_samples / self._setup.cell.sample_rate_hz) for each in found]


def _score(sent: _Sent, heard: _Heard) -> Iterator[Score]:
    """A preamble is missed unless it is the only one found, and on time."""
    if heard is None:
        return
    if sent.preamble is None:
        yield "false_alarm", bool(heard), 1
        return
    delays_s = dict(heard)
    mistimed = sent.preamble in delays_s and abs(delays_s[sent.preamble] - sent.delay_s) > sent.tolerance_s
    wrong = bool(delays_s.keys() - {sent.preamble})
    yield "missed_preamble", not heard or wrong or mistimed, 1
    yield "wrong_preamble", wrong, 1
    yield "timing_error", mistimed, 1


SCENARIOS: Scenarios = {("36.104", "8.4.2"): Scenario(_Tester, _BaseStation, _score)}
