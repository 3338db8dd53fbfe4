"""The 0.001 % BLER tests (38.521-4 5.2.2.1.5_1.3.2 and its siblings), as one unbroken measurement."""

from dataclasses import replace
from typing import Any, Literal

from sdrss.procedures.nr.procedure import NrProcedure
from sdrss.procedures.sequential import Rule
from sdrss.procedures.verdict import Measurement
from sdrss.report.result import BlerFigures, BlerLimit, Verdict
from sdrss.simulator.context import Context
from sdrss.simulator.nr.context import UeContext
from sdrss.simulator.responder import Responder

_LIMIT_STEPS = 40


class Bler(NrProcedure):
    """Each block is padding, and is sent once. A NACK and a DTX are errors."""

    def measure(self, ue: Context) -> None:
        most_frames = self.setup.settings.plan.frames
        self.note("The measurement begins.")
        self.count(ue)
        self.enter("measuring", self._frames_expected(Measurement()))
        with self.connected():
            while not self._decision(self.measurement()):
                if self.measured_ms // 10 == most_frames:
                    self.finish(ue)
                    break
                self.hold(ue, 10)
            self.conclude(loops=False)
            self.stop(ue)
            self.confirm_failure(ue)
        self.note("The measurement is complete.")

    def count(self, ue: Context, responder: Responder | None = None) -> None:
        """With no grants but those that the UE asks for, its feedback comes on the PUCCH."""
        super().count(ue, responder)
        assert isinstance(ue, UeContext)
        ue.uplink.granting = False
        ue.start_counting()

    def confirm_failure(self, ue: Context) -> None:
        assert isinstance(ue, UeContext)
        ue.uplink.granting = True
        super().confirm_failure(ue)

    def finish(self, ue: Context) -> None:
        self.stop(ue)
        self.settle(ue)

    def measurement(self) -> Measurement:
        """A block counts once it has been answered."""
        now = super().measurement()
        return replace(now, tallies=[replace(each, new=sum(each.responses.values())) for each in now.tallies])

    def judge(self) -> tuple[Verdict, list[str]]:
        now, rule = self.measurement(), self.setup.rule
        errors, decision = now.answered - now.acks, self._decision(now)
        if decision == "pass":
            return decision, []
        counts = f"{errors} of {now.answered} blocks were in error"
        if decision == "fail":
            return decision, [f"{counts}, which puts the BLER above {100 * self.setup.target_bler:g} %."]
        needed = rule.blocks_to_pass(errors)
        outlook = f" With no further error it would pass at {needed}." if needed else ""
        return "inconclusive", [f"The measurement ended before a decision: {counts}.{outlook}"]

    def details(self, applicable: bool) -> dict[str, Any]:
        now, setup = self.measurement(), self.setup
        errors = now.answered - now.acks
        figures = BlerFigures(
            blocks=now.answered,
            errors=errors,
            ratio=errors / now.answered if now.answered else None,
            target=setup.target_bler,
            snr_db=setup.settings.bench.propagation.snr_db,
            blocks_to_pass=setup.rule.blocks_to_pass(errors),
            limits=_limits(setup.rule),
        )
        return super().details(applicable) | {"bler": figures}

    def _decision(self, now: Measurement) -> Literal["pass", "fail"] | None:
        return self.setup.rule.decide(now.answered - now.acks, now.answered)

    def _frames_expected(self, now: Measurement) -> int | None:
        """In all, if there is no further error."""
        needed = self.setup.rule.blocks_to_pass(now.answered - now.acks)
        to_pass = needed and -(-2 * needed // len(self.setup.test.channels[0].data_slots))
        return min(filter(None, (to_pass, self.setup.settings.plan.frames)), default=None)


def _limits(rule: Rule) -> list[BlerLimit]:
    """Enough of its rows to draw it on a logarithmic scale."""
    last = len(rule.pass_blocks) - 1
    rows = sorted({round((last + 1) ** (step / _LIMIT_STEPS)) - 1 for step in range(_LIMIT_STEPS + 1)})
    return [BlerLimit(errors=n, pass_blocks=rule.pass_blocks[n], fail_blocks=rule.fail_blocks[n]) for n in rows]
