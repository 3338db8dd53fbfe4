"""HARQ-ACK on the PUSCH: 36.141 8.2.3. A PUSCH with an ACK and one with data alone take turns. Each has a new block."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

from sdrss.arrays import Complex, Llrs
from sdrss.phy.lte.transport import Coding, SoftBuffer
from sdrss.phy.lte.uci import PuschAck, PuschAckShape
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pusch import PuschReception, PuschTransmitter
from sdrss.phy.lte.uplink.receiver import UplinkPlan, UplinkReceiver
from sdrss.procedures.lte.uplink.air import Air
from sdrss.procedures.lte.uplink.pusch_harq import CONFIG, RNTI, Codeword, describe_grant, first_grant
from sdrss.procedures.lte.uplink.trial import BaseStation, Conditions, Scenario, Scenarios, Score, Tester, Trial

_ACK = PuschAck(PuschAckShape(1), (1,))
_TRIAL_SUBFRAMES = 150


@dataclass(frozen=True, slots=True)
class _Sent:
    codeword: Codeword
    has_ack: bool


class _Discard(SoftBuffer):
    """The receiver decides on HARQ-ACK before the block, which nobody counts and would take most of the time."""

    def decode(self, llrs: Llrs, coding: Coding, iterations: int = 0) -> None:
        return None


def _config(conditions: Conditions) -> UplinkConfig:
    assert conditions.point.ack_offset_index is not None
    return replace(CONFIG, beta_offset_ack_index=conditions.point.ack_offset_index)


class _Tester(Tester[_Sent | None, bool]):
    def __init__(self, trial: Trial) -> None:
        self._conditions, self._grant = trial.conditions, first_grant(trial.conditions)
        self._transmitter = PuschTransmitter(trial.conditions.cell, _config(trial.conditions), RNTI)
        self._air, self._rng, self._acks = Air(trial), trial.rng("blocks"), cycle([_ACK, None])

    def ttis(self) -> Iterator[int]:
        return self._conditions.spaced_ttis(_TRIAL_SUBFRAMES)

    def send(self, tti: int) -> tuple[Complex, _Sent | None]:
        if not self._conditions.cell.has_uplink(tti):
            return self._air.send(tti, ()), None
        block, ack = self._rng.bytes(self._grant.tb_bits // 8), next(self._acks)
        self._transmitter.put(self._air.grids[0], tti, self._grant, block, ack)
        return self._air.send(tti), _Sent(Codeword(block), ack is not None)

    def describe(self, sent: _Sent | None) -> Mapping[str, Any]:
        return sent.codeword.describe() | ({"ack": [1]} if sent.has_ack else {"dtx": True}) if sent else {}

    def configuration(self) -> Mapping[str, Any]:
        return describe_grant(RNTI, self._grant) | {"beta_offset_ack_index": self._conditions.point.ack_offset_index}


class _BaseStation(BaseStation[bool]):
    def __init__(self, conditions: Conditions) -> None:
        self._cell, self._expected = conditions.cell, (first_grant(conditions), _Discard(), _ACK.shape)
        self._receiver = UplinkReceiver(conditions.cell, _config(conditions), conditions.point.rx)

    def hear(self, tti: int, samples: Complex) -> bool:
        if not self._cell.has_uplink(tti):
            return False
        self._receiver.load(samples)
        heard = self._receiver.read(UplinkPlan(tti, RNTI, tuple, self._expected))
        return isinstance(heard, PuschReception) and heard.ack_bits == _ACK.bits


def _score(sent: _Sent | None, heard_ack: bool) -> Iterator[Score]:
    if sent:
        yield ("missed_ack", not heard_ack, 1) if sent.has_ack else ("false_ack", heard_ack, 1)


SCENARIOS: Scenarios = {("36.141", "8.2.3"): Scenario(_Tester, _BaseStation, _score)}
