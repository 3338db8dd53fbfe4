"""A PDSCH under one set of guesses, and what comes of decoding it."""

from statistics import fmean
from typing import NamedTuple

import numpy as np

from sdrss.arrays import Bytes, Floats, Mask
from sdrss.phy.common.modulation import constellation
from sdrss.phy.lte import transport
from sdrss.phy.lte.downlink import crs
from sdrss.phy.lte.downlink.dci import DownlinkDci
from sdrss.phy.lte.downlink.pdsch import PdschFormat
from sdrss.phy.lte.downlink.precoding import Elements, soft_bits
from sdrss.phy.lte.transport import Coding, SoftBuffer
from sdrss.procedures.analysis.guessing import misfit, nearest
from sdrss.procedures.analysis.lte.guesses import Levels, Reading
from sdrss.procedures.analysis.lte.subframe import Subframe

_SHARED_POWER = 0.1


class Attempt(NamedTuple):
    reading: Reading
    dci: DownlinkDci
    levels: Levels
    form: PdschFormat
    elements: Elements
    words: list[tuple[Coding, Bytes]]  # with their scrambling
    layers: Floats

    @staticmethod
    def of(subframe: Subframe, reading: Reading, dci: DownlinkDci, levels: Levels, form: PdschFormat) -> "Attempt":
        channels, tti, cfi, seen, dispersion = subframe
        pdsch, form = channels.pdsch_by_p_b[levels.p_b], form._replace(p_a_db=levels.p_a_db)
        layers = pdsch.equalise(seen, tti, cfi, form, dispersion)
        return Attempt(reading, dci, levels, form, *pdsch.layout(tti % 10, cfi, form), layers)

    def limited(self, n_ir: int | None) -> "Attempt":
        return self._replace(words=[(coding._replace(n_ir=n_ir), scrambling) for coding, scrambling in self.words])

    def type_b(self, subframe: Subframe) -> Mask:
        """Which elements share their symbol with the CRS."""
        cell = subframe.channels.cell
        return np.isin(self.elements.index // cell.subcarriers, crs.all_symbols(cell, subframe.tti))

    def is_shared(self, subframe: Subframe) -> bool:
        """Whether another UE has a beam in the same elements, on the other of ports 7 and 8."""
        if self.form.port not in (7, 8) or len(self.words) > 1:
            return False
        channels, tti, cfi, seen, dispersion = subframe
        channel = channels.pdsch_by_p_b[self.levels.p_b].pilots(tti, cfi, self.form).observe(seen, dispersion).channel
        own, other = np.sum(abs(channel.reshape(len(channel), 2, -1)[..., self.elements.index]) ** 2, axis=(0, 2))
        return bool(other > _SHARED_POWER * own)

    def read(self, buffers: list[SoftBuffer]) -> list[bytes | None]:
        return [
            buffer.decode(soft_bits(layer, coding.qm, scrambling), coding)
            for buffer, layer, (coding, scrambling) in zip(buffers, self.layers, self.words, strict=True)
        ]

    def outcome(self, blocks: list[bytes | None]) -> "Reception":
        sent = []
        for block, layer, (coding, scrambling) in zip(blocks, self.layers, self.words, strict=True):
            if block is None:
                sent.append(nearest(layer, coding.qm))
            else:
                transport.encode(block, coding, labels := np.empty(coding.symbols, np.uint8))
                sent.append(labels ^ scrambling)
        return Reception(self, blocks, sent)


class Reception(NamedTuple):
    attempt: Attempt
    blocks: list[bytes | None]
    labels: list[Bytes]  # as sent, after scrambling: from the block if it decoded, and else the nearest

    def error(self) -> float:
        words = zip(self.attempt.layers, self.labels, self.attempt.form.codewords, strict=True)
        return fmean(misfit(re + 1j * im, constellation(word.qm)[sent], word.qm) for (re, im, _), sent, word in words)
