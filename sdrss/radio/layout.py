"""How a test's carriers lie on a bench's devices and channels. It is settled before any device is opened."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Feed:
    """One antenna port of one carrier, as a part of a transmit channel's signal."""

    carrier: int
    port: int
    offset_hz: int  # from the channel's frequency
    gain: float  # takes the engine's samples to the converter's, whose full scale is 1


@dataclass(frozen=True)
class ChannelSetting:
    index: int
    frequency_hz: int
    gain_db: float
    bandwidth_hz: int  # of the analogue filter
    antenna: str | None


@dataclass(frozen=True)
class DeviceLayout:
    args: str  # SoapySDR's, with driver=
    sample_rate_hz: int
    clock_source: str | None
    time_source: str | None
    tx: tuple[tuple[ChannelSetting, tuple[Feed, ...]], ...]
    rx: tuple[ChannelSetting, ...]  # every device receives, since that is how its time is known
    has_uplink: bool  # whether the first of `rx` is on the PCell's uplink
    delay_samples: int  # from sending a sample to receiving it over a cable, by the device's time stamps


@dataclass(frozen=True)
class Layout:
    devices: tuple[DeviceLayout, ...]
