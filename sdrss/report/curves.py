"""Draws a point's rate against the SNR, as a picture of its own."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from sdrss.errors import BenchError
from sdrss.report.campaign import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FOLDER_NAME = "curves"


def is_available() -> bool:
    return find_spec("matplotlib") is not None


def plot(row: Row, confidence_percent: float, folder: Path) -> None:
    path = folder / FOLDER_NAME / f"{row['name']}.png"
    try:
        path.parent.mkdir(exist_ok=True)
        draw(row, confidence_percent).savefig(path)
    except OSError as error:
        raise BenchError(f"{path} cannot be saved: {error.strerror}.") from None


def draw(row: Row, confidence_percent: float) -> "Figure":
    from matplotlib.figure import Figure

    metric, rate = next(iter(row["metrics"].items()))
    limit, required_db, margin_db = rate["limit_percent"], row["required_snr_db"], row["margin_db"]
    snrs_db, percents, lows, highs = (
        [each[key] for each in row["curve"]] for key in ("snr_db", "percent", "low_percent", "high_percent")
    )
    figure = Figure((7, 4.5), dpi=120, layout="constrained")
    axes = figure.add_subplot(title=row["name"], xlabel="SNR, dB", ylabel=f"{metric}, %")
    axes.fill_between(snrs_db, lows, highs, alpha=0.2, label=f"{confidence_percent:g} % confidence")
    axes.plot(snrs_db, percents, "o-", markersize=4, label="measured")
    axes.axhline(limit, color="grey", linewidth=1)
    stand_in = " (36.104's)" if row["snr_db"] is None else ""
    axes.plot(required_db, limit, "D", color="tab:red", label=f"required: {limit:g} % at {required_db:g} dB{stand_in}")
    if margin_db is not None:
        label = f"margin: {margin_db:.2f} ± {row['margin_error_db']:.2f} dB"
        axes.plot([required_db - margin_db, required_db], [limit, limit], "|-", color="tab:green", label=label)
    if "<=" in row["criterion"]:
        axes.set_yscale("log", nonpositive="clip")  # masking an interval's 0 would tear its band
        axes.set_ylim(limit / 100, 100)
        axes.yaxis.set_major_formatter("{x:g}")
    else:
        axes.set_ylim(0, 102)
    axes.grid(alpha=0.3)
    axes.legend()
    return figure
