"""The virtual UE's hold on one carrier: it finds the cell, then follows its timing and frequency."""

from dataclasses import replace

import numpy as np

from sdrss._kernels import air
from sdrss.arrays import Complex
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.downlink.search import FoundCell, find_cell
from sdrss.radio.stream import Radio, receive_after

_LOOP_GAIN = 0.125
_SLIP_SAMPLES = 0.75  # more than a half, or an offset near a half would slip back and forth
_NEGLIGIBLE_HZ = 0.5


def search(samples: Complex, configured: Cell) -> FoundCell | None:
    """The cell on a configured carrier. Its identity and MIB come off the air; the rest is RRC's to tell."""
    found = find_cell(samples, configured.sample_rate_hz)
    if found is None or _kind(found.cell) != _kind(configured):
        return None
    return replace(found, cell=replace(found.cell, tdd=configured.tdd, p_b=configured.p_b))


def _kind(cell: Cell) -> tuple[int, int, bool]:
    return cell.n_rb, cell.ports, cell.tdd is None


def correct_frequency(samples: Complex, cell: Cell, shift_hz: float) -> None:
    """No receiver carries a phase from one subframe to the next, so each starts from zero."""
    if abs(shift_hz) > _NEGLIGIBLE_HZ:
        air.rotate(samples, 0, shift_hz / cell.sample_rate_hz)


class Tuner:
    """Its first subframe starts `gap` samples after those that have been received so far."""

    def __init__(self, radio: Radio, carrier: int, found: FoundCell, gap: int) -> None:
        self.cell = cell = found.cell
        self.receiver = DownlinkReceiver(cell, cell.ports)
        self.offset_hz = found.frequency_offset_hz
        self.slip_samples = 0  # by how much the last subframe was moved
        self._radio, self._carrier, self._gap = radio, carrier, gap
        self._lateness_samples = 0.0
        self._samples = np.empty((cell.ports, cell.subframe_samples), np.complex64)

    def advance(self, tti: int) -> bool:
        """Takes in the next subframe. If it has a downlink, the receiver now holds it."""
        self.slip_samples = round(self._lateness_samples) if abs(self._lateness_samples) > _SLIP_SAMPLES else 0
        self._lateness_samples -= self.slip_samples
        receive_after(self._radio, self._carrier, self._gap + self.slip_samples, self._samples)
        self._gap = 0
        if not self.cell.has_downlink(tti):
            return False
        correct_frequency(self._samples, self.cell, -self.offset_hz)
        self.receiver.load(self._samples, tti)
        estimator = self.receiver.estimator
        self._lateness_samples += _LOOP_GAIN * (estimator.delay_samples - self._lateness_samples)
        self.offset_hz += _LOOP_GAIN * estimator.frequency_error_hz
        return True
