"""A radio that is only a clock: it converts what it is sent to CS16, as a real one must, and receives silence."""

import time
from collections.abc import Sequence
from math import inf

import numpy as np

from sdrss._kernels import cs16
from sdrss.arrays import Complex
from sdrss.radio.stream import RadioFaults

_START_S = 0.02
_LATENCY_S = 200e-6  # what a bus would take, each way


class PacedRadio:
    """It keeps to the wall clock, unless `paced` is false: then it never waits, and nothing is late."""

    def __init__(self, sample_rates_hz: Sequence[int], paced: bool) -> None:
        self.faults = RadioFaults()
        self.sample_rates_hz = sample_rates_hz
        self._paced = paced
        self._converted = [np.empty((rate_hz // 1000, 2), np.int16) for rate_hz in sample_rates_hz]
        self._zero = 0.0
        self._sent_ms = self._received_samples = 0
        self._clipped = False

    def start(self) -> None:
        self._zero = time.perf_counter() + _START_S

    def margin_s(self) -> float:
        return self._zero + self._sent_ms / 1000 - _LATENCY_S - time.perf_counter() if self._paced else inf

    def send(self, carrier: int, samples: Complex) -> None:
        for row in samples:
            if cs16.pack(row, 1.0, self._converted[carrier]):
                self._clipped = True

    def commit(self) -> None:
        self._end(late=self.margin_s() < 0)

    def skip(self) -> None:
        self._end(late=True)

    def receive(self, carrier: int, out: Complex) -> None:
        out.fill(0)
        self._received_samples += out.shape[1]
        there = self._zero + self._received_samples / self.sample_rates_hz[carrier] + _LATENCY_S
        if self._paced and (wait_s := there - time.perf_counter()) > 0:
            time.sleep(wait_s)

    def _end(self, late: bool) -> None:
        self.faults.late += late
        self.faults.clipped += self._clipped
        if late or self._clipped:
            self.faults.downlink_ms.add(self._sent_ms)
        self._sent_ms, self._clipped = self._sent_ms + 1, False
