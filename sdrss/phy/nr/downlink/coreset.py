"""Where a PDCCH can be: control-resource sets and search spaces (38.211 7.3.2.2, 38.213 10.1)."""

from dataclasses import dataclass

import numpy as np

from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.control import Integers

LEVELS = (1, 2, 4, 8, 16)
CCE_REGS = 6

_HASH_FACTORS, _HASH_MODULUS = (39827, 39829, 39839), 65537


@dataclass(frozen=True)
class Coreset:
    """Contiguous PRBs at the start of a slot. Each REG bundle may have its own precoder."""

    n_rb: int
    symbols: int = 1
    first_prb: int = 0
    identity: int = 1  # CORESET 0 counts its DMRS from its own first PRB
    interleaver_size: int | None = None  # None for non-interleaved
    bundle_size: int = 6
    shift_index: int | None = None  # None for the PCI
    scrambling_id: int | None = None  # None for the PCI

    def __post_init__(self) -> None:
        if self.n_rb < 6 or self.n_rb % 6 or self.symbols not in (1, 2, 3) or self.first_prb < 0:
            raise ValueError(
                f"a CORESET has a multiple of 6 PRBs and 1 to 3 symbols, not {self.n_rb} and {self.symbols}"
            )
        if self.bundle_size not in ((6,) if self.interleaver_size is None else (max(self.symbols, 2), 6)):
            raise ValueError(f"this CORESET's REG bundles cannot be {self.bundle_size} long")
        if self.interleaver_size not in (None, 2, 3, 6) or self.bundles % (self.interleaver_size or 1):
            raise ValueError(f"the interleaver's size must be 2, 3 or 6, and divide the {self.bundles} REG bundles")

    @classmethod
    def widest(cls, carrier: Carrier, symbols: int = 1) -> "Coreset":
        """That of 38.101-4 Tables 5.5A-4 (one symbol) and 5.2-2 (two)."""
        return cls(carrier.n_rb // 6 * 6, symbols)

    @property
    def cces(self) -> int:
        return self.n_rb * self.symbols // CCE_REGS

    @property
    def bundles(self) -> int:
        return self.n_rb * self.symbols // self.bundle_size

    def prbs(self, candidate: Candidate, pci: int) -> Integers:
        """(REG bundles, their PRBs), ascending. A bundle takes its PRBs in all of the CORESET's symbols."""
        n_cce, level = candidate
        if level not in LEVELS or not 0 <= n_cce <= self.cces - level:
            raise ValueError(f"a CORESET of {self.cces} CCEs has no PDCCH of level {level} at CCE {n_cce}")
        per_cce, width = CCE_REGS // self.bundle_size, self.bundle_size // self.symbols
        bundles = np.arange(per_cce * n_cce, per_cce * (n_cce + level))
        if self.interleaver_size:
            c, r = np.divmod(bundles, self.interleaver_size)
            shift = pci if self.shift_index is None else self.shift_index
            bundles = np.sort((r * (self.bundles // self.interleaver_size) + c + shift) % self.bundles)
        return self.first_prb + width * bundles[:, None] + np.arange(width)


@dataclass(frozen=True)
class SearchSpace:
    """It is monitored in every slot. `counts` has the number of candidates at each of LEVELS."""

    counts: tuple[int, ...]
    common: bool = False

    def __post_init__(self) -> None:
        if len(self.counts) != len(LEVELS) or not all(0 <= count <= 8 for count in self.counts):
            raise ValueError(f"a search space has 0 to 8 candidates at each of levels {LEVELS}, not {self.counts}")

    @classmethod
    def filling(cls, coreset: Coreset, candidates: int = 1) -> "SearchSpace":
        """At the highest level up to 8 at which they fit, as in 38.101-4 Tables 5.2-1 and 5.5A-1."""
        fitting = [level for level in LEVELS[:4] if candidates * level <= coreset.cces]
        if not fitting:
            raise ValueError(f"a CORESET of {coreset.cces} CCEs has no room for {candidates} candidates")
        return cls(tuple(candidates * (level == fitting[-1]) for level in LEVELS))

    def candidates(self, coreset: Coreset, rnti: int, slot: int) -> tuple[Candidate, ...]:
        """In a slot of the frame, the highest level first."""
        y = 0 if self.common else rnti * pow(_HASH_FACTORS[coreset.identity % 3], slot + 1, _HASH_MODULUS)
        cces = coreset.cces
        found = (
            Candidate(level * ((y % _HASH_MODULUS + m * cces // (level * count)) % (cces // level)), level)
            for level, count in zip(LEVELS[::-1], self.counts[::-1], strict=True)
            for m in range(count * (level <= cces))
        )
        return tuple(dict.fromkeys(found))
