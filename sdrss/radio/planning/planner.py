"""Joins frequencies, channels, levels and delays into a Layout, or says why the bench cannot serve the test."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace

from sdrss import catalog
from sdrss.catalog import TestPoint
from sdrss.config import Bench
from sdrss.config.devices import Device, check_devices, parse_args
from sdrss.config.problems import ConflictError
from sdrss.config.values import as_number
from sdrss.errors import SettingsError
from sdrss.radio.calibration import Calibration
from sdrss.radio.layout import ChannelSetting, DeviceLayout, Feed, Layout
from sdrss.radio.models import Model, model_of
from sdrss.radio.planning.carriers import Carrier, NrCarrier, carriers_of, role
from sdrss.radio.planning.channels import Seating, Tuning, seat, span_hz
from sdrss.radio.planning.levels import feed_gains


def lay_out(bench: Bench, carriers: Sequence[Carrier], offer: bool = True) -> Layout:
    """For carriers with the PCell first. The layout holds only the devices that they need, in the bench's order.

    Raises SettingsError if the hardware cannot serve them, or if one of those devices has no TX gain.
    With `offer`, a refusal of LTE carriers lists the LTE tests that the bench can serve.
    """
    models = _models(bench)
    try:
        seating = _seat(bench, models, carriers)
    except SettingsError as error:
        others = f"\n{_offer(bench)}" if offer and not isinstance(carriers[0], NrCarrier) else ""
        raise SettingsError(f"This bench cannot serve the test: {error}.{others}") from None
    gains, calibration = feed_gains(bench.radio, carriers, seating.seats), Calibration(bench)
    devices = []
    for number, (device, tuning) in enumerate(zip(bench.radio.devices or (), seating.tunings, strict=True)):
        if tuning:
            own = _device_layout(number, device, tuning, carriers, seating, gains)
            devices.append(replace(own, delay_samples=calibration.delay_samples(own.args, own.sample_rate_hz) or 0))
    return Layout(tuple(devices))


def obstacle(bench: Bench, test: TestPoint) -> str | None:
    """Why the hardware cannot serve the test, or None if it can. Gains and levels are not looked at."""
    models = _models(bench)
    try:
        _seat(bench, models, carriers_of(bench, test))
    except SettingsError as error:
        return str(error).rstrip(".")
    return None


def served(bench: Bench) -> list[TestPoint]:
    """The tests for which the bench has the hardware, on its own or the default frequencies."""
    return [test for test in catalog.tests() if obstacle(bench, test) is None]


def notes(bench: Bench, layout: Layout) -> list[str]:
    """For the result: a sentence for each device whose delay is not known."""
    calibration = Calibration(bench)
    return [
        f"The delay of {each.args} at {each.sample_rate_hz / 1e6:g} MS/s is not calibrated, and was taken as 0."
        for each in layout.devices
        if calibration.delay_samples(each.args, each.sample_rate_hz) is None
    ]


def describe(layout: Layout) -> list[str]:
    """What to cable: a line for each device, and an indented one for each of its channels in use."""
    lines = []
    for device in layout.devices:
        lines.append(f"{device.args} at {device.sample_rate_hz / 1e6:g} MS/s")
        for setting, feeds in device.tx:
            carried = ", ".join(f"port {feed.port} of {role(feed.carrier)}" for feed in feeds)
            lines.append(f"  TX {setting.index} at {setting.frequency_hz / 1e6:g} MHz: {carried}")
        if device.has_uplink:
            lines.append(f"  RX {device.rx[0].index} at {device.rx[0].frequency_hz / 1e6:g} MHz: the uplink")
    return lines


def _models(bench: Bench) -> list[Model]:
    radio = bench.radio
    if radio.driver != "soapy":
        raise ConflictError("radio.driver", f"{radio.driver} has no radios; use a bench whose driver is soapy.")
    devices = radio.devices or ()
    check_devices(devices, radio.carriers or ())
    models = [model_of(device) for device in devices]
    for number, (device, model) in enumerate(zip(devices, models, strict=True)):
        key = f"radio.devices[{number}]"
        if len(devices) > 1 and not model.has_pps:
            raise ConflictError(f"{key}.model", f"a {model.name} has no PPS input, so it must be the only device.")
        if model.needs_antennas and not (device.tx_antenna and device.rx_antenna):
            raise ConflictError(key, f"a {model.name} needs tx_antenna and rx_antenna; its example bench lists them.")
        clock = parse_args(device.args).get("master_clock_rate")
        if model.master_clock_hz and clock is not None and as_number(clock) != model.master_clock_hz:
            raise ConflictError(
                f"{key}.args",
                f"its rates need master_clock_rate={model.master_clock_hz}; leave it out to get that.",
            )
    return models


def _seat(bench: Bench, models: Sequence[Model], carriers: Sequence[Carrier]) -> Seating:
    return seat(models, carriers, [bench.radio.carrier(number) for number in range(len(carriers))])


def _offer(bench: Bench) -> str:
    names = ", ".join(test.name for test in served(bench))
    offer = f"It can serve {names}." if names else "It can serve no test in the catalogue."
    return textwrap.fill(offer, 120, break_on_hyphens=False)


def _device_layout(
    number: int, device: Device, tuning: Tuning, carriers: Sequence[Carrier], seating: Seating, gains: Sequence[float]
) -> DeviceLayout:
    if device.tx_gain_db is None:
        raise ConflictError(
            f"radio.devices[{number}].tx_gain_db",
            "nothing is sent without it. Cable the radio to the UE through attenuators, or shield both; then set it "
            f"in the bench, or with --set radio.devices.{number}.tx_gain_db=DB.",
        )
    model = model_of(device)
    own = {n: each.channels for n, each in enumerate(seating.seats) if each.device == number}
    # One filter serves both channels of some radios, so all get the width that the widest needs.
    filter_hz = model.filter_for(
        max(span_hz([carriers[n]], tuning.frequencies_hz[channel]) for n in own for channel in own[n])
    )
    tx = tuple(
        (
            ChannelSetting(channel, hz, device.tx_gain_db, filter_hz, device.tx_antenna),
            tuple(
                Feed(n, own[n].index(channel), carriers[n].downlink_hz - hz, gains[n]) for n in own if channel in own[n]
            ),
        )
        for channel, hz in tuning.frequencies_hz.items()
    )
    first = min(own)  # the PCell, if it is here
    listening = dict.fromkeys([own[first][0], *(tuning.frequencies_hz if model.paired else ())])
    rx_hz = carriers[first].uplink_hz or carriers[first].downlink_hz
    rx_filter_hz = model.filter_for(carriers[first].occupied_hz)
    return DeviceLayout(
        args=args_of(device),
        sample_rate_hz=tuning.rate_hz,
        clock_source=device.clock_source,
        time_source=device.time_source,
        tx=tx,
        rx=tuple(ChannelSetting(each, rx_hz, device.rx_gain_db, rx_filter_hz, device.rx_antenna) for each in listening),
        has_uplink=first == 0,
        delay_samples=0,
    )


def args_of(device: Device) -> str:
    """Those with which it is opened."""
    model = model_of(device)
    if model.master_clock_hz is None or "master_clock_rate" in parse_args(device.args):
        return device.args
    return f"{device.args},master_clock_rate={model.master_clock_hz}"
