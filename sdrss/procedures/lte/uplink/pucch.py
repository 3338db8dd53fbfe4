"""The PUCCH tests: 36.141 8.3, and 36.104 8.3.5 to 8.3.8.

The pattern is a report and an idle subframe in turn. A closed loop has idle ones only where a point limits false
alarms. Interferers send in both, as the definition of a false ACK in 36.141 8.3.3.1 has it.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import partial
from itertools import cycle
from typing import Any

from sdrss.arrays import Complex
from sdrss.phy.common.harq import Ack
from sdrss.phy.lte.harq import selection_tables
from sdrss.phy.lte.uci import Pucch, PucchResource
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pucch import PucchTransmitter
from sdrss.phy.lte.uplink.receiver import UplinkPlan, UplinkReceiver
from sdrss.procedures.lte.uplink.air import Air, link_for
from sdrss.procedures.lte.uplink.trial import BaseStation, Conditions, Scenario, Scenarios, Score, Tester, Trial

Bits = tuple[int, ...]  # of CQI, or of HARQ-ACK with 1 for ACK

_RNTI = 100
_CONFIG = UplinkConfig(delta_shift=2, n_cs_1=0)  # 36.104 A.9, A.10
_TRIAL_SUBFRAMES = 200


@dataclass(frozen=True)
class _Report:
    """What the UE reports, and where."""

    resources: tuple[PucchResource, ...]
    bits: int
    random: bool  # or else all ACK
    selection: selection_tables.Table | None = None
    interferers_db: Mapping[PucchResource, float] = field(default_factory=dict)

    def write(self, bits: Bits) -> Pucch:
        if self.selection is None:
            return Pucch(self.resources[0], bits)
        choice = self.selection.select([Ack.ACK if bit else Ack.NACK for bit in bits])
        assert choice
        return Pucch(self.resources[choice[0]], choice[1])

    def read(self, pucch: Pucch) -> Bits:
        if self.selection is None:
            return pucch.bits
        responses = self.selection.meanings((True,) * self.bits)[self.resources.index(pucch.resource), pucch.bits]
        return tuple(int(response is Ack.ACK) for response in responses)


def _second_port(conditions: Conditions) -> int | None:
    """Table A.10-1, where the first has resource 1."""
    return 2 if conditions.point.tx == 2 else None


def _ack(conditions: Conditions) -> _Report:
    return _Report((PucchResource("1a", 1, 1, _second_port(conditions)),), 1, random=False)


def _ack_among_others(conditions: Conditions) -> _Report:
    """Table A.9-1."""
    others = {PucchResource("1a", n_pucch, 1): gain_db for n_pucch, gain_db in [(1, 0.0), (7, -3.0), (14, 3.0)]}
    return _Report((PucchResource("1a", 2, 1),), 1, random=False, interferers_db=others)


def _cqi(conditions: Conditions) -> _Report:
    return _Report((PucchResource("2", 1, 4, _second_port(conditions)),), 4, random=True)


def _channel_selection(conditions: Conditions) -> _Report:
    table = (selection_tables.TDD if conditions.cell.tdd else selection_tables.FDD)[4]
    return _Report(tuple(PucchResource("1b", n_pucch, 2) for n_pucch in range(4)), 4, random=False, selection=table)


def _format_3(conditions: Conditions) -> _Report:
    bits = int(conditions.point.parameters["bits"])
    return _Report((PucchResource("3", 0, bits),), bits, random=True)


@dataclass(frozen=True, slots=True)
class _Sent:
    size: int  # the bits that the base station listens for: none where TDD has no uplink
    bits: Bits | None = None


class _Tester(Tester[_Sent, Bits | None]):
    def __init__(self, report: Callable[[Conditions], _Report], trial: Trial) -> None:
        self._conditions = conditions = trial.conditions
        self._report, self._rng = report(conditions), trial.rng("bits")
        gains_db = (0.0, *self._report.interferers_db.values())
        self._air = Air(trial, [link_for(conditions.point, gain_db=gain_db) for gain_db in gains_db])
        self._transmitter = PucchTransmitter(conditions.cell, _CONFIG, _RNTI)
        idles = len(conditions.point.limits) > 1 or not conditions.closed_loop
        self._reports = cycle([True, not idles])

    def ttis(self) -> Iterator[int]:
        return self._conditions.spaced_ttis(_TRIAL_SUBFRAMES)

    def send(self, tti: int) -> tuple[Complex, _Sent]:
        report, bits = self._report, None
        if not self._conditions.cell.has_uplink(tti):
            return self._air.send(tti, ()), _Sent(0)
        pucchs = {ue: Pucch(resource, (1,)) for ue, resource in enumerate(report.interferers_db, 1)}
        if next(self._reports):
            bits = tuple(self._rng.integers(2, size=report.bits).tolist()) if report.random else (1,) * report.bits
            pucchs[0] = report.write(bits)
        for ue, pucch in pucchs.items():
            self._transmitter.put(self._air.grids[ue], tti, pucch)
        return self._air.send(tti, list(pucchs)), _Sent(report.bits, bits)

    def describe(self, sent: _Sent) -> Mapping[str, Any]:
        if not sent.size:
            return {}
        kind = "cqi" if self._report.resources[0].format == "2" else "ack"
        return {"dtx": True} if sent.bits is None else {kind: list(sent.bits)}

    def configuration(self) -> Mapping[str, Any]:
        report = self._report
        return {
            "rnti": _RNTI,
            **{key: getattr(_CONFIG, key) for key in ("group_hopping", "delta_shift", "n_cs_1", "n_rb_2")},
            "resources": [asdict(resource) for resource in report.resources],
            "interferers": [asdict(other) | {"gain_db": gain_db} for other, gain_db in report.interferers_db.items()],
        }


class _BaseStation(BaseStation[Bits | None]):
    def __init__(self, report: Callable[[Conditions], _Report], conditions: Conditions) -> None:
        self._cell, self._report = conditions.cell, report(conditions)
        self._receiver = UplinkReceiver(conditions.cell, _CONFIG, conditions.point.rx)

    def hear(self, tti: int, samples: Complex) -> Bits | None:
        if not self._cell.has_uplink(tti):
            return None
        report = self._report
        self._receiver.load(samples)
        plan = UplinkPlan(tti, _RNTI, lambda: report.resources, None, other_pucch=tuple(report.interferers_db))
        heard = self._receiver.read(plan)
        return report.read(heard) if isinstance(heard, Pucch) else None


def _score_acks(sent: _Sent, heard: Bits | None) -> Iterator[Score]:
    """Bit by bit, as 36.104 8.3.1.1, 8.3.6 and 8.3.7 count."""
    acks = heard or (0,) * sent.size
    if sent.bits is None:
        yield "false_ack", sum(acks), sent.size
        return
    pairs = list(zip(sent.bits, acks, strict=True))
    yield "missed_ack", pairs.count((1, 0)), sent.bits.count(1)
    if nacks := sent.bits.count(0):
        yield "nack_to_ack", pairs.count((0, 1)), nacks


def _score_cqi(sent: _Sent, heard: Bits | None) -> Iterator[Score]:
    """The receiver always detects DTX. A report that it takes for DTX is an error, also where a clause has no DTX."""
    if sent.bits is not None:
        yield "cqi_bler", heard != sent.bits, 1
    elif sent.size:
        yield "false_cqi", heard is not None, 1


def _scenario(report: Callable[[Conditions], _Report]) -> Scenario[_Sent, Bits | None]:
    score = _score_cqi if report is _cqi else _score_acks
    return Scenario(partial(_Tester, report), partial(_BaseStation, report), score)


SCENARIOS: Scenarios = {
    ("36.141", "8.3.1"): _scenario(_ack),
    ("36.141", "8.3.2"): _scenario(_cqi),
    ("36.141", "8.3.3"): _scenario(_ack_among_others),
    ("36.141", "8.3.7"): _scenario(_ack),
    ("36.141", "8.3.8"): _scenario(_cqi),
    ("36.104", "8.3.5"): _scenario(_channel_selection),
    ("36.104", "8.3.6"): _scenario(_format_3),
    ("36.104", "8.3.7"): _scenario(_format_3),
    ("36.104", "8.3.8"): _scenario(_cqi),
}
