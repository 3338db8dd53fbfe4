"""sdrss benchmark"""

from typing import Annotated

import typer

from sdrss.cli.common import Json, print_json, print_table
from sdrss.procedures import benchmark

_MEANINGS = {
    "lte_downlink_subframe_us": f"A subframe of {benchmark.CHANNEL}, from blocks to samples",
    "lte_ue_subframe_us": "The same, from samples to blocks",
    "lte_pusch_subframe_us": f"A PUSCH of FRC {benchmark.UPLINK_CHANNEL}, from the grid to its block",
    "turbo_iteration_us": "A turbo iteration on 6144 bits",
    "nr_pdsch_slot_us": "An NR PDSCH of 270 PRBs, 4 layers and 256QAM, from block to grid",
    "fft_floor_us": "28 FFTs of 2048 points",
    "fading_subframe_us": "A 20 MHz subframe through ETU300 to two antennas, with noise",
    "noise_slot_us": "Noise for 1 ms at 15.36 MS/s on two antennas",
}


def command(
    frames: Annotated[int, typer.Option(min=1, metavar="N", help="The number of 10 ms frames to time.")] = 100,
    as_json: Json = False,
) -> None:
    """Time the signal path on one core."""
    figures = benchmark.measure(frames)
    if as_json:
        print_json(figures)
    else:
        print_table(["", "Median µs"], ([_MEANINGS[name], figure] for name, figure in figures.items()))
