"""The virtual UE's MAC while it has an RNTI: its carriers, its reports and the network's commands (36.321 5)."""

from collections.abc import Sequence
from math import log10

from sdrss.arrays import Complex
from sdrss.layer2.lte import control
from sdrss.layer2.lte.link import Link
from sdrss.layer2.sdus import Sdus
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.uplink.pusch import PuschGrant
from sdrss.signalling.lte.connection import Connection
from sdrss.ue.faults import HarqFaults
from sdrss.ue.lte.downlink import Downlink
from sdrss.ue.lte.tuner import Tuner
from sdrss.ue.lte.uplink import HEADROOM_DB, Uplink

_ACTIVATION_MS = 8  # 36.213 4.3
_PHR_PERIOD_MS = 200
_REPORT_BYTES = 2


class Mac:
    """`identity` is Msg3's CCCH SDU until contention is resolved. Until then it acknowledges nothing."""

    def __init__(
        self,
        connection: Connection,
        tuners: Sequence[Tuner],
        receiver: DownlinkReceiver,
        faults: HarqFaults,
        identity: bytes | None = None,
    ) -> None:
        self.link = Link[None]("ue")
        self.identity = identity
        self.timing_advance = 0  # N_TA, in steps
        self.uplink = Uplink(connection, receiver, self._build)
        self._tuners, self._faults = tuners, faults
        self._downlinks = [Downlink(connection, 0, receiver, faults)]
        self._active_from = {0: 0}  # the tti, by carrier
        self._tti = self._phr_tti = 0
        self._reported_data = False
        self.configure(connection)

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

    def is_active(self, carrier: int, tti: int) -> bool:
        return carrier < len(self._downlinks) and self._active_from.get(carrier, tti + 1) <= tti

    def receive(self, carrier: int, tti: int) -> list[tuple[int, Sdus]]:
        """The SDUs, by LCID, of the subframe that the carrier's receiver holds."""
        reception = self._downlinks[carrier].receive(tti)
        sdus: list[tuple[int, Sdus]] = []
        for block in reception.blocks:
            delivery = self.link.receive(block, tti)
            for element in delivery.control:
                self._obey(element, tti)
            sdus += delivery.sdus.items()
        resolved = self.identity is None
        if carrier == 0:
            self.uplink.listen(tti, reception.grants if resolved else ())
        if reception.result and resolved:
            self.uplink.acknowledge(reception.result)
        return sdus if resolved else []

    def render(self, tti: int, uplink_tti: int, out: Complex) -> bool:
        self._tti = tti
        return self.uplink.render(uplink_tti, out, lambda: self.link.has_data(tti))

    def _obey(self, element: control.ControlElement, tti: int) -> None:
        if (scells := control.activated_scells(element)) is not None:
            self._active_from = {n: self._active_from.get(n, tti + _ACTIVATION_MS) for n in (0, *scells)}
        elif (steps := control.commanded_timing_steps(element)) is not None:
            self.timing_advance = max(self.timing_advance + steps, 0)
        elif control.resolved_identity(element) == self.identity:
            self.identity = None

    def _build(self, grant: PuschGrant) -> bytes:
        tb_bytes, link = grant.tb_bits // 8, self.link
        if self.identity is None and self._tti >= self._phr_tti:
            self._phr_tti = self._tti + _PHR_PERIOD_MS
            narrower_db = 10 * log10(self.uplink.connection.pcell.n_rb / grant.n_prb)
            link.send_control(control.power_headroom(HEADROOM_DB - self.uplink.pusch_db + narrower_db))
        left = max(link.buffered_bytes(self._tti) + _REPORT_BYTES - tb_bytes, 0)
        if left or self._reported_data:
            link.send_control(control.buffer_report({0: left}))
        self._reported_data = left > 0
        return link.build(tb_bytes, self._tti, None)
