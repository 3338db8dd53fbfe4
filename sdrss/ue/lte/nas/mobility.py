"""The UE's EPS mobility management (24.301 5.5, 5.6)."""

from random import Random

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.identity import STmsi
from sdrss.signalling.lte.nas import elements, messages
from sdrss.signalling.lte.nas.messages import Kind, uplink
from sdrss.signalling.lte.nas.protection import EpsContext
from sdrss.signalling.lte.nas.system import EPS
from sdrss.signalling.nas.elements import bearer_status, plmn_identity
from sdrss.signalling.nas.messages import Common, Message, MessageType, Values
from sdrss.signalling.security import keys
from sdrss.ue.lte.nas.sessions import FIRST_BEARER, EpsSessions
from sdrss.ue.nas.mobility import Procedure, UeNas
from sdrss.ue.nas.security import CAPABILITY

_REJECTS: dict[MessageType, tuple[Procedure, ...]] = {
    Kind.ATTACH_REJECT: ("register",),
    Kind.TRACKING_AREA_UPDATE_REJECT: ("update",),
    Common.SERVICE_REJECT: ("service",),
}


class EpsNas(UeNas):
    SYSTEM, SESSIONS, FIRST_BEARER, REJECTS = EPS, EpsSessions, FIRST_BEARER, _REJECTS
    TIMED = "register", "update", "deregister"
    DEREGISTRATION_ACCEPT = Kind.DETACH_ACCEPT

    _sessions: EpsSessions

    def paged(self, identity: STmsi | str) -> None:
        """Paging by IMSI shows that the network has forgotten the UE (5.6.2.2.2)."""
        if identity == self.imsi and self.registered and not self._connected:
            self._deregister(forget=True)
        super().paged(identity)

    def _s_tmsi_of(self, identity: bytes) -> STmsi | None:
        return elements.s_tmsi_of(identity)

    def _foreign_identity(self, random: Random) -> tuple[bytes, EpsContext]:
        s_tmsi = STmsi(random.getrandbits(8), random.getrandbits(32))
        guti = elements.guti_identity(plmn_identity(self.plmn), 0x8002, s_tmsi)
        return guti, EpsContext(random.randbytes(32), 0, "ue")

    @property
    def _permanent_identity(self) -> bytes:
        return elements.imsi_identity(self.imsi)

    def _ask(self, procedure: Procedure, request: bytes) -> bytes:
        self._start(procedure, request)
        return self._security.protect(request, cipher=procedure == "deregister")

    def _register(self) -> bytes:
        request = uplink(
            Kind.ATTACH_REQUEST,
            NAS_KSI=self._security.ksi,
            EPSAttachType=elements.COMBINED if self._behaviour.combined_attach else elements.EPS_ONLY,
            EPSID=self._identity,
            UENetCap=CAPABILITY,
            ESMContainer=self._sessions.first_request(),
        )
        return self._ask("register", request)

    def _update(self) -> bytes:
        request = uplink(
            Kind.TRACKING_AREA_UPDATE_REQUEST,
            NAS_KSI=self._security.ksi,
            EPSUpdateType=elements.TA_AND_LA_UPDATED if self._behaviour.combined_attach else elements.TA_UPDATED,
            OldGUTI=self._identity,
            UENetCap=CAPABILITY,
            EPSBearerCtxtStat=bearer_status(self._sessions.bearers),
        )
        return self._ask("update", request)

    def _detach(self) -> bytes:
        ksi, identity = self._security.ksi, self._identity
        return self._ask(
            "deregister", uplink(Kind.DETACH_REQUEST, NAS_KSI=ksi, EPSDetachType=elements.EPS_DETACH, EPSID=identity)
        )

    def _service_request(self) -> bytes:
        assert isinstance(self._security.current, EpsContext)  # a UE without one attaches
        self._procedure = "service"
        return self._security.current.service_request()

    def _completion(self, command: Message) -> Values:
        altered = command["HashMME"] not in (b"", keys.hash_mme(self._request))
        return {"NASMessage": self._request if altered else None}

    def _dispatch(self, message: Message) -> list[bytes]:
        if message.protocol == messages.ESM:
            return self._protected(self._sessions.receive(message))
        return super()._dispatch(message)

    def _handle(self, message: Message) -> list[bytes] | None:
        match message.kind:
            case Kind.DOWNLINK_NAS_TRANSPORT:
                return []
            case Kind.ATTACH_ACCEPT if self._procedure == "register" or self.registered:
                return self._attach_accepted(message)
            case Kind.TRACKING_AREA_UPDATE_ACCEPT if self._procedure == "update":
                return self._update_accepted(message)
            case Kind.DETACH_REQUEST:
                self._deregister()
                return self._say(Kind.DETACH_ACCEPT)
        return None

    def _attach_accepted(self, accept: Message) -> list[bytes]:
        activation = messages.decode(accept["ESMContainer"], Direction.DOWNLINK)
        if activation is None or activation.kind is not Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST:
            return [self._detach()]
        answer = self._sessions.activate(activation)
        if not self._sessions.bearers:  # 5.5.1.2.6 j
            return [self._detach()]
        pdus = self._say(Kind.ATTACH_COMPLETE, ESMContainer=answer)
        if self.registered:  # a retransmission
            return pdus
        self.registered, self._procedure = True, None
        self._take_guti(accept)
        has_cs = accept.number("EPSAttachResult") & 7 == elements.COMBINED and accept["LAI"]
        if self._behaviour.combined_attach and not has_cs:  # a phone leaves a network on which it cannot call
            return [*pdus, self._detach()]
        if self._behaviour.tau_after_attach:
            return [*pdus, self._update()]
        return pdus + self._protected(self._sessions.further_requests())

    def _update_accepted(self, accept: Message) -> list[bytes]:
        self._procedure = None
        self._take_guti(accept)
        self._sessions.synchronise(accept["EPSBearerCtxtStat"])
        complete = [uplink(Kind.TRACKING_AREA_UPDATE_COMPLETE)] if accept["GUTI"] or accept["ID"] else []
        return self._protected(complete + self._sessions.further_requests())
