"""PUCCH resources, and the choice of one for a payload (38.213 9.2.1 to 9.2.3). Formats 2 and 3 use QPSK."""

from dataclasses import dataclass, replace
from typing import NamedTuple, get_args

from sdrss.phy.nr import uci
from sdrss.phy.nr.carrier import SYMBOLS
from sdrss.phy.nr.uplink.sequences import GroupHopping

MAX_RESOURCES = 8  # in a set: as many as the resource indicator can name

_CODE_RATES = (0.08, 0.15, 0.25, 0.35, 0.45, 0.6, 0.8)  # Table 9.2.5.2-1
_PRB_COUNTS = {0: (1,), 1: (1,), 2: tuple(range(1, 17)), 3: (1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 15, 16)}
# 38.211 Table 6.4.1.3.3.2-1, by the PUCCH's length
_DMRS = {4: (1,), 5: (0, 3), 6: (1, 4), 7: (1, 4), 8: (1, 5), 9: (1, 6)}
_DMRS |= {10: (2, 7), 11: (2, 7), 12: (2, 8), 13: (2, 9), 14: (3, 10)}
_ADDITIONAL_DMRS = {10: (1, 3, 6, 8), 11: (1, 3, 6, 9), 12: (1, 4, 7, 10), 13: (1, 4, 7, 11), 14: (1, 5, 8, 12)}
# 38.213 Table 9.2.1-1: the symbols, the PRB offset (None for a quarter of the BWP), and the number of cyclic shifts
_COMMON: list[tuple[int, int | None, int]] = [(2, 0, 2), (2, 0, 3), (2, 3, 3)]
_COMMON += [(symbols, *rest) for symbols in (4, 10, 14) for rest in ((0, 2), (0, 4), (2, 4), (4, 4))] + [(14, None, 4)]


@dataclass(frozen=True, slots=True)
class PucchResource:
    format: int
    first_prb: int
    symbols: int = SYMBOLS
    first_symbol: int = 0
    second_hop_prb: int | None = None  # None for no frequency hopping
    n_prb: int = 1  # formats 2 and 3
    cyclic_shift: int = 0  # formats 0 and 1
    cover: int = 0  # format 1's timeDomainOCC
    additional_dmrs: bool = False  # format 3

    def __post_init__(self) -> None:
        if self.format not in _PRB_COUNTS:
            raise ValueError(f"the PUCCH's format is 0 to 3, not {self.format}")
        least, most = (4, SYMBOLS) if self.format % 2 else (1 + self.hops, 2)
        if not (least <= self.symbols <= most and 0 <= self.first_symbol <= SYMBOLS - self.symbols):
            raise ValueError(
                f"this PUCCH has {least} to {most} symbols within a slot, not {self.symbols} from {self.first_symbol}"
            )
        if self.n_prb not in _PRB_COUNTS[self.format]:
            raise ValueError(f"PUCCH format {self.format} cannot have {self.n_prb} PRBs")
        covers = self.symbols // (4 if self.hops else 2) if self.format == 1 else 1
        if not (0 <= self.cyclic_shift < 12 and 0 <= self.cover < covers):
            raise ValueError(f"this PUCCH's cyclic shift is 0 to 11, and its cover 0 to {covers - 1}")

    @property
    def hops(self) -> bool:
        return self.second_hop_prb is not None

    @property
    def dmrs_symbols(self) -> tuple[int, ...]:
        """Format 3's, counted from its first symbol."""
        if self.symbols == 4 and self.hops:
            return (0, 2)
        return (_DMRS | _ADDITIONAL_DMRS if self.additional_dmrs else _DMRS)[self.symbols]

    @property
    def coded_bits_per_prb(self) -> int:
        """Of formats 2 and 3 (38.212 Table 6.3.1.4-1)."""
        return 16 * self.symbols if self.format == 2 else 24 * (self.symbols - len(self.dmrs_symbols))


class PucchShape(NamedTuple):
    """What a receiver must know of a PUCCH."""

    resource: PucchResource
    payload_bits: int


class Pucch(NamedTuple):
    resource: PucchResource
    bits: tuple[int, ...]


@dataclass(frozen=True)
class ResourceSet:
    resources: tuple[PucchResource, ...]
    max_payload_bits: int = uci.MAX_PAYLOAD_BITS


