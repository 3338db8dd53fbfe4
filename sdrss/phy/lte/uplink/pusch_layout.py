"""A PUSCH's grant, and what both ends derive from it (36.211 5.3, 5.5.2.1; 36.212 5.2.2)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import numpy as np

from sdrss._kernels.pusch import Allocation, Transforms
from sdrss.arrays import Bytes, Complex
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.common.modulation import constellation
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.transport import Coding, segmentation
from sdrss.phy.lte.uci import PuschAckShape
from sdrss.phy.lte.uplink import pusch_ack
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.sequences import pusch_dmrs

_transforms = cache(Transforms)


@cache
def largest_pusch_prbs(limit: int) -> int:
    """The largest 2^a 3^b 5^c within the limit (5.3.3), or 0 if there is no room."""
    return next((n for n in range(limit, 0, -1) if 30 ** n.bit_length() % n == 0), 0)


@dataclass(frozen=True, slots=True)
class PuschGrant:
    """For one codeword. Those of two layers have the same resource blocks and cyclic shift field."""

    rb_start: int
    n_prb: int
    qm: int
    tb_bits: int
    rv: int = 0
    cyclic_shift_field: int = 0
    initial_n_prb: int | None = None  # of the block's first transmission, if it differed: it sizes the HARQ-ACK


class Layout:
    """In one subframe of the frame, with a grant for each layer."""

    def __init__(
        self,
        cell: Cell,
        config: UplinkConfig,
        rnti: int,
        subframe: int,
        grants: tuple[PuschGrant, ...],
        shape: PuschAckShape | None,
    ) -> None:
        _check(cell, grants)
        first = grants[0]
        rows, columns = 12 * first.n_prb, cell.symbols - 2
        self.codings = [Coding(each.tb_bits, each.qm, rows * columns, each.rv) for each in grants]
        self.channel_bits = rows * columns * sum(each.qm for each in grants)
        c, k = segmentation(first.tb_bits)
        field, self.least_ack_evidence = None, 0.0
        if shape:
            initial_symbols = 12 * (first.initial_n_prb or first.n_prb) * columns
            wanted = pusch_ack.ack_symbols(shape.payload_bits, config.beta_offset_ack_index, initial_symbols, c * k)
            q_prime = min(wanted, 4 * rows)
            field = pusch_ack.ack_field(shape, q_prime, first.qm, rows, columns)
            self.least_ack_evidence = pusch_ack.least_evidence(shape.payload_bits, q_prime * first.qm)
        c_init = rnti << 14 | subframe << 9 | cell.pci
        codewords = [_codeword(c_init | q << 13, each.qm, rows, columns) for q, each in enumerate(grants)]
        dmrs = pusch_dmrs(cell, config, subframe, first.n_prb, first.cyclic_shift_field, covered=len(grants) > 1)
        self.allocation = Allocation(_transforms(rows), 12 * first.rb_start, dmrs, codewords, field)


@lru_cache(maxsize=8)
def layouts(
    cell: Cell, config: UplinkConfig, rnti: int
) -> Callable[[int, tuple[PuschGrant, ...], PuschAckShape | None], Layout]:
    """A UE's, by subframe, grants and HARQ-ACK."""
    return lru_cache(maxsize=256)(partial(Layout, cell, config, rnti))


@lru_cache(maxsize=256)
def _codeword(c_init: int, qm: int, rows: int, columns: int) -> tuple[Complex, Bytes]:
    """Scrambling follows the channel interleaver, a transposition. Here it is put in the order before it."""
    return constellation(qm), np.ascontiguousarray(gold_labels(c_init, qm, rows * columns).reshape(columns, rows).T)


def _check(cell: Cell, grants: tuple[PuschGrant, ...]) -> None:
    places = {(each.rb_start, each.n_prb, each.cyclic_shift_field) for each in grants}
    if len(places) != 1 or len(grants) > 2:
        raise ValueError(
            f"{grants}: a PUSCH has one or two layers, with the same resource blocks and cyclic shift field"
        )
    for grant in grants:
        if not 0 <= grant.rb_start < grant.rb_start + grant.n_prb <= cell.n_rb:
            raise ValueError(f"{grant} does not lie within the cell's {cell.n_rb} resource blocks")
        if largest_pusch_prbs(grant.n_prb) != grant.n_prb:
            raise ValueError(f"{grant}: n_prb must be 2^a 3^b 5^c, such as {largest_pusch_prbs(grant.n_prb)}")
        if grant.qm not in (2, 4, 6, 8) or not 0 <= grant.rv <= 3 or not 0 <= grant.cyclic_shift_field <= 7:
            raise ValueError(f"{grant}: qm must be 2, 4, 6 or 8, rv from 0 to 3 and cyclic_shift_field from 0 to 7")
