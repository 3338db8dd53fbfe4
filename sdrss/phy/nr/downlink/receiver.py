"""Reads the channels of a downlink slot whose timing is known."""

from collections.abc import Sequence
from functools import lru_cache, partial

from sdrss.arrays import Complex
from sdrss.phy.nr.downlink.config import ControlChannel, DownlinkConfig
from sdrss.phy.nr.downlink.grant import PdschFormat
from sdrss.phy.nr.downlink.pbch import Mib
from sdrss.phy.nr.downlink.pdcch import ControlMessage
from sdrss.phy.nr.downlink.pdsch import Pdsch
from sdrss.phy.nr.downlink.ssb import Ssb
from sdrss.phy.nr.equaliser import Estimate
from sdrss.phy.nr.ofdm import SlotGrid
from sdrss.phy.nr.transport import SoftBuffer


class DownlinkReceiver:
    """`load` a slot, then ask for its channels. A symbol is demodulated only when one of them needs it."""

    def __init__(self, config: DownlinkConfig, antennas: int, sample_rate_hz: int | None = None) -> None:
        self.config, self.carrier = config, config.carrier
        self.estimate: Estimate | None = None  # from the last PDSCH
        self._grid = SlotGrid(self.carrier, antennas, sample_rate_hz=sample_rate_hz)
        self._ssb = Ssb(self.carrier, config.ssb) if config.ssb else None
        self._pdcch = lru_cache(maxsize=16)(partial(ControlChannel.pdcch, carrier=self.carrier))
        self._pdsch = Pdsch(config)

    def load(self, samples: Complex, slot: int) -> None:
        """`samples` is (antennas, samples of a slot), and must stay as it is until the last question."""
        self._grid.load(samples, slot)

    def mib(self) -> Mib | None:
        return self._ssb.read(self._grid.having(self._ssb.symbols)) if self._ssb else None

    def pdcch(self, channel: ControlChannel, sizes: tuple[int, ...]) -> list[ControlMessage]:
        """`sizes` are a `DciCodec`'s `search_sizes`."""
        grid = self._grid.having(range(channel.coreset.symbols))
        return self._pdcch(channel).search(grid, self._grid.slot, sizes)

    def pdsch(self, form: PdschFormat, buffers: Sequence[SoftBuffer | None]) -> list[bytes | None]:
        """Adds each codeword to its buffer, and gives the blocks whose CRCs hold. One with no buffer is skipped."""
        grid = self._grid.having(form.allocation.symbols)
        blocks, self.estimate = self._pdsch.read(grid, self._grid.slot, form, buffers)
        return blocks
