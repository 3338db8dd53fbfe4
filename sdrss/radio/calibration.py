"""The file that keeps each radio's delay from TX to RX, for each sample rate."""

import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Final, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from sdrss.config import Bench
from sdrss.config.devices import parse_args
from sdrss.errors import BenchError, SettingsError
from sdrss.files import alone_in, refuse_newer, write_whole

FORMAT: Final = 1


class _Entry(BaseModel):
    model_config = ConfigDict(strict=True, extra="allow")  # a field that a later release adds is kept

    args: str
    sample_rate_hz: int
    delay_samples: int
    measured: str

    def is_for(self, args: str, sample_rate_hz: int) -> bool:
        return parse_args(self.args) == parse_args(args) and self.sample_rate_hz == sample_rate_hz


class _Contents(BaseModel):
    model_config = ConfigDict(extra="allow")

    format: Literal[1]
    delays: list[_Entry]


class Calibration:
    def __init__(self, bench: Bench) -> None:
        """Raises SettingsError if the file is there and cannot be understood."""
        folder = os.environ.get("XDG_CONFIG_HOME") or "~/.config"
        name = bench.radio.calibration_file or f"{folder}/sdrss/calibration.json"
        self.path = Path(name).expanduser() if name.startswith("~/") else Path(name)
        self._delays = self._read().delays

    def delay_samples(self, args: str, sample_rate_hz: int) -> int | None:
        return next((each.delay_samples for each in self._delays if each.is_for(args, sample_rate_hz)), None)

    def store(self, args: str, sample_rate_hz: int, delay_samples: int) -> None:
        """Keeps the other entries, even those that another process has just added."""
        now = datetime.now(UTC).isoformat(timespec="seconds")
        entry = _Entry(args=args, sample_rate_hz=sample_rate_hz, delay_samples=delay_samples, measured=now)
        path = self.path.resolve()  # a link stays a link
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with alone_in(path.parent):
                stored = self._read()
                self._delays = [*(each for each in stored.delays if not each.is_for(args, sample_rate_hz)), entry]
                write_whole(path, stored.model_copy(update={"delays": self._delays}).model_dump_json(indent=2) + "\n")
        except OSError as error:
            raise BenchError(f"The delay could not be saved in {self.path}: {error.strerror}.") from None

    def _read(self) -> _Contents:
        try:
            return _Contents.model_validate_json(self.path.read_bytes().removeprefix(b"\xef\xbb\xbf"))
        except FileNotFoundError:
            return _Contents(format=FORMAT, delays=[])
        except OSError as error:
            raise SettingsError(f"{self.path}: cannot be read: {error.strerror}.") from None
        except ValidationError as error:
            fault = error.errors()[0]
            if fault["loc"] == ("format",):
                refuse_newer(fault["input"], FORMAT, self.path)
            cause = " ".join([*map(str, fault["loc"]), fault["msg"]])
            raise SettingsError(
                f"{self.path}: this is not a calibration file ({cause}); move it away and run `sdrss calibrate`."
            ) from None
