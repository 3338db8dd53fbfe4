"""The physical uplink shared channel: one layer with HARQ-ACK, or two without (36.211 5.3; 36.212 5.2.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from sdrss._kernels.pusch import Demodulator, Modulation
from sdrss.arrays import Complex
from sdrss.phy.common.detection import share_threshold
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.transport import SoftBuffer, encoder
from sdrss.phy.lte.uci import PuschAck, PuschAckShape
from sdrss.phy.lte.uplink import detection, pusch_ack, reed_muller
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pusch_layout import Layout, PuschGrant, largest_pusch_prbs, layouts

__all__ = ["PuschGrant", "PuschReceiver", "PuschReception", "PuschTransmitter", "largest_pusch_prbs"]

_USELESS_SHARE = 0.05  # 13 dB below the noise, where nothing is worth decoding


@dataclass(frozen=True, slots=True)
class PuschReception:
    present: bool
    block: bytes | None  # None: the CRC failed
    ack_bits: tuple[int, ...] | None  # None: DTX, or none was expected
    snr_db: float  # in one element on one antenna; -inf if absent
    power: float = 0.0  # of the signal there
    delay_samples: float = 0.0  # by how much it came late: the mean over its paths
    frequency_error_hz: float = 0.0


_ABSENT = PuschReception(False, None, None, -math.inf)


class PuschTransmitter:
    def __init__(self, cell: Cell, config: UplinkConfig, rnti: int) -> None:
        self._cell, self._layout = cell, layouts(cell, config, rnti)

    def put(self, grid: Complex, tti: int, grant: PuschGrant, block: bytes, ack: PuschAck | None = None) -> None:
        """Writes the PUSCH and its reference signal on antenna 0."""
        layout, messages = self._layout(tti % 10, (grant,), ack.shape if ack else None), []
        if ack:
            reed_muller.check_payload(ack.bits, ack.shape.payload_bits)
            messages = reed_muller.to_messages(ack.bits, len(reed_muller.share(len(ack.bits))))
        self._modulate(grid, layout, 0, block, messages)

    def put_layers(self, grid: Complex, tti: int, grants: Sequence[PuschGrant], blocks: Sequence[bytes]) -> None:
        """A codeword on each antenna. They share the power."""
        layout = self._layout(tti % 10, tuple(grants), None)
        for layer, block in zip(range(len(grants)), blocks, strict=True):
            self._modulate(grid, layout, layer, block, [])

    def _modulate(self, grid: Complex, layout: Layout, layer: int, block: bytes, messages: list[int]) -> None:
        detection.check_grid(self._cell, grid)
        coding = layout.codings[layer]
        if 8 * len(block) != coding.tb_bits:
            raise ValueError(f"the block has {8 * len(block)} bits, but the grant is for {coding.tb_bits}")
        Modulation(layout.allocation, layer, encoder(coding), block, messages, grid)()


class PuschReceiver:
    """For one UE, whose frequency error it follows. `false_alarm` is how often it may find a PUSCH in white noise.

    A narrow PUSCH in a fade can be too faint for that and still worth having. It then goes into the soft buffer, where
    noise would weigh next to nothing, and counts as present if its CRC or its HARQ-ACK bears it out.
    """

    def __init__(self, cell: Cell, config: UplinkConfig, rnti: int, false_alarm: float = detection.FALSE_ALARM) -> None:
        detection.check_false_alarm(false_alarm)
        self._cell, self._layout = cell, layouts(cell, config, rnti)
        self._search = cache(partial(_search, cell, false_alarm))
        self._demodulator = Demodulator()
        self._llrs = np.empty(2 * 8 * cell.symbols * cell.subcarriers, np.int16)

    def receive(
        self,
        grid: Complex,
        tti: int,
        grant: PuschGrant,
        soft_buffer: SoftBuffer,
        ack_shape: PuschAckShape | None = None,
    ) -> PuschReception:
        """Adds the transmission to the soft buffer."""
        return self._receive(grid, tti, (grant,), (soft_buffer,), ack_shape)[0]

    def receive_layers(
        self, grid: Complex, tti: int, grants: Sequence[PuschGrant], soft_buffers: Sequence[SoftBuffer]
    ) -> list[PuschReception]:
        """For each codeword. What they say of the signal is of all layers together."""
        return self._receive(grid, tti, tuple(grants), soft_buffers, None)

    def _receive(
        self,
        grid: Complex,
        tti: int,
        grants: tuple[PuschGrant, ...],
        soft_buffers: Sequence[SoftBuffer],
        shape: PuschAckShape | None,
    ) -> list[PuschReception]:
        detection.check_grid(self._cell, grid)
        layout = self._layout(tti % 10, grants, shape)
        earliest, latest, faint, clear = self._search(len(grid), len(grants), grants[0].n_prb)
        llrs = self._llrs[: layout.channel_bits]
        found = self._demodulator.demodulate(grid, layout.allocation, tti, earliest, latest, faint, llrs)
        if found is None:
            return [_ABSENT] * len(grants)
        share, noise, power, delay_symbols, frequency_hz, messages, evidence = found
        blocks = []
        for coding, soft_buffer in zip(layout.codings, soft_buffers, strict=True):
            own, llrs = llrs[: coding.qm * coding.symbols], llrs[coding.qm * coding.symbols :]
            blocks.append(soft_buffer.decode(own.reshape(coding.qm, -1), coding))
        if not (share > clear or evidence >= pusch_ack.EVIDENCE or any(blocks)):
            return [_ABSENT] * len(grants)
        has_ack = evidence >= layout.least_ack_evidence
        ack_bits = reed_muller.to_bits(messages, shape.payload_bits) if shape and has_ack else None
        snr_db, delay_samples = 10 * math.log10(power / noise), delay_symbols * self._cell.fft_size
        return [PuschReception(True, each, ack_bits, snr_db, power, delay_samples, frequency_hz) for each in blocks]


def _search(cell: Cell, false_alarm: float, antennas: int, layers: int, n_prb: int) -> tuple[int, int, float, float]:
    """The first and the last delay to try, and the shares of energy that make a faint and a clear PUSCH."""
    earliest, latest = (round(24 * n_prb * delay) for delay in detection.delay_range_symbols(cell))
    faint, clear = (
        share_threshold(2 * antennas * layers, 24 * n_prb * antennas, latest - earliest + 1, each)
        for each in (math.sqrt(false_alarm), false_alarm)
    )
    return earliest, latest, min(max(faint, _USELESS_SHARE), clear), clear
