"""A radio that is only a clock: it converts what it is sent to CS16, as a real one must, and receives silence."""

import time
from collections.abc import Sequence

import numpy as np

from sdrss._kernels import cs16
from sdrss._kernels.handover import Clock, Gate
from sdrss.arrays import Complex
from sdrss.radio.stream import RadioFaults

_START_MS = -20
_MOST_PARTS, _MOST_PORTS = 2, 8
_LATENCY_S = 200e-6  # what a bus would take, each way


class PacedRadio:
    """It keeps to the wall clock, unless `paced` is false: then it never waits, and nothing is late."""

    def __init__(self, sample_rates_hz: Sequence[int], paced: bool) -> None:
        self.faults = RadioFaults()
        self.sample_rates_hz = sample_rates_hz
        self._paced = paced
        self._clock = Clock(_LATENCY_S)
        self._clipped = np.zeros((len(sample_rates_hz), _MOST_PARTS, _MOST_PORTS, 1), np.intc)
        self._received_samples = 0

    def start(self) -> None:
        if self._paced:
            self._clock.reached(_START_MS)

    def margin_s(self, ms: int | None = None) -> float:
        return self._clock.margin_s(self._clock.next_ms if ms is None else ms)

    def send(self, carrier: int, samples: Complex) -> None:
        for step in self.steps(carrier, samples):
            step()

    def steps(self, carrier: int, samples: Complex, start: int = 0) -> list[cs16.Pack]:
        rows = zip(samples, self._clipped[carrier, start // samples.shape[1]], strict=False)
        return [cs16.Pack(row, 1.0, np.empty((len(row), 2), np.int16), clipped) for row, clipped in rows]

    def gate(self) -> Gate:
        return Gate(self._clock, self.commit, self.skip, self._clipped.ravel(), outlets=())

    def commit(self) -> None:
        self._end(self.margin_s() < 0, bool(self._clipped.any()))

    def skip(self) -> None:
        self._end(late=True, clipped=False)

    def receive(self, carrier: int, out: Complex) -> None:
        out.fill(0)
        self._received_samples += out.shape[1]
        wait_s = self._clock.margin_s(1000 * self._received_samples / self.sample_rates_hz[carrier]) + 2 * _LATENCY_S
        if self._paced and wait_s > 0:
            time.sleep(wait_s)

    def _end(self, late: bool, clipped: bool) -> None:
        self.faults.late += late
        self.faults.clipped += clipped
        if late or clipped:
            self.faults.downlink_ms.add(self._clock.next_ms)
        self._clock.next_ms += 1
