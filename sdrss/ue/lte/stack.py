"""The virtual UE's protocol stack: from a cell that it has found, through idle mode, into a connection and out."""

from collections.abc import Sequence
from math import inf
from random import Random

from sdrss.arrays import Complex
from sdrss.layer2.link import CCCH
from sdrss.layer2.lte.random_access import Rar, msg3_tti
from sdrss.layer2.sdus import Sdus
from sdrss.phy.lte.downlink.search import FoundCell
from sdrss.signalling.constants import LOOPED_SDU_BITS
from sdrss.signalling.lte.configuration import FIRST_EPS_BEARER, bearer
from sdrss.signalling.lte.connection import Connection
from sdrss.signalling.lte.rrc import messages as lte
from sdrss.signalling.lte.rrc.codec import encode
from sdrss.signalling.rrc import messages as rrc
from sdrss.signalling.rrc.constants import CONTENTION_RESOLUTION_MS
from sdrss.ue.faults import HarqFaults
from sdrss.ue.loop import LoopModeA
from sdrss.ue.lte.access import Access
from sdrss.ue.lte.camping import Camping
from sdrss.ue.lte.mac import Mac
from sdrss.ue.lte.multicast import MulticastCounter
from sdrss.ue.lte.profile import Profile
from sdrss.ue.lte.rrc import Rrc
from sdrss.ue.lte.tuner import Tuner
from sdrss.ue.nas import UeNas


class Stack:
    def __init__(self, profile: Profile, nas: UeNas, tuners: Sequence[Tuner], found: FoundCell) -> None:
        self._profile, self._nas, self._tuners = profile, nas, tuners
        self._faults = HarqFaults(profile.behaviour)
        self._random = Random(profile.usim.imsi)  # its own, so that a run can be repeated
        self._camping = Camping(tuners[0], found.cell, found.frequency_offset_hz)
        self._access: Access | None = None  # until contention is resolved
        self._request = b""
        self._resolution_tti = 0
        self._mac: Mac | None = None
        self._rrc: Rrc | None = None
        self._loops: dict[int, LoopModeA] = {}  # by LCID
        self._lost_link = False
        nas.released(failure=True)  # if an earlier cell vanished under it

    @property
    def timing_advance(self) -> int:
        return self._mac.timing_advance if self._mac else 0

    def listens(self, carrier: int, tti: int) -> bool:
        if self._mac:
            return self._mac.is_active(carrier, tti)
        return carrier == 0 and self._camping.wants(tti)

    def receive(self, tti: int, carriers: Sequence[int]) -> None:
        """`carriers` are those whose receivers hold the subframe."""
        nas_pdus = self._nas.tick(tti)
        if self._mac:
            self._serve(self._mac, tti, carriers, nas_pdus)
        elif carriers and (sib2 := self._camping.sib2):
            self._idle(sib2, tti)
        elif carriers:
            self._camping.read_system_information(tti)

    def render(self, tti: int, uplink_tti: int, out: Complex) -> bool:
        """Writes the uplink subframe, unless there is nothing to send in it."""
        if self._mac:
            return self._mac.render(tti, uplink_tti, out)
        return self._access is not None and self._access.render(uplink_tti, out)

    def _idle(self, sib2: lte.Sib2, tti: int) -> None:
        if self._access:
            if response := self._access.listen(tti):
                self._send_msg3(sib2, response, tti)
            elif self._access.exhausted:
                self._access = None
                self._nas.released(failure=True)
            return
        for identity in self._camping.read_paging(tti, self._nas.imsi):
            self._nas.paged(identity)
        if wanted := self._nas.wants_connection:
            self._begin_access(sib2, rrc.ConnectionRequest(wanted.s_tmsi or self._random.getrandbits(40), wanted.cause))

    def _begin_access(self, sib2: lte.Sib2, request: lte.Message) -> None:
        self._access, self._request = Access(self._camping.receiver, sib2.prach, self._random), encode(request)

    def _send_msg3(self, sib2: lte.Sib2, response: Rar, tti: int) -> None:
        receiver = self._camping.receiver
        connection = Connection.of(response.temporary_rnti, receiver.cell, sib2, None)
        self._mac = mac = Mac(connection, self._tuners, receiver, self._faults, self._request)
        mac.timing_advance = response.timing_advance
        mac.link.write(CCCH, Sdus.of([self._request]))
        due_tti = msg3_tti(receiver.cell, tti, response.grant.ul_delay)
        mac.uplink.grant_msg3(due_tti, response.grant)
        self._resolution_tti = due_tti + CONTENTION_RESOLUTION_MS
        self._rrc = Rrc(mac, self._nas, sib2, self._profile)

    def _serve(self, mac: Mac, tti: int, carriers: Sequence[int], nas_pdus: list[bytes]) -> None:
        for carrier in carriers:
            for lcid, sdus in mac.receive(carrier, tti):
                self._deliver(mac, lcid, sdus, tti)
        if self._access and mac.identity is None:
            self._access = None
        elif self._access and tti > self._resolution_tti:
            self._mac = self._rrc = None
            self._access.retry()

        limit = self._profile.behaviour.faults.lose_link_after_sdus
        if limit and not self._lost_link and sum(loop.received for loop in self._loops.values()) >= limit:
            self._lose_link(mac.uplink.connection)
        elif self._rrc and (self._nas.wants_release or tti == self._rrc.ends_tti):
            self._nas.released(self._rrc.failed)
            self._mac, self._rrc, self._loops = None, None, {}
        elif self._rrc:
            self._rrc.send_nas(nas_pdus)

    def _deliver(self, mac: Mac, lcid: int, sdus: Sdus, tti: int) -> None:
        if self._rrc and lcid not in self._rrc.drbs:
            for pdu in sdus:
                self._rrc.deliver(lcid, pdu, tti)
            sizes = self._nas.loop or {}
            self._loops = {
                own: self._loops.get(own) or LoopModeA.with_faults(sizes[drb_id], self._profile.behaviour)
                for own, drb_id in self._rrc.drbs.items()
                if drb_id in sizes
            }
        elif loop := self._loops.get(lcid):
            mac.link.write(lcid, loop.loop(sdus))

    def _lose_link(self, connection: Connection) -> None:
        """5.3.11.3: it falls silent, and asks for re-establishment."""
        self._mac, self._rrc, self._loops, self._lost_link = None, None, {}, True
        if sib2 := self._camping.sib2:
            self._begin_access(sib2, rrc.ReestablishmentRequest(connection.rnti, connection.pcell.pci))


