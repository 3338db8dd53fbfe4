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


def set_aside(path: Path, *companions: Path) -> Path:
    """Frees the path: a file there moves to NAME.1.SUFFIX, or .2 and so on.

    `companions` are the files that belong with it. They get the same number, and move first, so that none is ever left
    beside another's file.
    """
    files = (*companions, path)
    number = next(n for n in count(1) if not any(_numbered(each, n).exists() for each in files))
    for each in files:
        with suppress(FileNotFoundError if each == path else OSError):
            each.rename(_numbered(each, number))
    return path


def _numbered(path: Path, number: int) -> Path:
    stem, dot, suffixes = path.name.partition(".")
    return path.with_name(f"{stem}.{number}{dot}{suffixes}")
