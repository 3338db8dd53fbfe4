"""The result of a plan of several tests, as summary.json holds it. docs/plans.md describes each field."""

from collections.abc import Collection
from typing import Annotated, Any, Literal

from pydantic import Field

from sdrss.report.result import Record, Result, Verdict

FORMAT = 1
FILE_NAME = "summary.json"


class Entry(Record):
    """One test of the plan, at one point of its sweep."""

    name: str
    test: str
    group: int
    sweep: dict[str, Any]
    state: Literal["pending", "error", "done"] = "pending"
    verdict: Verdict | None = "inconclusive"
    reasons: list[str] = Field(default=["The plan has not come to this test."])
    attempts: int = 0
    folder: Annotated[str, Field(pattern=r"^[0-9][\w.~-]*$")] | None = None
    result: Result | None = None


class Summary(Record):
    """What the tests of a plan came to. Its attributes are the fields of summary.json."""

    format: int = FORMAT
    name: str
    verdict: Verdict | None
    complete: bool
    reasons: list[str]
    notes: list[str]
    started: str
    sdrss_version: str
    versions: dict[str, str]
    tests: list[Entry]

    def to_json(self) -> str:
        return self.model_dump_json(indent=2)


def worst(verdicts: Collection[Verdict | None]) -> Verdict | None:
    """None if no test has one."""
    order: tuple[Verdict, ...] = ("fail", "inconclusive", "pass")
    return next((each for each in order if each in verdicts), None)
