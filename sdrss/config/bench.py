"""A bench says what is plugged in. docs/settings.md describes each key."""

import os
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator

from sdrss.catalog import conditions
from sdrss.config.devices import CarrierEntry, Device, Distinct
from sdrss.config.problems import ConflictError
from sdrss.config.usim import Usim
from sdrss.config.values import FORMAT, Section, choice, listing, real, switch, text, whole
from sdrss.errors import SettingsError

Driver = Literal["loopback", "zmq", "soapy"]
Matrix = Literal["static", "identity"]
Correlation = Literal["low", "medium", "medium-A", "medium-B", "high"]

LTE_QUIRKS = ("no_soft_buffer_limit", "no_test_loop", "feedback_on_pusch", "no_scell_antenna_info")
NR_QUIRKS = (
    *("no_test_loop", "no_test_mode", "no_nas_ciphering", "incomplete_capabilities", "needs_default_drb"),
    *("initial_bwp_only", "contiguous_allocation", "common_time_allocations", "slow_feedback"),
    *("ssb_every_10_ms", "no_zp_csi_rs", "no_low_se_table"),
)

_ENDPOINT = "a ZeroMQ endpoint: tcp://HOST:PORT with a port from 1 to 65535, or ipc://PATH"
_ENDPOINT_PATTERN = r"tcp://([\w.-]+|\*|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}|ipc://[^\x00-\x1f]+"


def _check_port(endpoint: str) -> str:
    if endpoint.startswith("tcp://") and not 1 <= int(endpoint.rpartition(":")[2]) <= 65535:
        raise ValueError(_ENDPOINT)
    return endpoint


def _check_channel(name: str) -> str:
    try:
        return "AWGN" if conditions.condition(name) == conditions.AWGN else name
    except SettingsError:
        raise ValueError(conditions.NAMES) from None


Channel = Annotated[str, text(conditions.NAMES), AfterValidator(_check_channel)]
Endpoints = Annotated[
    tuple[Annotated[str, text(_ENDPOINT, _ENDPOINT_PATTERN), AfterValidator(_check_port)], ...],
    listing("a list of endpoints, such as [tcp://127.0.0.1:2000, tcp://127.0.0.1:2100]"),
]
Snr = Annotated[float, real(-50, 200)]


class Radio(Section):
    driver: Annotated[Driver, choice(*get_args(Driver))] = "loopback"
    downlink: Endpoints | None = None
    uplink: Endpoints | None = None
    timeout_s: Annotated[float, real(0.1, 3600)] = 5.0
    ue_timeout_s: Annotated[float, real(0.1, 3600)] | None = None
    devices: Annotated[tuple[Device, ...], listing("a list of devices, each starting with `- args:`")] | None = None
    carriers: Annotated[tuple[CarrierEntry, ...], listing("a list of carriers, the PCell first")] | None = None
    # OFDM is Gaussian: at 15 dB, I and Q have eight standard deviations of room. At 12 dB they clip every second.
    back_off_db: Annotated[float, real(0, 30)] = 15.0
    calibration_file: Annotated[str, text("a file's path", r"[^\x00-\x1f]+")] | None = None

    def carrier(self, number: int) -> CarrierEntry:
        """An empty entry if the bench has none for it."""
        return self.carriers[number] if self.carriers and number < len(self.carriers) else CarrierEntry()

    @property
    def fixes_frequencies(self) -> bool:
        """Whether the bench settles the SCells' frequencies, which otherwise follow the UE's bands."""
        return bool(self.devices or self.carriers)

    def endpoints(self, channels: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The zmq driver's downlink and uplink endpoints. Channels count through each carrier's antennas."""
        downlink = _first("radio.downlink", self.downlink, channels, first_port=2000)
        uplink = _first("radio.uplink", self.uplink, channels, first_port=2001)
        both = downlink + uplink
        for endpoint in both:
            if both.count(endpoint) > 1:
                key = "radio.uplink" if endpoint in (self.uplink or ()) else "radio.downlink"
                raise ConflictError(key, f"{endpoint} is used twice; each channel and direction needs its own.")
        return downlink, uplink

    def by_carrier(self, antennas: Sequence[int]) -> tuple[list[tuple[str, ...]], list[tuple[str, ...]]]:
        """The downlink and uplink endpoints of carriers with so many antennas. The UE sends on the PCell's first."""
        downlink, uplink = self.endpoints(sum(antennas))
        spans = [slice(*each) for each in pairwise(accumulate(antennas, initial=0))]
        return [downlink[each] for each in spans], [uplink[each] for each in spans]


def _first(key: str, given: tuple[str, ...] | None, channels: int, first_port: int) -> tuple[str, ...]:
    if given is None:
        return tuple(f"tcp://127.0.0.1:{first_port + 100 * channel}" for channel in range(channels))
    if len(given) < channels:
        raise ConflictError(
            key, f"the test needs {channels} endpoints, one for each port of each carrier; the list has {len(given)}."
        )
    return given[:channels]


class Propagation(Section):
    matrix: Annotated[Matrix, choice(*get_args(Matrix))] = "static"
    snr_db: Snr | None = None
    uplink_snr_db: Snr | None = None
    frequency_offset_hz: Annotated[float, real(-5000, 5000)] = 0.0
    delay_samples: Annotated[int, whole(0, 30_720)] = 0
    round_trip_us: Annotated[float, real(0, 80)] = 0.0  # the PRACH's cyclic shifts are 88 us apart
    uplink_gain_db: Annotated[float, real(-20, 20)] = 0.0
    channel: Channel = "AWGN"
    uplink_channel: Channel = "AWGN"
    correlation: Annotated[Correlation, choice(*get_args(Correlation))] = "low"
    period_compression: Annotated[float, real(1, 1000)] = 1.0
    timing_offset_us: Annotated[float, real(0, 20)] = 0.0
    uplink_timing_offset_us: Annotated[float, real(0, 20)] = 0.0


class Host(Section):
    threads: Annotated[int, whole(1, 64)] | None = None
    cpus: (
        Annotated[tuple[Annotated[int, whole(0, 4095)], ...], listing("a list of CPUs, such as [2, 3]"), Distinct]
        | None
    ) = None
    realtime_priority: Annotated[int, whole(1, 99)] | None = None
    keep_awake: Annotated[bool, switch()] = False

    @property
    def workers(self) -> int:
        """The threads beside the engine's. By default there is one thread for each core."""
        return (self.threads or len(self.cpus or os.sched_getaffinity(0))) - 1


class Bench(Section):
    format: Annotated[int, choice(FORMAT)] = FORMAT
    radio: Radio = Radio()
    host: Host = Host()
    propagation: Propagation = Propagation()
    usim: Usim = Usim()
    quirks: Annotated[
        tuple[Annotated[str, choice(*dict.fromkeys(LTE_QUIRKS + NR_QUIRKS))], ...],
        listing("a list of quirks", may_be_empty=True),
    ] = ()

    def check_quirks(self, known: Sequence[str], other_rat: str) -> None:
        if foreign := [each for each in self.quirks if each not in known]:
            raise ConflictError("quirks", f"{foreign[0]} is for {other_rat} UEs, unlike this test; use another bench.")
