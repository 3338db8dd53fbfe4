"""Sets devices up. A driver may ignore a setting, or round it, without a word, so each one is read back."""

import time
from collections.abc import Callable, Sequence

from sdrss.radio.layout import ChannelSetting, DeviceLayout
from sdrss.radio.soapy.binding import Device
from sdrss.radio.soapy.library import RX, TX

_DIRECTIONS = {TX: "TX", RX: "RX"}
_FREQUENCY_TOLERANCE_HZ = 20
_GAIN_TOLERANCE_DB = 0.5  # half of the coarsest step
_RATE_TOLERANCE, _BANDWIDTH_TOLERANCE = 1e-7, 0.1  # as shares
_LOCK_S, _PULSE_S = 3.0, 1.5
_PPS_ATTEMPTS = 3


def configure(device: Device, layout: DeviceLayout) -> None:
    """Everything but the TX gains, which stay at their lowest."""
    channels = [(TX, setting) for setting, _ in layout.tx] + [(RX, setting) for setting in layout.rx]
    for direction, setting in channels:
        if setting.index >= (count := device.call("getNumChannels", direction)):
            raise device.error(f"it has no {_name(direction, setting)}, only {count} in all")
    turn_down(device, layout)
    _choose_references(device, layout)
    for direction, setting in channels:
        device.call("setSampleRate", direction, setting.index, layout.sample_rate_hz)
    for direction, setting in channels:
        _set_channel(device, direction, setting)
    for direction, setting in channels:  # only now, since channels may share an oscillator or a converter clock
        _check_channel(device, direction, setting, layout.sample_rate_hz)
    for setting in layout.rx:
        _set_gain(device, RX, setting)
    turn_down(device, layout)  # some drivers change the gain as they tune


def turn_up(device: Device, layout: DeviceLayout) -> None:
    for setting, _ in layout.tx:
        _set_gain(device, TX, setting)


def turn_down(device: Device, layout: DeviceLayout) -> None:
    count = device.call("getNumChannels", TX)
    for index in (setting.index for setting, _ in layout.tx if setting.index < count):
        device.call("setGain", TX, index, device.call("getGainRange", TX, index).minimum)


def share_time(devices: Sequence[Device]) -> None:
    """Gives all the same time at one pulse. If the host stalls meanwhile, they may take different ones."""
    for _ in range(_PPS_ATTEMPTS):
        _await_pulse(devices[0], _last_pulse_ns(devices[0]))
        time_ns = (max(map(_last_pulse_ns, devices)) // 10**9 + 10) * 10**9  # a time that none would reach by itself
        for device in devices:
            device.call("setHardwareTime", time_ns, "PPS")
        for device in devices:
            _await_pulse(device, time_ns - 10**9)
        if _wait(lambda: len(set(map(_last_pulse_ns, devices))) == 1, 0.1):
            return
    raise devices[0].error("its time differs from the other radios'; they must share one 10 MHz reference and PPS")


def _last_pulse_ns(device: Device) -> int:
    return int(device.call("getHardwareTime", "PPS"))


def _await_pulse(device: Device, after_ns: int) -> None:
    if not _wait(lambda: _last_pulse_ns(device) > after_ns, _PULSE_S):
        raise device.error(f"no PPS came in {_PULSE_S:g} s; check the cable and time_source")


def _choose_references(device: Device, layout: DeviceLayout) -> None:
    for kind, source in (("Clock", layout.clock_source), ("Time", layout.time_source)):
        if source:
            device.call(f"set{kind}Source", source)
            if (actual := device.text(f"get{kind}Source")) != source:
                raise device.error(f"its {kind.lower()} source is {actual!r}, not {source!r}")
    external = layout.clock_source not in (None, "internal")
    if external and not _wait(lambda: device.sensor("ref_locked") in (None, "true"), _LOCK_S):
        raise device.error(f"it did not lock to its {layout.clock_source} reference in {_LOCK_S:g} s (ref_locked)")


def _set_channel(device: Device, direction: int, setting: ChannelSetting) -> None:
    channel = (direction, setting.index)
    if setting.antenna:
        device.call("setAntenna", *channel, setting.antenna)
    device.call("setFrequency", *channel, setting.frequency_hz, None)
    device.call("setBandwidth", *channel, setting.bandwidth_hz)
    if direction == RX and device.call("hasGainMode", *channel) and device.call("getGainMode", *channel):
        device.call("setGainMode", *channel, False)


def _check_channel(device: Device, direction: int, setting: ChannelSetting, rate_hz: int) -> None:
    channel, name = (direction, setting.index), _name(direction, setting)
    for quantity, getter, wanted_hz, tolerance_hz in (
        ("sample rate", "getSampleRate", rate_hz, _RATE_TOLERANCE * rate_hz),
        ("frequency", "getFrequency", setting.frequency_hz, _FREQUENCY_TOLERANCE_HZ),
    ):
        if not abs((actual_hz := device.call(getter, *channel)) - wanted_hz) <= tolerance_hz:
            raise device.error(f"the {quantity} of {name} is {actual_hz / 1e6:.10g} MHz, not {wanted_hz / 1e6:.10g}")
    # A fixed filter is as wide as it is. It need pass no more than the samples can hold.
    least_hz = (1 - _BANDWIDTH_TOLERANCE) * min(setting.bandwidth_hz, rate_hz)
    if not (actual_hz := device.call("getBandwidth", *channel)) >= least_hz:
        raise device.error(f"the bandwidth of {name} is {actual_hz / 1e6:g} MHz, not {setting.bandwidth_hz / 1e6:g}")
    if setting.antenna and (antenna := device.text("getAntenna", *channel)) != setting.antenna:
        raise device.error(f"the antenna of {name} is {antenna!r}, not {setting.antenna!r}")
    gains = device.call("getGainRange", *channel)
    if not gains.minimum <= setting.gain_db <= gains.maximum:
        raise device.error(f"the gain of {name} is {gains.minimum:g} to {gains.maximum:g} dB, not {setting.gain_db:g}")


def _set_gain(device: Device, direction: int, setting: ChannelSetting) -> None:
    device.call("setGain", direction, setting.index, setting.gain_db)
    actual_db = device.call("getGain", direction, setting.index)
    if not abs(actual_db - setting.gain_db) <= _GAIN_TOLERANCE_DB:
        raise device.error(f"the gain of {_name(direction, setting)} is {actual_db:g} dB, not {setting.gain_db:g}")


def _name(direction: int, setting: ChannelSetting) -> str:
    return f"{_DIRECTIONS[direction]} channel {setting.index}"


def _wait(condition: Callable[[], bool], limit_s: float) -> bool:
    deadline = time.monotonic() + limit_s
    while time.monotonic() < deadline and not condition():
        time.sleep(0.005)
    return condition()
