"""The cyclic shifts and orthogonal covers that keep the PUCCHs of a resource block apart (36.211 5.4.1 to 5.4.2A)."""

from dataclasses import dataclass

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pucch_formats import Shape, dft_matrix

# Tables 5.4.1-2 and 5.4.2A-1. The covers of every other length are rows of the DFT matrix.
_FORMAT_1_COVERS_4 = ((1, 1, 1, 1), (1, -1, 1, -1), (1, -1, -1, 1))
_FORMAT_3_COVERS_4 = ((1, 1, 1, 1), (1, -1, 1, -1), (1, 1, -1, -1), (1, -1, -1, 1))
_FORMAT_3_DMRS_SHIFTS = {5: (0, 3, 6, 8, 10), 4: (0, 3, 6, 9)}  # Table 5.5.2.2.1-4
_DFT_COVERS = {length: dft_matrix(length).tolist() for length in (2, 3, 5)}

_Spreading = tuple[list[int], list[complex]]  # each symbol's cyclic shift and weight


@dataclass(slots=True)
class Slot:
    """What the formats share in one slot of the frame."""

    cell: Cell
    config: UplinkConfig
    n_cs_cell: list[int]  # of each symbol
    second: bool
    shortened: bool
    shape: Shape

    @property
    def data(self) -> list[int]:
        return self.shape.data[:-1] if self.shortened and self.second else self.shape.data

    def at_shift(self, shift: int) -> _Spreading:
        return [n_cs + shift for n_cs in self.n_cs_cell], [1] * len(self.n_cs_cell)


def format_1_covers(cell: Cell) -> int:
    return 2 if cell.extended_cp else 3


def _format_1(slot: Slot, n_pucch: int) -> _Spreading:
    """5.4.1."""
    extended, delta, c = slot.cell.extended_cp, slot.config.delta_shift, format_1_covers(slot.cell)
    mixed = c * slot.config.n_cs_1 // delta
    if n_pucch < mixed:
        shifts, n_prime = slot.config.n_cs_1, n_pucch
        if slot.second:
            h = (n_prime + (0 if extended else 2)) % mixed
            n_prime = h // c + h % c * shifts // delta
    else:
        shifts, n_prime = 12, (n_pucch - mixed) % (c * 12 // delta)
        if slot.second:
            n_prime = c * (n_prime + 1) % (c * 12 // delta + 1) - 1
    dmrs_oc = n_prime * delta // shifts
    n_oc = 2 * dmrs_oc if extended else dmrs_oc
    shift = (n_prime * delta + (dmrs_oc if extended else dmrs_oc % delta)) % shifts

    cyclic_shifts, weights = slot.at_shift(shift)
    cover = _FORMAT_1_COVERS_4[n_oc] if len(slot.data) == 4 else _DFT_COVERS[3][n_oc]
    for symbol, weight in zip(slot.data, cover, strict=True):
        weights[symbol] = 1j * weight if n_prime % 2 else weight
    for symbol, weight in zip(slot.shape.dmrs, _DFT_COVERS[len(slot.shape.dmrs)][dmrs_oc], strict=True):
        weights[symbol] = weight
    return cyclic_shifts, weights


def _format_2(slot: Slot, n_pucch: int) -> _Spreading:
    """5.4.2."""
    if n_pucch < 12 * slot.config.n_rb_2:
        return slot.at_shift(12 * (n_pucch % 12 + 1) % 13 - 1 if slot.second else n_pucch % 12)
    return slot.at_shift((10 - n_pucch if slot.second else n_pucch + slot.config.n_cs_1 + 1) % 12)


def _format_3(slot: Slot, n_pucch: int) -> _Spreading:
    """5.4.2A. The data is shifted before its DFT, which comes to the same as a sequence's cyclic shift."""
    n_sf_1 = 4 if slot.shortened else 5
    n_oc = n_pucch % n_sf_1
    if slot.second and not slot.shortened:
        n_oc = 3 * n_oc % 5

    cyclic_shifts, weights = slot.at_shift(_FORMAT_3_DMRS_SHIFTS[n_sf_1][n_oc])
    cover = _FORMAT_3_COVERS_4[n_oc] if len(slot.data) == 4 else _DFT_COVERS[5][n_oc]
    for symbol, weight in zip(slot.data, cover, strict=True):
        cyclic_shifts[symbol] = slot.n_cs_cell[symbol]
        weights[symbol] = weight * 1j ** (slot.n_cs_cell[symbol] // 64)
    return cyclic_shifts, weights


SPREADERS = {"1": _format_1, "2": _format_2, "3": _format_3}  # by the digit of the format
