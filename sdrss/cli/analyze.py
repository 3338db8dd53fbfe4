"""sdrss analyze"""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from sdrss import config
from sdrss.cli.common import Json, Set, print_fields, print_json, print_list, print_table, status
from sdrss.procedures.analysis.analyser import analyse


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A SigMF recording or archive, or raw samples.")],
    rnti: Annotated[str | None, typer.Option(metavar="N", help="Whose grants and blocks to decode.")] = None,
    rate: Annotated[float | None, typer.Option(metavar="HZ", help="The sample rate, such as 23.04e6.")] = None,
    raw_format: Annotated[
        str | None, typer.Option("--format", metavar="cf32|cs16|cs8", help="By default, as the file's name ends.")
    ] = None,
    channels: Annotated[int | None, typer.Option(metavar="N", help="The antennas that are interleaved.")] = None,
    frames: Annotated[int | None, typer.Option(metavar="N", help="Stop after so many 10 ms frames.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Saves analysis.json and analysis.png.")] = None,
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Find the LTE or NR cell in a downlink recording, decode it, and judge its EVM against 3 %."""
    pairs = config.with_options(overrides or (), frames, rnti=rnti)
    result = analyse(file, rate, raw_format, channels, pairs, out, _show_progress if sys.stderr.isatty() else None)
    if as_json:
        print_json(result)
    else:
        _print(result)
    raise typer.Exit(status(result["verdict"]))


def _show_progress(share: float) -> None:
    print(f"\r{share:4.0%}\r" if share < 1 else "\r    \r", end="", file=sys.stderr, flush=True)


def _print(result: dict[str, Any]) -> None:
    rate = f"{result['sample_rate_hz'] / 1e6:g} MS/s"
    cell = [result["rat"], result["duplex"], f"PCI {result['pci']}", _count(result["prb"], "PRB")]
    cell += [f"{result['scs_khz']} kHz", _count(result["ports"], "port"), f"{result['cyclic_prefix']} prefix"]
    fields: dict[str, object] = {
        "Recording": f"{1000 * result['seconds']:.6g} ms at {rate}, {_count(result['channels'], 'channel')}",
        "Cell": ", ".join(filter(None, cell)),
    }
    for label, key in {"TDD": "tdd", "MIB": "mib", "System information": "system_information"}.items():
        if result[key]:
            fields[label] = ", ".join(f"{name} {value}" for name, value in result[key].items())
    fields["Frequency error"] = f"{result['frequency_error_hz']:+.1f} Hz"
    if result["clock_error_ppm"] is not None:
        fields["Clock error"] = f"{result['clock_error_ppm']:+.2f} ppm"
    if result["evm_percent"] is not None:
        fields["EVM"] = f"{result['evm_percent']:.2f} %, of {result['evm_limit_percent']:g} % allowed"
    print_fields(fields | {"Verdict": result["verdict"]})

    if result["evm"]:
        print()
        rows = ((row["channel"], row["modulation"], f"{row['percent']:.2f}", row["elements"]) for row in result["evm"])
        print_table(("Channel", "Modulation", "EVM, %", "Elements"), rows, text_columns=2)
    if result["blocks"]:
        print()
        kinds = [
            (f"{each['rnti']:#06x}", each["format"], each["modulation"], each["tb_bits"]) for each in result["blocks"]
        ]
        failed = Counter(kind for kind, each in zip(kinds, result["blocks"], strict=True) if not each["crc_ok"])
        counted = ((*kind, count, failed[kind]) for kind, count in sorted(Counter(kinds).items()))
        print_table(("RNTI", "DCI", "Modulation", "Bits", "Blocks", "CRC failed"), counted, text_columns=3)
    print_list("Reasons", result["reasons"])
    print_list("Notes", result["notes"])


def _count(number: int | None, noun: str) -> str:
    return "" if number is None else f"{number} {noun}{'s' * (number != 1)}"
