"""Stored files: neither a crash, nor a second process, nor an older release may spoil them."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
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


@contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Waits for its turn in the folder."""
    with ExitStack() as stack:
        with suppress(OSError):  # some network file systems cannot lock a folder
            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield


def refuse_newer(version: object, own_format: int, path: Path) -> None:
    """Comes before any other check, since the rest of such a file may mean anything."""
    if isinstance(version, int) and version > own_format:
        raise SettingsError(f"{path} has format {version}, and this sdrss reads up to {own_format}; upgrade sdrss.")


def cause_of(error: OSError) -> str:
    return f"{error.filename} is a file" if isinstance(error, FileExistsError) else str(error.strerror)
