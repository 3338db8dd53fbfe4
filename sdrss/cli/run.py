"""sdrss run"""

from pathlib import Path
from typing import Annotated

import typer

from sdrss import config
from sdrss.cli import common, reporting, suite
from sdrss.cli.common import BenchFile, Frames, Json, Out, Seed, Set, Snr
from sdrss.config.suite import Suite, load_plan
from sdrss.procedures.recording import Directions
from sdrss.procedures.running import TRACE_NAME, run_of
from sdrss.procedures.setup import resolve
from sdrss.procedures.suite import SuiteRun
from sdrss.report.result import BlerFigures, Result
from sdrss.report.text import carrier_name, channel_figures, two_places


def command(
    test: Annotated[str, typer.Argument(metavar="TEST|PLAN.yaml", help="A test, an LTE channel or a plan file.")],
    frames: Frames = None,
    seed: Seed = None,
    snr: Snr = None,
    bench: BenchFile = None,
    out: Out = None,
    overrides: Set = None,
    pcap: Annotated[bool, typer.Option("--pcap", help=f"Write DIR/{TRACE_NAME}, for Wireshark.")] = False,
    keys: Annotated[
        bool, typer.Option("--keys", help="Write the trace, and beside it the keys for Wireshark.")
    ] = False,
    record: Annotated[Directions | None, typer.Option(help="Write these samples into DIR, as SigMF.")] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run a BLER test on this Dask scheduler.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run a test, or a plan of several, against a UE. With no bench, that is the virtual UE on a loopback."""
    plan = load_plan(test, bench, config.with_options(overrides or (), frames, seed, snr))
    if isinstance(plan, Suite):
        raise typer.Exit(suite.execute(SuiteRun(plan, pcap, keys, cluster, record), out, as_json))
    verdict = reporting.execute(run_of(resolve(plan), pcap, keys, cluster, record), out, as_json, _print_result).verdict
    raise typer.Exit(common.status(verdict))


def _print_result(result: Result, path: Path | None) -> None:
    reporting.print_verdict(result.test, result.verdict, result.reasons)
    rates = channel_figures(result.channel) if result.channel else []
    fields: dict[str, object] = {label: f"{percent} %  ({whole})" for label, percent, whole in rates}
    if result.tb_success_percent is not None:
        if not result.channel:
            fields = _bler_fields(result.bler) if result.bler else _sustained_rate_fields(result)
        fields["Throughput"] = f"{result.throughput_mbps:.{3 if result.channel else 1}f} Mbit/s"
        fields["HARQ reports"] = f"{result.feedback.pucch} on PUCCH, {result.feedback.pusch} on PUSCH"
    if fields:
        fields["Time"] = f"{result.frames} frames measured, {result.wall_seconds:.1f} s in all"
        common.print_fields(fields | _radio_fields(result))
    if result.tb_success_percent is not None:
        print()
        common.print_table(
            ["Carrier", "Channel", "ACK", "NACK", "DTX"],
            ([carrier_name(n), c.channel, c.ack, c.nack, c.dtx] for n, c in enumerate(result.carriers)),
            text_columns=2,
        )
    common.print_list("Deviations from the specified test", result.deviations)
    common.print_list("Notes", result.notes)
    if path:
        reporting.print_saved(path)


def _sustained_rate_fields(result: Result) -> dict[str, object]:
    counters, limit = result.counters, result.tb_success_limit_percent
    loss = "not measured" if result.pdcp_sdu_loss is None else result.pdcp_sdu_loss
    return {
        "TB success rate A": f"{two_places(result.tb_success_percent or 0)} %  (limit {limit:g} %)",
        "PDCP SDU loss B": f"{loss}  ({counters.dl_pdcp} sent, {counters.ul_pdcp} returned)",
        "Transport blocks": f"{counters.dl_newtx} new, {counters.dl_retx} retransmitted",
    }


def _bler_fields(bler: BlerFigures) -> dict[str, object]:
    return {
        "BLER": f"{100 * (bler.ratio or 0):.3g} %  (target {100 * bler.target:g} %, at {bler.snr_db:g} dB)",
        "Transport blocks": f"{bler.blocks}, of which {bler.errors} in error",
    }


def _radio_fields(result: Result) -> dict[str, object]:
    if result.timing is None:
        return {}
    faults = ", ".join(f"{count} {name}" for name, count in result.radio)
    return {"Radio": f"{faults}; {result.spoiled_blocks} blocks spoiled"} | reporting.timing_fields(result)
