"""Finds a recording's metadata and data: side by side, in an archive, or as a bare file.

Archives are untrusted. Their members are read where they lie, and their names are never used as paths.
"""

import bz2
import gzip
import json
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from itertools import islice
from math import inf
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar, cast

from sdrss.config.problems import shown
from sdrss.errors import SettingsError

META, DATA = ".sigmf-meta", ".sigmf-data"
# What a damaged file raises. zipfile answers encryption and unknown methods with RuntimeError.
READ_ERRORS = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
)

_OPENERS: dict[str, Callable[[Path, str], Any]] = {
    ".sigmf": open,
    ".sigmf.gz": gzip.open,
    ".sigmf.xz": lzma.open,
    ".sigmf.bz2": bz2.open,
}
_ZIP = ".sigmf.zip"
_MOST_MEMBERS = 64
_MOST_META_BYTES = 64 << 20
_MOST_HEADER_BYTES = 1 << 20

_T = TypeVar("_T")


class Contents(NamedTuple):
    metadata: dict[str, Any] | None  # None for a bare file. An annotation is reduced to the sample at which it ends.
    data: IO[bytes]
    data_bytes: int


class _Member(NamedTuple):
    name: str
    size: int
    open: Callable[[], IO[bytes] | None]


def unpack(path: Path, files: ExitStack) -> Contents:
    """`path` is either file of a SigMF pair, their base, an archive or a bare file. `files` closes what is opened."""
    base = str(path).removesuffix(META).removesuffix(DATA)
    meta = Path(base + META)
    if meta.is_file() and (base != str(path) or not path.is_file()):
        with meta.open("rb") as file:
            metadata = _parse(file, meta)
        return Contents(metadata, *_open(meta.with_name(_dataset(metadata, meta)), files))
    if not path.exists():
        path = next((each for suffix in (*_OPENERS, _ZIP) if (each := Path(f"{path}{suffix}")).is_file()), path)
    if path.is_file() and path.name.endswith((*_OPENERS, _ZIP)):
        return _from_archive(path, files)
    return Contents(None, *_open(path, files))


def _open(path: Path, files: ExitStack) -> tuple[IO[bytes], int]:
    if not path.is_file():
        raise SettingsError(f"{path} {'is not a regular file' if path.exists() else 'does not exist'}.")
    return files.enter_context(path.open("rb")), path.stat().st_size


def _dataset(metadata: dict[str, Any], meta: Path) -> str:
    name = metadata["global"].get("core:dataset", meta.name.removesuffix(META) + DATA)
    if not isinstance(name, str) or name in ("", "..") or Path(name).name != name:
        raise SettingsError(f"{meta}: core:dataset must name a file beside it, not {shown(name)}.")
    return name


def _parse(file: IO[bytes], path: Path) -> dict[str, Any]:
    text = bytearray()
    while len(text) <= _MOST_META_BYTES and (piece := file.read(_MOST_HEADER_BYTES)):
        text += piece
    if len(text) > _MOST_META_BYTES:
        raise SettingsError(f"{path}: the metadata is larger than {_MOST_META_BYTES >> 20} MB.")
    try:
        metadata = json.loads(text, object_hook=_reduced)
    except (ValueError, RecursionError) as error:
        raise SettingsError(f"{path}: the metadata is truncated, or is not JSON ({error}).") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise SettingsError(f"{path}: the metadata is not SigMF, which has an object named global.")
    return metadata


def _reduced(fields: dict[str, Any]) -> object:
    """Annotations grow with the recording, so they are not kept."""
    start, count = fields.get("core:sample_start"), fields.get("core:sample_count")
    return start + count if isinstance(start, int) and isinstance(count, int) else fields


def _from_archive(path: Path, files: ExitStack) -> Contents:
    members = _zip_members(path, files) if path.name.endswith(_ZIP) else _tar_members(path, files)
    by_name = {member.name: member for member in members}
    bases = [name.removesuffix(META) for name in by_name if name.endswith(META)]
    if len(bases) != 1:
        raise SettingsError(f"{path} must hold one recording, and holds {len(bases)} {META} files.")
    meta, data = by_name[bases[0] + META], by_name.get(bases[0] + DATA)
    if data is None:
        raise SettingsError(f"{path} holds no regular file named {shown(bases[0] + DATA)}.")
    meta_file, data_file = (files.enter_context(cast(IO[bytes], each.open())) for each in (meta, data))
    return Contents(_parse(meta_file, path), data_file, data.size)


def _zip_members(path: Path, files: ExitStack) -> list[_Member]:
    archive = files.enter_context(zipfile.ZipFile(path))
    return _few(
        [_Member(each.filename, each.file_size, partial(archive.open, each)) for each in archive.infolist()], path
    )


def _tar_members(path: Path, files: ExitStack) -> list[_Member]:
    opener = next(opener for suffix, opener in _OPENERS.items() if path.name.endswith(suffix))
    guard = _Guard(files.enter_context(opener(path, "rb")))
    archive = files.enter_context(tarfile.TarFile(fileobj=cast(IO[bytes], guard)))
    found = _few(list(islice(archive, _MOST_MEMBERS + 1)), path)
    guard.allowance = inf
    regular = (each for each in found if each.isreg() and not each.issparse())
    return [_Member(each.name, each.size, partial(archive.extractfile, each)) for each in regular]


def _few(members: list[_T], path: Path) -> list[_T]:
    if len(members) > _MOST_MEMBERS:
        raise SettingsError(f"{path} must hold one recording, and has more than {_MOST_MEMBERS} members.")
    return members


class _Guard:
    """tarfile reads a header whole, whatever size it claims. This stops it."""

    def __init__(self, file: IO[bytes]) -> None:
        self.allowance: float = _MOST_HEADER_BYTES
        self.seek, self.tell, self.seekable, self._file = file.seek, file.tell, file.seekable, file

    def read(self, size: int) -> bytes:
        self.allowance -= size
        if size < 0 or self.allowance < 0:
            raise tarfile.ReadError("its headers are too large")
        return self._file.read(size)
