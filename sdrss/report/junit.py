"""Reports as JUnit XML. An inconclusive test is an error, so that it never leaves a build green."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sdrss.report import campaign
from sdrss.report.result import Result
from sdrss.report.summary import Summary
from sdrss.report.text import finding, visible

_OUTCOMES = {"fail": "failure", "inconclusive": "error"}
_COUNTS = {"failures": "failure", "errors": "error", "skipped": "skipped"}


class _Case(NamedTuple):
    name: str
    group: str
    outcome: str | None  # the element that says it is no pass
    reasons: Sequence[str]
    lines: Sequence[str] = ()
    seconds: float = 0.0


def of_result(result: Result) -> str:
    properties = {"sdrss_version": result.sdrss_version, "seed": result.seed}
    return _suite(result.test, [_case(result.test, "sdrss", result)], properties, result.started)


def of_summary(summary: Summary) -> str:
    cases = [
        _case(each.name, summary.name, each.result)
        if each.state == "done" and each.result
        else _Case(each.name, summary.name, "error", each.reasons)
        for each in summary.tests
    ]
    return _suite(summary.name, cases, {"sdrss_version": summary.sdrss_version}, summary.started)


def of_campaign(document: campaign.Document) -> str:
    remarks = _remarks(document["deviations"], document["notes"])
    cases = [
        _Case(
            row["name"],
            f"{row['standard']} {row['clause']}",
            _OUTCOMES.get(row["verdict"]),
            row["reasons"],
            [campaign.line(row), *remarks] if row["trials"] else [],
        )
        for row in document["points"]
    ]
    if not document["complete"]:
        cases.append(_Case("The campaign runs to its end", "sdrss", "error", document["reasons"]))
    return _suite(document["campaign"], cases, {key: document[key] for key in ("sdrss_version", "seed")})


def _case(name: str, group: str, result: Result) -> _Case:
    lines = [finding(result), *_remarks(result.deviations, result.notes)]
    if result.verdict is None and not result.reasons:
        return _Case(
            name,
            group,
            "skipped",
            [f"A {'stress run' if result.stress else 'run with no requirement'} has no verdict."],
            lines,
            result.wall_seconds,
        )
    outcome = _OUTCOMES.get(result.verdict or "inconclusive") if result.applicable else "skipped"
    return _Case(name, group, outcome, result.reasons, lines, result.wall_seconds)


def _remarks(deviations: Sequence[str], notes: Sequence[str]) -> list[str]:
    return [*(f"Deviation: {each}" for each in deviations), *(f"Note: {each}" for each in notes)]


def _suite(name: str, cases: Sequence[_Case], properties: Mapping[str, object], started: str | None = None) -> str:
    totals = {key: str(sum(case.outcome == outcome for case in cases)) for key, outcome in _COUNTS.items()}
    time = f"{sum(case.seconds for case in cases):.3f}"
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", {"name": name, "tests": str(len(cases)), **totals, "time": time})
    if started:
        suite.set("timestamp", started)
    listed = SubElement(suite, "properties")
    for key, value in properties.items():
        SubElement(listed, "property", name=key, value=str(value))
    for case in cases:
        element = SubElement(suite, "testcase", classname=case.group, name=case.name, time=f"{case.seconds:.3f}")
        if case.outcome:
            SubElement(element, case.outcome, message=" ".join(case.reasons)).text = "\n".join(case.reasons)
        if case.lines:
            SubElement(element, "system-out").text = "\n".join(case.lines)
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{visible(tostring(root, encoding="unicode"))}\n'
