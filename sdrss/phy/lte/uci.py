"""Uplink control information, as it passes between the HARQ procedures and the uplink channels."""

from dataclasses import dataclass
from typing import Literal

PucchFormat = Literal["1", "1a", "1b", "2", "2a", "2b", "3"]


@dataclass(frozen=True, slots=True)
class PucchResource:
    """One place and shape in which a PUCCH may come."""

    format: PucchFormat
    n_pucch: int  # n_PUCCH^(1), ^(2) or ^(3), according to the format
    payload_bits: int  # all of them: CQI, then HARQ-ACK, then SR
    n_pucch_p1: int | None = None  # the resource of antenna port p1, if the UE sends on two


@dataclass(frozen=True, slots=True)
class Pucch:
    """A PUCCH as sent or as detected."""

    resource: PucchResource
    bits: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class PuschAckShape:
    """What a receiver must know to find the HARQ-ACK on a PUSCH (36.212 5.2.2.6)."""

    payload_bits: int
    n_bundled: int = 0  # N_bundled selects the scrambling of TDD bundling; 0 in every other mode


@dataclass(frozen=True, slots=True)
class PuschAck:
    shape: PuschAckShape
    bits: tuple[int, ...]
