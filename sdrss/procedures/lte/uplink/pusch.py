"""The PUSCH's throughput in fading and on a train: 36.141 8.2.1, 8.2.1A and 8.2.4.

A closed loop follows one HARQ process without a break. Blocks that were started at even intervals instead would dwell
in the fades, where a block takes longest, and understate the throughput.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sdrss.arrays import Complex
from sdrss.catalog.conditions import condition
from sdrss.phy.lte.harq import timing
from sdrss.procedures.lte.uplink.air import Air
from sdrss.procedures.lte.uplink.pusch_harq import RNTI, Codeword, Listener, Sender, describe_grant, first_grant
from sdrss.procedures.lte.uplink.trial import BaseStation, Conditions, Scenario, Scenarios, Score, Tester, Trial

_TRIAL_SUBFRAMES = 50
_SLOW_DOPPLER_HZ = 10  # up to which a trial is twice as long, to see four cycles
_TRAIN_PATTERN_MS = 40


@dataclass(frozen=True, slots=True)
class Heard:
    blocks: Sequence[bytes | None] = ()  # of each codeword
    timing_steps: int = 0  # of a timing advance command


def score(sent: Sequence[Codeword], heard: Heard) -> Iterator[Score]:
    for codeword, block in zip(sent, heard.blocks, strict=True):
        if codeword.counted:
            yield "throughput", block == codeword.block, 1


def describe(sent: Sequence[Codeword]) -> Mapping[str, Any]:
    if len(sent) > 1:
        return {"codewords": [each.describe() for each in sent]}
    return sent[0].describe() if sent else {}


def _has_pusch(conditions: Conditions, tti: int) -> bool:
    if condition(conditions.point.channel).train:  # Table 8.2.4.4.2-2, without the optional PUCCH
        return tti % 10 == 2 if conditions.tdd else tti % 8 == 0
    return conditions.cell.has_uplink(tti)


class _Tester(Tester[Sequence[Codeword], Heard]):
    def __init__(self, trial: Trial) -> None:
        self._trial, self._conditions = trial, trial.conditions
        self._sender = Sender(trial.conditions, first_grant(trial.conditions), trial.rng("blocks"))
        self._air = Air(trial)

    def ttis(self) -> Iterator[int]:
        channel, tti = condition(self._conditions.point.channel), 2 if self._conditions.tdd else 0
        if channel.train:  # anywhere along the track, with a receiver that has yet to find the Doppler shift
            places = round(1000 * channel.train.period_s / _TRAIN_PATTERN_MS)
            tti += _TRAIN_PATTERN_MS * int(self._trial.rng("place").integers(places))
        left = _TRIAL_SUBFRAMES * (2 if 0 < channel.doppler_hz <= _SLOW_DOPPLER_HZ else 1)
        while left > 0 or self._sender.is_busy:
            self._sender.counts = left > 0
            yield tti
            tti, left = timing.retransmission_tti(self._conditions.cell, tti), left - 1

    def send(self, tti: int) -> tuple[Complex, Sequence[Codeword]]:
        if not _has_pusch(self._conditions, tti):
            return self._air.send(tti, ()), ()
        sent = self._sender.put(self._air.grids[0], tti)
        return self._air.send(tti), sent

    def obey(self, tti: int, heard: Heard) -> None:
        self._sender.acknowledge(tti, heard.blocks)

    def describe(self, sent: Sequence[Codeword]) -> Mapping[str, Any]:
        return describe(sent)

    def configuration(self) -> Mapping[str, Any]:
        return describe_grant(RNTI, first_grant(self._conditions)) | {"layers": self._conditions.point.tx}


class _BaseStation(BaseStation[Heard]):
    def __init__(self, conditions: Conditions) -> None:
        self._conditions, self._listener = conditions, Listener(conditions, first_grant(conditions))

    def hear(self, tti: int, samples: Complex) -> Heard:
        if not _has_pusch(self._conditions, tti):
            return Heard()
        return Heard([each.block for each in self._listener.receive(tti, samples)])


SCENARIOS: Scenarios = {
    ("36.141", clause): Scenario(_Tester, _BaseStation, score) for clause in ("8.2.1", "8.2.1A", "8.2.4")
}
