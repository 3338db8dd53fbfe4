"""The uplink's fixed reference channels (36.104 Annex A)."""

from dataclasses import dataclass
from functools import cache

from sdrss.catalog.tables import rows


@dataclass(frozen=True)
class Frc:
    """With two layers, each has a codeword of this size."""

    n_prb: int
    symbols: int  # that carry data: 10 with the extended cyclic prefix
    qm: int
    tb_bits: int


@cache
def frcs() -> dict[str, Frc]:
    """By name, such as A3-1."""
    table = {row.pop("name"): row for row in rows("uplink_channels")}
    return {name: Frc(**{key: int(cell) for key, cell in row.items()}) for name, row in table.items()}
