"""The UE's 5GS mobility management (24.501 4.4.6, 5.5, 5.6)."""

from random import Random

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.identity import STmsi
from sdrss.signalling.nas.elements import NO_KEY, bearer_status
from sdrss.signalling.nas.messages import Common, Message, MessageType, Values
from sdrss.signalling.nr.nas import elements, messages
from sdrss.signalling.nr.nas.messages import Kind, uplink
from sdrss.signalling.nr.nas.protection import FiveGsContext
from sdrss.signalling.nr.nas.system import FIVE_GS
from sdrss.ue.nas.mobility import Procedure, UeNas
from sdrss.ue.nas.security import CAPABILITY
from sdrss.ue.nr.nas.sessions import FIRST_SESSION, PduSessions

_REJECTS: dict[MessageType, tuple[Procedure, ...]] = {
    Kind.REGISTRATION_REJECT: ("register", "update"),
    Common.SERVICE_REJECT: ("service",),
}
_NO_FEATURES = b"\x00"  # as the 5GMM capability (9.11.3.1)


class FiveGsNas(UeNas):
    SYSTEM, SESSIONS, FIRST_BEARER, REJECTS = FIVE_GS, PduSessions, FIRST_SESSION, _REJECTS
    TIMED = "register", "update", "service", "deregister"
    DEREGISTRATION_ACCEPT = Kind.DEREGISTRATION_ACCEPT_UE_ORIGINATING

    _sessions: PduSessions

    def _s_tmsi_of(self, identity: bytes) -> STmsi | None:
        return elements.s_tmsi_of(identity)

    def _foreign_identity(self, random: Random) -> tuple[bytes, FiveGsContext]:
        guti = elements.guti_identity(self.plmn, 0x81, STmsi(random.getrandbits(16), random.getrandbits(32)))
        return guti, FiveGsContext(random.randbytes(32), 0, "ue")

    @property
    def _permanent_identity(self) -> bytes:
        """The settings do not say how long the MNC is. Either way the SUCI holds the same digits."""
        return elements.suci_identity(self.imsi, len(self.plmn) - 3 if self.imsi.startswith(self.plmn) else 2)

    def _ask(self, procedure: Procedure, kind: Kind, cleartext: Values, private: Values) -> bytes:
        """What is private goes ciphered: at once if there is a context, or else in SECURITY MODE COMPLETE (4.4.6)."""
        cleartext = cleartext | {"NAS_KSI": self._security.ksi}
        self._start(procedure, whole := uplink(kind, **cleartext, **private))
        if self._security.established:
            return self._security.protect(whole)
        context = self._security.current
        container = context.seal_container(whole) if isinstance(context, FiveGsContext) else None
        return self._security.protect(uplink(kind, **cleartext, NASContainer=container))

    def _registration(self, procedure: Procedure, registration_type: int, **private: bytes) -> bytes:
        cleartext: Values = {"RegType": elements.FOLLOW_ON | registration_type, "ID": self._identity}
        cleartext["UESecCap"] = CAPABILITY
        return self._ask(procedure, Kind.REGISTRATION_REQUEST, cleartext, {"Cap": _NO_FEATURES, **private})

    def _register(self) -> bytes:
        self._sessions.bearers.clear()
        return self._registration("register", elements.INITIAL)

    def _update(self) -> bytes:
        return self._registration("update", elements.MOBILITY, PDUSessStat=bearer_status(self._sessions.bearers))

    def _service_request(self) -> bytes:
        if (s_tmsi := self.s_tmsi) is None:
            self._deregister()
            return self._register()
        paged, status = self._next == ("service", "mt-Access"), bearer_status(self._sessions.bearers)
        service_type = elements.MOBILE_TERMINATED if paged else elements.DATA
        cleartext: Values = {"ServiceType": service_type, "ID": elements.s_tmsi_identity(s_tmsi)}
        private: Values = {"ULDataStat": None if paged else status, "PDUSessStat": status}
        return self._ask("service", Kind.SERVICE_REQUEST, cleartext, private)

    def _completion(self, command: Message) -> Values:
        """The network lacks the private part of a request that went without a context, or that it asks for again."""
        request = messages.decode(self._request, Direction.UPLINK)
        had_context = request is not None and request.number("NAS_KSI") != NO_KEY
        asked = int.from_bytes(command["Add5GSecInfo"][:1]) & elements.RINMR
        return {"NASContainer": self._request if asked or not had_context else None}

    def _handle(self, message: Message) -> list[bytes] | None:
        match message.kind:
            case Kind.REGISTRATION_ACCEPT if self._procedure in ("register", "update") or self.registered:
                return self._accepted(message)
            case Kind.SERVICE_ACCEPT if self._procedure == "service":
                return self._accepted(message)
            case Kind.DL_NAS_TRANSPORT if self.registered:
                payload = messages.decode(message["PayloadContainer"], Direction.DOWNLINK)
                if payload is None or payload.protocol != messages.SM:
                    return []
                return self._protected(self._sessions.receive(payload))
            case Kind.DEREGISTRATION_REQUEST_UE_TERMINATED:
                self._deregister()
                return self._say(Kind.DEREGISTRATION_ACCEPT_UE_TERMINATED)
        return None

    def _accepted(self, accept: Message) -> list[bytes]:
        is_first = self._procedure == "register"
        self.registered, self._procedure = True, None
        self._take_guti(accept)
        self._sessions.synchronise(accept["PDUSessStat"])
        pdus = self._say(Kind.REGISTRATION_COMPLETE) if accept["GUTI"] else []
        if is_first and self._behaviour.tau_after_attach:
            return [*pdus, self._update()]
        return pdus + self._protected(self._sessions.requests())
