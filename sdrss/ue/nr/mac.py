"""The virtual UE's MAC, with the test loop closed above its one bearer."""

from collections.abc import Sequence
from math import inf

from sdrss.arrays import Complex
from sdrss.layer2.nr.link import Link
from sdrss.phy.nr.downlink.receiver import DownlinkReceiver
from sdrss.signalling.constants import LOOPED_SDU_BITS
from sdrss.ue.faults import HarqFaults
from sdrss.ue.loop import LoopModeA
from sdrss.ue.nr.downlink import Downlink
from sdrss.ue.nr.profile import Profile
from sdrss.ue.nr.uplink import Uplink


class Mac:
    """Layer 2's clock is `now_ms`."""

    def __init__(self, profile: Profile, receivers: Sequence[DownlinkReceiver]) -> None:
        connection, faults = profile.connection, HarqFaults(profile.behaviour)
        self.now_ms = 0.0
        self._link = Link[None]("ue")
        self._link.add_bearer(connection.bearer)
        self._downlinks = [Downlink(connection, n, each, faults) for n, each in enumerate(receivers)]
        self._uplink = Uplink(connection, lambda tb_bytes: self._link.build(tb_bytes, self.now_ms, None))
        self._loop = LoopModeA.with_faults(LOOPED_SDU_BITS, profile.behaviour)
        self._last_sdu = profile.behaviour.faults.lose_link_after_sdus or inf

    def receive(self, carrier: int, slot: int) -> None:
        """Reads the slot that the carrier's receiver holds."""
        if self._loop.received >= self._last_sdu:
            return
        reception = self._downlinks[carrier].receive(slot)
        for block in reception.blocks:
            for lcid, sdus in self._link.receive(block, self.now_ms).sdus.items():
                self._link.write(lcid, self._loop.loop(sdus))
        if reception.answer:
            self._uplink.acknowledge(*reception.answer)
        for dci in reception.grants if carrier == 0 else ():
            self._uplink.grant(slot, dci)

    def render(self, slot: int) -> Complex | None:
        return self._uplink.render(slot)
