"""What RRC tells a UE, and an analyser must guess: the DCI's format, the MCS table, the powers, the soft buffer."""

from dataclasses import replace
from functools import cache
from itertools import product
from math import log
from typing import NamedTuple

from sdrss import catalog
from sdrss.arrays import Floats, Mask
from sdrss.config.analysis import Analysis
from sdrss.config.plan import P_A_DB
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink import modes, pdsch
from sdrss.phy.lte.downlink.dci import DciCodec, DownlinkFormat
from sdrss.phy.lte.harq import timing
from sdrss.phy.lte.transport import Coding, segmentation

COMMON = 0  # as a transmission mode: that of the SI-, P- and RA-RNTIs

_LAST_RA_RNTI, _FIRST_BROADCAST_RNTI = 60, 0xFFFE  # 36.321 Table 7.1-1
_MOST_PADDING = 36  # the tail and the sub-block interleaver's NULLs, in each of the three streams


class Reading(NamedTuple):
    """One way to understand a DCI."""

    codec: DciCodec
    format: DownlinkFormat
    mode: int
    qam256: bool

    @property
    def size(self) -> int:
        return self.codec.sizes[self.format]


class Levels(NamedTuple):
    p_a_db: float
    p_b: int


def readings(cell: Cell, rnti: int | None, stated: Analysis) -> list[Reading]:
    """The likeliest first. An FDD carrier may also be the SCell of a TDD cell, whose DCIs are longer."""
    plain, ue = DciCodec(cell), stated.ue
    common = [Reading(plain, "1A", COMMON, False)]
    if rnti is not None and rnti >= _FIRST_BROADCAST_RNTI:
        return common
    codecs = [plain, DciCodec(cell, aggregated=True), DciCodec(cell, replace(cell, tdd=cell.tdd or Tdd(1, 0)))]
    possible = (1, 7, 8) if cell.ports == 1 else (2, 3, 4, 6, 7, 8)
    chosen = tuple(mode for mode in possible if mode == ue.transmission_mode) or possible
    tables = (False, True) if ue.qam256 is None else (ue.qam256,)
    found = [
        Reading(codec, name, mode, qam256)
        for codec, mode, qam256 in product(codecs, chosen, tables)
        for name in (modes.DCI_FORMATS[mode], "1A")
    ]
    return found + common * (rnti is not None and rnti <= _LAST_RA_RNTI)


def unit_levels(cell: Cell) -> Levels:
    return Levels(0, int(cell.ports > 1))


def likeliest_levels(cell: Cell, stated: Analysis, layers: Floats, type_b: Mask) -> list[Levels]:
    """From the power of symbols that were equalised with `unit_levels`: weighted by SINR, and less their noise."""
    energies, weights = (layers[:, 0] ** 2 + layers[:, 1] ** 2) * layers[:, 2] - 1, layers[:, 2]
    types = [
        (int(each.sum()), energies[:, each].sum() / (weights[:, each].sum() + 1e-30)) for each in (~type_b, type_b)
    ]

    def distance(levels: Levels) -> float:
        rho_a = 10 ** (levels.p_a_db / 10)
        nominal = (rho_a, rho_a * pdsch.RHO_B_OVER_RHO_A[cell.ports > 1][levels.p_b])
        return sum(n * log(max(power, 1e-3) / rho) ** 2 for (n, power), rho in zip(types, nominal, strict=True))

    p_as = P_A_DB if stated.ue.p_a_db is None else (stated.ue.p_a_db,)
    p_bs = range(4) if stated.cell.p_b is None else (stated.cell.p_b,)
    return sorted((Levels(*each) for each in product(p_as, p_bs)), key=distance)[:2]


def soft_buffers(stated: Analysis) -> list[int | None]:
    """The values of N_soft that may be in force. None is no limit."""
    ue = stated.ue
    if ue.soft_buffer == "unlimited":
        return [None]
    if ue.category is not None or ue.dl_category is not None:
        return [catalog.ue_category(ue.category, ue.dl_category).n_soft(each) for each in (False, True)]
    return [None, *_every_n_soft()]


def limit(cell: Cell, reading: Reading, n_soft: int | None, codings: list[Coding]) -> int | None:
    """N_IR, or None where it would change no bit (36.212 5.1.4.1.2) or leave no room for the systematic ones."""
    if n_soft is None or reading.mode == COMMON:
        return None
    n_ir = pdsch.n_ir(n_soft, reading.qam256, reading.mode, timing.downlink_processes(cell, cell))
    bites = False
    for coding in codings:
        c, k = segmentation(coding.tb_bits)
        stream = k + _MOST_PADDING
        first_end = stream // 16 + coding.qm * (coding.symbols // c + 2) + 3 * _MOST_PADDING  # where RV 0 stops
        if n_ir // c < stream:
            return None
        bites |= n_ir // c < (3 * stream if coding.rv else min(first_end, 3 * stream))
    return n_ir if bites else None


@cache
def _every_n_soft() -> list[int]:
    categories = [*map(catalog.ue_category, catalog.ue_categories())]
    categories += [catalog.ue_category(dl_category=each) for each in catalog.dl_categories()]
    return sorted({each.n_soft(qam256) for each in categories for qam256 in (False, True)}, reverse=True)