class PreconfiguredStack:
    """For a UE that starts out connected, with its loop closed. It has no signalling, and cannot come back."""

    def __init__(self, profile: Profile, tuners: Sequence[Tuner], found: FoundCell) -> None:
        given = profile.preconfigured
        assert given is not None
        receiver = tuners[0].tune(given.pcell, found.frequency_offset_hz)
        faults = HarqFaults(profile.behaviour)
        self._mac = Mac(given.connection, tuners, receiver, faults)
        self._counter = None if given.pmch_mcs is None else MulticastCounter(receiver, given.pmch_mcs, faults)
        self._mac.link.add_bearer(bearer(given.drb(FIRST_EPS_BEARER)))
        self._loop = LoopModeA.with_faults(LOOPED_SDU_BITS, profile.behaviour)
        self._last_sdu = profile.behaviour.faults.lose_link_after_sdus or inf

    @property
    def timing_advance(self) -> int:
        return self._mac.timing_advance

    def listens(self, carrier: int, tti: int) -> bool:
        return self._loop.received < self._last_sdu and self._mac.is_active(carrier, tti)

    def receive(self, tti: int, carriers: Sequence[int]) -> None:
        for carrier in carriers:
            for lcid, sdus in self._mac.receive(carrier, tti):
                self._mac.link.write(lcid, self._counter.answer() if self._counter else self._loop.loop(sdus))
            if self._counter:
                self._counter.receive(tti)

    def render(self, tti: int, uplink_tti: int, out: Complex) -> bool:
        return self.listens(0, tti) and self._mac.render(tti, uplink_tti, out)
