"""Measurements of a channel from outside, by what it does to samples."""

import numpy as np

from sdrss.channel.emulator import Emulator


def emulator_for(link, rx, rate_hz, **options):
    return Emulator(rate_hz, [link], rx, **{"seed": 1, "bandwidth_hz": 0.586 * rate_hz, **options})


def bursts(emulator, sent, count, period_samples):
    """(count, rx, n): what arrives of a burst that is sent once in each period, with the latency taken out."""
    padded = np.pad(sent.astype(np.complex64), ((0, 0), (0, emulator.latency_samples)))
    received = np.empty((count, emulator.rx, padded.shape[1]), np.complex64)
    for out in received:
        emulator.apply(padded, out=out)
        emulator.skip(period_samples - padded.shape[1])
    return received[..., emulator.latency_samples :]
