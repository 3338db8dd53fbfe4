"""The radios of a bench, and where its carriers go. docs/settings.md describes each key."""

from collections.abc import Sequence
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, BeforeValidator

from sdrss import catalog
from sdrss.catalog import TestPoint
from sdrss.catalog.nr.frequencies import ARFCNS
from sdrss.config.problems import ConflictError
from sdrss.config.values import Section, as_number, choice, listing, real, text, whole
from sdrss.errors import SettingsError

ModelName = Literal["b210", "x310", "n310", "limesdr", "limesdr_mini"]

BASE_RATE_HZ = 1_920_000  # 128 subcarriers: the lowest rate at which every cyclic prefix is whole
MAX_CHANNELS = 16

_ARGS = "SoapySDR's KEY=VALUE pairs with commas between, among them one driver, such as driver=uhd,type=b200"
_UNSHARED = (None, "internal", "none")


def parse_args(args: str) -> dict[str, str]:
    pairs = (pair.partition("=") for pair in args.split(",") if pair.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def _check_args(args: str) -> str:
    """Without a driver, SoapySDR tries them all, and takes whichever radio answers first."""
    pairs = parse_args(args)
    once_each = len(pairs) == args.count("=") == sum(1 for pair in args.split(",") if "=" in pair)
    if not pairs.get("driver") or "" in pairs or not once_each:
        raise ValueError(_ARGS)
    return ",".join(f"{key}={value}" for key, value in pairs.items())


def _check_rate(value: object) -> float:
    mhz = as_number(value)
    if mhz is None or not 1 <= mhz <= 500 or round(mhz * 1e6) % BASE_RATE_HZ:
        raise ValueError("a multiple of 1.92, up to 500")
    return float(mhz)


def _check_distinct(numbers: tuple[int, ...]) -> tuple[int, ...]:
    if len(set(numbers)) < len(numbers):
        raise ValueError("each number once")
    return numbers


Earfcn = Annotated[int, whole(0, 262_143)]
Arfcn = Annotated[int, whole(ARFCNS[0], ARFCNS[-1])]
Name = Annotated[str, text("a name as the driver spells it", r"[ -~]{1,64}")]
Gain = Annotated[float, real(-20, 100)]
Megahertz = Annotated[float, real(0, 100_000)]
Count = Annotated[int, whole(1, MAX_CHANNELS)]
Distinct = AfterValidator(_check_distinct)


class Limits(Section):
    channels: Count
    channels_per_lo: Count
    sample_rates_mhz: Annotated[
        tuple[Annotated[float, BeforeValidator(_check_rate)], ...], listing("a list of rates, such as [15.36, 30.72]")
    ]
    bandwidth_mhz: Megahertz | None = None
    lowest_mhz: Megahertz = 0.0
    highest_mhz: Megahertz = 6000.0


class Device(Section):
    args: Annotated[str, text(_ARGS, r"[ -~]{1,500}"), AfterValidator(_check_args)]
    model: Annotated[ModelName, choice(*get_args(ModelName))] | None = None
    limits: Limits | None = None
    tx_gain_db: Gain | None = None  # the planner demands it, so that a bench can be examined without one
    rx_gain_db: Gain = 0.0
    tx_antenna: Name | None = None
    rx_antenna: Name | None = None
    clock_source: Name | None = None
    time_source: Name | None = None
    full_scale_dbm: Annotated[float, real(-150, 50)] | None = None


class CarrierEntry(Section):
    earfcn: Earfcn | None = None
    nr_arfcn: Arfcn | None = None
    device: Annotated[int, whole(0, 99)] | None = None
    channels: (
        Annotated[
            tuple[Annotated[int, whole(0, MAX_CHANNELS - 1)], ...],
            listing("a list of channels, one for each antenna port, such as [0, 1]"),
            Distinct,
        ]
        | None
    ) = None
    trim_db: Annotated[float, real(-20, 20)] = 0.0
    level_dbm: Annotated[float, real(-150, 0)] | None = None  # in 15 kHz


def check_devices(devices: Sequence[Device], carriers: Sequence[CarrierEntry]) -> None:
    """What must hold whatever the test."""
    if not devices:
        raise ConflictError("radio.devices", "the soapy driver needs a list of devices; configs/benches has examples.")
    for number, device in enumerate(devices):
        key = f"radio.devices[{number}]"
        if (device.model is None) == (device.limits is None):
            raise ConflictError(key, f"give either model ({', '.join(get_args(ModelName))}) or limits.")
        if any(parse_args(device.args) == parse_args(earlier.args) for earlier in devices[:number]):
            raise ConflictError(f"{key}.args", "another device has the same; tell them apart with serial= or addr=.")
        for name, source in (("clock_source", device.clock_source), ("time_source", device.time_source)):
            if len(devices) > 1 and (source and source.lower()) in _UNSHARED:
                raise ConflictError(
                    f"{key}.{name}", "several devices must share a 10 MHz reference and a PPS; use external or gpsdo."
                )
    for number, carrier in enumerate(carriers):
        key = f"radio.carriers[{number}]"
        if carrier.device is not None and carrier.device >= len(devices):
            raise ConflictError(
                f"{key}.device", f"{carrier.device} is not allowed; the devices count from 0 to {len(devices) - 1}."
            )
        if carrier.channels and carrier.device is None and len(devices) > 1:
            raise ConflictError(f"{key}.channels", "there are several devices, so give device too.")


def check_earfcns(carriers: Sequence[CarrierEntry], test: TestPoint) -> None:
    """Whether each frequency that the bench gives suits the test's carrier in that place."""
    for number, carrier in enumerate(carriers[: len(test.channels)]):
        if carrier.earfcn is not None:
            check_earfcn(f"radio.carriers[{number}].earfcn", carrier.earfcn, test, number)


def check_earfcn(key: str, earfcn: int, test: TestPoint, carrier: int) -> None:
    """The carrier must lie wholly within a band of its duplex mode, and a PCell's uplink too."""
    try:
        band = catalog.band_of(earfcn)
    except SettingsError as error:
        raise ConflictError(key, str(error)) from None
    tdd, mhz = test.channels[carrier].tdd_config is not None, test.channels[carrier].bandwidth_mhz
    if band.tdd != tdd:
        remedy = f"use a band for {'TDD' if tdd else 'FDD'}"
    elif earfcn not in (room := band.centres(mhz, pcell=carrier == 0)):
        remedy = f"for {mhz:g} MHz use " + (f"{room[0]} to {room[-1]}" if room else "another band")
    else:
        return
    raise ConflictError(key, f"{earfcn}, in band {band.number}, does not suit {test.name}; {remedy}.")
