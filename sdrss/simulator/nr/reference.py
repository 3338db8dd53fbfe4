"""A channel on a serving cell: the assignment that it repeats, and the sizes that follow."""

from collections.abc import Iterable
from functools import cached_property

from sdrss.catalog.nr import Channel
from sdrss.catalog.nr.reference_channels import PERIOD_MS
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.nr import mcs
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink.antenna_ports import for_layers
from sdrss.phy.nr.downlink.dci import DISABLED, FALLBACK_K1, DownlinkDci
from sdrss.phy.nr.downlink.grant import PdschFormat, pdsch_format
from sdrss.phy.nr.downlink.pdsch import Pdsch
from sdrss.phy.nr.transport import segmentation
from sdrss.signalling.nr.connection import Connection, Monitoring, ServingCell
from sdrss.signalling.nr.uplink_layout import SAFE_SLOTS

_SIGNALLING_MCS = 6  # its block holds RRCSetup, which cannot be segmented


class DataChannel:
    """Sizes are per codeword. `dci` lacks what HARQ and the feedback settle; `k1` is by the slots of the period."""

    def __init__(self, cell: ServingCell, space: Monitoring, dci: DownlinkDci, k1: dict[int, int]) -> None:
        self.cell, self.space, self.dci, self.k1 = cell, space, dci, k1
        self.codewords = len(dci.blocks)
        self._form = pdsch_format(cell.downlink, space.control.rnti, dci, common=space.common)
        self.tb_bits, self.rate, self.qm, _ = self._form.codewords[0]

    def form(self, rvs: tuple[int, ...]) -> PdschFormat:
        words = zip(self._form.codewords, rvs, strict=True)
        return self._form._replace(codewords=tuple(word._replace(rv=rv) for word, rv in words))

    def fields(self, ndi: int, rv: int) -> BlockFields:
        """Every transmission states its size, except where that would read as a disabled block (38.214 5.1.3.2)."""
        assert self.dci.blocks[0] is not None
        own = self.dci.blocks[0].mcs
        clashes = self.codewords == 2 and (own, rv) == (DISABLED.mcs, DISABLED.rv)
        return BlockFields(mcs.implicit_mcs(self.cell.downlink.mcs_table, self.qm) if clashes else own, ndi, rv)


def signalling_channel(connection: Connection, free_slots: Iterable[int]) -> DataChannel:
    """Format 1_0 on CORESET 0, which no reconfiguration changes. An uplink slot answers one assignment at the most."""
    cell, pcell, slots_by_feedback = connection.cells[0], connection.pcell, dict[int, tuple[int, int]]()
    for slot in free_slots:
        for k1 in [k1 for k1 in FALLBACK_K1 if k1 >= SAFE_SLOTS and pcell.has_uplink(slot + k1)][:1]:
            slots_by_feedback.setdefault((slot + k1) % (PERIOD_MS << pcell.mu), (slot, k1))
    space = cell.spaces[-1]
    dci = DownlinkDci("1_0", tuple(range(space.control.coreset.n_rb)), 0, (BlockFields(_SIGNALLING_MCS, 0, 0),), 0)
    return DataChannel(cell, space, dci, dict(slots_by_feedback.values()))


class ReferenceChannel(DataChannel):
    """A test's."""

    def __init__(self, channel: Channel, connection: Connection, carrier: int) -> None:
        self.name, self.channel, cell = channel.name, channel, connection.cells[carrier]
        blocks = (BlockFields(channel.mcs, 0, 0),) * len(channel.codeword_layers)
        row = cell.downlink.time_allocations.index(TimeAllocation(channel.first_symbol, channel.symbols))
        dci = DownlinkDci("1_1", tuple(range(cell.carrier.n_rb)), 0, blocks, 0, for_layers(channel.layers), row)
        k1 = {slot: connection.feedback.k1(carrier, slot) for slot in channel.data_slots}
        super().__init__(cell, cell.spaces[0], dci, k1)

    @property
    def codeword_mbps(self) -> float:
        return self.tb_bits * len(self.k1) / PERIOD_MS / 1000

    @property
    def code_blocks(self) -> int:
        return segmentation(self.tb_bits, self.rate).c

    def channel_bits(self, slot: int) -> int:
        return self.qm * self._pdsch.codings(slot, self._form)[0].symbols

    @cached_property
    def _pdsch(self) -> Pdsch:
        return Pdsch(self.cell.downlink)


def reference_channels(channels: Iterable[Channel], connection: Connection) -> list[ReferenceChannel]:
    return [ReferenceChannel(channel, connection, carrier) for carrier, channel in enumerate(channels)]
