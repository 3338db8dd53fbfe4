"""sdrss generate"""

from pathlib import Path
from typing import Annotated

import typer

from sdrss import config
from sdrss.cli.common import Frames, Json, Seed, Set, Snr, print_json
from sdrss.procedures import waveform


def command(
    channel: Annotated[str, typer.Argument(metavar="CHANNEL", help="A reference channel, such as R.31-4_FDD.")],
    out: Annotated[Path, typer.Option(metavar="BASE", help="Writes BASE.sigmf-data and BASE.sigmf-meta.")],
    frames: Frames = None,
    seed: Seed = None,
    snr: Snr = None,
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Write a reference channel as a SigMF recording, by default one frame."""
    meta = waveform.generate(channel, out, config.with_options(overrides or (), frames, seed, snr))
    data = meta.with_suffix(".sigmf-data")
    if as_json:
        print_json({"data": str(data), "meta": str(meta)})
    else:
        print(f"Saved as {data} and {meta}")
