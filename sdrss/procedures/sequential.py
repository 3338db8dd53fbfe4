"""Decides on an error ratio as early as the counts allow, in the manner of 38.521-4 G.4.

For each count of errors there is a count of blocks from which the device passes, and one up to which it fails.
The two close in on each other, so every test ends.
"""

import csv
import itertools
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sdrss.errors import SettingsError

_COLUMNS = ("errors", "pass_blocks", "fail_blocks")
_MAX_TABLE_BYTES = 1 << 20
_MAX_STEP_ERRORS = 96  # between two limits a few errors are expected, and at most 30

_Means = NDArray[np.float64]


@dataclass(frozen=True)
class Rule:
    """Both tuples are indexed by the count of errors."""

    pass_blocks: tuple[int | None, ...]  # the device passes with this many blocks or more; None for never
    fail_blocks: tuple[int, ...]  # it fails with this many or fewer
    source: str  # where the limits come from, for the result

    def decide(self, errors: int, blocks: int) -> Literal["pass", "fail"] | None:
        """On the totals so far, or None to go on. Ask after each block or each batch, and stop at the first answer."""
        if not 0 <= errors <= blocks:
            raise ValueError(f"there cannot be {errors} errors in {blocks} blocks")
        if errors and blocks <= self._limit(errors, self.fail_blocks[min(errors, self._last)]):
            return "fail"
        needed = self.blocks_to_pass(errors)
        return "pass" if needed is not None and blocks >= needed else None

    def blocks_to_pass(self, errors: int) -> int | None:
        """The total at which the device passes if it makes no further error."""
        blocks = self.pass_blocks[min(errors, self._last)]
        return None if blocks is None else self._limit(errors, blocks)

    @property
    def _last(self) -> int:
        return len(self.pass_blocks) - 1

    def _limit(self, errors: int, tabulated: int) -> int:
        """A batch can overshoot the last row, whose ratios then hold."""
        return tabulated if errors <= self._last else -(-tabulated * errors // self._last)


@cache
def derive(limit: float = 1e-5, confidence: float = 0.99999, bad_device_factor: float = 1.5) -> Rule:
    """A device at the limit fails, and one at the factor times the limit passes, each with 1 - confidence at most.

    That is the risk over the whole test. Each row takes an equal and much smaller one, which is found by iteration.
    Errors are taken to be independent and Poisson, which is exact for small ratios and cautious for large ones.
    """
    if not 1.1 <= bad_device_factor <= 100:
        raise SettingsError(f"The bad-device factor is 1.1 to 100, not {bad_device_factor}.")
    if not 1e-12 <= limit < 1 / bad_device_factor:
        raise SettingsError(f"The error ratio's limit is from 1e-12 to below {1 / bad_device_factor:.3g}, not {limit}.")
    if not 0.8 <= confidence <= 1 - 1e-9:
        raise SettingsError(f"The confidence is a fraction from 0.8 to 0.999999999, not {confidence}.")
    allowed = 1 - confidence
    row_risk = allowed / 100
    for attempt in itertools.count():
        passing, failing = _means(row_risk, bad_device_factor)
        # One more row's worth is for a batch that overshoots the table.
        risk = max(_wrong_pass(passing), _wrong_fail(failing)) + row_risk
        if risk <= allowed and (risk >= 0.95 * allowed or attempt > 8):
            break
        row_risk *= 0.98 * allowed / risk
    return Rule(
        tuple(math.ceil(mean / (bad_device_factor * limit)) for mean in passing),
        tuple(math.floor(mean / limit) for mean in failing),
        f"derived for a limit of {limit:g}, {100 * confidence:.9g} % confidence "
        f"and a bad-device factor of {bad_device_factor:g}",
    )


def _means(row_risk: float, factor: float) -> tuple[_Means, _Means]:
    """For each count, the mean of errors at which so few have this chance, and the mean at which so many have."""
    from scipy.special import gammainccinv, gammaincinv  # slow to load

    enough = -2 * math.log(row_risk) * ((factor + 1) / (factor - 1)) ** 2 + 16
    errors = np.arange(int(enough))
    passing, failing = gammainccinv(errors + 1, row_risk), np.append(0, gammaincinv(errors[1:], row_risk))
    rows = np.flatnonzero(passing <= factor * failing)[0] + 1
    return passing[:rows], failing[:rows]


def _steps(means: _Means) -> _Means:
    """The distribution of the errors that fall between each limit and the one before it."""
    gaps = np.diff(means, prepend=0)[:, None]
    return np.cumprod(np.hstack([np.exp(-gaps), gaps / np.arange(1, _MAX_STEP_ERRORS)]), axis=1)


def _reach(means: _Means) -> int:
    """A count further than this from the limit does not come back to it."""
    return 16 * math.isqrt(len(means)) + _MAX_STEP_ERRORS


def _wrong_pass(means: _Means) -> float:
    """The chance of ever meeting the pass limit. It ignores the other limit, which batches may step over."""
    risk, excess = 0.0, np.ones(1)  # the distribution of the errors beyond the row's count
    for step in _steps(means):
        excess = np.convolve(excess, step)
        risk += excess[0]
        excess = excess[1 : _reach(means)]
    return risk


def _wrong_fail(means: _Means) -> float:
    """Likewise for the fail limit."""
    risk, below = 0.0, np.ones(1)  # the distribution of the errors, up to one short of the row's count
    for step in _steps(means[1:]):
        spread = np.convolve(below, step)
        risk += spread[len(below) :].sum()
        below = np.append(spread[: len(below)], 0)[-_reach(means) :]
    return risk


def load(path: Path) -> Rule:
    """From a CSV with the columns errors, pass_blocks and fail_blocks: ne, ns_p and ns_f of 38.521-4 Table G.4.3-1.

    It has a row for each count of errors from 0. An empty cell, NA or N/A allows no such decision.
    """
    try:
        with path.open(encoding="utf-8-sig") as file:
            text = file.read(_MAX_TABLE_BYTES + 1)
        lines = [[cell.strip() for cell in cells] for cells in csv.reader(text.splitlines())]
    except (OSError, UnicodeError, csv.Error) as error:
        raise SettingsError(f"{path}: cannot read the table of limits: {error}") from error
    rows = [(line, cells) for line, cells in enumerate(lines, 1) if any(cells) and not cells[0].startswith("#")]
    if len(text) > _MAX_TABLE_BYTES or len(rows) < 3 or tuple(rows[0][1]) != _COLUMNS:
        raise SettingsError(f"{path}: expected the heading {','.join(_COLUMNS)} and at least two rows, within 1 MB.")
    passing: list[int | None] = []
    failing: list[int] = []
    earlier = 1  # the last limit for a pass
    for errors, (line, cells) in enumerate(rows[1:]):
        try:
            count, passes, fails = (None if cell.upper() in ("", "NA", "N/A") else int(cell) for cell in cells)
        except ValueError:
            raise SettingsError(f"{path}, line {line}: expected three whole numbers, or NA for a limit.") from None
        if count != errors:
            raise SettingsError(f"{path}, line {line}: expected the row for {errors} errors.")
        if (fails or 0) < (failing[-1] if failing else 0) or (passes is not None and passes < earlier):
            raise SettingsError(f"{path}, line {line}: the limits must be positive, and must not fall as errors rise.")
        if passes is not None and passes <= (fails or 0) and errors < len(rows) - 2:
            raise SettingsError(f"{path}, line {line}: the limits cross before the last row. Are the columns swapped?")
        earlier = passes or earlier
        passing.append(passes)
        failing.append(fails or 0)
    if not any(passing) or not failing[-1]:
        raise SettingsError(f"{path}: the table must allow both a pass and a fail.")
    return Rule(tuple(passing), tuple(failing), f"read from {path.name}")
