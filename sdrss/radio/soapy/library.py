"""SoapySDR's C interface. The library is the user's own, since it must match their driver modules."""

import ctypes
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int, c_long, c_longlong, c_size_t, c_void_p
from dataclasses import dataclass
from functools import cache
from typing import Any

from sdrss.errors import BenchError

TX, RX = 0, 1
END_BURST, HAS_TIME = 2, 4
TIMEOUT, STREAM_ERROR, CORRUPTION, OVERFLOW, NOT_SUPPORTED, TIME_ERROR, UNDERFLOW = range(-1, -8, -1)

_NAMES = ("libSoapySDR.so.0.8", "libSoapySDR.so.0.8-3", "libSoapySDR.so.0.8-2", "libSoapySDR.so.0.7")


class _Range(ctypes.Structure):
    _fields_ = (("minimum", c_double), ("maximum", c_double), ("step", c_double))


class _Kwargs(ctypes.Structure):
    _fields_ = (("size", c_size_t), ("keys", POINTER(c_char_p)), ("values", POINTER(c_char_p)))


class _Origin(ctypes.Structure):
    """dladdr's Dl_info."""

    _fields_ = (("path", c_char_p), ("base", c_void_p), ("symbol", c_char_p), ("address", c_void_p))


_CHANNEL = (c_void_p, c_int, c_size_t)  # device, direction, index
_STREAM = (c_void_p, c_void_p)  # device, stream
_STREAM_SETUP = (c_int, c_char_p, c_void_p, c_size_t, c_void_p)

# The result, and then the arguments. A string that the caller must free is a c_void_p.
_LIBRARY: dict[str, tuple[Any, ...]] = {
    "SoapySDR_getABIVersion": (c_char_p,),
    "SoapySDR_getLibVersion": (c_char_p,),
    "SoapySDR_errToStr": (c_char_p, c_int),
    "SoapySDR_listModules": (POINTER(c_char_p), c_void_p),
    "SoapySDR_loadModules": (None,),
    "SoapySDR_getLoaderResult": (_Kwargs, c_char_p),
    "SoapySDRKwargs_clear": (None, c_void_p),
    "SoapySDRStrings_clear": (None, c_void_p, c_size_t),
    "free": (None, c_void_p),
    "dladdr": (c_int, c_void_p, c_void_p),
}
_DEVICE: dict[str, tuple[Any, ...]] = {
    "lastStatus": (c_int,),
    "lastError": (c_char_p,),
    "makeStrArgs": (c_void_p, c_char_p),
    "unmake": (c_int, c_void_p),
    "getHardwareKey": (c_void_p, c_void_p),
    "getNumChannels": (c_size_t, c_void_p, c_int),
    "setClockSource": (c_int, c_void_p, c_char_p),
    "getClockSource": (c_void_p, c_void_p),
    "setTimeSource": (c_int, c_void_p, c_char_p),
    "getTimeSource": (c_void_p, c_void_p),
    "listSensors": (POINTER(c_char_p), c_void_p, c_void_p),
    "readSensor": (c_void_p, c_void_p, c_char_p),
    "setHardwareTime": (c_int, c_void_p, c_longlong, c_char_p),
    "getHardwareTime": (c_longlong, c_void_p, c_char_p),
    "setSampleRate": (c_int, *_CHANNEL, c_double),
    "getSampleRate": (c_double, *_CHANNEL),
    "setFrequency": (c_int, *_CHANNEL, c_double, c_void_p),
    "getFrequency": (c_double, *_CHANNEL),
    "setBandwidth": (c_int, *_CHANNEL, c_double),
    "getBandwidth": (c_double, *_CHANNEL),
    "setGain": (c_int, *_CHANNEL, c_double),
    "getGain": (c_double, *_CHANNEL),
    "getGainRange": (_Range, *_CHANNEL),
    "hasGainMode": (c_bool, *_CHANNEL),
    "setGainMode": (c_int, *_CHANNEL, c_bool),
    "getGainMode": (c_bool, *_CHANNEL),
    "setAntenna": (c_int, *_CHANNEL, c_char_p),
    "getAntenna": (c_void_p, *_CHANNEL),
    "setupStream": (c_void_p, c_void_p, *_STREAM_SETUP),
    "closeStream": (c_int, *_STREAM),
    "activateStream": (c_int, *_STREAM, c_int, c_longlong, c_size_t),
    "deactivateStream": (c_int, *_STREAM, c_int, c_longlong),
    "readStream": (c_int, *_STREAM, c_void_p, c_size_t, c_void_p, c_void_p, c_long),
    "writeStream": (c_int, *_STREAM, c_void_p, c_size_t, c_void_p, c_longlong, c_long),
    "readStreamStatus": (c_int, *_STREAM, c_void_p, c_void_p, c_void_p, c_long),
}
_DEVICE_0_7 = _DEVICE | {"setupStream": (c_int, c_void_p, c_void_p, *_STREAM_SETUP)}


@dataclass(frozen=True)
class Info:
    path: str
    version: str
    abi: str
    modules: tuple[str, ...]
    drivers: tuple[str, ...]  # those whose modules loaded


def info() -> Info:
    """Loads the driver modules, but looks for no device. Raises BenchError if there is no library."""
    c, paths, origin = load(), modules(), _Origin()
    c.SoapySDR_loadModules()
    c.dladdr(c.SoapySDR_getABIVersion, byref(origin))
    drivers = sorted(driver for path in paths for driver in _drivers(path))
    return Info(origin.path.decode(), c.SoapySDR_getLibVersion().decode(), abi(), paths, tuple(drivers))


def modules() -> tuple[str, ...]:
    """The files that the library would load."""
    count = c_size_t()
    return take_strings(load().SoapySDR_listModules(byref(count)), count.value)


def abi() -> str:
    return str(load().SoapySDR_getABIVersion().decode())


@cache
def load() -> ctypes.CDLL:
    c = _find()
    _declare(c, "", _LIBRARY)
    _declare(c, "SoapySDRDevice_", _DEVICE_0_7 if c.SoapySDR_getABIVersion().startswith(b"0.7") else _DEVICE)
    return c


def take_string(address: int) -> str:
    text = ctypes.string_at(address).decode(errors="replace")
    load().free(address)
    return text


def take_strings(array: Any, count: int) -> tuple[str, ...]:
    texts = tuple(each.decode(errors="replace") for each in array[:count])
    load().SoapySDRStrings_clear(byref(array), count)
    return texts


def _find() -> ctypes.CDLL:
    reasons = []
    for name in _NAMES:
        try:
            return ctypes.CDLL(name)
        except OSError as error:
            reasons.append(error)
    raise BenchError(f"SoapySDR 0.7 or 0.8 is not installed ({reasons[0]}).")


def _declare(c: ctypes.CDLL, prefix: str, prototypes: dict[str, tuple[Any, ...]]) -> None:
    for name, (result, *arguments) in prototypes.items():
        function = getattr(c, prefix + name)
        function.restype, function.argtypes = result, arguments


def _drivers(module: str) -> list[str]:
    errors = load().SoapySDR_getLoaderResult(module.encode())
    loaded = [errors.keys[i].decode() for i in range(errors.size) if not errors.values[i]]
    load().SoapySDRKwargs_clear(byref(errors))
    return loaded
