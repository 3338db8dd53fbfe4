"""Saves a result, a plan's summary or a campaign as NAME.json, and its reports beside it under the same name."""

import json
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from sdrss.errors import BenchError, SettingsError
from sdrss.files import alone_in, drafted, write_whole
from sdrss.report import campaign, junit, page, result, summary, tables
from sdrss.report.folders import prepare_folder, set_aside
from sdrss.report.journal import log
from sdrss.report.result import Result
from sdrss.report.summary import Summary

Document = Result | Summary | campaign.Document

_REPORTS = (".html", ".xml", ".csv", ".timeline.csv")


def save(document: Document, folder: Path, update: bool = False) -> None:
    """The JSON comes first, whole or not at all. A report that fails is only a warning.

    Earlier files of that name move to NAME.1.json, NAME.1.html and so on, unless this is their `update`.
    """
    if isinstance(document, dict):
        path, text = folder / campaign.FILE_NAME, json.dumps(document, indent=2)
    else:
        path = folder / (result.FILE_NAME if isinstance(document, Result) else summary.FILE_NAME)
        text = document.to_json()
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(alone_in(folder))  # two runs that end together must not take the same number
            with drafted(path, text + "\n") as draft:
                if not update:
                    set_aside(path, *map(path.with_suffix, _REPORTS))
                draft.replace(path)
        except OSError as error:
            raise BenchError(f"{path} could not be saved: {error.strerror}.") from None
        for suffix, render in _reports(document).items():
            try:
                _write(path.with_suffix(suffix), render())
            except Exception as error:
                cause = error if isinstance(error, BenchError) else f"{path.with_suffix(suffix)} failed: {error!r}."
                log.warning("%s The result itself is saved, and `sdrss report %s` tries again.", cause, folder)
                with suppress(OSError):
                    path.with_suffix(suffix).unlink()  # it would tell of an earlier state


def write_reports(path: str | os.PathLike[str], *, out: str | os.PathLike[str] | None = None) -> list[Path]:
    """Makes the HTML, JUnit and CSV reports afresh, from a saved JSON file or a folder that holds one.

    They go beside it, or into the folder `out`. Returns their paths.
    """
    given, names = Path(path), (summary.FILE_NAME, campaign.FILE_NAME, result.FILE_NAME)
    files = [given / name for name in names if (given / name).exists()] if given.is_dir() else [given]
    if not files:
        raise SettingsError(f"{given} holds no {', '.join(names[:-1])} or {names[-1]}.")
    written = []
    for file in files:
        document, folder = _load(file), file.parent if out is None else Path(out)
        prepare_folder(folder)
        for suffix, render in _reports(document).items():
            written.append(folder / (file.name.removesuffix(".json") + suffix))
            try:
                text = render()
            except (ArithmeticError, ValueError) as error:
                raise SettingsError(f"{file} holds a number that its reports cannot show: {error}.") from error
            _write(written[-1], text)
        for entry in document.tests if isinstance(document, Summary) else ():
            if entry.folder and (own := file.parent / entry.folder / result.FILE_NAME).exists():
                written += write_reports(own, out=folder / entry.folder)
    return written


def _load(file: Path) -> Document:
    fields = result.read_fields(file)
    if "points" in fields:
        result.checked(campaign.Shape, campaign.FORMAT, fields, file)
        return fields
    if "tests" in fields:
        return result.checked(Summary, summary.FORMAT, fields, file)
    return result.checked(Result, result.FORMAT, fields, file)


def _reports(document: Document) -> dict[str, Callable[[], str]]:
    """By their suffixes."""
    renderers: list[Callable[[], str]]
    if isinstance(document, Result):
        kinds = (junit.of_result, tables.of_result, *[tables.of_timeline] * bool(document.timeline))
        renderers = [partial(page.render, "result", result=document), *(partial(each, document) for each in kinds)]
    elif isinstance(document, Summary):
        renderers = [partial(page.render, "summary", summary=document)]
        renderers += [partial(junit.of_summary, document), partial(tables.of_summary, document)]
    else:
        renderers = [partial(page.render, "campaign", campaign=document)]
        renderers += [partial(junit.of_campaign, document), partial(tables.of_campaign, document)]
    return dict(zip(_REPORTS, renderers, strict=False))


def _write(path: Path, text: str) -> None:
    try:
        write_whole(path, text)
    except OSError as error:
        raise BenchError(f"{path} could not be written: {error.strerror}.") from None
