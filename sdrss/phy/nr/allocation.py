"""What the PDSCH and the PUSCH share: their resource elements, layers and block sizes (38.211 7.3.1, 6.3.1)."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from sdrss._kernels.nr_mapper import Mapping, Word
from sdrss.arrays import Complex, Labels, Mask
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.common.gold import long_gold_labels
from sdrss.phy.nr import dmrs, mcs
from sdrss.phy.nr.carrier import SYMBOLS, Carrier
from sdrss.phy.nr.downlink.antenna_ports import AntennaPorts


class Allocation(NamedTuple):
    prbs: tuple[int, ...]
    symbols: range
    dmrs_occasions: tuple[int, ...]
    antenna_ports: AntennaPorts
    n_scid: int = 0
    bundle_prbs: int | None = None  # that share a precoder; None for all
    origin_prb: int = 0  # from which the DM-RS and the bundles count

    @property
    def dmrs_symbols(self) -> tuple[int, ...]:
        return tuple(first + i for first in self.dmrs_occasions for i in range(self.antenna_ports.dmrs_length))

    @property
    def re_per_prb(self) -> int:
        """N'_RE of 38.214 5.1.3.2, with no xOverhead."""
        return 12 * len(self.symbols) - 6 * self.antenna_ports.cdm_groups * len(self.dmrs_symbols)

    @property
    def codeword_layers(self) -> tuple[int, ...]:
        return split_layers(len(self.antenna_ports.ports))


class Codeword(NamedTuple):
    tb_bits: int
    rate: float  # R of the block's first transmission
    qm: int
    rv: int = 0


def split_layers(layers: int) -> tuple[int, ...]:
    """Those of each codeword (Table 7.3.1.3-1)."""
    return (layers,) if layers <= 4 else (layers // 2, layers - layers // 2)


def codeword(
    table: mcs.McsTable,
    fields: BlockFields,
    allocation: Allocation,
    layers: int = 1,
    earlier: Codeword | None = None,
    scaling: float = 1,
) -> Codeword:
    """A retransmission keeps the size and the base graph of the `earlier` one."""
    qm, rate = mcs.lookup(table, fields.mcs)
    if earlier is not None:
        return earlier._replace(qm=qm, rv=fields.rv)
    if rate is None:
        raise ValueError(f"MCS {fields.mcs} of table {table} is only for retransmissions")
    tb_bits = mcs.tb_bits(qm, rate, len(allocation.prbs), allocation.re_per_prb, layers, scaling)
    return Codeword(tb_bits, rate, qm, fields.rv)


def rectangle(carrier: Carrier, symbols: Sequence[int], prbs: Sequence[int]) -> Mask:
    """(symbols, subcarriers): whole PRBs in some symbols."""
    mask = np.zeros((SYMBOLS, carrier.n_rb), bool)
    mask[np.ix_(np.array(symbols, int), np.array(prbs, int))] = True
    return mask.repeat(12, axis=1)


def number_bundles(carrier: Carrier, bundle_prbs: int | None, origin_prb: int = 0) -> np.ndarray:
    """The precoding resource block group of each PRB (38.214 5.1.2.3)."""
    if bundle_prbs is None:
        return np.zeros(carrier.n_rb, int)
    return (np.arange(carrier.n_rb) + -origin_prb % bundle_prbs) // bundle_prbs


class Layout:
    """What both ends derive from an allocation. The data goes around what is `reserved`, (symbols, subcarriers)."""

    def __init__(self, carrier: Carrier, allocation: Allocation, reserved: Mask | None = None) -> None:
        _check(carrier, allocation)
        self.carrier, self.allocation = carrier, allocation
        self.dmrs_gain = dmrs.gain(allocation.antenna_ports.cdm_groups)
        self.bundles = number_bundles(carrier, allocation.bundle_prbs, allocation.origin_prb)
        self._dmrs = rectangle(carrier, allocation.dmrs_symbols, allocation.prbs)
        self._dmrs[:, 1::2] &= allocation.antenna_ports.cdm_groups == 2
        self.data = rectangle(carrier, allocation.symbols, allocation.prbs) & ~self._dmrs
        if reserved is not None:
            if (reserved & self._dmrs).any():
                raise ValueError(f"the DM-RS in symbols {allocation.dmrs_symbols} meets an SS/PBCH block or a CSI-RS")
            self.data &= ~reserved
        self.elements = int(np.count_nonzero(self.data))
        self._pilots = cache(
            lambda slot: dmrs.sequences(
                carrier, slot, allocation.dmrs_symbols, allocation.n_scid, allocation.origin_prb
            )
        )

    def pilots(self, slot: int) -> bytes:
        return self._pilots(slot % self.carrier.frame_slots)

    def scrambling(self, rnti: int, q: int, qm: int) -> Labels:
        """Of codeword q (7.3.1.1, 6.3.1.1)."""
        if not 0 <= rnti <= 0xFFFF:
            raise ValueError(f"an RNTI is 0 to 65535, not {rnti}")
        symbols = self.allocation.codeword_layers[q] * self.elements
        return long_gold_labels(rnti << 15 | q << 14 | self.carrier.pci, qm, symbols)

    def mapping(self, words: Sequence[Word], codebook: Complex) -> Mapping:
        ports = self.allocation.antenna_ports.ports
        return Mapping(self.data, self._dmrs[:, ::12], ports, self.dmrs_gain, words, codebook, self.bundles)


def _check(carrier: Carrier, allocation: Allocation) -> None:
    prbs, symbols, (cdm_groups, ports, length) = allocation.prbs, allocation.symbols, allocation.antenna_ports
    if not prbs or list(prbs) != sorted(set(prbs)) or not 0 <= allocation.origin_prb <= prbs[0]:
        raise ValueError(f"an allocation's PRBs rise from PRB {allocation.origin_prb} or above, unlike {prbs}")
    if prbs[-1] >= carrier.n_rb:
        raise ValueError(f"PRB {prbs[-1]} does not lie within the carrier's {carrier.n_rb}")
    if not set() < set(allocation.dmrs_symbols) <= set(symbols) <= set(range(SYMBOLS)):
        raise ValueError(f"symbols {list(symbols)} must lie within a slot, and around DM-RS {allocation.dmrs_symbols}")
    usable = {port for port in range(4 * length) if port // 2 % 2 < cdm_groups}
    if not {cdm_groups, length} <= {1, 2} or not 0 < len(ports) == len(usable & set(ports)):
        raise ValueError(f"DM-RS of type 1 cannot have {allocation.antenna_ports}")
    if allocation.n_scid not in (0, 1) or allocation.bundle_prbs not in (2, 4, None):
        raise ValueError(f"n_SCID is 0 or 1 and a bundle has 2 or 4 PRBs, unlike {allocation[4:6]}")
