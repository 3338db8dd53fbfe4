"""A reference channel on a cell: what each subframe carries, derived from its PRBs and MCS."""

from dataclasses import dataclass

from sdrss.catalog import Channel
from sdrss.phy.lte import mcs as mcs_tables
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.dci import DownlinkFormat
from sdrss.phy.lte.downlink.pdsch import resource_elements
from sdrss.phy.lte.transport import segmentation
from sdrss.signalling.configuration import data_subframes
from sdrss.signalling.connection import Connection
from sdrss.simulator.lte.placement import REFERENCE_CFI

_ORDINARY_SUBFRAME = 9  # every channel has it, and it holds no broadcast
_SIGNALLING_PRBS, _SIGNALLING_MCS = 20, 3


@dataclass(frozen=True, slots=True)
class Slot:
    """The room that one subframe has for the UE. Sizes are per codeword."""

    dci_format: DownlinkFormat
    prbs: tuple[int, ...]
    mcs: int
    qam256: bool  # which table the MCS belongs to
    codewords: int
    qm: int
    tb_bits: int

    @property
    def code_blocks(self) -> int:
        return segmentation(self.tb_bits)[0]


class ReferenceChannel:
    def __init__(self, channel: Channel, connection: Connection, carrier: int) -> None:
        self._cell = cell = connection.cells[carrier]
        self.name = channel.name
        self.sdus_per_block = channel.sdus_per_block
        self.codewords = channel.layers if connection.transmission_mode == 3 else 1
        self.slots: dict[int, Slot] = {}
        for n in data_subframes(channel, cell):
            own = channel.subframes.get(n, channel.subframes[_ORDINARY_SUBFRAME])
            self.slots[n] = _slot(cell, n, connection.dci_format, own.prbs, own.mcs, channel.qam256, self.codewords)

    @property
    def codeword_mbps(self) -> float:
        return sum(slot.tb_bits for slot in self.slots.values()) / 10_000

    @property
    def peak_tb_bits(self) -> int:
        return max(slot.tb_bits for slot in self.slots.values())

    def channel_bits(self, subframe: int) -> int:
        slot = self.slots[subframe]
        return slot.qm * len(resource_elements(self._cell, subframe, REFERENCE_CFI, slot.prbs))


def reference_channels(channels: tuple[Channel, ...], connection: Connection) -> list[ReferenceChannel]:
    return [ReferenceChannel(channel, connection, carrier) for carrier, channel in enumerate(channels)]


def signalling_slots(cell: Cell) -> dict[int, Slot]:
    """Small and robust, for the time outside the measurement."""
    prbs = tuple(range(cell.n_rb - _SIGNALLING_PRBS, cell.n_rb))
    normal = (n for n, kind in enumerate(cell.pattern) if kind == "D")
    return {n: _slot(cell, n, "1A", prbs, _SIGNALLING_MCS, False, 1) for n in normal}


def _slot(
    cell: Cell, subframe: int, dci_format: DownlinkFormat, prbs: tuple[int, ...], mcs: int, qam256: bool, codewords: int
) -> Slot:
    qm, tb_bits = mcs_tables.pdsch_format(cell, subframe, mcs, len(prbs), qam256)
    if tb_bits is None:
        raise ValueError(f"MCS {mcs} gives no block size")
    return Slot(dci_format, prbs, mcs, qam256, codewords, qm, tb_bits)
