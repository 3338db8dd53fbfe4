"""A test's channel on a serving cell: the assignment that it repeats, and the sizes that follow."""

from functools import cached_property

from sdrss.catalog.nr import Channel
from sdrss.catalog.nr.reference_channels import PERIOD_MS
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.nr import mcs
from sdrss.phy.nr.downlink.antenna_ports import for_layers
from sdrss.phy.nr.downlink.dci import DISABLED, DownlinkDci
from sdrss.phy.nr.downlink.grant import PdschFormat, pdsch_format
from sdrss.phy.nr.downlink.pdsch import Pdsch
from sdrss.phy.nr.transport import segmentation
from sdrss.signalling.nr.connection import ServingCell


class ReferenceChannel:
    """Sizes are per codeword, and the same in each slot. `dci` lacks what HARQ and the feedback settle."""

    def __init__(self, channel: Channel, cell: ServingCell) -> None:
        self.name, self.channel, self.cell = channel.name, channel, cell
        self.codewords = len(channel.codeword_layers)
        blocks = (BlockFields(channel.mcs, 0, 0),) * self.codewords
        self.dci = DownlinkDci("1_1", tuple(range(cell.carrier.n_rb)), 0, blocks, 0, for_layers(channel.layers))
        self._form = pdsch_format(cell.downlink, cell.control.rnti, self.dci)
        self.tb_bits, self.rate, self.qm, _ = self._form.codewords[0]

    @property
    def codeword_mbps(self) -> float:
        return self.tb_bits * len(self.channel.data_slots) / PERIOD_MS / 1000

    @property
    def code_blocks(self) -> int:
        return segmentation(self.tb_bits, self.rate).c

    def channel_bits(self, slot: int) -> int:
        return self.qm * self._pdsch.codings(slot, self._form)[0].symbols

    def form(self, rvs: tuple[int, ...]) -> PdschFormat:
        words = zip(self._form.codewords, rvs, strict=True)
        return self._form._replace(codewords=tuple(word._replace(rv=rv) for word, rv in words))

    def fields(self, ndi: int, rv: int) -> BlockFields:
        """Every transmission states its size, except where that would read as a disabled block (38.214 5.1.3.2)."""
        clashes = self.codewords == 2 and (self.channel.mcs, rv) == (DISABLED.mcs, DISABLED.rv)
        return BlockFields(mcs.implicit_mcs(self.channel.mcs_table, self.qm) if clashes else self.channel.mcs, ndi, rv)

    @cached_property
    def _pdsch(self) -> Pdsch:
        return Pdsch(self.cell.downlink)
