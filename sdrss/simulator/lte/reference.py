"""A reference channel on a cell: what each subframe carries, derived from its PRBs and MCS."""

from dataclasses import dataclass, replace

from sdrss.catalog import Allocation, Channel
from sdrss.errors import SettingsError
from sdrss.phy.lte import mcs as mcs_tables
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink import allocation, modes, pdsch
from sdrss.phy.lte.downlink.control_region import phichs_fit
from sdrss.phy.lte.downlink.dci import DownlinkFormat
from sdrss.phy.lte.transport import segmentation
from sdrss.signalling.lte.configuration import data_subframes, takes_attach
from sdrss.signalling.lte.connection import Connection
from sdrss.simulator.lte.payload import nearest_mcs
from sdrss.simulator.lte.placement import Places, cfi_of, own_places, reference_places

_ORDINARY_SUBFRAME = 9  # every channel of A.3.9 has it, and it holds no broadcast
_SIGNALLING_PRBS, _SIGNALLING_MCS = 20, 3
_PORTS = {7: 5, 8: 7}  # by transmission mode, those with UE-specific reference signals
# By ports and layers. With no CSI to follow, these are precoders that the static channel of Annex B.1 does not null.
_PMIS = {(2, 1): 0, (2, 2): 1, (4, 1): 8, (4, 2): 8}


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
    special: bool  # in a DwPTS, where an MCS gives a smaller block
    pmi: int | None = None
    port: int | None = None

    @property
    def code_blocks(self) -> int:
        return segmentation(self.tb_bits)[0]

    def format(self, connection: Connection, carrier: int, codewords: tuple[pdsch.Codeword, ...]) -> pdsch.PdschFormat:
        n_ir = connection.n_ir[carrier]
        return pdsch.PdschFormat(connection.rnti, self.prbs, codewords, connection.p_a_db, n_ir, self.pmi, self.port)


class ReferenceChannel:
    """The `slots` of a PMCH channel are those of its PMCH. Raises SettingsError if no DCI can announce a PDSCH."""

    def __init__(self, channel: Channel, connection: Connection, carrier: int) -> None:
        self._connection, self._carrier = connection, carrier
        self._cell = cell = connection.cells[carrier]
        self.definition, self.name, self.sdus_per_block = channel, channel.name, channel.sdus_per_block
        mode = connection.transmission_mode
        self.codewords = min(channel.layers, modes.transport_blocks(mode))
        self._port = _PORTS.get(mode)
        # The PDSCH beside a PDCCH channel goes by transmit diversity.
        pmi = _PMIS[cell.ports, self.codewords] if mode in (4, 6) and channel.kind == "PDSCH" else None
        self.slots: dict[int, Slot] = {}
        for n in data_subframes(channel, cell):
            own = channel.subframes.get(n) or channel.subframes[_ORDINARY_SUBFRAME]
            if (mcs := self._mcs(n, own)) is not None:
                slot = _slot(cell, n, self._dci_format(own.prbs), own.prbs, mcs, channel.qam256, self.codewords)
                self.slots[n] = replace(slot, pmi=pmi, port=self._port)
        if channel.subframes and not self.slots:
            raise SettingsError("channel: the allocation has no room for a block of this modulation in any subframe.")

    @property
    def codeword_mbps(self) -> float:
        return sum(slot.tb_bits for slot in self.slots.values()) / 10_000

    @property
    def peak_tb_bits(self) -> int:
        return max((slot.tb_bits for slot in self.slots.values()), default=0)

    @property
    def pdsch_slots(self) -> dict[int, Slot]:
        return {} if self.definition.kind == "PMCH" else self.slots

    def channel_bits(self, subframe: int) -> int:
        slot = self.slots[subframe]
        return self._channel_bits(subframe, slot.prbs, slot.qm)

    def places(self) -> list[Places]:
        connection, channel = self._connection, self.definition
        if channel.is_sustained_rate:
            return reference_places(connection, self._carrier)
        if not phichs_fit(self._cell):
            raise SettingsError(f"cell.phich_resource: {self.name} has no room for its PHICHs; use a smaller value.")
        sizes = {n: connection.codecs[0].sizes[slot.dci_format] for n, slot in self.pdsch_slots.items()}
        places = own_places(connection, channel.control_symbols, sizes, channel.aggregation_level)
        if crowded := [n for n in sizes if places[n].assignment is None]:
            raise SettingsError(
                f"cell.phich_resource: subframe {crowded[0]} of {self.name} is left no room for its PDCCH; "
                "use a smaller value, or more control symbols."
            )
        return places

    def _channel_bits(self, subframe: int, prbs: tuple[int, ...], qm: int) -> int:
        cfi = cfi_of(self._cell, subframe, self.definition.control_symbols)
        return pdsch.channel_bits(self._cell, subframe, cfi, prbs, qm, self._port)

    def _mcs(self, subframe: int, own: Allocation) -> int | None:
        """None leaves the subframe empty. So is a DwPTS at 1.4 MHz, for its weak PDCCH (Table A.3.4.1-1, note 2)."""
        cell, qm, rate = self._cell, self.definition.modulation_order, self.definition.target_rate
        if own.mcs is not None or qm is None or rate is None or (cell.n_rb == 6 and cell.is_special(subframe)):
            return own.mcs
        return nearest_mcs(cell, subframe, len(own.prbs), qm, self._channel_bits(subframe, own.prbs, qm), rate)

    def _dci_format(self, prbs: tuple[int, ...]) -> DownlinkFormat:
        """Format 1A takes any run of PRBs, but sends as modes 1 and 2 do, and with the 64QAM table."""
        own, n_rb = self._connection.dci_format, self._cell.n_rb
        try:
            if own != "1B":
                allocation.to_field(n_rb, prbs)
        except ValueError:
            if self._connection.transmission_mode <= 2 and not self.definition.qam256:
                return "1A"
            raise SettingsError(
                f"DCI format {own} cannot signal PRBs {prbs[0]} to {prbs[-1]} of {self.name}: it takes whole groups of "
                f"{allocation.rbg_size(n_rb)}. Change the allocation, or ue.transmission_mode."
            ) from None
        return own


def reference_channels(channels: tuple[Channel, ...], connection: Connection) -> list[ReferenceChannel]:
    return [ReferenceChannel(channel, connection, carrier) for carrier, channel in enumerate(channels)]


def signalling_slots(cell: Cell) -> dict[int, Slot]:
    """Small and robust, for the time outside the measurement. A cell that no UE attaches to has little to say."""
    prbs = tuple(range(cell.n_rb))[-_SIGNALLING_PRBS:]
    if not takes_attach(cell):
        return {n: _slot(cell, n, "1A", prbs, 0, False, 1) for n in (0, 5)}
    normal = (n for n, kind in enumerate(cell.pattern) if kind == "D")
    return {n: _slot(cell, n, "1A", prbs, _SIGNALLING_MCS, False, 1) for n in normal}


def _slot(
    cell: Cell, subframe: int, dci_format: DownlinkFormat, prbs: tuple[int, ...], mcs: int, qam256: bool, codewords: int
) -> Slot:
    qm, tb_bits = mcs_tables.pdsch_format(cell, subframe, mcs, len(prbs), qam256)
    if tb_bits is None:
        raise ValueError(f"MCS {mcs} gives no block size")
    return Slot(dci_format, prbs, mcs, qam256, codewords, qm, tb_bits, cell.is_special(subframe))
