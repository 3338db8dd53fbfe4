"""Stands between the engine and a radio, and records the streams that pass."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from sdrss._kernels.handover import Gate
from sdrss.arrays import Complex
from sdrss.radio.stream import ClockedRadio, Radio
from sdrss.report.recorder import Recorder, Track


class Tap:
    """`downlink` has a track for each carrier, or none at all. A recorder that fails ends the run."""

    def __init__(self, radio: Radio, recorder: Recorder, downlink: Sequence[Track], uplink: Track | None) -> None:
        self.faults = radio.faults
        self._radio, self._recorder, self._downlink, self._uplink = radio, recorder, downlink, uplink

    def send(self, carrier: int, samples: Complex) -> None:
        self._radio.send(carrier, samples)
        if self._downlink:
            self._recorder.add(self._downlink[carrier], samples)

    def receive(self, carrier: int, out: Complex) -> None:
        self._recorder.check()
        if self._uplink and not len(out):  # what the engine passes over is recorded too
            out = np.empty((1, out.shape[1]), np.complex64)
        self._radio.receive(carrier, out)
        if self._uplink:
            self._recorder.add(self._uplink, out)
        self.mark_faults()

    def mark_faults(self) -> None:
        for track in self._downlink:
            track.spoiled_ms |= self.faults.downlink_ms
        if self._uplink:
            self._uplink.spoiled_ms |= self.faults.uplink_ms


class ClockedTap(Tap):
    _radio: ClockedRadio

    def __init__(self, radio: ClockedRadio, recorder: Recorder, downlink: Sequence[Track], uplink: Track | None):
        super().__init__(radio, recorder, downlink, uplink)
        self.sample_rates_hz = radio.sample_rates_hz
        self.start, self.margin_s, self.commit = radio.start, radio.margin_s, radio.commit

    def steps(self, carrier: int, samples: Complex, start: int = 0) -> Sequence[Callable[[], None]]:
        steps = self._radio.steps(carrier, samples, start)
        return [*steps, partial(self._recorder.add, self._downlink[carrier], samples)] if self._downlink else steps

    def gate(self) -> Gate:
        """A millisecond that it skips has been recorded already, and is only marked."""
        return self._radio.gate()

    def skip(self) -> None:
        self._radio.skip()
        for track in self._downlink:
            track.skip()
