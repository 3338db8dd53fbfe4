"""The folders that results go to."""

import os
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from sdrss.errors import SettingsError

RESULTS = Path("results")


def new_folder(test: str, parent: Path = RESULTS) -> Path:
    name = f"{test.replace(' ', '_')}_{datetime.now():%Y%m%d-%H%M%S}"
    attempts = count(1)
    try:
        parent.mkdir(parents=True, exist_ok=True)
        while True:
            attempt = next(attempts)
            folder = parent / (name if attempt == 1 else f"{name}_{attempt}")
            try:
                folder.mkdir()
            except FileExistsError:  # a run that started in the same second has it
                continue
            return folder
    except OSError as error:
        raise SettingsError(f"Results cannot be saved in {parent}: {error.strerror}. Use --out.") from None


def prepare_folder(folder: Path) -> None:
    """Makes sure before a run that its result can be saved."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f".probe.{os.getpid()}"
        probe.touch()
        probe.unlink()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise SettingsError(f"Results cannot be saved in {folder}: {cause}.") from None


def set_aside(path: Path, *companions: str) -> Path:
    """Frees the path: a file there moves to NAME.1.SUFFIX, or .2 and so on.

    `companions` are the suffixes of the files that belong with it. They get the same number, and move first, so that
    none is ever left beside another's file.
    """
    suffixes = (*companions, path.suffix)
    number = next(n for n in count(1) if not any(path.with_suffix(f".{n}{each}").exists() for each in suffixes))
    for suffix in suffixes:
        with suppress(FileNotFoundError if suffix == path.suffix else OSError):
            path.with_suffix(suffix).rename(path.with_suffix(f".{number}{suffix}"))
    return path
