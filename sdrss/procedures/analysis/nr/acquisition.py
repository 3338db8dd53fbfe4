"""Finds an NR cell in a window, or takes the user's word for it.

The MIB tells neither a carrier's width nor its place. A block's *place* is its nominal distance from the recording's
centre, in subcarriers; what it lies beyond that is the frequency error.
"""

from cmath import phase, tau
from dataclasses import replace
from math import ceil

import numpy as np

from sdrss.catalog import names
from sdrss.catalog.nr import frequencies
from sdrss.catalog.nr.bands import SsbCase, bands
from sdrss.config import nr as nr_plan
from sdrss.config.analysis import Analysis
from sdrss.errors import SettingsError
from sdrss.phy.nr.carrier import N_RB_BY_BANDWIDTH_MHZ, Carrier
from sdrss.phy.nr.downlink import ssb
from sdrss.phy.nr.downlink.common import coreset_0, coreset_0_row
from sdrss.phy.nr.downlink.coreset import Coreset
from sdrss.phy.nr.downlink.search import NARROW_SUBCARRIERS, SYMBOL_LENGTH, FoundBlock, find_block, scan
from sdrss.procedures.analysis.clock import Anchor, Clock
from sdrss.procedures.analysis.findings import Lock
from sdrss.procedures.analysis.nr.reader import NrReader, Placement, numerology_of
from sdrss.procedures.analysis.window import Window

_GUESSES = 3
_HALF_BLOCK = 6 * ssb.PRBS
_REACH = 7  # subcarriers
_RASTER_HZ = 5000  # of every NR-ARFCN
_LOOSE_TURNS, _TIGHT_TURNS = 0.02, 0.004  # within which the phase compensation bears out a given or a guessed centre
_LEAST_EDGE = 1.3  # the step in power at a loaded carrier's edges


def search(window: Window, stated: Analysis) -> Lock | None:
    for scs_khz in (stated.cell.scs_khz,) if stated.cell.scs_khz else (15, 30):
        scs_hz, rate_hz = 1000 * scs_khz, window.source.rate_hz
        if rate_hz <= 2 * _HALF_BLOCK * scs_hz:
            continue
        size = 128 * ceil(rate_hz / scs_hz / 128)
        samples = window.samples() if size * scs_hz == rate_hz else window.at_rate(size * scs_hz)
        for frequency in scan(samples, size, _GUESSES):
            found = find_block(window.at_rate(NARROW_SUBCARRIERS * scs_hz, frequency * scs_hz))
            if found and stated.cell.pci in (None, found.pci):
                return _lock(window, stated, scs_khz, frequency, found)
    return None


def take(window: Window, stated: Analysis, slot: int) -> Lock:
    """The recording begins with that slot, and is centred on the carrier."""
    given = stated.cell
    if given.pci is None or given.prb is None or given.scs_khz is None:
        raise SettingsError("An NR cell is stated by first_slot, cell.scs_khz, cell.pci and cell.prb.")
    _check_width(given.prb, given.scs_khz, window)
    carrier = Carrier(given.prb, given.scs_khz, given.pci, centre_hz=_given_centre_hz(window, stated) or 0)
    if slot >= carrier.frame_slots:
        raise SettingsError(f"first_slot: at {given.scs_khz} kHz it is 0 to {carrier.frame_slots - 1}, not {slot}.")
    offset = _prefix_offset(window, carrier, Anchor(slot, 0, 0))
    reader = NrReader(Placement(carrier, coreset=_stated_coreset(stated, carrier)), stated, _rnti(window, stated))
    return Lock(reader, Anchor(slot, 0, offset * 1000 * given.scs_khz))


