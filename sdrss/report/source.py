"""Reads the samples of a SigMF or a raw recording, a piece at a time."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from sdrss.arrays import Complex
from sdrss.config.problems import shown
from sdrss.errors import SettingsError
from sdrss.files import refuse_newer
from sdrss.report import recording
from sdrss.report.container import READ_ERRORS, Contents, unpack

RAW_FORMATS = {"cf32": "cf32_le", "cs16": "ci16_le", "cs8": "ci8"}

_SYNONYMS = {"sc16": "cs16", "ci16": "cs16", "sc8": "cs8", "ci8": "cs8"}  # as the ends of file names
_DATATYPE = re.compile(r"c(?:(f32|f64|[iu]32|[iu]16)_([lb])e|([iu]8)(?:_[lb]e)?)")
_LOWEST_RATE_HZ, _HIGHEST_RATE_HZ = 1.1e6, 500e6  # six PRBs take 1.08 MHz
_MOST_CHANNELS = 8
_LARGEST_VALUE = 1e15  # its square still fits a float
_CHUNK_MS, _CHUNKS = 2, 16  # going back further than these hold makes a compressed archive start again


@contextmanager
def open_source(
    path: Path, rate_hz: float | None = None, raw_format: str | None = None, channels: int | None = None
) -> Iterator["Source"]:
    """What is stated here wins over the metadata."""
    with ExitStack() as files:
        with _explained(path):
            contents = unpack(path, files)
        yield Source(path, contents, rate_hz, raw_format, channels)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except READ_ERRORS as error:
        if isinstance(error, OSError) and error.strerror:
            raise SettingsError(f"{path} cannot be read: {error.strerror}.") from None
        raise SettingsError(f"{path} is truncated or damaged: {error}.") from None


class Source:
    """`fields` is the metadata's global object, and `centre_hz` the frequency of its first capture, if it has one."""

    def __init__(
        self, path: Path, contents: Contents, rate_hz: float | None, raw_format: str | None, channels: int | None
    ) -> None:
        metadata, self._file, self._data_bytes = contents
        self.path, self.fields = path, metadata["global"] if metadata else {}
        refuse_newer(self.fields.get("sdrss:format"), recording.FORMAT, path)
        if rate_hz is None and "core:sample_rate" not in self.fields:
            cause = "its metadata has no core:sample_rate" if metadata else "it has no SigMF metadata"
            raise SettingsError(f"{path} does not tell its sample rate: {cause}. Give --rate, such as --rate 30.72e6.")
        rate = self.fields["core:sample_rate"] if rate_hz is None else rate_hz
        self.rate_hz = self._number("the sample rate in Hz", rate, _LOWEST_RATE_HZ, _HIGHEST_RATE_HZ)
        count = self.fields.get("core:num_channels", 1) if channels is None else channels
        self.channels = self._whole("the number of channels", count, 1, _MOST_CHANNELS)
        self._datatype = self._choose_datatype(raw_format, metadata is None)
        self._dtype = self._dtype_of(self._datatype)

        first, *later = [each for each in _listed(metadata, "captures") if isinstance(each, dict)] or [{}]
        if any(each.get("core:header_bytes") for each in later):
            raise SettingsError(f"{path} has headers among its samples (core:header_bytes), which cannot be read.")
        frequency = first.get("core:frequency")
        self.centre_hz = None if frequency is None else self._number("core:frequency", frequency, -1e12, 1e12)
        self._header_bytes = self._whole("core:header_bytes", first.get("core:header_bytes", 0), 0, self._data_bytes)
        size = self._data_bytes - self._header_bytes
        size -= self._whole("core:trailing_bytes", self.fields.get("core:trailing_bytes", 0), 0, size)
        self._sample_bytes = 2 * self._dtype.itemsize * self.channels
        self.samples, rest = divmod(size, self._sample_bytes)
        if rest:
            raise SettingsError(
                f"{path} is truncated, or is not {self._datatype} on {self.channels} channel(s): "
                f"its {size} bytes end in the middle of a sample of {self._sample_bytes}."
            )
        if not self.samples:
            raise SettingsError(f"{path} is empty: it holds no samples.")
        ends = [each for each in _listed(metadata, "annotations") if isinstance(each, int)]
        self._annotated = max(ends, default=0) - self._whole("core:offset", self.fields.get("core:offset", 0), 0, 2**63)
        self._chunk_samples = round(self.rate_hz * _CHUNK_MS / 1000)
        self._chunk = lru_cache(maxsize=_CHUNKS)(self._read_chunk)

    def read(self, start: int, count: int) -> Complex:
        """(channels, count), the caller's to change. It is zero beyond the recording's ends."""
        out, size = np.zeros((self.channels, count), np.complex64), self._chunk_samples
        at, stop = max(start, 0), min(start + count, self.samples)
        while at < stop:
            piece = self._chunk(at // size)[:, at % size :][:, : stop - at]
            out[:, at - start :][:, : piece.shape[1]] = piece
            at += piece.shape[1]
        return out

    def hint(self, name: str, highest: int) -> int | None:
        """A whole number that sdrss has left in the metadata."""
        value = self.fields.get(f"sdrss:{name}")
        return value if type(value) is int and 0 <= value <= highest else None

    def doubts(self, checksum: bool) -> list[str]:
        """Where the data is not what its metadata describes. The `checksum` takes a pass over the whole file."""
        if self._annotated > self.samples:
            return [f"The recording is truncated: it has {self.samples} samples, and its annotations go further."]
        if checksum and isinstance(stated := self.fields.get("core:sha512"), str):
            digest = hashlib.sha512()
            with _explained(self.path):
                self._file.seek(0)
                while piece := self._file.read(1 << 18):
                    digest.update(piece)
            if digest.hexdigest() != stated.lower():
                return ["The data does not match core:sha512: it was truncated or changed after it was recorded."]
        return []

    def _read_chunk(self, number: int) -> Complex:
        start = number * self._chunk_samples
        size = min(self._chunk_samples, self.samples - start) * self._sample_bytes
        with _explained(self.path):
            self._file.seek(self._header_bytes + start * self._sample_bytes)
            if len(raw := self._file.read(size)) < size:
                raise EOFError("the data ends early")
        values = np.frombuffer(raw, self._dtype)
        if self._dtype.kind == "f":
            self._check(values, start)
            floats = values.astype(np.float32)
        else:
            half_range = 2.0 ** (8 * self._dtype.itemsize - 1)
            floats = values.astype(np.float32) / np.float32(half_range) - np.float32(self._dtype.kind == "u")
        return floats.view(np.complex64).reshape(-1, self.channels).T

    def _check(self, values: np.ndarray, start: int) -> None:
        with np.errstate(invalid="ignore"):
            sound = abs(values) < _LARGEST_VALUE
        if not sound.all():
            first = int(sound.argmin())
            value = "NaN" if np.isnan(values[first]) else f"{values[first]:g}"
            raise SettingsError(
                f"{self.path} holds {value} at sample {start + first // (2 * self.channels)}: "
                f"it is damaged, or its format is not {self._datatype}."
            )

    def _choose_datatype(self, raw_format: str | None, bare: bool) -> object:
        if raw_format is not None:
            if raw_format.lower() not in RAW_FORMATS:
                raise SettingsError(f"The format is one of {', '.join(RAW_FORMATS)}, not {shown(raw_format)}.")
            return RAW_FORMATS[raw_format.lower()]
        ending = self.path.suffix[1:].lower()
        return RAW_FORMATS.get(_SYNONYMS.get(ending, ending), "cf32_le") if bare else self.fields.get("core:datatype")

    def _dtype_of(self, datatype: object) -> np.dtype[Any]:
        found = _DATATYPE.fullmatch(datatype) if isinstance(datatype, str) else None
        if not found:
            raise SettingsError(
                f"{self.path}: core:datatype is {shown(datatype)}; it must be complex, such as cf32_le, ci16_le or ci8."
            )
        part = found[1] or found[3]
        return np.dtype(f"{'>' if found[2] == 'b' else '<'}{part[0]}{int(part[1:]) // 8}")

    def _number(self, name: str, value: object, lowest: float, highest: float) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float) or not lowest <= value <= highest:
            raise SettingsError(f"{self.path}: {name} must be from {lowest:g} to {highest:g}, not {shown(value)}.")
        return float(value)

    def _whole(self, name: str, value: object, lowest: int, highest: int) -> int:
        if not self._number(name, value, lowest, highest).is_integer():
            raise SettingsError(f"{self.path}: {name} must be a whole number, not {shown(value)}.")
        return int(self._number(name, value, lowest, highest))


def _listed(metadata: dict[str, Any] | None, name: str) -> list[object]:
    entries = metadata.get(name) if metadata else None
    return entries if isinstance(entries, list) else []
