"""Pattern OP.1 of the OFDMA channel noise generator: random QPSK in all unused elements (38.101-4 A.5)."""

from collections.abc import Sequence

import numpy as np

from sdrss._kernels.nr_mapper import Mapping, Signal, Word
from sdrss.arrays import Complex, Mask
from sdrss.phy.common.modulation import constellation
from sdrss.phy.nr import dmrs
from sdrss.phy.nr.allocation import Allocation, number_bundles, rectangle, split_layers
from sdrss.phy.nr.downlink.antenna_ports import for_layers
from sdrss.phy.nr.downlink.config import DownlinkConfig, Occupancy
from sdrss.phy.nr.downlink.precoding import codebook


def signals(config: DownlinkConfig, occupancy: Occupancy, used: Sequence[Allocation]) -> list[Signal]:
    """They differ each time that they are rendered.

    The CORESET is filled from the first antenna, and the PDCCHs go over that. The rest is precoded as the PDSCH is.
    The pattern spares every CDM group of the DM-RS, and so the whole of its symbols.
    """
    carrier, control = config.carrier, config.coreset_mask()
    free = ~(control | config.reserved(occupancy))
    for allocation in used:
        free &= ~rectangle(carrier, allocation.symbols, allocation.prbs)
    free[occupancy.symbols :] = False
    time, length = config.time_allocations[0], for_layers(config.max_layers).dmrs_length
    for first in dmrs.occasions(time, config.dmrs_additional, length):
        free[first : first + length] = False
    first_antenna = np.eye(carrier.ports, 1, dtype=np.complex64)[None]
    regions = [(control, first_antenna), (free, codebook(carrier.ports, config.max_layers))]
    return [_fill(config, mask, precoders) for mask, precoders in regions if mask.any()]


def _fill(config: DownlinkConfig, mask: Mask, precoders: Complex) -> Signal:
    layers, elements = precoders.shape[2], np.count_nonzero(mask)
    words = [Word(constellation(2), n, np.zeros(n * elements, np.uint8), random=True) for n in split_layers(layers)]
    bundles = number_bundles(config.carrier, config.bundle_prbs)
    mapping = Mapping(mask, np.zeros_like(mask[:, ::12]), range(layers), 1, words, precoders, bundles)
    return mapping.load(b"", [b""] * len(words))