def _lock(window: Window, stated: Analysis, scs_khz: int, scanned: float, found: FoundBlock) -> Lock:
    scs_hz, mib = 1000 * scs_khz, found.mib
    probe = Carrier(_widths(scs_khz)[0], scs_khz, found.pci)
    case = _case(_given_centre_hz(window, stated), scs_khz) if mib.has_coreset_0 else None
    slot, start = found.slot_start(probe, case)
    anchor = Anchor(
        (mib.sfn + 1024) * probe.frame_slots + slot, window.start + start * window.source.rate_hz / scs_hz, 0
    )
    usable = mib.has_coreset_0 and mib.scs_common_khz == scs_khz
    common = coreset_0_row(mib.pdcch_config_sib1, scs_khz) if usable else None
    k = mib.k_ssb >> probe.mu if mib.has_coreset_0 else 0  # the block's first subcarrier within a PRB

    frequency, n_rb = scanned + found.offset, stated.cell.prb
    if n_rb:
        _check_width(n_rb, scs_khz, window)
    elif not common:
        n_rb = _loaded_width(window, scs_khz, frequency)
    wide = replace(probe, n_rb=n_rb or probe.n_rb)
    frequency += _prefix_offset(window, wide, anchor._replace(frequency_hz=frequency * scs_hz))
    compensation = found.spin - (frequency - scanned) * SYMBOL_LENGTH
    # A carrier's centre lies between two PRBs, or with an odd number of them in the middle of one.
    step, origin = (12, k + _HALF_BLOCK - 6 * n_rb) if n_rb else (6, k)
    centred = origin + step * round((frequency - origin) / step)
    place, centre_hz, notes = _place(_given_centre_hz(window, stated), scs_hz, frequency, centred, compensation)

    first = place - _HALF_BLOCK + 6 * n_rb if n_rb else -1
    if not (n_rb and 0 <= first <= 12 * n_rb - 2 * _HALF_BLOCK and (not common or common.fits(first // 12, n_rb))):
        if stated.cell.prb:
            raise SettingsError(f"cell.prb: the cell does not lie in {n_rb} PRBs around the recording's centre.")
        first = 12 * (common.offset_prb if common else 0) + k
        needed = max(ceil(first / 12) + ssb.PRBS, common.n_rb if common else 0)
        n_rb = next(each for each in _widths(scs_khz) if each >= needed)
    nominal_hz = (place - _HALF_BLOCK - first + 6 * n_rb) * scs_hz
    carrier = replace(probe, n_rb=n_rb, centre_hz=centre_hz + nominal_hz)
    block = ssb.SsbConfig(first, found.number, pdcch_config_sib1=mib.pdcch_config_sib1, case=case)
    coreset = _stated_coreset(stated, carrier) or (coreset_0(carrier, block) if common else None)
    reader = NrReader(Placement(carrier, block, mib, coreset), stated, _rnti(window, stated))
    return Lock(reader, anchor._replace(frequency_hz=nominal_hz + (frequency - place) * scs_hz), nominal_hz, notes)


def _case(centre_hz: int | None, scs_khz: int) -> SsbCase | None:
    """Only its band tells a block's case."""
    holding = (each for each in bands() if each.downlink_hz[0] < (centre_hz or 0) < each.downlink_hz[1])
    return next((each.ssb_cases[scs_khz] for each in holding if scs_khz in each.ssb_cases), None)


def _place(
    given_hz: int | None, scs_hz: int, frequency: float, centred: int, compensation: float
) -> tuple[int, int, tuple[str, ...]]:
    """The block's place, and a centre frequency for the recording that gives the phase compensation (38.211 5.4)."""

    def mismatch(centre_hz: int, place: int) -> float:
        return abs((compensation + (centre_hz / scs_hz + place) * SYMBOL_LENGTH + 0.5) % 1 - 0.5)

    if given_hz is not None:
        near = [centred, *range(round(frequency) - _REACH, round(frequency) + _REACH)]
        for place in sorted(near, key=lambda each: (each != centred, mismatch(given_hz, each))):
            if mismatch(given_hz, place) < _LOOSE_TURNS:
                return place, given_hz, ()
    usual = [frequencies.frequency_hz(each) for each in frequencies.DEFAULT_ARFCNS.values()]
    best = min((*usual, 0), key=lambda each: mismatch(each, centred))
    if mismatch(best, centred) > _TIGHT_TURNS:  # the compensation repeats every 128 subcarriers
        best = min(range(0, 128 * scs_hz, _RASTER_HZ), key=lambda each: mismatch(each, centred))
    cause = "is not known" if given_hz is None else f"of {given_hz} Hz is not borne out by the phase compensation"
    return (
        centred,
        best,
        (f"The centre frequency {cause}: the frequency error takes it for the carrier's. Give cell.nr_arfcn.",),
    )


def _prefix_offset(window: Window, carrier: Carrier, anchor: Anchor) -> float:
    """In subcarriers, beyond the anchor's."""
    numerology = numerology_of(carrier)
    clock = Clock(window.source, numerology, anchor, window.gain)
    slots = range(anchor.slot, anchor.slot + 3 * carrier.subframe_slots)  # which even TDD gives to the downlink
    return phase(sum(numerology.prefix_turn(clock.samples(slot)) for slot in slots)) / tau


def _loaded_width(window: Window, scs_khz: int, frequency: float) -> int | None:
    """Of a test's carrier, which has its block in the middle and every PRB in use: where the spectrum falls off."""
    density, rate_hz = window.spectrum().sum(axis=0), window.source.rate_hz
    hertz = np.fft.fftshift(np.fft.fftfreq(len(density), 1 / rate_hz))

    def edge(n_rb: int) -> float:
        centre_hz = (frequency + 6 * (n_rb % 2)) * 1000 * scs_khz
        beyond = abs(hertz - centre_hz) - 6000 * scs_khz * n_rb
        inside, outside = ((beyond > low) & (beyond < high) for low, high in ((-1e6, 0), (5e4, 5e5)))
        return float(density[inside].mean() / (density[outside].mean() + 1e-30)) if outside.any() else 0

    best = max(_widths(scs_khz), key=edge)
    return best if edge(best) > _LEAST_EDGE else None


def _widths(scs_khz: int) -> list[int]:
    return [n_rb for n_rb in N_RB_BY_BANDWIDTH_MHZ[scs_khz].values() if n_rb >= ssb.PRBS]


def _check_width(n_rb: int, scs_khz: int, window: Window) -> None:
    if n_rb not in (widths := N_RB_BY_BANDWIDTH_MHZ[scs_khz].values()):
        raise SettingsError(f"cell.prb: at {scs_khz} kHz an NR carrier has {names.one_of(widths)} PRBs, not {n_rb}.")
    if 12_000 * n_rb * scs_khz >= window.source.rate_hz:
        raise SettingsError(f"cell.prb: {n_rb} PRBs at {scs_khz} kHz are wider than the sample rate.")


def _given_centre_hz(window: Window, stated: Analysis) -> int | None:
    if stated.cell.nr_arfcn:
        return frequencies.frequency_hz(stated.cell.nr_arfcn)
    own = window.source.hint("centre_hz", 10**11)
    return own if window.source.centre_hz is None else round(window.source.centre_hz)


def _rnti(window: Window, stated: Analysis) -> int:
    return stated.ue.rnti or window.source.hint("rnti", 0xFFFF) or nr_plan.Ue().rnti


def _stated_coreset(stated: Analysis, carrier: Carrier) -> Coreset | None:
    if (given := stated.cell.coreset) is None:
        return None
    if given.first_prb + given.prb > carrier.n_rb:
        raise SettingsError(f"cell.coreset: it does not lie within {carrier.n_rb} PRBs; is cell.prb stated?")
    try:
        return Coreset(given.prb, given.symbols, given.first_prb, given.identity, 2 if given.interleaved else None)
    except ValueError as error:
        raise SettingsError(f"cell.coreset: {error}.") from None