@dataclass(frozen=True)
class SchedulingRequest:
    resource: PucchResource  # of format 1
    period_slots: int
    offset_slots: int


def common_resource(row: int, n_rb: int, r_pucch: int) -> PucchResource:
    """For a UE that has no resources of its own yet (9.2.1). `row` is pucch-ResourceCommon."""
    if not (0 <= row < len(_COMMON) and 0 <= r_pucch < 16):
        raise ValueError(f"Table 9.2.1-1 has rows 0 to 15, of resources 0 to 15, not resource {r_pucch} of row {row}")
    symbols, offset, shifts = _COMMON[row]
    step, shift = divmod(r_pucch % 8, shifts)
    low = (n_rb // 4 if offset is None else offset) + step
    first, second = (low, n_rb - 1 - low) if r_pucch < 8 else (n_rb - 1 - low, low)
    cyclic_shift = 3 * shift if row == 0 else 12 // shifts * shift
    return PucchResource(int(symbols > 2), first, symbols, SYMBOLS - symbols, second, cyclic_shift=cyclic_shift)


def _on_own_prbs(pucch_format: int, n_prb: int) -> tuple[PucchResource, ...]:
    return tuple(PucchResource(pucch_format, prb, n_prb=n_prb) for prb in range(MAX_RESOURCES))


@dataclass(frozen=True)
class PucchConfig:
    """By default format 1 carries up to 2 bits and format 3 more, as in 38.101-4 Table 5.2A-1, within PRBs 0 to 10."""

    sets: tuple[ResourceSet, ...] = (ResourceSet(_on_own_prbs(1, 1), 2), ResourceSet(_on_own_prbs(3, 4)))
    max_code_rate: float = 0.25
    group_hopping: GroupHopping = "neither"
    hopping_id: int | None = None  # each identity is the PCI if None
    data_scrambling_id: int | None = None
    dmrs_scrambling_id: int | None = None
    request: SchedulingRequest | None = None

    def __post_init__(self) -> None:
        if self.max_code_rate not in _CODE_RATES:
            raise ValueError(f"the PUCCH's code rate is one of {_CODE_RATES}, not {self.max_code_rate}")
        if self.group_hopping not in get_args(GroupHopping):
            raise ValueError(f"group_hopping is one of {get_args(GroupHopping)}, not {self.group_hopping!r}")
        for name, most in (("hopping_id", 1023), ("data_scrambling_id", 1023), ("dmrs_scrambling_id", 65535)):
            if not 0 <= (getattr(self, name) or 0) <= most:
                raise ValueError(f"{name} is 0 to {most}, not {getattr(self, name)}")
        limits = [each.max_payload_bits for each in self.sets]
        if not 1 <= len(limits) <= 4 or limits[0] != 2 or limits != sorted(set(limits)):
            raise ValueError(f"there are 1 to 4 resource sets, for payloads that rise from 2 bits, not for {limits}")
        for number, each in enumerate(self.sets):
            formats = {2, 3} if number else {0, 1}
            if not 1 <= len(each.resources) <= MAX_RESOURCES or not {r.format for r in each.resources} <= formats:
                raise ValueError(f"resource set {number} needs 1 to {MAX_RESOURCES} resources of formats {formats}")

    def may_request(self, slot: int) -> bool:
        return self.request is not None and slot % self.request.period_slots == self.request.offset_slots

    def select(self, payload_bits: int, indicator: int) -> PucchResource:
        """The resource that a DCI names, with the fewest of its PRBs that keep to the code rate."""
        resources = next((each.resources for each in self.sets if payload_bits <= each.max_payload_bits), ())
        if not 0 <= indicator < len(resources):
            raise ValueError(f"no PUCCH resource {indicator} is configured for {payload_bits} bits")
        resource = resources[indicator]
        if resource.format < 2:
            return resource
        needed = 100 * (payload_bits + uci.crc_bits(payload_bits))
        per_prb = round(100 * self.max_code_rate) * resource.coded_bits_per_prb
        enough = [n_prb for n_prb in _PRB_COUNTS[resource.format] if n_prb * per_prb >= needed]
        return replace(resource, n_prb=min([resource.n_prb, *enough]))
