"""Finds an LTE cell in a window, or takes the user's word for it."""

from cmath import phase, tau
from dataclasses import replace
from fractions import Fraction

from sdrss.catalog import names
from sdrss.config.analysis import Analysis
from sdrss.errors import SettingsError
from sdrss.phy.lte.cell import N_RB_BY_BANDWIDTH_MHZ, SUBCARRIER_SPACING_HZ, Cell, Tdd
from sdrss.phy.lte.downlink.search import NARROW_RATE_HZ, FoundCell, read_mib, synchronise
from sdrss.procedures.analysis.clock import Anchor, Clock
from sdrss.procedures.analysis.findings import Glimpse, Lock
from sdrss.procedures.analysis.lte import frame
from sdrss.procedures.analysis.lte.reader import LteReader, identity_of
from sdrss.procedures.analysis.window import Window

_REACH_HZ = 105_000  # seven subcarriers: 40 ppm at 2.6 GHz
_GUESSES = 4
_SURE_MATCH = 0.65  # of an SSS that is believed without a MIB
_SURVEYED_SUBFRAMES = range(-10, 20)


def search(window: Window, stated: Analysis) -> Lock | Glimpse | None:
    narrow = window.at_rate(NARROW_RATE_HZ)
    guesses = [each for each in synchronise(narrow, _REACH_HZ) if stated.cell.pci in (None, each.cell.pci)]
    for guess in guesses[:_GUESSES]:
        if found := read_mib(narrow, guess):
            return _lock(window, stated, found)
    if guesses and guesses[0].match > _SURE_MATCH:
        return Glimpse(identity_of(guesses[0].cell), guesses[0].frequency_offset_hz)
    return None


def take(window: Window, stated: Analysis, subframe: int) -> Lock:
    """The recording begins with that subframe."""
    given, widths = stated.cell, tuple(N_RB_BY_BANDWIDTH_MHZ.values())
    if given.pci is None or given.pci > 503 or given.prb is None or given.prb not in widths or subframe > 9:
        raise SettingsError(
            f"An LTE cell is stated by first_slot (0 to 9), cell.pci (0 to 503) and cell.prb ({names.one_of(widths)})."
        )
    cell = Cell(given.prb, given.pci, given.ports, None, given.extended_cp, Fraction(given.phich_resource))
    cell = _visible(cell if given.tdd_config is None else _with_tdd(cell, stated, Tdd(0, 0)), window)
    samples = Clock(window.source, frame.numerology_of(cell), Anchor(0, 0, 0), window.gain).samples(0)
    # An MBSFN subframe has the extended prefix in any cell.
    turns = (frame.numerology_of(replace(cell, extended_cp=each)).prefix_turn(samples) for each in (False, True))
    offset = phase(max(turns, key=abs)) / tau
    reader = LteReader(cell, given.prb, None, stated, window.source.channels)
    return Lock(reader, Anchor(subframe, 0, offset * SUBCARRIER_SPACING_HZ))


def _lock(window: Window, stated: Analysis, found: FoundCell) -> Lock:
    start = window.start + found.frame_start * window.source.rate_hz / NARROW_RATE_HZ
    anchor = Anchor(10 * (found.sfn + 1024), start, found.frequency_offset_hz)  # so that no earlier one is negative
    cell = _visible(found.cell, window)
    if cell.tdd:
        numerology = frame.numerology_of(cell)
        clock = Clock(window.source, numerology, anchor, window.gain)
        ttis = filter(clock.has, (anchor.slot + n for n in _SURVEYED_SUBFRAMES))
        seen = frame.survey(cell, ((tti, numerology.grids(clock.samples(tti), 0)[1]) for tti in ttis))
        cell = _with_tdd(cell, stated, seen)
    mib = {"sfn": found.sfn, "phich_resource": str(cell.phich_resource)}
    return Lock(LteReader(cell, found.cell.n_rb, mib, stated, window.source.channels), anchor)


def _visible(cell: Cell, window: Window) -> Cell:
    """The middle six PRBs have the same CRS and PBCH in a cell of any width."""
    return cell if cell.subcarriers * SUBCARRIER_SPACING_HZ < window.source.rate_hz else replace(cell, n_rb=6)


def _with_tdd(cell: Cell, stated: Analysis, seen: Tdd) -> Cell:
    config, special = stated.cell.tdd_config, stated.cell.special_subframe
    if cell.extended_cp and special is not None and special > 7:
        raise SettingsError(f"cell.special_subframe: the extended prefix has 0 to 7, not {special}.")
    tdd = Tdd(seen.config if config is None else config, seen.special_subframe if special is None else special)
    return replace(cell, tdd=tdd)
