"""The virtual UE's protocol stack in LTE, from a cell that it has found."""

from collections.abc import Sequence

from sdrss.arrays import Complex
from sdrss.layer2.lte.random_access import Rar, msg3_tti
from sdrss.phy.lte.downlink.search import FoundCell
from sdrss.signalling.lte.configuration import bearer
from sdrss.signalling.lte.connection import Connection
from sdrss.signalling.lte.dialect import LTE
from sdrss.signalling.lte.rrc.messages import Dedicated, Sib2
from sdrss.ue.faults import HarqFaults
from sdrss.ue.lte.access import LteAccess
from sdrss.ue.lte.camping import Camping
from sdrss.ue.lte.mac import LteMac
from sdrss.ue.lte.multicast import MulticastCounter
from sdrss.ue.lte.profile import Profile
from sdrss.ue.lte.tuner import Tuner
from sdrss.ue.nas import UeNas
from sdrss.ue.stack import PreconfiguredStack, Stack


class LteStack(Stack[LteAccess, LteMac]):
    def __init__(self, profile: Profile, nas: UeNas, tuners: Sequence[Tuner], found: FoundCell) -> None:
        super().__init__(LTE, nas, profile.capabilities, profile.behaviour)
        self._profile, self._tuners = profile, tuners
        self._camping = Camping(tuners[0], found.cell, found.frequency_offset_hz)

    def listens(self, carrier: int, tti: int) -> bool:
        if self._mac:
            return self._mac.is_active(carrier, tti)
        return carrier == 0 and self._camping.wants(tti)

    def receive(self, tti: int, carriers: Sequence[int]) -> None:
        """`carriers` are those whose receivers hold the subframe."""
        if mac := self._mac:
            for carrier in carriers:
                self._deliver(mac, mac.receive(carrier, tti), tti)
        elif carriers and (sib2 := self._camping.sib2):
            if self._access and (response := self._access.listen(tti)):
                self._send_msg3(sib2, response, tti)
            else:
                self._idle(() if self._access else self._camping.read_paging(tti, self._nas.imsi))
        elif carriers:
            self._camping.read_system_information(tti)
        self._tick(tti)

    def render(self, tti: int, uplink_tti: int, out: Complex) -> bool:
        """Writes the uplink subframe, unless there is nothing to send in it."""
        if self._mac:
            return self._mac.render(tti, uplink_tti, out)
        return self._access is not None and self._access.render(uplink_tti, out)

    def _new_access(self) -> LteAccess:
        assert self._camping.sib2 is not None
        return LteAccess(self._camping.receiver, self._camping.sib2.prach, self._random)

    def _send_msg3(self, sib2: Sib2, response: Rar, tti: int) -> None:
        receiver, rnti = self._camping.receiver, response.temporary_rnti
        mac = LteMac(
            Connection.of(rnti, receiver.cell, sib2, None), self._tuners, receiver, self._faults, self._request
        )

        def configure(dedicated: Dedicated) -> None:
            mac.configure(Connection.of(rnti, receiver.cell, sib2, dedicated, self._profile.n_soft(dedicated.qam256)))

        due_tti = msg3_tti(receiver.cell, tti, response.grant.ul_delay)
        mac.uplink.grant_msg3(due_tti, response.grant)
        self._connect(mac, response.timing_advance, due_tti, configure)


class LtePreconfiguredStack(PreconfiguredStack[LteMac]):
    def __init__(self, profile: Profile, tuners: Sequence[Tuner], found: FoundCell) -> None:
        given = profile.preconfigured
        assert given is not None
        receiver, faults = tuners[0].tune(given.pcell, found.frequency_offset_hz), HarqFaults(profile.behaviour)
        super().__init__(LteMac(given.connection, tuners, receiver, faults), bearer(given.drb()), profile.behaviour)
        self._counter = None if given.pmch_mcs is None else MulticastCounter(receiver, given.pmch_mcs, faults)

    def receive(self, tti: int, carriers: Sequence[int]) -> None:
        for carrier in carriers:
            for lcid, sdus in self._mac.receive(carrier, tti):
                self._mac.link.write(lcid, self._counter.answer() if self._counter else self._loop.loop(sdus))
            if self._counter:
                self._counter.receive(tti)

    def render(self, tti: int, uplink_tti: int, out: Complex) -> bool:
        return self.listens(0, tti) and self._mac.render(tti, uplink_tti, out)
