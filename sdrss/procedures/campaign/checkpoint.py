"""Keeps each unit's outcome on disk as soon as it is known, so that a campaign can be killed and resumed.

The file is JSON Lines: a header with the settings that outcomes depend on, then a line for each unit. It is only ever
appended to. A line that a kill cut short is passed over, and its unit runs again.
"""

import json
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pydantic import NonNegativeInt, PositiveFloat, PositiveInt, TypeAdapter, ValidationError

from sdrss.errors import BenchError, SettingsError
from sdrss.files import claim, refuse_newer
from sdrss.procedures.campaign.units import Outcome, Unit

FORMAT = 1
FILE_NAME = "checkpoint.jsonl"
_SYNC_S = 5  # a power cut loses no more than this
_ELSEWHERE = "It is left as it is; give another folder with --out."

_Record = tuple[str, float, int, dict[str, tuple[NonNegativeInt, NonNegativeInt]], PositiveInt, PositiveFloat | None]


class Checkpoint:
    """Without a file, it remembers in memory alone."""

    def __init__(self, file: BinaryIO | None = None) -> None:
        self.outcomes: dict[Unit, Outcome] = {}
        self._file, self._synced = file, time.monotonic()

    def add(self, unit: Unit, outcome: Outcome) -> None:
        self.outcomes[unit] = outcome
        record = [unit.point, unit.snr_db, unit.trial, outcome.counts, outcome.subframes, outcome.cycles]
        self._append(_line(record))

    def _append(self, data: bytes) -> None:
        if self._file is None:
            return
        try:
            while data:
                data = data[self._file.write(data) :]
            if time.monotonic() - self._synced > _SYNC_S:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise BenchError(f"{self._file.name} cannot be written: {error.strerror}. What it holds is kept.") from None

    def _resume(self, path: Path, settings: Mapping[str, object]) -> None:
        text, header = path.read_bytes(), _line({"format": FORMAT, "settings": settings})
        if header.startswith(text):  # new, or cut short before any work was done
            self._append(header[len(text) :])
            return
        first, *lines = text.split(b"\n")
        _check_header(path, first, settings)
        records = TypeAdapter(_Record)
        for line in lines:
            with suppress(ValidationError):
                point, snr_db, trial, counts, subframes, cycles = records.validate_json(line, strict=True)
                if all(events <= opportunities for events, opportunities in counts.values()):
                    self.outcomes[Unit(point, snr_db, trial)] = Outcome(counts, subframes, cycles)
        if not text.endswith(b"\n"):
            self._append(b"\n")


@contextmanager
def open_checkpoint(folder: Path | None, settings: Mapping[str, object]) -> Iterator[Checkpoint]:
    """`settings` are all that an outcome depends on beside its unit. A file made with others is refused."""
    if folder is None:
        yield Checkpoint()
        return
    path = folder / FILE_NAME
    try:
        file = path.open("a+b", buffering=0)
    except OSError as error:
        raise SettingsError(f"{path} cannot be opened: {error.strerror}.") from None
    with file:
        claim(file, folder, "campaign")
        checkpoint = Checkpoint(file)
        checkpoint._resume(path, settings)
        yield checkpoint


def _line(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


def _check_header(path: Path, line: bytes, settings: Mapping[str, object]) -> None:
    try:
        header = json.loads(line)
        refuse_newer(header["format"], FORMAT, path)
        if header["format"] != FORMAT:
            raise ValueError
        saved = dict(header["settings"])
    except (ValueError, TypeError, KeyError, RecursionError):
        raise SettingsError(f"{path} is not a campaign's checkpoint. {_ELSEWHERE}") from None
    changes = [
        f"{key} was {json.dumps(saved.get(key))} and is now {json.dumps(settings.get(key))}"
        for key in saved | dict(settings)
        if saved.get(key) != settings.get(key)
    ]
    if changes:
        raise SettingsError(f"{path} belongs to a campaign with other settings: {'; '.join(changes)}. {_ELSEWHERE}")
