"""The 64 random access preambles of a cell: roots, and their cyclic shifts (36.211 5.7.2, 38.211 6.3.3.1)."""

from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files
from itertools import islice
from typing import Literal

import numpy as np

from sdrss.arrays import Complex
from sdrss.errors import SettingsError

RestrictedSet = Literal["A", "B"]

PREAMBLES = 64

# 36.211 Tables 5.7.2-2 and -3, by N_ZC and restricted set
N_CS: dict[tuple[int, RestrictedSet | None], tuple[int, ...]] = {
    (839, None): (0, 13, 15, 18, 22, 26, 32, 38, 46, 59, 76, 93, 119, 167, 279, 419),
    (839, "A"): (15, 18, 22, 26, 32, 38, 46, 55, 68, 82, 100, 128, 158, 202, 237),
    (839, "B"): (15, 18, 22, 26, 32, 38, 46, 55, 68, 82, 100, 118, 137),
    (139, None): (2, 4, 6, 8, 10, 12, 15),
}
# 36.211 Tables 5.7.2-4 and -5
_ROOT_LINES = (files(__package__) / "prach_roots.csv").read_text().splitlines()[1:]
_ROOTS = {
    839: tuple(int(u) for line in _ROOT_LINES for u in line.split(",")),
    139: tuple(u for low in range(1, 70) for u in (low, 139 - low)),
}


@dataclass(frozen=True)
class PreambleSet:
    n_zc: int
    kind: RestrictedSet | None
    n_cs: int  # the lags that are a preamble's own; all of them where the standard has 0
    preambles: tuple[tuple[int, int], ...]  # u and C_v of each


@lru_cache(maxsize=16)
def preamble_set(n_zc: int, first: int, zone: int, kind: RestrictedSet | None = None) -> PreambleSet:
    """From the logical root `first` on, with that zeroCorrelationZoneConfig."""
    roots = _ROOTS[n_zc]
    if (n_zc, kind) not in N_CS:
        raise SettingsError("PRACH format 4 has no restricted set")
    sizes = N_CS[n_zc, kind]
    for name, value, count in [("zero_correlation_zone", zone, len(sizes)), ("root_sequence_index", first, len(roots))]:
        if not 0 <= value < count:
            raise SettingsError(f"{name} is {value}; in this format and set it must be below {count}")
    n_cs = sizes[zone] or n_zc
    preambles = ((u, shift) for u in roots[first:] + roots[:first] for shift in cyclic_shifts(u, n_zc, n_cs, kind))
    return PreambleSet(n_zc, kind, n_cs, tuple(islice(preambles, PREAMBLES)))


def doppler_shift(u: int, n_zc: int) -> int:
    """d_u: how far a frequency error of one subcarrier moves the correlation's peak, one way or the other."""
    p = pow(u, -1, n_zc)
    return min(p, n_zc - p)


def cyclic_shifts(u: int, n_zc: int, n_cs: int, kind: RestrictedSet | None) -> list[int]:
    """Every C_v of a root."""
    runs = {None: _unrestricted, "A": _type_a, "B": _type_b}[kind](doppler_shift(u, n_zc), n_zc, n_cs)
    return [start + v * n_cs for start, count in runs for v in range(count)]


_Runs = list[tuple[int, int]]  # of shifts that are N_CS apart: the first, and how many. A negative count is none.


def _unrestricted(d_u: int, n_zc: int, n_cs: int) -> _Runs:
    return [(0, n_zc // n_cs)]


def _groups(n_cs: int, width: int, gap: int, span: int, room: int) -> tuple[_Runs, int, int]:
    """The first w shifts, with n_group times d_start, and n-bar_shift.

    In each of the clause's cases, n_shift = width / N_CS, d_start = gap + n_shift N_CS, n_group = span / d_start, and
    n-bar_shift is what fits in `room` after the groups.
    """
    n_shift = width // n_cs
    d_start = gap + n_shift * n_cs
    n_group = span // d_start
    used = n_group * d_start
    n_bar = min(max((room - used) // n_cs, 0), n_shift)
    return [*((group * d_start, n_shift) for group in range(n_group)), (used, n_bar)], used, n_bar


def _type_a(d_u: int, n_zc: int, n_cs: int) -> _Runs:
    if n_cs <= d_u < n_zc / 3:
        return _groups(n_cs, d_u, 2 * d_u, n_zc, n_zc - 2 * d_u)[0]
    if n_zc / 3 <= d_u <= (n_zc - n_cs) / 2:
        return _groups(n_cs, n_zc - 2 * d_u, n_zc - 2 * d_u, d_u, d_u)[0]
    return []


def _type_b(d_u: int, n_zc: int, n_cs: int) -> _Runs:
    if n_cs <= d_u < n_zc / 5:
        return _groups(n_cs, d_u, 4 * d_u, n_zc, n_zc - 4 * d_u)[0]
    if n_zc / 5 <= d_u <= (n_zc - n_cs) / 4:
        return _groups(n_cs, n_zc - 4 * d_u, n_zc - 4 * d_u, d_u, d_u)[0]
    if (n_zc + n_cs) / 4 <= d_u < 2 * n_zc / 7:
        width = 4 * d_u - n_zc
        runs, used, n_bar = _groups(n_cs, width, width, d_u, n_zc - 3 * d_u)
        second = min(d_u - used, width - n_bar * n_cs) // n_cs
        third = (width - n_bar * n_cs if n_bar else d_u - used) // n_cs - second
        return [*runs, (n_zc - 3 * d_u + used + n_bar * n_cs, second), (n_zc - 2 * d_u + used + second * n_cs, third)]
    if 2 * n_zc / 7 <= d_u <= (n_zc - n_cs) / 3:
        width = n_zc - 3 * d_u
        runs, used, n_bar = _groups(n_cs, width, width, d_u, 4 * d_u - n_zc)
        return [*runs, (d_u + used + n_bar * n_cs, min(d_u - used, width - n_bar * n_cs) // n_cs)]
    if (n_zc + n_cs) / 3 <= d_u < 2 * n_zc / 5:
        return _groups(n_cs, 3 * d_u - n_zc, 3 * d_u - n_zc, d_u, n_zc - 2 * d_u)[0]
    if 2 * n_zc / 5 <= d_u <= (n_zc - n_cs) / 2:
        return _groups(n_cs, n_zc - 2 * d_u, 2 * (n_zc - 2 * d_u), n_zc - d_u, 3 * d_u - n_zc)[0]
    return []


@lru_cache(maxsize=256)
def spectrum(n_zc: int, u: int, shift: int = 0) -> Complex:
    """The DFT of x_u,v, scaled to magnitude 1, and read-only."""
    n = (np.arange(n_zc) + shift) % n_zc
    sequence = np.exp(-1j * np.pi * (u * n * (n + 1) % (2 * n_zc)) / n_zc)
    values = np.fft.fft(sequence, norm="ortho").astype(np.complex64)
    values.flags.writeable = False
    return values
