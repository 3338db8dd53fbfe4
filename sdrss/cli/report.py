"""sdrss report"""

from pathlib import Path
from typing import Annotated

import typer

from sdrss.cli.common import Json, print_json
from sdrss.report.saving import write_reports
from sdrss.report.text import visible


def command(
    source: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a run, a plan or a campaign, or a JSON file from one.")
    ],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where they go; by default beside the JSON.")] = None,
    as_json: Json = False,
) -> None:
    """Write the HTML, JUnit and CSV reports of a saved result afresh."""
    paths = [str(path) for path in write_reports(source, out=out)]
    if as_json:
        print_json(paths)
    else:
        print(*map(visible, paths), sep="\n")
