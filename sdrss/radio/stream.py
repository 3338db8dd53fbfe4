"""What every radio offers: streams of samples whose only clock is their count."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sdrss.arrays import Complex

AMPLITUDE = 0.2  # of a resource element; a full carrier's samples are then 16 dB below full scale


@dataclass
class RadioFaults:
    """Subframes that the instrument spoiled. A radio in lock-step, on floats, has none."""

    late: int = 0
    underflows: int = 0
    overflows: int = 0
    clipped: int = 0


class Radio(Protocol):
    """Samples are (antennas, n). Each call goes on where the last one for that carrier ended."""

    faults: RadioFaults

    def send(self, carrier: int, samples: Complex) -> None: ...

    def receive(self, carrier: int, out: Complex) -> None: ...


def receive_after(radio: Radio, carrier: int, gap: int, out: Complex) -> None:
    """Passes over `gap` samples first. A negative gap reaches back to samples that are gone, which read as zeros."""
    if gap > 0:
        radio.receive(carrier, np.empty((len(out), gap), np.complex64))
    missing = max(-gap, 0)
    out[:, :missing] = 0
    radio.receive(carrier, out[:, missing:])


def send_after(radio: Radio, carrier: int, gap: int, samples: Complex) -> None:
    """Sends `gap` zeros first. A negative gap cuts off the samples whose time has passed."""
    if gap > 0:
        radio.send(carrier, np.zeros((len(samples), gap), np.complex64))
    radio.send(carrier, samples[:, max(-gap, 0) :])
