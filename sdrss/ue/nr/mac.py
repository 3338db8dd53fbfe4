"""The virtual UE's MAC in NR, with its carriers."""

from collections.abc import Sequence

from sdrss.arrays import Complex
from sdrss.layer2.sdus import Sdus
from sdrss.phy.nr.uplink.config import PuschFormat
from sdrss.signalling.nr.connection import Connection
from sdrss.signalling.nr.dialect import NR
from sdrss.ue.faults import HarqFaults
from sdrss.ue.mac import Mac
from sdrss.ue.nr.downlink import Downlink
from sdrss.ue.nr.tuner import Tuner
from sdrss.ue.nr.uplink import Uplink


class NrMac(Mac):
    def __init__(
        self, connection: Connection, tuners: Sequence[Tuner], faults: HarqFaults, identity: bytes | None = None
    ) -> None:
        super().__init__(NR, identity)
        self.uplink = Uplink(connection, self._fill)
        self._tuners, self._faults = tuners, faults
        self._downlinks: list[Downlink] = []
        self._now_ms = 0.0
        self.configure(connection)

    @property
    def rnti_and_pci(self) -> tuple[int, int]:
        return self.uplink.connection.rnti, self.uplink.connection.pcell.pci

    def configure(self, connection: Connection) -> None:
        """Raises ValueError if a cell is not one that the front end has."""
        if len(connection.cells) > len(self._tuners):
            raise ValueError(f"it has {len(self._tuners)} streams, for {len(connection.cells)} cells")
        for carrier, (cell, tuner) in enumerate(zip(connection.cells, self._tuners, strict=False)):
            receiver = tuner.tune(cell.downlink)
            if carrier == len(self._downlinks):
                tuner.offset_hz = self._tuners[0].offset_hz
                self._downlinks.append(Downlink(carrier, self._faults))
            self._downlinks[carrier].configure(connection, receiver)
        del self._downlinks[len(connection.cells) :]
        self.uplink.connection = connection

    def activate_all(self) -> None:
        self._active_from = dict.fromkeys(range(len(self._downlinks)), 0.0)

    def is_active(self, carrier: int, now_ms: float) -> bool:
        return carrier < len(self._downlinks) and super().is_active(carrier, now_ms)

    def receive(self, carrier: int, slot: int, now_ms: float) -> list[tuple[int, Sdus]]:
        """The SDUs, by LCID, of the slot that the carrier's receiver holds."""
        reception = self._downlinks[carrier].receive(slot)
        sdus, resolved = self._take(reception.blocks, now_ms), self.identity is None
        if reception.answer and resolved:
            self.uplink.acknowledge(*reception.answer, reception.tpc)
        for dci, common in reception.grants if carrier == 0 else ():
            self.uplink.grant(slot, dci, common, for_msg3=not resolved)
        return sdus

    def render(self, slot: int, now_ms: float) -> Complex | None:
        self._now_ms = now_ms
        return self.uplink.render(slot, self._has_data)

    def _has_data(self) -> bool:
        return self.link.has_data(self._now_ms)

    def _fill(self, form: PuschFormat) -> bytes:
        share = len(form.allocation.prbs) / self.uplink.connection.pcell.n_rb
        return self._build(form.codeword.tb_bits // 8, share, self.uplink.pusch_db, self._now_ms)
