"""Sends a test's stimulus to a bench: a transmit channel or a ZeroMQ socket for each base station antenna."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from math import log10, sqrt
from pathlib import Path

import numpy as np

from sdrss import catalog
from sdrss.arrays import Complex
from sdrss.config import Bench, load_bench
from sdrss.errors import BenchError, SettingsError
from sdrss.procedures.lte.uplink.stimulus import Stimulus, stimulus_of
from sdrss.procedures.playback import LEAD_MS, to_sockets
from sdrss.radio import planning
from sdrss.radio.layout import Layout
from sdrss.radio.soapy import SoapyRadio
from sdrss.radio.stream import AMPLITUDE, ClockedRadio

_KAISER_BETA = 8.0  # keeps the resampler's images 80 dB down


@dataclass(frozen=True)
class Playback:
    subframes: int
    sample_rate_hz: int
    frequency_hz: int | None = None
    noise_dbfs: float | None = None  # in 15 kHz, against a full-scale tone
    spoiled: tuple[int, ...] = ()  # the subframes that were late, cut short or clipped


class _Player:
    """All that can be refused is refused here, before anything is made or opened."""

    def __init__(self, stimulus: Stimulus, bench: Bench) -> None:
        self._stimulus, self._radio, self._cell = stimulus, bench.radio, stimulus.trial.conditions.cell
        if bench.radio.driver == "loopback":
            raise SettingsError("radio.driver: the loopback leads to no base station; use zmq or soapy.")
        if bench.propagation != Bench().propagation:
            raise SettingsError("propagation: an uplink test has a channel of its own; leave it out of the bench.")
        self._endpoints = bench.radio.endpoints(stimulus.point.rx) if bench.radio.driver == "zmq" else None
        self._layout = None if self._endpoints else self._lay_out(bench)

    def play(self) -> Playback:
        return self._to_radio(self._layout) if self._layout else self._to_sockets()

    def _samples(self) -> Iterator[Complex]:
        return (samples for samples, _ in self._stimulus.pieces())

    def _to_sockets(self) -> Playback:
        """In the UE's place."""
        assert self._endpoints
        downlink, uplink = self._endpoints
        to_sockets(self._samples(), uplink, downlink, "base station", self._radio.timeout_s)
        return Playback(self._stimulus.subframes, self._cell.sample_rate_hz)

    def _lay_out(self, bench: Bench) -> Layout:
        point, cell = self._stimulus.point, self._cell
        given = (self._stimulus.settings.cell.earfcn, bench.radio.carrier(0).earfcn)
        earfcn = next((each for each in given if each is not None), None)
        if earfcn is None:
            raise SettingsError(
                "cell.earfcn: nothing is sent without it. Give the base station's downlink EARFCN; "
                "the signal goes out on the uplink that is paired with it."
            )
        band = catalog.band_of(earfcn)
        if band.tdd != bool(cell.tdd):
            remedy = "add --set cell.tdd_config=1" if band.tdd else "leave out cell.tdd_config"
            raise SettingsError(f"cell.earfcn: band {band.number} is for {'TDD' if band.tdd else 'FDD'}; {remedy}.")
        if earfcn not in band.centres(point.bandwidth_mhz, pcell=True):
            raise SettingsError(
                f"cell.earfcn: band {band.number} has no uplink of {point.bandwidth_mhz:g} MHz at EARFCN {earfcn}."
            )
        hz = band.uplink_hz(earfcn)
        return planning.lay_out(bench, [planning.Carrier(cell.n_rb, point.rx, hz, hz)], offer=False)

    def _to_radio(self, layout: Layout) -> Playback:
        """Fading at 20 MHz is slower than the clock, so all is made first, in a temporary file."""
        (device,) = layout.devices
        setting, (feed,) = device.tx[0]
        cell, shape = self._cell, (self._stimulus.subframes, self._stimulus.point.rx, device.sample_rate_hz // 1000)
        with tempfile.TemporaryFile(prefix="sdrss-") as file:
            strongest = 0.0
            try:
                for samples in _resampled(self._samples(), shape[2]):
                    file.write(samples.data)
                    strongest = max(strongest, float(np.mean(np.abs(samples) ** 2, axis=1).max()))
                file.flush()
            except OSError as error:
                raise BenchError(f"The signal cannot be kept in {tempfile.gettempdir()}: {error.strerror}.") from None
            # The planner's gain is for a full carrier. The strongest subframe gets that power, and so its back-off.
            gain = sqrt(AMPLITUDE**2 * cell.subcarriers / cell.fft_size / strongest)
            with SoapyRadio(layout) as radio:
                _stream(radio, np.memmap(file, np.complex64, "r", shape=shape), gain)
        spoiled = tuple(sorted(ms for ms in radio.faults.downlink_ms if 0 <= ms < shape[0]))
        noise = self._stimulus.noise_power * (gain * feed.gain) ** 2 / cell.fft_size
        return Playback(shape[0], device.sample_rate_hz, setting.frequency_hz, round(10 * log10(noise), 2), spoiled)


def play(name: str, bench_file: Path, pairs: list[tuple[str, object]]) -> Playback:
    """`pairs` may hold keys of the bench, too."""
    for_bench = [pair for pair in pairs if pair[0].strip().startswith("radio")]
    stimulus = stimulus_of(name, [pair for pair in pairs if pair not in for_bench])
    return _Player(stimulus, load_bench(bench_file, for_bench)).play()


def _resampled(subframes: Iterator[Complex], size: int) -> Iterator[Complex]:
    """To `size` samples each. A subframe is filtered between its neighbours, so that it has no edges."""
    present = next(subframes)
    if present.shape[1] == size:
        yield from chain([present], subframes)
        return
    from scipy.signal import resample_poly

    silence = before = np.zeros_like(present)
    for after in chain(subframes, [silence]):
        three = np.hstack([before, present, after])
        three = resample_poly(three, size, present.shape[1], axis=1, window=("kaiser", _KAISER_BETA))
        yield np.ascontiguousarray(three[:, size : 2 * size], np.complex64)
        before, present = present, after


def _stream(radio: ClockedRadio, subframes: Complex, gain: float) -> None:
    """Silence follows until the last subframe has left, and the radio has had time to complain of it."""
    samples, nobody = np.zeros(subframes.shape[1:], np.complex64), np.empty((0, subframes.shape[2]), np.complex64)
    radio.start()
    for ms in range(len(subframes) + LEAD_MS + 1):
        if ms >= LEAD_MS:
            radio.receive(0, nobody)
        if radio.margin_s() < 0:
            radio.skip()
            continue
        np.multiply(subframes[ms] if ms < len(subframes) else 0, np.float32(gain), out=samples)
        radio.send(0, samples)
        radio.commit()
