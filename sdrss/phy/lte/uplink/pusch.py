"""The physical uplink shared channel: one layer, with HARQ-ACK (36.211 5.3, 5.5.2.1; 36.212 5.2.2)."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import numpy as np

from sdrss._kernels.pusch import deinterleave, equalise
from sdrss.arrays import Complex
from sdrss.phy.common.gold import gold_labels
from sdrss.phy.common.modulation import constellation, demap
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.transport import Coding, SoftBuffer, encode, segmentation
from sdrss.phy.lte.uci import PuschAck, PuschAckShape
from sdrss.phy.lte.uplink import detection
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.dft import Dft
from sdrss.phy.lte.uplink.pusch_ack import AckField, ack_symbols
from sdrss.phy.lte.uplink.pusch_estimator import PuschEstimator
from sdrss.phy.lte.uplink.sequences import pusch_dmrs

_CACHED_LAYOUTS = 256


@cache
def largest_pusch_prbs(limit: int) -> int:
    """The largest 2^a 3^b 5^c within the limit (5.3.3), or 0 if there is no room."""
    return next((n for n in range(limit, 0, -1) if 30 ** n.bit_length() % n == 0), 0)


@dataclass(frozen=True, slots=True)
class PuschGrant:
    rb_start: int
    n_prb: int
    qm: int
    tb_bits: int
    rv: int = 0
    cyclic_shift_field: int = 0
    initial_n_prb: int | None = None  # of the block's first transmission, if it differed: it sizes the HARQ-ACK


@dataclass(frozen=True, slots=True)
class PuschReception:
    present: bool
    block: bytes | None  # None: the CRC failed
    ack_bits: tuple[int, ...] | None  # None: DTX, or none was expected
    snr_db: float  # in one element on one antenna; -inf if absent
    power: float = 0.0  # of the signal there
    delay_samples: float = 0.0  # by how much it came late


class _Layout:
    """What both ends derive from a grant in one subframe of the frame."""

    def __init__(
        self, cell: Cell, config: UplinkConfig, rnti: int, subframe: int, grant: PuschGrant, shape: PuschAckShape | None
    ) -> None:
        _check(cell, grant)
        columns, rows = cell.symbols - 2, 12 * grant.n_prb
        self.shape = (columns, rows)  # of the modulation symbols: (SC-FDMA symbols, subcarriers)
        self.subcarriers = slice(12 * grant.rb_start, 12 * grant.rb_start + rows)
        self.dmrs_symbols = slice(cell.slot_symbols - 4, None, cell.slot_symbols)
        self.data_symbols = np.delete(np.arange(cell.symbols), self.dmrs_symbols)
        self.dmrs = pusch_dmrs(cell, config, subframe, grant.n_prb, grant.cyclic_shift_field)
        self.coding = Coding(grant.tb_bits, grant.qm, rows * columns, grant.rv)
        c, k = segmentation(grant.tb_bits)
        # Scrambling follows the channel interleaver, a transposition. Here it is put in the order before it.
        c_init = rnti << 14 | subframe << 9 | cell.pci
        self.scrambling = gold_labels(c_init, grant.qm, rows * columns).reshape(self.shape).T.ravel()
        self.ack = None
        if shape:
            initial_symbols = 12 * (grant.initial_n_prb or grant.n_prb) * columns
            q_prime = ack_symbols(shape.payload_bits, config.beta_offset_ack_index, initial_symbols, c * k)
            self.ack = AckField(cell, shape, min(q_prime, 4 * rows), grant.qm, self.scrambling)


def _check(cell: Cell, grant: PuschGrant) -> None:
    if not 0 <= grant.rb_start < grant.rb_start + grant.n_prb <= cell.n_rb:
        raise ValueError(f"{grant} does not lie within the cell's {cell.n_rb} resource blocks")
    if largest_pusch_prbs(grant.n_prb) != grant.n_prb:
        raise ValueError(f"{grant}: n_prb must be 2^a 3^b 5^c, such as {largest_pusch_prbs(grant.n_prb)}")
    if grant.qm not in (2, 4, 6, 8) or not 0 <= grant.rv <= 3 or not 0 <= grant.cyclic_shift_field <= 7:
        raise ValueError(f"{grant}: qm must be 2, 4, 6 or 8, rv from 0 to 3 and cyclic_shift_field from 0 to 7")


class PuschTransmitter:
    def __init__(self, cell: Cell, config: UplinkConfig, rnti: int) -> None:
        self._cell = cell
        self._layout = lru_cache(_CACHED_LAYOUTS)(partial(_Layout, cell, config, rnti))
        self._precoder = cache(Dft)

    def put(self, grid: Complex, tti: int, grant: PuschGrant, block: bytes, ack: PuschAck | None = None) -> None:
        """Writes the PUSCH and its reference signal on antenna 0."""
        detection.check_grid(self._cell, grid)
        layout = self._layout(tti % 10, grant, ack.shape if ack else None)
        if 8 * len(block) != grant.tb_bits:
            raise ValueError(f"the block has {8 * len(block)} bits, but the grant is for {grant.tb_bits}")
        labels = np.empty(layout.coding.symbols, np.uint8)
        encode(block, layout.coding, labels)
        if ack and layout.ack:
            layout.ack.put(ack.bits, labels)
        labels ^= layout.scrambling

        columns, rows = layout.shape
        precoder = self._precoder(layout.shape)
        points = constellation(grant.qm) / math.sqrt(rows)
        points.take(labels.reshape(rows, columns).T, out=precoder.input, mode="clip")
        grid[0, layout.data_symbols, layout.subcarriers] = precoder()
        grid[0, layout.dmrs_symbols, layout.subcarriers] = layout.dmrs


class PuschReceiver:
    """`false_alarm` bounds the probability of finding a PUSCH in white noise, and that of finding HARQ-ACK in data."""

    def __init__(self, cell: Cell, config: UplinkConfig, rnti: int, false_alarm: float = detection.FALSE_ALARM) -> None:
        detection.check_false_alarm(false_alarm)
        self._cell = cell
        self._false_alarm = false_alarm
        self._layout = lru_cache(_CACHED_LAYOUTS)(partial(_Layout, cell, config, rnti))
        self._estimator = cache(partial(PuschEstimator, cell, false_alarm=false_alarm))
        self._despreader = cache(partial(Dft, inverse=True))
        self._sinr = np.empty(cell.symbols - 2, np.float32)
        self._equalised = np.empty(3 * cell.symbols * cell.subcarriers, np.float32)
        self._llrs = np.empty(8 * cell.symbols * cell.subcarriers, np.int16)

    def receive(
        self,
        grid: Complex,
        tti: int,
        grant: PuschGrant,
        soft_buffer: SoftBuffer,
        ack_shape: PuschAckShape | None = None,
    ) -> PuschReception:
        """Adds the transmission to the soft buffer, which an absent PUSCH leaves untouched."""
        detection.check_grid(self._cell, grid)
        layout = self._layout(tti % 10, grant, ack_shape)
        pilots = grid[:, layout.dmrs_symbols, layout.subcarriers].swapaxes(0, 1)
        estimator = self._estimator(len(grid), layout.shape[1])
        found = estimator.estimate(pilots, layout.dmrs, detection.noise_floor(grid))
        if found is None:
            return PuschReception(False, None, None, -math.inf)

        despreader = self._despreader(layout.shape)
        first_subcarrier, dmrs_symbol = layout.subcarriers.start, layout.dmrs_symbols.start
        equalise(
            grid,
            first_subcarrier,
            dmrs_symbol,
            found.channel,
            found.turn_rad,
            found.noise,
            despreader.input,
            self._sinr,
        )
        # Far above what the modulation needs every LLR would clip, and a fast channel's few errors would look certain.
        np.minimum(self._sinr, 2 * (2**grant.qm - 1), out=self._sinr)
        symbols = layout.coding.symbols
        equalised = self._equalised[: 3 * symbols].reshape(3, symbols)
        llrs = self._llrs[: grant.qm * symbols].reshape(grant.qm, symbols)
        deinterleave(despreader(), self._sinr, equalised)
        demap(equalised, grant.qm, layout.scrambling, llrs)
        ack_bits = layout.ack.take(llrs, self._false_alarm) if layout.ack else None
        block, delay_samples = soft_buffer.decode(llrs, layout.coding), found.delay_symbols * self._cell.fft_size
        return PuschReception(True, block, ack_bits, found.snr_db, found.power, delay_samples)
