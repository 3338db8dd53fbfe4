"""sdrss generate"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from sdrss import config
from sdrss.catalog.uplink import is_uplink_point
from sdrss.cli.common import Exit, Frames, Json, Seed, Set, print_fields, print_json
from sdrss.errors import SettingsError
from sdrss.procedures import waveform
from sdrss.procedures.lte.playback import Sent
from sdrss.procedures.lte.uplink.playback import Playback, play
from sdrss.report.container import DATA


def command(
    channel: Annotated[
        str,
        typer.Argument(
            metavar="CHANNEL",
            help="A channel, such as R.2_FDD, or a plan file with one; nr-5.5A; or an uplink test, such as "
            "ul-8.3.1-10MHz-1x2-EVA70.",
        ),
    ],
    out: Annotated[Path | None, typer.Option(metavar="BASE", help="Writes BASE.sigmf-data and .sigmf-meta.")] = None,
    bench: Annotated[Path | None, typer.Option(metavar="FILE", help="Transmits it on this bench.")] = None,
    frames: Frames = None,
    seed: Seed = None,
    snr: Annotated[float | None, typer.Option(metavar="DB", help="Add noise at this SNR, or replace a test's.")] = None,
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Write a reference channel or an uplink test as a SigMF recording, by default one frame, or send it to a bench."""
    pairs = config.with_options(overrides or (), frames, seed, snr)
    if out and not bench:
        _print_recording(waveform.generate(channel, out, pairs), as_json)
    elif bench and not out and is_uplink_point(channel):
        playback = play(channel, bench, pairs)
        _print_playback(playback, as_json)
        raise typer.Exit(Exit.INCONCLUSIVE if playback.spoiled else Exit.PASS)
    elif bench and not out:
        sent = waveform.send(channel, bench, pairs)
        _print_sent(sent, as_json)
        spoiled = any(sent.radio.values())
        raise typer.Exit(Exit.INTERRUPTED if sent.interrupted else Exit.INCONCLUSIVE if spoiled else Exit.PASS)
    else:
        raise SettingsError("Give --out BASE for a recording, or else --bench FILE to send it.")


def _print_recording(meta: Path, as_json: bool) -> None:
    data = meta.with_suffix(DATA)
    if as_json:
        print_json({"data": str(data), "meta": str(meta)})
    else:
        print(f"Saved as {data} and {meta}")


def _print_sent(sent: Sent, as_json: bool) -> None:
    if as_json:
        print_json(asdict(sent))
        return
    fields: dict[str, object] = {"Sent": f"{sent.subframes} subframes at {sent.sample_rate_hz / 1e6:g} MS/s"}
    if sent.radio:
        fields["Radio"] = ", ".join(f"{count} {name}" for name, count in sent.radio.items())
    print_fields(fields)


def _print_playback(playback: Playback, as_json: bool) -> None:
    if as_json:
        print_json(asdict(playback))
        return
    fields: dict[str, object] = {"Sent": f"{playback.subframes} subframes at {playback.sample_rate_hz / 1e6:g} MS/s"}
    if playback.frequency_hz:
        fields["Frequency"] = f"{playback.frequency_hz / 1e6:g} MHz"
        fields["Noise"] = f"{playback.noise_dbfs:.1f} dBFS in 15 kHz"
        fields["Spoiled"] = f"{len(playback.spoiled)} subframes were late, cut short or clipped"
    print_fields(fields)
