"""Takes a stretch of a recording to another rate, timing and frequency, by band-limited interpolation."""

from functools import lru_cache
from math import ceil, floor
from typing import Any

import numpy as np

from sdrss._kernels import air
from sdrss.arrays import Complex
from sdrss.report.source import Source

_MARGIN = 96  # samples at each end, over which the stretch fades out so that its ends do not ring


def resample(
    source: Source, start: float, step: float, count: int, shift_hz: float = 0.0, gain: float = 1.0
) -> Complex:
    """(channels, count): the signal at samples start, start + step and so on, moved down by `shift_hz`.

    The phase starts afresh in each call.
    """
    from scipy import fft  # slow to load

    margin = ceil(_MARGIN * max(step, 1))
    first, size = floor(start) - margin, fft.next_fast_len(ceil(count * step) + 2 * margin + 1)
    stretch = source.read(first, size)
    fade = np.hanning(2 * (margin * 3 // 4))[: margin * 3 // 4].astype(np.float32)
    stretch[:, : len(fade)] *= fade
    stretch[:, -len(fade) :] *= fade[::-1]
    air.rotate(stretch, 0, -shift_hz / source.rate_hz)

    spectrum, bins = fft.fft(stretch, overwrite_x=True), min(size, floor(size / step))
    lowest, lead = -(bins // 2), (start - first) / size
    kept = np.concatenate([spectrum[:, lowest:], spectrum[:, : bins + lowest]], axis=1)
    air.rotate(kept, lowest * lead, lead)
    summed = fft.ifft(kept, norm="forward")[:, :count] if step == 1 else _zoom(bins, count, step / size)(kept)
    out = np.ascontiguousarray(summed * (gain / size), np.complex64)
    air.rotate(out, 0, lowest * step / size)
    return out


@lru_cache(maxsize=2)
def _zoom(bins: int, count: int, turns: float) -> Any:
    """An inverse DFT whose bin k turns by k times `turns` from one sample to the next: the chirp z-transform."""
    from scipy.signal import ZoomFFT

    return ZoomFFT(bins, [0, -turns * count], count, fs=1)
