import numpy as np
import pytest

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.ue.lte.tuner import Tuner


class Recording:
    def __init__(self, samples):
        self.samples = samples

    def receive(self, carrier, out):
        out[:], self.samples = np.hsplit(self.samples, [out.shape[1]])


@pytest.mark.parametrize("drift", [1, -1])
def test_it_follows_a_drifting_clock_and_oscillator(drift):
    cell, ttis = Cell(25, pci=11, ports=2), 200
    transmitter = DownlinkTransmitter(cell)
    subframes = []
    for tti in range(ttis + 1):
        samples = np.empty((2, cell.subframe_samples), np.complex64)
        transmitter.render(SubframePlan(tti, ocng_db=-3), samples)
        slip = drift * (tti % 10 == 9)  # 13 ppm
        subframes.append(np.pad(samples, ((0, 0), (0, 1)))[:, : cell.subframe_samples + slip])
    stream = np.hstack(subframes)
    hertz = np.linspace(200, 200 + 2000 * drift, stream.shape[1])
    stream *= np.exp(2j * np.pi * np.cumsum(hertz) / cell.sample_rate_hz)

    tuner = Tuner(Recording(stream), 0, cell, gap=0)
    tuner.tune(cell, offset_hz=0)
    slipped = 0
    for tti in range(ttis):
        tuner.advance(tti, listen=True)
        slipped += tuner.slip_samples
    assert slipped == pytest.approx(drift * ttis / 10, abs=2)
    assert tuner.offset_hz == pytest.approx(hertz[-1], abs=100)


def test_it_coasts_through_subframes_that_an_underflow_has_put_behind_time():
    cell = Cell(25, pci=11, ports=2)
    transmitter, subframes = DownlinkTransmitter(cell), np.empty((60, 2, cell.subframe_samples), np.complex64)
    for tti, samples in enumerate(subframes):
        transmitter.render(SubframePlan(tti, ocng_db=-3), samples)
    subframes[50:55] = np.roll(subframes[50:55], cell.subframe_samples // 10, axis=2)

    tuner = Tuner(Recording(np.hstack(subframes)), 0, cell, gap=0)
    tuner.tune(cell, offset_hz=0)
    for tti in range(59):
        tuner.advance(tti, listen=True)
        assert (tuner.slip_samples, tuner.offset_hz) == (0, pytest.approx(0, abs=1))
