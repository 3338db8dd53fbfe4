"""The virtual UE's hold on one carrier: it follows the cell's timing and frequency."""

import numpy as np

from sdrss._kernels import air
from sdrss.arrays import Complex
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.radio.stream import Radio, receive_after

_LOOP_GAIN = 0.125
_SLIP_SAMPLES = 0.75  # more than a half, or an offset near a half would slip back and forth
_NEGLIGIBLE_HZ = 0.5


def correct_frequency(samples: Complex, cell: Cell, shift_hz: float) -> None:
    """No receiver carries a phase from one subframe to the next, so each starts from zero."""
    if abs(shift_hz) > _NEGLIGIBLE_HZ:
        air.rotate(samples, 0, shift_hz / cell.sample_rate_hz)


class Tuner:
    """`front` gives the stream's rate and antennas. Its first subframe starts `gap` samples after those received."""

    def __init__(self, radio: Radio, carrier: int, front: Cell, gap: int) -> None:
        self.front = front
        self.offset_hz = 0.0
        self.slip_samples = 0  # by how much the last subframe was moved
        self._radio, self._carrier, self._gap = radio, carrier, gap
        self._receiver: DownlinkReceiver | None = None
        self._lateness_samples = 0.0
        self._samples = np.empty((front.ports, front.subframe_samples), np.complex64)

    def tune(self, cell: Cell, offset_hz: float) -> DownlinkReceiver:
        self._receiver, self.offset_hz = DownlinkReceiver(cell, self.front.ports), offset_hz
        return self._receiver

    def advance(self, tti: int, listen: bool) -> bool:
        """Takes in the next subframe. If it is wanted and has a downlink, the receiver now holds it."""
        self.slip_samples = round(self._lateness_samples) if abs(self._lateness_samples) > _SLIP_SAMPLES else 0
        self._lateness_samples -= self.slip_samples
        receive_after(self._radio, self._carrier, self._gap + self.slip_samples, self._samples)
        self._gap = 0
        if not (listen and self._receiver and self._receiver.cell.has_downlink(tti)):
            return False
        correct_frequency(self._samples, self.front, -self.offset_hz)
        self._receiver.load(self._samples, tti)
        estimator = self._receiver.estimator
        self._lateness_samples += _LOOP_GAIN * (estimator.delay_samples - self._lateness_samples)
        self.offset_hz += _LOOP_GAIN * estimator.frequency_error_hz
        return True
