"""What each kind of radio can do, by its maker's documents and its driver's source."""

from dataclasses import dataclass

from sdrss.config.devices import BASE_RATE_HZ, Device, Limits, ModelName

_MHZ = 1_000_000
_FLAT_SHARE = 0.8  # of the sample rate: the pass band of the half-band filters in front of the converters


@dataclass(frozen=True)
class Model:
    name: str
    channels: int
    channels_per_lo: int
    rates_hz: tuple[int, ...]  # rising
    tuning_hz: tuple[int, int]
    filter_hz: tuple[int, int]  # the narrowest and the widest analogue filter
    one_channel_rates_hz: tuple[int, ...] = ()  # higher ones, at which only one channel can stream
    master_clock_hz: int | None = None  # where it must be chosen as the device is opened
    paired: bool = False  # it refuses 2 RX with 1 TX, and 1 RX with 2 TX
    needs_antennas: bool = False
    has_pps: bool = True

    def rates_for(self, channels: int) -> tuple[int, ...]:
        return self.rates_hz + (self.one_channel_rates_hz if channels == 1 else ())

    def usable_hz(self, rate_hz: int) -> int:
        return min(round(_FLAT_SHARE * rate_hz), self.filter_hz[1])

    def filter_for(self, occupied_hz: int) -> int:
        """Wide enough that the outermost subcarriers stay clear of its corner."""
        return min(max(round(occupied_hz / _FLAT_SHARE), self.filter_hz[0]), self.filter_hz[1])


def _rates(*multiples: int) -> tuple[int, ...]:
    return tuple(BASE_RATE_HZ * each for each in multiples)


_MODELS: dict[ModelName, Model] = {
    "b210": Model(
        "B210",
        channels=2,
        channels_per_lo=2,
        rates_hz=_rates(1, 2, 4, 8, 12, 16),
        one_channel_rates_hz=_rates(24, 32),
        tuning_hz=(70 * _MHZ, 6000 * _MHZ),
        filter_hz=(200_000, 56 * _MHZ),
        paired=True,
    ),
    # With two UBX-160 boards. An odd divisor of the master clock, as for 61.44 MHz, leaves the CIC filter's droop.
    "x310": Model(
        "X310",
        channels=2,
        channels_per_lo=1,
        rates_hz=_rates(1, 2, 4, 8, 12, 16, 24, 48),
        one_channel_rates_hz=_rates(96),
        tuning_hz=(10 * _MHZ, 6000 * _MHZ),
        filter_hz=(160 * _MHZ, 160 * _MHZ),
        master_clock_hz=184_320_000,
    ),
    "n310": Model(
        "N310",
        channels=4,
        channels_per_lo=2,
        rates_hz=_rates(1, 2, 4, 8, 16, 32, 64),
        tuning_hz=(10 * _MHZ, 6000 * _MHZ),
        filter_hz=(100 * _MHZ, 100 * _MHZ),
        master_clock_hz=122_880_000,
    ),
    "limesdr": Model(
        "LimeSDR",
        channels=2,
        channels_per_lo=2,
        rates_hz=_rates(1, 2, 4, 8, 12, 16, 24, 32),
        tuning_hz=(30 * _MHZ, 3800 * _MHZ),
        filter_hz=(5 * _MHZ, 130 * _MHZ),
        needs_antennas=True,
        has_pps=False,
    ),
    "limesdr_mini": Model(
        "LimeSDR Mini",
        channels=1,
        channels_per_lo=1,
        rates_hz=_rates(1, 2, 4, 8, 12, 16),
        tuning_hz=(30 * _MHZ, 3500 * _MHZ),
        filter_hz=(5 * _MHZ, 130 * _MHZ),
        needs_antennas=True,
        has_pps=False,
    ),
}


def model_of(device: Device) -> Model:
    """Of a device that has passed `check_devices`."""
    if device.limits:
        return _described(device.limits)
    assert device.model
    return _MODELS[device.model]


def _described(limits: Limits) -> Model:
    rates_hz = tuple(sorted(round(mhz * _MHZ) for mhz in limits.sample_rates_mhz))
    widest_hz = rates_hz[-1] if limits.bandwidth_mhz is None else round(limits.bandwidth_mhz * _MHZ)
    tuning_hz = (round(limits.lowest_mhz * _MHZ), round(limits.highest_mhz * _MHZ))
    return Model("radio", limits.channels, limits.channels_per_lo, rates_hz, tuning_hz, (0, widest_hz))
