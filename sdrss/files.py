"""Writing files so that neither a crash nor a second process spoils them."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, AnyStr

from sdrss.errors import SettingsError


def write_whole(path: Path, text: str) -> None:
    """The file is then the new one or the old one, and never a part."""
    with drafted(path, text) as draft:
        draft.replace(path)


@contextmanager
def drafted(path: Path, text: str) -> Iterator[Path]:
    """A hidden file beside the path, with the text safely on the disk."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def claim(lock: IO[AnyStr], folder: Path, job: str) -> None:
    """Keeps other jobs out of the folder for as long as `lock` is open."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise SettingsError(f"Another {job} is running in {folder}. Wait for it, or use --out.") from None


def cause_of(error: OSError) -> str:
    return f"{error.filename} is a file" if isinstance(error, FileExistsError) else str(error.strerror)
