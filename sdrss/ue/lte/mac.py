"""The virtual UE's MAC in LTE, with its carriers."""

from collections.abc import Sequence

from sdrss.arrays import Complex
from sdrss.layer2.sdus import Sdus
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.uplink.pusch import PuschGrant
from sdrss.signalling.lte.connection import Connection
from sdrss.signalling.lte.dialect import LTE
from sdrss.ue.faults import HarqFaults
from sdrss.ue.lte.downlink import Downlink
from sdrss.ue.lte.tuner import Tuner
from sdrss.ue.lte.uplink import Uplink
from sdrss.ue.mac import Mac


class LteMac(Mac):
    def __init__(
        self,
        connection: Connection,
        tuners: Sequence[Tuner],
        receiver: DownlinkReceiver,
        faults: HarqFaults,
        identity: bytes | None = None,
    ) -> None:
        super().__init__(LTE, identity)
        self.uplink = Uplink(connection, receiver, self._fill)
        self._tuners, self._faults = tuners, faults
        self._downlinks = [Downlink(connection, 0, receiver, faults)]
        self._tti = 0
        self.configure(connection)

    @property
    def rnti_and_pci(self) -> tuple[int, int]:
        return self.uplink.connection.rnti, self.uplink.connection.pcell.pci

    def configure(self, connection: Connection) -> None:
        """Raises ValueError if an SCell is not one that the front end has."""
        for carrier, cell in list(enumerate(connection.cells))[len(self._downlinks) :]:
            if carrier >= len(self._tuners) or self._tuners[carrier].front.n_rb != cell.n_rb:
                raise ValueError(f"no stream has {cell.n_rb} PRBs for SCell {carrier}")
            receiver = self._tuners[carrier].tune(cell, self._tuners[0].offset_hz)
            self._downlinks.append(Downlink(connection, carrier, receiver, self._faults))
        del self._downlinks[len(connection.cells) :]
        self.uplink.connection = connection
        for downlink in self._downlinks:
            downlink.configure(connection)

    def is_active(self, carrier: int, now_ms: float) -> bool:
        return carrier < len(self._downlinks) and super().is_active(carrier, now_ms)

    def receive(self, carrier: int, tti: int) -> list[tuple[int, Sdus]]:
        """The SDUs, by LCID, of the subframe that the carrier's receiver holds."""
        reception = self._downlinks[carrier].receive(tti)
        sdus, resolved = self._take(reception.blocks, tti), self.identity is None
        if carrier == 0:
            self.uplink.listen(tti, reception.grants if resolved else ())
        if reception.result and resolved:
            self.uplink.acknowledge(reception.result)
        return sdus

    def render(self, tti: int, uplink_tti: int, out: Complex) -> bool:
        self._tti = tti
        return self.uplink.render(uplink_tti, out, lambda: self.link.has_data(tti))

    def _fill(self, grant: PuschGrant) -> bytes:
        share = grant.n_prb / self.uplink.connection.pcell.n_rb
        return self._build(grant.tb_bits // 8, share, self.uplink.pusch_db, self._tti)
