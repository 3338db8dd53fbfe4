"""The virtual UE's protocol stack, in LTE and NR alike: from idle mode into a connection, and out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from math import inf
from random import Random
from typing import Any, Generic, TypeVar

from sdrss.config.plan import Behaviour
from sdrss.layer2.link import CCCH
from sdrss.layer2.sdus import Sdus
from sdrss.signalling.constants import LOOPED_SDU_BITS
from sdrss.signalling.dialect import SRB2, Dialect
from sdrss.signalling.identity import STmsi
from sdrss.signalling.rrc import messages as rrc
from sdrss.signalling.rrc.constants import CONTENTION_RESOLUTION_MS
from sdrss.ue.access import Access
from sdrss.ue.faults import HarqFaults
from sdrss.ue.loop import LoopModeA
from sdrss.ue.mac import Mac
from sdrss.ue.nas import UeNas
from sdrss.ue.rrc import Rrc

OwnAccess = TypeVar("OwnAccess", bound=Access)
OwnMac = TypeVar("OwnMac", bound=Mac)


class Stack(ABC, Generic[OwnAccess, OwnMac]):
    def __init__(self, dialect: Dialect, nas: UeNas, capabilities: object, behaviour: Behaviour) -> None:
        self._dialect, self._nas, self._capabilities, self._behaviour = dialect, nas, capabilities, behaviour
        self._faults = HarqFaults(behaviour)
        self._random = Random(nas.imsi)  # its own, so that a run can be repeated
        self._access: OwnAccess | None = None  # until contention is resolved
        self._request = b""
        self._s_tmsi_part_2: int | None = None
        self._resolution_tti = 0
        self._mac: OwnMac | None = None
        self._rrc: Rrc | None = None
        self._loops: dict[int, LoopModeA] = {}  # by LCID
        self._lost_link = False
        nas.released(failure=True)  # if an earlier cell vanished under it

    @property
    def timing_advance(self) -> int:
        return self._mac.timing_advance if self._mac else 0

    @abstractmethod
    def _new_access(self) -> OwnAccess: ...

    def _idle(self, paged: Iterable[STmsi | str]) -> None:
        """While it has no RNTI."""
        if self._access and self._access.exhausted:
            self._access = None
            self._nas.released(failure=True)
        for identity in paged:
            self._nas.paged(identity)
        if not self._access and (wanted := self._nas.wants_connection):
            bits, known = self._dialect.request_identity_bits, wanted.s_tmsi
            self._begin_access(rrc.ConnectionRequest(known or self._random.getrandbits(bits), wanted.cause))
            if known and bits < self._dialect.s_tmsi_bits:
                self._s_tmsi_part_2 = known.code >> bits - 32

    def _begin_access(self, request: rrc.ConnectionRequest | rrc.ReestablishmentRequest) -> None:
        self._access, self._request, self._s_tmsi_part_2 = self._new_access(), self._dialect.encode(request), None

    def _connect(self, mac: OwnMac, timing_advance: int, msg3_tti: int, configure: Callable[[Any], None]) -> None:
        """On a response to its preamble."""
        self._mac, mac.timing_advance = mac, timing_advance
        mac.link.write(CCCH, Sdus.of([self._request]))
        self._resolution_tti = msg3_tti + CONTENTION_RESOLUTION_MS
        self._rrc = Rrc(self._dialect, mac.link, self._nas, self._capabilities, configure)
        self._rrc.s_tmsi_part_2 = self._s_tmsi_part_2

    def _deliver(self, mac: Mac, received: Iterable[tuple[int, Sdus]], tti: int) -> None:
        for lcid, sdus in received:
            if self._rrc and lcid <= SRB2:
                for pdu in sdus:
                    self._rrc.deliver(lcid, pdu, tti)
                sizes = self._nas.loop or {}
                self._loops = {
                    own: self._loops.get(own) or LoopModeA.with_faults(sizes[drb_id], self._behaviour)
                    for own, drb_id in self._rrc.drbs.items()
                    if drb_id in sizes
                }
            elif loop := self._loops.get(lcid):
                mac.link.write(lcid, loop.loop(sdus))

    def _tick(self, tti: int) -> None:
        """At the end of each subframe."""
        nas_pdus, mac = self._nas.tick(tti), self._mac
        if mac is None:
            return
        if self._access and mac.identity is None:
            self._access = None
        elif self._access and tti > self._resolution_tti:
            self._mac = self._rrc = None
            self._access.retry()

        limit = self._behaviour.faults.lose_link_after_sdus
        struck = limit and not self._lost_link and sum(loop.received for loop in self._loops.values()) >= limit
        if struck or mac.link.failed:
            self._lose_link(mac)
        elif self._rrc and (self._nas.wants_release or tti == self._rrc.ends_tti):
            self._nas.released(self._rrc.failed)
            self._mac, self._rrc, self._loops = None, None, {}
        elif self._rrc:
            self._rrc.send_nas(nas_pdus)

    def _lose_link(self, mac: Mac) -> None:
        """It falls silent, and asks for re-establishment. NR answers that with a set-up, for which NAS must be idle."""
        self._mac, self._rrc, self._loops, self._lost_link = None, None, {}, True
        if not self._dialect.reestablishment_reject:
            self._nas.released(failure=True)
        self._begin_access(rrc.ReestablishmentRequest(*mac.rnti_and_pci))


class PreconfiguredStack(Generic[OwnMac]):
    """For a UE that starts out connected, with its loop closed. It has no signalling, and cannot come back."""

    def __init__(self, mac: OwnMac, bearer: object, behaviour: Behaviour) -> None:
        self._mac = mac
        mac.link.add_bearer(bearer)
        self._loop = LoopModeA.with_faults(LOOPED_SDU_BITS, behaviour)
        self._last_sdu = behaviour.faults.lose_link_after_sdus or inf

    @property
    def timing_advance(self) -> int:
        return self._mac.timing_advance

    def listens(self, carrier: int, tti: int) -> bool:
        return self._loop.received < self._last_sdu and self._mac.is_active(carrier, tti)
