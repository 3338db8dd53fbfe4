"""The timing advance loop, with a moving and a stationary UE: 36.141 8.2.2, without the optional SRS.

The delay keeps its period, which is 157 or 48 s. A closed loop starts at one of its extremes, in step as after random
access, and skips from block to block until the other. So it has 64 blocks to follow the whole swing, where the
clause's pattern would give it thousands.
"""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from sdrss.arrays import Complex
from sdrss.catalog.conditions import condition
from sdrss.channel.emulator import Link
from sdrss.phy.lte.harq import timing
from sdrss.procedures.lte.uplink.air import Air, link_for
from sdrss.procedures.lte.uplink.pusch import Heard, describe, score
from sdrss.procedures.lte.uplink.pusch_harq import RNTI, Codeword, Listener, Sender, describe_grant, first_grant
from sdrss.procedures.lte.uplink.trial import BaseStation, Conditions, Scenario, Scenarios, Tester, Trial
from sdrss.signalling.constants import TIMING_STEPS
from sdrss.simulator.link_control import TimingControl

TRIAL_BLOCKS = 64
_MOST_STEPS = 20  # of advance either way: twice what the swing needs
_ANSWER_MS = 4  # from a PUSCH to the first downlink subframe that can carry its command
_APPLIES_MS = 6  # 36.213 4.2.3


def _has_pusch(conditions: Conditions, tti: int) -> bool:
    """Table 8.2.2.4.2-2."""
    return conditions.cell.has_uplink(tti) if conditions.tdd else tti % 2 == 0


class _Tester(Tester[Sequence[Codeword], Heard]):
    def __init__(self, trial: Trial) -> None:
        self._trial, self._conditions = trial, trial.conditions
        self._step_s = self._conditions.cell.fft_size // TIMING_STEPS / self._conditions.cell.sample_rate_hz
        self._air = Air(trial, [link_for(self._conditions.point, slack_s=_MOST_STEPS * self._step_s), Link()])
        self._grants = [first_grant(self._conditions, 2, ue) for ue in range(2)]
        self._moving = Sender(self._conditions, self._grants[0], trial.rng("blocks"))
        self._stationary = Sender(self._conditions, self._grants[1], trial.rng("other blocks"), RNTI + 1)
        self._advance_steps = 0
        self._commands: deque[tuple[int, int]] = deque()  # when each applies, and its steps

    def ttis(self) -> Iterator[int]:
        motion = condition(self._conditions.point.channel).motion
        assert motion
        quarters = int(self._trial.rng("direction").choice([1, 3]))  # of the period, to the latest or the earliest
        self._commands.append((0, (2 - quarters) * round(motion.swing_s / 2 / self._step_s)))
        for number in range(TRIAL_BLOCKS):
            frame = round(100 * motion.period_s * (quarters / 4 + number / (TRIAL_BLOCKS - 1) / 2))
            yield (tti := 10 * frame + 2)
            while self._moving.is_busy:
                yield (tti := timing.retransmission_tti(self._conditions.cell, tti))

    def send(self, tti: int) -> tuple[Complex, Sequence[Codeword]]:
        while self._commands and self._commands[0][0] <= tti:
            self._advance_steps = max(-_MOST_STEPS, min(self._advance_steps + self._commands.popleft()[1], _MOST_STEPS))
            self._air.retime(0, -self._advance_steps * self._step_s)
        if not _has_pusch(self._conditions, tti):
            return self._air.send(tti, ()), ()
        sent = self._moving.put(self._air.grids[0], tti)
        self._stationary.put(self._air.grids[1], tti)
        return self._air.send(tti, (0, 1)), sent

    def obey(self, tti: int, heard: Heard) -> None:
        self._moving.acknowledge(tti, heard.blocks)
        if heard.timing_steps:
            downlink_tti = next(filter(self._conditions.cell.can_carry_pdsch, count(tti + _ANSWER_MS)))
            self._commands.append((downlink_tti + _APPLIES_MS, heard.timing_steps))

    def describe(self, sent: Sequence[Codeword]) -> Mapping[str, Any]:
        return describe(sent)

    def configuration(self) -> Mapping[str, Any]:
        return describe_grant(RNTI, self._grants[0]) | {"stationary_ue": describe_grant(RNTI + 1, self._grants[1])}


class _BaseStation(BaseStation[Heard]):
    """Only the moving UE's throughput is measured, so only that one is read."""

    def __init__(self, conditions: Conditions) -> None:
        self._conditions, self._listener = conditions, Listener(conditions, first_grant(conditions, 2))
        self._control = TimingControl(conditions.cell.fft_size) if conditions.timing_loop else None

    def hear(self, tti: int, samples: Complex) -> Heard:
        if not _has_pusch(self._conditions, tti):
            return Heard()
        (reception,) = self._listener.receive(tti, samples)
        if self._control and reception.block is not None:
            return Heard([reception.block], self._control.measure(tti, reception.delay_samples))
        return Heard([reception.block])


SCENARIOS: Scenarios = {("36.141", "8.2.2"): Scenario(_Tester, _BaseStation, score)}
