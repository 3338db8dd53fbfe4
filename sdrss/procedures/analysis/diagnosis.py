"""Says why a recording shows no cell."""

import numpy as np

from sdrss.procedures.analysis.window import Window

_SHORTEST, _LONGEST = 64, 16384  # the useful symbols that are looked for, in samples
_SIGNIFICANCE = 6.0  # times the median of the neighbouring lags, which noise passes once in 10^10
_NEIGHBOURS = 64
_TOLERANCE = 0.004
_LEAST_MS = 10


def explain(window: Window | None, seconds: float) -> str:
    """`window` is the loudest that was searched."""
    if window is None:
        return "it is silent: every sample is zero."
    rate_hz, symbol = window.source.rate_hz, _symbol_samples(window)
    if symbol and all(abs(symbol * spacing_hz / rate_hz - 1) > _TOLERANCE for spacing_hz in (15e3, 30e3)):
        return (
            f"the sample rate seems wrong. Its OFDM symbols are {symbol} samples long, so the rate is about "
            f"{symbol * 0.015:.4g} MS/s (or {symbol * 0.03:.4g} for NR at 30 kHz), not {rate_hz / 1e6:g}. Give --rate."
        )
    if symbol:
        return (
            f"its OFDM symbols are {symbol} samples long, which suits {rate_hz / symbol / 1e3:.0f} kHz, but its "
            f"{1000 * seconds:.3g} ms hold no synchronisation signals. It may be truncated, an uplink, far off centre, "
            f"mirrored (I and Q swapped), or have the wrong sample rate by a factor of 2. If it begins with a whole "
            "subframe or slot, state the cell and first_slot."
        )
    if 1000 * seconds < _LEAST_MS:
        return f"it is too short or truncated ({1000 * seconds:.3g} ms, where a search may need 21), or only noise."
    return "it has no OFDM symbols. It holds only noise, or its format or number of channels is not as stated."


def _symbol_samples(window: Window) -> int | None:
    """A cyclic prefix makes the signal resemble itself one useful symbol later. Pilots do so at shorter lags."""
    samples = window.samples()
    spectrum = np.fft.fft(samples - samples.mean(axis=1, keepdims=True), 1 << (window.count + _LONGEST).bit_length())
    likeness = abs(np.fft.ifft(np.sum(abs(spectrum) ** 2, axis=0)))
    blocks = likeness[_SHORTEST : min(_LONGEST, window.count // 4) // _NEIGHBOURS * _NEIGHBOURS].reshape(
        -1, _NEIGHBOURS
    )
    floor = np.median(blocks, axis=1, keepdims=True) if len(blocks) else 0
    peaks = np.where(blocks > np.maximum(_SIGNIFICANCE * floor, 0.01 * likeness[0]), blocks, 0).ravel()
    if not peaks.any():
        return None
    last = int(np.flatnonzero(peaks > peaks.max() / 8)[-1])
    near = max(last - 8 - last // 50, 0)
    return _SHORTEST + near + int(peaks[near : last + 1].argmax())
