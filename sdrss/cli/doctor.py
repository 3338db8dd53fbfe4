"""sdrss doctor"""

import textwrap
from dataclasses import asdict
from typing import Annotated

import typer

from sdrss import config
from sdrss.cli.common import BenchFile, Exit, Json, Set, print_json
from sdrss.procedures.doctor import Finding, examine
from sdrss.procedures.setup import resolve

_INDENT = 29 * " "


def command(
    test: Annotated[
        str | None, typer.Argument(metavar="[TEST|PLAN.yaml]", help="Also check that this can be served and held.")
    ] = None,
    bench: BenchFile = None,
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Check the host and the bench. No radio is opened."""
    setup = None if test is None else resolve(config.load(test, bench, overrides or ()))
    findings = []
    for finding in examine(setup.settings.bench if setup else config.load_bench(bench, overrides or ()), setup):
        findings.append(finding)
        if not as_json:
            _print(finding)
    well = all(finding.status != "problem" for finding in findings)
    if as_json:
        print_json({"ok": well, "findings": [asdict(finding) for finding in findings]})
    raise typer.Exit(Exit.PASS if well else Exit.BENCH)


def _print(finding: Finding) -> None:
    print(f"{finding.status:9}{finding.check:20}{finding.found}", flush=True)
    for line in [*finding.details, *([finding.remedy] if finding.remedy else [])]:
        print(textwrap.fill(line, 120, initial_indent=_INDENT, subsequent_indent=_INDENT, break_on_hyphens=False))
