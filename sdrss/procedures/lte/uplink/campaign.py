"""`sdrss campaign uplink`: judges each point at its SNR and, if asked, finds its margin and its curve."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sdrss.catalog.uplink import UplinkPoint
from sdrss.errors import BenchError
from sdrss.procedures.campaign.checkpoint import Checkpoint, open_checkpoint
from sdrss.procedures.campaign.cluster import cluster_workers
from sdrss.procedures.campaign.margin import find_margin, trace_curve
from sdrss.procedures.campaign.runner import run_studies
from sdrss.procedures.campaign.statistics import Estimate, estimate, fading_cycles
from sdrss.procedures.campaign.units import Study
from sdrss.procedures.campaign.verdict import Rule, judge
from sdrss.procedures.campaign.workers import Workers, local_workers
from sdrss.procedures.lte.uplink.measuring import measure
from sdrss.procedures.lte.uplink.pusch_timing import TRIAL_BLOCKS
from sdrss.procedures.lte.uplink.settings import CampaignSettings
from sdrss.report import campaign as report
from sdrss.report import curves
from sdrss.report.folders import prepare_folder
from sdrss.report.journal import log
from sdrss.report.saving import save
from sdrss.report.versions import versions

Progress = Callable[[int, int], None]  # the points that are done, and all


class Campaign:
    """`document` is there however `execute` ends, once work has begun."""

    def __init__(
        self, points: Sequence[UplinkPoint], settings: CampaignSettings, margin: bool, sweep: bool, cluster: str | None
    ) -> None:
        self.document: report.Document | None = None
        self._points, self._settings, self._cluster = points, settings, cluster
        self._margin, self._sweep = margin or sweep, sweep

    def execute(self, folder: Path | None, progress: Progress | None = None) -> report.Document:
        if folder:
            prepare_folder(folder)
        began, found, stopped = time.monotonic(), dict[str, report.Row](), ["It was interrupted."]
        with open_checkpoint(folder, self._identity()) as checkpoint:
            if checkpoint.outcomes:
                log.info("Resuming with the %d trials that are saved in %s.", len(checkpoint.outcomes), folder)
            try:
                self._run(checkpoint, found, folder, progress)
                stopped = []
            except Exception as error:
                stopped = [str(error) if isinstance(error, BenchError) else f"A fault in sdrss stopped it: {error!r}."]
                raise
            finally:
                self.document = self._document(found, stopped, time.monotonic() - began)
                if folder:
                    save(self.document, folder)
        return self.document

    def _run(
        self, checkpoint: Checkpoint, found: dict[str, report.Row], folder: Path | None, progress: Progress | None
    ) -> None:
        def tick() -> None:
            if progress:
                progress(len(found), len(self._points))

        studies = {point.name: self._study(point) for point in self._points}
        with self._workers() as workers:
            for name, row in run_studies(studies, workers, checkpoint, tick):
                found[name] = row
                log.info("%*d/%d  %s", len(str(len(studies))), len(found), len(studies), report.line(row))
                if folder and self._sweep and curves.is_available():
                    curves.plot(row, self._settings.statistics.confidence_percent, folder)

    def _workers(self) -> AbstractContextManager[Workers]:
        task = partial(measure, self._settings)
        if self._cluster is not None:
            return cluster_workers(task, self._cluster, self._settings.cluster_timeout_s)
        return local_workers(task, self._settings.workers)

    def _identity(self) -> Mapping[str, object]:
        """A unit names its point and SNR, so other points, offsets and stopping rules can share a checkpoint."""
        settings = self._settings
        return {
            "campaign": "uplink",
            "sdrss_version": version("sdrss"),
            "seed": settings.seed,
            "cell.tdd_config": settings.cell.tdd_config,
            "timing_loop": settings.timing_loop,
        }

    def _study(self, point: UplinkPoint) -> Study[report.Row]:
        rule, snr_db, first = self._settings.statistics, self._settings.snr_db(point), point.limits[0]
        judgement = yield from judge(point.name, snr_db, point.limits, rule)
        outcomes, cycles = judgement.outcomes, fading_cycles(judgement.outcomes)
        limits_percent = {limit.metric: round(100 * limit.share, 6) for limit in point.limits}
        metrics = {
            metric: _rate(estimate(outcomes, metric), rule) | {"limit_percent": limits_percent.get(metric)}
            for metric in dict.fromkeys([*limits_percent, *(metric for each in outcomes for metric in each.counts)])
        }
        row = self._unmeasured(point) | {
            "measured": metrics[first.metric]["percent"],
            "verdict": judgement.verdict,
            "reasons": judgement.reasons,
            "metrics": metrics,
            "trials": len(outcomes),
            "subframes": sum(each.subframes for each in outcomes),
            "fading_cycles": None if cycles is None else round(cycles, 1),
        }
        if self._margin:
            margin = yield from find_margin(point.name, row["required_snr_db"], first, rule)
            if margin:
                row |= {"margin_db": round(margin.margin_db, 2), "margin_error_db": round(margin.error_db, 2)}
            if self._sweep:
                curve = yield from trace_curve(point.name, row["required_snr_db"], first.metric, margin, rule)
                row["curve"] = [{"snr_db": each, **_rate(found, rule)} for each, found in curve.items()]
        return row

    def _unmeasured(self, point: UplinkPoint) -> report.Row:
        return dict(point.columns) | {
            "required_snr_db": point.required_snr_db(self._settings.tolerance_db),
            "tested_snr_db": self._settings.snr_db(point),
            "measured": None,
            "verdict": "inconclusive",
            "reasons": ["The campaign stopped before this point was done."],
            "metrics": {},
            "trials": 0,
            "subframes": 0,
            "fading_cycles": None,
            "margin_db": None,
            "margin_error_db": None,
            "curve": [],
        }

    def _document(self, found: Mapping[str, report.Row], stopped: list[str], wall_seconds: float) -> report.Document:
        rows = [found.get(point.name) or self._unmeasured(point) for point in self._points]
        return {
            "format": report.FORMAT,
            "campaign": "uplink",
            "verdict": "inconclusive" if stopped else report.verdict(rows),
            "complete": not stopped,
            "reasons": stopped,
            "deviations": _deviations(self._settings, self._points),
            "notes": _notes(self._settings, self._points),
            "seed": self._settings.seed,
            "wall_seconds": round(wall_seconds, 1),
            "sdrss_version": version("sdrss"),
            "versions": versions(),
            "settings": self._settings.model_dump(mode="json"),
            "summary": report.summary(rows),
            "points": rows,
        }


def _rate(found: Estimate, rule: Rule) -> dict[str, Any]:
    low, high = found.interval(rule.confidence)
    shares = {"percent": found.share, "low_percent": low, "high_percent": high}
    counts = {"events": found.events, "opportunities": found.opportunities}
    return {key: round(100 * share, 4) for key, share in shares.items()} | counts


def _deviations(settings: CampaignSettings, points: Sequence[UplinkPoint]) -> list[str]:
    lines = []
    if offset_db := settings.snr_offset_db:
        lines.append(f"Each SNR is {abs(offset_db):g} dB {'above' if offset_db > 0 else 'below'} the requirement.")
    if not settings.timing_loop and any(point.channel.startswith("moving") for point in points):
        lines.append("The timing advance loop is off.")
    for key in ("confidence_percent", "least_trials", "least_cycles"):
        if (given := getattr(settings.statistics, key)) < (usual := getattr(Rule(), key)):
            lines.append(f"statistics.{key} is {given:g}, which asks less of a verdict than the usual {usual:g}.")
    return lines


def _notes(settings: CampaignSettings, points: Sequence[UplinkPoint]) -> list[str]:
    lines = []
    if count := sum(point.snr_db is None for point in points):
        lines.append(f"36.141 has TBD for the SNR of {count} of these points. That of 36.104 V19.2.0 stands in.")
    if count := sum(point.awaits_tolerance for point in points):
        lines.append(
            f"36.141 gives no test tolerance for {count} of these points. "
            f"It is taken as {settings.tolerance_db:g} dB (tolerance_db)."
        )
    lines.append("Each point is measured in short trials that skip subframes, and not in the clause's endless pattern.")
    if any(point.channel.startswith("moving") for point in points):
        lines.append(f"A trial of 8.2.2 starts in step, and follows the delay's whole swing in {TRIAL_BLOCKS} blocks.")
    return lines
