"""The tables of keys with which Wireshark deciphers a trace."""

import os
import stat
from pathlib import Path

from sdrss.errors import SettingsError
from sdrss.files import cause_of


def write_keys(path: Path, rnti: int, rrc_enc: bytes, rrc_int: bytes, up_enc: bytes, append: bool = False) -> None:
    """One connection's row of Wireshark's table pdcp_lte_ue_keys, in a file that only its owner can read."""
    _write_key_row(path, rnti, (rrc_enc, up_enc, rrc_int), append)


def write_nr_keys(path: Path, rnti: int, rrc_enc: bytes, rrc_int: bytes, up_enc: bytes, append: bool = False) -> None:
    """The same for pdcp_nr_ue_keys. No DRB has integrity protection, so zeros stand for K_UPint."""
    _write_key_row(path, rnti, (rrc_enc, up_enc, rrc_int, bytes(16)), append)


def _write_key_row(path: Path, rnti: int, keys: tuple[bytes, ...], append: bool) -> None:
    if any(len(key) != 16 for key in keys):
        raise ValueError("each key has 16 bytes")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND | os.O_NONBLOCK
        with os.fdopen(os.open(path, flags, 0o600), "w", encoding="ascii") as file:
            if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                raise SettingsError(f"The keys cannot be saved as {path}: it is not an ordinary file.")
            os.fchmod(file.fileno(), 0o600)  # a file that was there keeps its mode otherwise
            if not append:
                file.truncate(0)
            file.write(",".join(f'"{field}"' for field in (rnti, *(key.hex() for key in keys))) + "\n")
    except OSError as error:
        raise SettingsError(f"The keys cannot be saved as {path}: {cause_of(error)}.") from None
