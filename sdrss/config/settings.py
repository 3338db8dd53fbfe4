"""A plan and a bench together. `model_dump_json` and `model_validate_json` carry them to another process unchanged."""

from typing import Any, Self

from sdrss.config.bench import Bench, Propagation, Radio
from sdrss.config.nr import NrPlan
from sdrss.config.plan import Plan
from sdrss.config.values import Section


class _Settings(Section):
    plan: Plan | NrPlan
    bench: Bench = Bench()

    def public(self, exclude_defaults: bool = False) -> dict[str, Any]:
        """As JSON's types, without the USIMs' keys: what may be saved."""
        secrets = {"usim": {"k", "opc", "op"}}
        hidden: dict[str, Any] = {"bench": secrets, "plan": {"virtual_ue": {"nas": secrets}}}
        return self.model_dump(mode="json", exclude=hidden, exclude_defaults=exclude_defaults)

    def with_plan(self, **changes: object) -> Self:
        return self.model_copy(update={"plan": self.plan.model_copy(update=changes)})

    def with_bench(self, **changes: object) -> Self:
        return self.model_copy(update={"bench": self.bench.model_copy(update=changes)})

    def for_ue(self, radio: Radio | None = None) -> Self:
        """The UE learns neither the seed nor the propagation."""
        return self.with_plan(seed=None).with_bench(radio=radio or self.bench.radio, propagation=Propagation())


class Settings(_Settings):
    """Of an LTE test."""

    plan: Plan

    @property
    def limits_soft_buffer(self) -> bool:
        return self.plan.ue.soft_buffer == "category" and "no_soft_buffer_limit" not in self.bench.quirks


class NrSettings(_Settings):
    plan: NrPlan
