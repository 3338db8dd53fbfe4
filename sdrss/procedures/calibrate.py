"""Measures a radio's delay from TX to RX: noise goes round a cable, and is found again by correlation."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np

from sdrss.arrays import Complex
from sdrss.config import Bench
from sdrss.errors import BenchError, SettingsError
from sdrss.procedures.setup import Setup
from sdrss.radio import planning
from sdrss.radio.calibration import Calibration
from sdrss.radio.layout import DeviceLayout, Feed, Layout
from sdrss.radio.soapy import SoapyRadio
from sdrss.radio.stream import AMPLITUDE, ClockedRadio

_DURATION_MS = 40  # each millisecond is a measurement of its own
_SETTLING_MS = 10
_LEAD_MS = 8  # of sending over receiving
_ENOUGH = 5
_LEAST_CORRELATION = 0.5  # noise alone stays under 0.15


@dataclass(frozen=True)
class Delay:
    args: str
    sample_rate_hz: int
    delay_samples: int
    correlation: float  # 1 for a perfect copy


def needed(bench: Bench, setup: Setup | None = None, device: int | None = None) -> list[DeviceLayout]:
    """Each device at each rate that the test needs, or else that any test which the bench serves does."""
    devices = bench.radio.devices or ()
    if devices and device is not None and device >= len(devices):
        raise SettingsError(f"There is no device {device}; the bench's count from 0 to {len(devices) - 1}.")
    if setup:
        cases = [setup.radio_carriers(bench)]
    else:
        cases = [planning.carriers_of(bench, test) for test in planning.served(bench)]
    # The cable here is not the UE's, so its levels do not apply.
    entries = tuple(each.model_copy(update={"level_dbm": None, "trim_db": 0}) for each in bench.radio.carriers or ())
    unmeasured = tuple(each.model_copy(update={"full_scale_dbm": None}) for each in devices)
    bench = bench.model_copy(
        update={"radio": bench.radio.model_copy(update={"carriers": entries, "devices": unmeasured})}
    )
    layouts = [each for carriers in cases for each in planning.lay_out(bench, carriers).devices]
    if device is not None:
        layouts = [each for each in layouts if each.args == planning.args_of(devices[device])]
    if not layouts:
        raise SettingsError("There is nothing to calibrate, as no test uses that; `sdrss doctor` says what is served.")
    return _one_for_each_rate(layouts)


def _one_for_each_rate(layouts: Iterable[DeviceLayout]) -> list[DeviceLayout]:
    """That with the most channels, as most tests have two ports."""
    chosen: dict[tuple[str, int], DeviceLayout] = {}
    for each in sorted(layouts, key=lambda each: -len(each.tx)):
        chosen.setdefault((each.args, each.sample_rate_hz), each)
    return [chosen[key] for key in sorted(chosen)]


def cable(device: DeviceLayout) -> str:
    return f"TX {device.rx[0].index} to RX {device.rx[0].index} of {device.args}, through 30 dB or more"


def calibrate(bench: Bench, device: DeviceLayout) -> Delay:
    """Transmits for 40 ms, and stores the delay. Raises BenchError, and stores nothing, if there is no clear one."""
    calibration = Calibration(bench)
    sent = _noise(device)
    with SoapyRadio(Layout((_looped(device, bench.radio.back_off_db),))) as radio:
        received = _exchange(radio, sent)
        spoiled = radio.faults.downlink_ms | radio.faults.uplink_ms
    clean = [ms for ms in range(_SETTLING_MS, _DURATION_MS - 1) if spoiled.isdisjoint(range(ms - 1, ms + 2))]
    delay = _agree(device, [find(sent[ms], received[ms - 1 : ms + 2].ravel()) for ms in clean])
    calibration.store(device.args, device.sample_rate_hz, delay.delay_samples)
    return delay


def find(sent: Complex, around: Complex) -> tuple[int, float]:
    """The delay and the correlation coefficient, where `around` has len(sent) more samples on each side."""
    size = len(sent)
    centred = (around - around.mean()).astype(np.complex128)  # a receiver's DC offset would count as noise
    peaks = np.abs(np.fft.ifft(np.fft.fft(centred) * np.fft.fft(sent, len(around)).conj())[: 2 * size + 1])
    start = int(peaks.argmax())
    scale = float(np.linalg.norm(sent) * np.linalg.norm(centred[start : start + size]))
    return start - size, float(peaks[start]) / scale if scale else 0.0


def _agree(device: DeviceLayout, found: Sequence[tuple[int, float]]) -> Delay:
    at_rate = f"at {device.sample_rate_hz / 1e6:g} MS/s"
    if len(found) < _ENOUGH:
        raise BenchError(f"The host did not keep up with {device.args} {at_rate}; see `sdrss doctor`, and try again.")
    delay_samples, correlation = median_low(each for each, _ in found), median_low(each for _, each in found)
    if correlation < _LEAST_CORRELATION:
        raise BenchError(
            f"What was sent {at_rate} did not come back: the correlation is {correlation:.2f}, and "
            f"{_LEAST_CORRELATION} is needed. Cable {cable(device)}, and check the antennas and gains in the bench."
        )
    strong = [each for each, strength in found if strength >= _LEAST_CORRELATION]
    if max(strong) - min(strong) > 1:  # one halfway between two samples may fall either way
        raise BenchError(
            f"The delay of {device.args} {at_rate} is not steady, but {min(strong)} to {max(strong)} samples; "
            "its time stamps cannot be trusted."
        )
    return Delay(device.args, device.sample_rate_hz, delay_samples, round(correlation, 3))


def _looped(device: DeviceLayout, back_off_db: float) -> DeviceLayout:
    """The same channels and filters as in a run, with the receiver on the frequency of the one that is cabled."""
    cabled = next(setting for setting, _ in device.tx if setting.index == device.rx[0].index)
    gain = 10 ** (-back_off_db / 20) / AMPLITUDE
    return replace(
        device,
        tx=tuple((setting, (Feed(0, 0, 0, gain if setting is cabled else 0.0),)) for setting, _ in device.tx),
        rx=tuple(replace(setting, frequency_hz=cabled.frequency_hz) for setting in device.rx),
        has_uplink=True,
        delay_samples=0,
    )


def _noise(device: DeviceLayout) -> Complex:
    """(milliseconds, samples), with a mean power of AMPLITUDE squared, and well within the filters."""
    size = device.sample_rate_hz // 1000
    width_hz = min(device.sample_rate_hz // 2, 0.7 * device.rx[0].bandwidth_hz, 18e6)
    inside = np.abs(np.fft.fftfreq(size, 1 / device.sample_rate_hz)) < width_hz / 2
    noise = np.fft.ifft(inside * np.exp(2j * np.pi * np.random.default_rng(0).random((_DURATION_MS, size))))
    return np.asarray(noise * (AMPLITUDE * size / np.sqrt(inside.sum())), np.complex64)


def _exchange(radio: ClockedRadio, sent: Complex) -> Complex:
    received = np.zeros_like(sent)
    radio.start()
    for ms in range(len(sent) + _LEAD_MS):
        if ms >= _LEAD_MS:
            radio.receive(0, received[ms - _LEAD_MS : ms - _LEAD_MS + 1])
        if radio.margin_s() < 0:
            radio.skip()
        else:
            radio.send(0, sent[None, ms % len(sent)])
            radio.commit()
    return received
