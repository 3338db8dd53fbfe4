"""The virtual UE's protocol stack in NR, from a cell that it has found. A `slot` is at its carrier's spacing."""

from collections.abc import Sequence
from contextlib import suppress

from sdrss.arrays import Complex
from sdrss.layer2.nr.random_access import Rar
from sdrss.phy.nr.downlink.search import FoundCell
from sdrss.signalling.nr.configuration import bearer
from sdrss.signalling.nr.connection import Connection
from sdrss.signalling.nr.dialect import NR
from sdrss.signalling.nr.rrc.messages import Dedicated
from sdrss.ue.faults import HarqFaults
from sdrss.ue.nas import UeNas
from sdrss.ue.nr.access import NrAccess
from sdrss.ue.nr.camping import Camping
from sdrss.ue.nr.mac import NrMac
from sdrss.ue.nr.profile import Profile
from sdrss.ue.nr.tuner import Tuner
from sdrss.ue.stack import PreconfiguredStack, Stack


class NrStack(Stack[NrAccess, NrMac]):
    def __init__(self, profile: Profile, nas: UeNas, tuners: Sequence[Tuner], found: FoundCell) -> None:
        super().__init__(NR, nas, profile.capabilities, profile.behaviour)
        self._tuners, self._camping, self._mu = tuners, Camping(tuners[0], found), tuners[0].front.mu

    def listens(self, carrier: int, tti: int) -> bool:
        return self._mac.is_active(carrier, tti) if self._mac else carrier == 0

    def receive(self, carrier: int, slot: int, now_ms: float) -> None:
        """Reads the slot that the carrier's receiver holds."""
        if mac := self._mac:
            self._deliver(mac, mac.receive(carrier, slot, now_ms), int(now_ms))
        elif not self._camping.pcell.bwp:
            self._camping.read_system_information(slot)
        elif self._access and (response := self._access.listen(slot)):
            with suppress(ValueError):  # a grant that cannot be followed
                self._send_msg3(response, slot)
        else:
            self._camping.read_system_information(slot)
            self._idle(self._camping.read_paging(slot, self._nas.s_tmsi))

    def render(self, slot: int, now_ms: float) -> Complex | None:
        """After each of the PCell's slots: the uplink `slot`, or None for silence."""
        if not (slot + 1) % (1 << self._mu):
            self._tick(int(now_ms))
        if self._mac:
            return self._mac.render(slot, now_ms)
        return self._access.render(slot) if self._access else None

    def _new_access(self) -> NrAccess:
        return NrAccess(self._camping, self._random)

    def _send_msg3(self, response: Rar, slot: int) -> None:
        rnti, pcell = response.temporary_rnti, self._camping.pcell
        mac = NrMac(Connection.for_access(rnti, pcell), self._tuners, self._faults, self._request)

        def configure(dedicated: Dedicated) -> None:
            mac.configure(Connection.of(rnti, pcell, dedicated))

        self._connect(mac, response.timing_advance, mac.uplink.grant_msg3(slot, response.grant) >> self._mu, configure)


class NrPreconfiguredStack(PreconfiguredStack[NrMac]):
    """Its SCells are active from the start."""

    def __init__(self, profile: Profile, tuners: Sequence[Tuner]) -> None:
        given = profile.preconfigured
        assert given is not None
        mac = NrMac(given.connection, tuners, HarqFaults(profile.behaviour))
        mac.activate_all()
        super().__init__(mac, bearer(given.drb()), profile.behaviour)

    def receive(self, carrier: int, slot: int, now_ms: float) -> None:
        for lcid, sdus in self._mac.receive(carrier, slot, now_ms):
            self._mac.link.write(lcid, self._loop.loop(sdus))

    def render(self, slot: int, now_ms: float) -> Complex | None:
        return self._mac.render(slot, now_ms) if self.listens(0, int(now_ms)) else None
