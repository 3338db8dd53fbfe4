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
        self._packs: dict[int, list[cs16.Pack]] = {}
        self._zero = 0.0
        self._sent_ms = self._received_samples = 0

    def start(self) -> None:
        self._zero = time.perf_counter() + _START_S

    def margin_s(self) -> float:
        return self._zero + self._sent_ms / 1000 - _LATENCY_S - time.perf_counter() if self._paced else inf

    def send(self, carrier: int, samples: Complex) -> None:
        for step in self.steps(carrier, samples):
            step()

    def steps(self, carrier: int, samples: Complex) -> list[cs16.Pack]:
        self._packs[carrier] = [cs16.Pack(row, 1.0, np.empty((len(row), 2), np.int16)) for row in samples]
        return self._packs[carrier]

    def commit(self) -> None:
        self._end(self.margin_s() < 0, any(pack.clipped for packs in self._packs.values() for pack in packs))

    def skip(self) -> None:
        self._end(late=True, clipped=False)

    def receive(self, carrier: int, out: Complex) -> None:
        out.fill(0)
        self._received_samples += out.shape[1]
        there = self._zero + self._received_samples / self.sample_rates_hz[carrier] + _LATENCY_S
        if self._paced and (wait_s := there - time.perf_counter()) > 0:
            time.sleep(wait_s)

    def _end(self, late: bool, clipped: bool) -> None:
        self.faults.late += late
        self.faults.clipped += clipped
        if late or clipped:
            self.faults.downlink_ms.add(self._sent_ms)
        self._sent_ms += 1
