"""The physical downlink shared channel (38.211 7.3.1, 38.214 5.1.4)."""

from collections.abc import Sequence
from functools import lru_cache

from sdrss._kernels.nr_mapper import Mapping, Signal, Word
from sdrss.arrays import Complex, Labels
from sdrss.phy.common.modulation import constellation
from sdrss.phy.nr.allocation import Allocation, Layout, rectangle
from sdrss.phy.nr.downlink.config import DownlinkConfig, Occupancy
from sdrss.phy.nr.downlink.grant import PdschFormat
from sdrss.phy.nr.downlink.precoding import codebook
from sdrss.phy.nr.equaliser import Equaliser, Estimate
from sdrss.phy.nr.transport import Coding, SoftBuffer, encoder

_Words = list[tuple[Coding, Labels]]  # with their scrambling


class Pdsch:
    """One carrier's PDSCHs, for both ends."""

    def __init__(self, config: DownlinkConfig) -> None:
        self._config = config
        self._layout = lru_cache(maxsize=64)(self._lay_out)
        self._mapping = lru_cache(maxsize=128)(self._map)
        self._reader = lru_cache(maxsize=64)(self._prepare_reading)
        self._equaliser = lru_cache(maxsize=8)(Equaliser)

    def codings(self, slot: int, form: PdschFormat) -> list[Coding]:
        """A codeword's channel bits are its Q_m times its symbols."""
        return [coding for coding, _ in self._words(form, self._config.occupancy(slot))[1]]

    def signal(self, slot: int, form: PdschFormat, blocks: Sequence[bytes | bytearray]) -> Signal:
        """With its DM-RS. The renderer draws a precoder for each bundle."""
        layout, mapping = self._mapping(form, self._config.occupancy(slot))
        return mapping.load(layout.pilots(slot), blocks)

    def reader(self, slot: int, form: PdschFormat, antennas: int) -> tuple[Equaliser, _Words]:
        """The steps of `read`, for one who wants the symbols too."""
        return self._reader(form, self._config.occupancy(slot), antennas)

    def read(
        self, grid: Complex, slot: int, form: PdschFormat, buffers: Sequence[SoftBuffer | None]
    ) -> tuple[list[bytes | None], Estimate]:
        """Adds each codeword to its buffer, and gives the blocks whose CRCs hold. One with no buffer is skipped."""
        equaliser, words = self.reader(slot, form, len(grid))
        if len(buffers) != len(words):
            raise ValueError(f"there are {len(buffers)} soft buffers for {len(words)} codewords")
        estimate = equaliser.estimate(grid, slot)
        equaliser.equalise()
        blocks = [
            buffer.decode(equaliser.llrs(q, coding.qm, scrambling), coding) if buffer else None
            for q, (buffer, (coding, scrambling)) in enumerate(zip(buffers, words, strict=True))
        ]
        return blocks, estimate

    def _lay_out(self, allocation: Allocation, occupancy: Occupancy) -> Layout:
        config = self._config
        layout = Layout(config.carrier, allocation, config.reserved(occupancy))
        if allocation.symbols.stop > occupancy.symbols:
            raise ValueError(f"a PDSCH of {allocation.symbols.stop} symbols outlasts the slot's {occupancy.symbols}")
        if (rectangle(config.carrier, allocation.symbols, allocation.prbs) & config.coreset_mask()).any():
            raise ValueError(f"a PDSCH from symbol {allocation.symbols.start} overlaps the CORESET")
        return layout

    def _words(self, form: PdschFormat, occupancy: Occupancy) -> tuple[Layout, _Words]:
        layout = self._layout(form.allocation, occupancy if form.dedicated else occupancy._replace(csi_rs=()))
        layers = form.allocation.codeword_layers
        if len(form.codewords) != len(layers):
            raise ValueError(f"{len(form.codewords)} codewords cannot go on {sum(layers)} layers")
        return layout, [
            (Coding(tb_bits, rate, qm, n * layout.elements, rv, n, form.tbs_lbrm), layout.scrambling(form.rnti, q, qm))
            for q, ((tb_bits, rate, qm, rv), n) in enumerate(zip(form.codewords, layers, strict=True))
        ]

    def _map(self, form: PdschFormat, occupancy: Occupancy) -> tuple[Layout, Mapping]:
        layout, words = self._words(form, occupancy)
        precoders = codebook(self._config.carrier.ports, sum(form.allocation.codeword_layers))
        coded = [Word(constellation(each.qm), each.layers, scrambling, encoder(each)) for each, scrambling in words]
        return layout, layout.mapping(coded, precoders)

    def _prepare_reading(self, form: PdschFormat, occupancy: Occupancy, antennas: int) -> tuple[Equaliser, _Words]:
        layout, words = self._words(form, occupancy)
        return self._equaliser(layout, antennas), words
