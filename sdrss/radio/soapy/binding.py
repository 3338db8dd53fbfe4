"""A device and its streams, with SoapySDR's failures turned into BenchError."""

from collections.abc import Callable, Sequence
from ctypes import addressof, byref, c_int, c_longlong, c_size_t, c_void_p, cast
from typing import Any

import numpy as np

from sdrss._kernels.handover import Outlet
from sdrss.config.devices import parse_args
from sdrss.errors import BenchError
from sdrss.radio.soapy import library
from sdrss.radio.soapy.library import HAS_TIME

SILENCE_S = 1.5  # a device that moves no samples for this long is gone
_WAIT_US = 100_000  # short enough for Ctrl-C


class Device:
    def __init__(self, args: str) -> None:
        if not parse_args(args).get("driver"):  # SoapySDR would try them all, and some broadcast on the network
            raise BenchError(f"The radio's arguments, {args!r}, must name its driver, as in driver=uhd.")
        self.args, self._c = args, library.load()
        self.handle = self._c.SoapySDRDevice_makeStrArgs(args.encode())
        if not self.handle:
            raise self.failure("opening it")

    def close(self) -> None:
        self.call("unmake")

    def call(self, name: str, *arguments: object) -> Any:
        """SoapySDRDevice_<name>."""
        encoded = (each.encode() if isinstance(each, str) else each for each in arguments)
        result = getattr(self._c, f"SoapySDRDevice_{name}")(self.handle, *encoded)
        if self._c.SoapySDRDevice_lastStatus():
            raise self.failure(name)
        return result

    def text(self, name: str, *arguments: object) -> str:
        return library.take_string(self.call(name, *arguments))

    def sensor(self, name: str) -> str | None:
        count = c_size_t()
        names = library.take_strings(self.call("listSensors", byref(count)), count.value)
        return self.text("readSensor", name) if name in names else None

    def failure(self, action: str, code: int = 0) -> BenchError:
        """Call it at once, on the same thread: the library keeps only each thread's last error."""
        reason = self._c.SoapySDRDevice_lastError() or self._c.SoapySDR_errToStr(code)
        return self.error(f"{action} failed: {reason.decode(errors='replace').strip().rstrip('.')}")

    def error(self, complaint: str) -> BenchError:
        return BenchError(f"Radio {self.args}: {complaint}.")


class Stream:
    """CS16 samples pass through `pairs`, which is (channels, a millisecond, 2). Times are the device's, in samples."""

    def __init__(self, device: Device, direction: int, channels: Sequence[int], rate_hz: int) -> None:
        self.device, self.size = device, rate_hz // 1000
        self.pairs = np.zeros((len(channels), self.size, 2), np.int16)
        self._starts = (c_void_p * len(channels))(*(row.ctypes.data for row in self.pairs))
        self._flags, self._time_ns, self._mask = c_int(), c_longlong(), c_size_t()
        self._flags_at, self._time_at, self._mask_at = map(addressof, (self._flags, self._time_ns, self._mask))
        # The driver turns samples into nanoseconds at the rate that it achieved, which may be a hair off.
        samples, seconds = device.call("getSampleRate", direction, channels[0]).as_integer_ratio()
        self._samples: int = samples
        self._ns: int = seconds * 10**9
        c = library.load()
        self._read: Callable[..., int] = c.SoapySDRDevice_readStream
        self._status: Callable[..., int] = c.SoapySDRDevice_readStreamStatus
        self._outlet: Outlet | None = None
        self._active = False
        self._handle = _set_up(device, direction, channels)

    def to_samples(self, time_ns: int) -> int:
        return (time_ns * self._samples + self._ns // 2) // self._ns

    def to_ns(self, time: int) -> int:
        return (time * self._ns + self._samples // 2) // self._samples

    def activate(self, time_ns: int | None = None) -> None:
        self._active = True
        if code := self.device.call("activateStream", self._handle, HAS_TIME * (time_ns is not None), time_ns or 0, 0):
            raise self.device.failure("activateStream", code)

    def close(self) -> None:
        try:
            if self._active:
                self.device.call("deactivateStream", self._handle, 0, 0)
        finally:
            self._read = self._status = self._refuse
            if self._outlet:
                self._outlet.close()
            self.device.call("closeStream", self._handle)

    def read(self, count: int) -> int:
        """How many samples came, or TIMEOUT, or the code of a loss."""
        self._flags.value = 0
        result = self._read(
            self.device.handle, self._handle, self._starts, count, self._flags_at, self._time_at, _WAIT_US
        )
        if result < 0 and result not in (library.TIMEOUT, library.OVERFLOW, library.CORRUPTION):
            raise self.device.failure("receiving", result)
        return result

    def outlet(self, stamps_all: bool) -> Outlet:
        """What writes to it, until it is closed."""
        function = cast(library.load().SoapySDRDevice_writeStream, c_void_p).value
        addresses, rate_hz = (function or 0, self.device.handle, self._handle or 0), 1e9 * self._samples / self._ns
        self._outlet = Outlet(addresses, self.pairs, rate_hz, stamps_all, _WAIT_US, SILENCE_S, self._fail_to_write)
        return self._outlet

    def status(self) -> int:
        """The code of the next event, without waiting: TIMEOUT if there is none."""
        self._flags.value = 0
        code = self._status(self.device.handle, self._handle, self._mask_at, self._flags_at, self._time_at, 0)
        if code == library.STREAM_ERROR:
            raise self.device.failure("transmitting", code)
        return code

    def stamp(self) -> int | None:
        """Of the last read or event."""
        return self.to_samples(self._time_ns.value) if self._flags.value & HAS_TIME else None

    def _fail_to_write(self, code: int) -> None:
        if self._read == self._refuse:
            self._refuse()
        if code == library.TIMEOUT:
            raise self.device.error(f"it took no samples for {SILENCE_S:g} s")
        raise self.device.failure("transmitting", code)

    def _refuse(self, *_: object) -> int:
        raise self.device.error("it has been closed")


def _set_up(device: Device, direction: int, channels: Sequence[int]) -> int | None:
    arguments = (direction, "CS16", (c_size_t * len(channels))(*channels), len(channels), None)
    stream = c_void_p()
    if library.abi().startswith("0.7"):
        device.call("setupStream", byref(stream), *arguments)
    else:
        stream.value = device.call("setupStream", *arguments)
    return stream.value
