"""Saves the analysis of a recording, and draws its spectrum, resource grid and constellations."""

import json
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sdrss.arrays import Complex, Floats
from sdrss.errors import SettingsError
from sdrss.files import write_whole
from sdrss.report.folders import set_aside

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

FORMAT = 1
FILE_NAME = "analysis.json"
_PICTURE = ".png"

_SPECTRUM_RANGE_DB, _GRID_RANGE_DB = 90, 40
_LEAST_PANELS = 4


class Sights(NamedTuple):
    spectrum: Floats  # (channels, bins): power in each hertz
    grid: Floats | None  # (slots, symbols, subcarriers): power
    constellations: dict[str, Complex]


def save(result: dict[str, Any], sights: Sights, folder: Path) -> None:
    """Earlier files are kept. Without matplotlib there is no picture, and the result gets a note."""
    try:
        path = set_aside(folder / FILE_NAME, (folder / FILE_NAME).with_suffix(_PICTURE))
        if find_spec("matplotlib"):
            _draw(result, sights, path.with_suffix(_PICTURE))
        else:
            result["notes"].append("The picture needs matplotlib: pip install 'sdrss[plots]'.")
        write_whole(path, json.dumps(result, indent=2) + "\n")
    except OSError as error:
        raise SettingsError(f"The analysis cannot be saved in {folder}: {error.strerror}.") from None


def _draw(result: dict[str, Any], sights: Sights, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((13, 8.6), dpi=110, layout="constrained")
    evm = "" if result["evm_percent"] is None else f", EVM {result['evm_percent']:.2f} %"
    figure.suptitle(f"{result['rat']} cell {result['pci']}{evm}: {result['verdict']}")
    cells = figure.add_gridspec(2, 2, height_ratios=(10, 9), width_ratios=(2, 3))
    left, right, bottom = (figure.add_subfigure(each) for each in (cells[0, 0], cells[0, 1], cells[1, :]))
    _draw_spectrum(left, sights.spectrum, result["sample_rate_hz"])
    if sights.grid is not None:
        _draw_grid(right, sights.grid, 15 / result["scs_khz"])
    percents = {f"{row['channel']} {row['modulation']}": row["percent"] for row in result["evm"]}
    for i, (name, points) in enumerate(sights.constellations.items()):
        title = f"{name}: {percents[name]:.2f} %" if name in percents else name
        axes = bottom.add_subplot(1, max(len(sights.constellations), _LEAST_PANELS), i + 1, title=title, aspect="equal")
        axes.plot(points.real, points.imag, ".", markersize=2, alpha=0.6)
        axes.set(xlim=(-1.5, 1.5), ylim=(-1.5, 1.5), xticks=(-1, 0, 1), yticks=(-1, 0, 1))
    figure.savefig(path)


def _draw_spectrum(figure: "SubFigure", spectrum: Floats, rate_hz: float) -> None:
    axes = figure.add_subplot(title="Spectrum", xlabel="MHz from the centre", ylabel="dBFS in 15 kHz")
    mhz, levels_db = np.linspace(-0.5, 0.5, spectrum.shape[1], endpoint=False) * rate_hz / 1e6, _db(15e3 * spectrum)
    for channel, row in enumerate(levels_db):
        axes.plot(mhz, row, linewidth=0.8, label=f"channel {channel}")
    axes.set_ylim(max(levels_db.min(), levels_db.max() - _SPECTRUM_RANGE_DB) - 3, levels_db.max() + 3)
    axes.grid(alpha=0.3)
    if len(spectrum) > 1:
        axes.legend(loc="lower center")


def _draw_grid(figure: "SubFigure", grid: Floats, slot_ms: float) -> None:
    axes = figure.add_subplot(title="Resource grid", xlabel="ms", ylabel="PRB")
    levels_db = _db(grid.reshape(-1, grid.shape[2]).T)
    levels_db -= np.quantile(levels_db, 0.999)
    extent = (0, len(grid) * slot_ms, 0, grid.shape[2] / 12)
    image = axes.imshow(
        levels_db, origin="lower", aspect="auto", interpolation="nearest", extent=extent, vmin=-_GRID_RANGE_DB, vmax=0
    )
    figure.colorbar(image, label="dB")


def _db(power: np.ndarray) -> np.ndarray:
    return np.asarray(10 * np.log10(power.astype(float) + 1e-60))
