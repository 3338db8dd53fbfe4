"""The geometry of a chart. templates/parts.jinja draws it as SVG."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Literal

Point = tuple[float, float]

_MARGINS = 54, 26, 18, 42  # left, top, right, bottom
_FINEST_STEP = 1e-300  # nearer to zero, floats are too coarse for round steps
_POWERS = {3: "k", 6: "M", 9: "G", 12: "T"}


@dataclass(frozen=True)
class Axis:
    """It runs from its first tick to its last."""

    label: str
    ticks: Sequence[tuple[float, str]]
    scale: Callable[[float], float] = float

    def share(self, value: float) -> float:
        """How far along the value is, from 0 to 1. One beyond an end is drawn at that end."""
        low, high = self.ticks[0][0], self.ticks[-1][0]
        return (self.scale(min(max(value, low), high)) - self.scale(low)) / (self.scale(high) - self.scale(low))


def linear(label: str, values: Iterable[float], steps: int = 5) -> Axis:
    """It spans the values in up to about so many round steps."""
    low, *_, high = sorted([*values] * 2)
    rough = (high - low) / steps if high - low > 1e-9 * abs(high) else abs(high) / 10 or 1
    rough = max(rough, _FINEST_STEP)
    power = 10.0 ** floor(log10(rough))
    step = next(each * power for each in (1, 2, 5, 10) if each * power >= rough * 0.999)
    first = floor(round(low / step, 6))
    last = max(ceil(round(high / step, 6)), first + 1)
    return Axis(
        label, [(n * step, f"{n * step:.10g}".replace("-", "\N{MINUS SIGN}", n < 0)) for n in range(first, last + 1)]
    )


def logarithmic(label: str, low: float, high: float) -> Axis:
    first = floor(log10(low))
    return Axis(label, [(10.0**n, _power(n)) for n in range(first, max(ceil(log10(high)), first + 1) + 1)], log10)


def counting(label: str, high: float) -> Axis:
    """Logarithmic, with a place for 0."""
    return Axis(label, [(0, "0"), *logarithmic(label, 1, max(high, 1)).ticks], lambda count: log10(1 + count))


def _power(exponent: int) -> str:
    suffix = _POWERS.get(exponent - exponent % 3)
    return f"{10 ** (exponent % 3)}{suffix}" if suffix else f"{10.0**exponent:g}"


@dataclass(frozen=True)
class Mark:
    """A `band` is a faint `area`, a `limit` a dashed `line`, and a `curve` a line with `dots`."""

    kind: Literal["area", "band", "line", "limit", "curve", "dots"]
    colour: str  # a class of the style sheet
    points: Sequence[Point]
    label: str = ""  # in the legend


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    width: int = 900
    height: int = 250

    def across(self, x: float) -> float:
        left, _, right, _ = _MARGINS
        return round(left + self.x.share(x) * (self.width - left - right), 1)

    def down(self, y: float) -> float:
        _, top, _, bottom = _MARGINS
        return round(self.height - bottom - self.y.share(y) * (self.height - top - bottom), 1)

    def outline(self, mark: Mark) -> str:
        return " ".join(f"{self.across(x):g},{self.down(y):g}" for x, y in mark.points)
