"""How the network answers a UE's 5GMM requests (24.501 4.4.6, 5.4.5, 5.5, 5.6) on one connection."""

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.nas.elements import MmCause, bearer_status, bearers_in
from sdrss.signalling.nas.messages import Common, Message, MessageType
from sdrss.signalling.nas.mobility import Mobility
from sdrss.signalling.nas.protection import Header, SecurityContext
from sdrss.signalling.nr.nas import elements, messages
from sdrss.signalling.nr.nas.elements import SmCause
from sdrss.signalling.nr.nas.messages import Kind, downlink
from sdrss.signalling.nr.nas.protection import FiveGsContext
from sdrss.signalling.nr.nas.registration import InitialRegistration, acceptance
from sdrss.signalling.nr.nas.sessions import PduSessions

_INITIAL: dict[MessageType | None, MessageType] = {
    Kind.REGISTRATION_REQUEST: Kind.REGISTRATION_REJECT,
    Kind.SERVICE_REQUEST: Common.SERVICE_REJECT,
    Kind.DEREGISTRATION_REQUEST_UE_ORIGINATING: Kind.MM_STATUS,
}
_CONTAINER_IEI = b"\x71"


class FiveGsMobility(Mobility[PduSessions]):
    REGISTRATION = InitialRegistration
    INITIAL = _INITIAL
    DEREGISTRATION_ANSWER = Kind.DEREGISTRATION_ACCEPT_UE_TERMINATED

    def _take(self, plain: bytes, header: Header, verified: SecurityContext | None) -> Message | None:
        return super()._take(_unwrapped(plain, verified) if header is Header.INTEGRITY else plain, header, verified)

    def _handle(self, message: Message, verified: SecurityContext | None) -> bool:
        match message.kind:
            case Kind.REGISTRATION_REQUEST if message.number("RegType") & 7 in (elements.MOBILITY, elements.PERIODIC):
                self._update_request(message, verified)
            case Kind.REGISTRATION_REQUEST:
                self._registration_request(message, verified)
            case Kind.SERVICE_REQUEST:
                self._service_request(message, verified)
            case Kind.DEREGISTRATION_REQUEST_UE_ORIGINATING:
                leaving = message.number("DeregistrationType")
                only_from = "non-3GPP access" if leaving == elements.NON_3GPP_ACCESS else None
                self._deregistration_request(verified, leaving, Kind.DEREGISTRATION_ACCEPT_UE_ORIGINATING, only_from)
            case Kind.UL_NAS_TRANSPORT if self.registration:
                self._refuse(Kind.MM_STATUS, MmCause.MESSAGE_TYPE_NOT_COMPATIBLE_WITH_STATE)
            case Kind.UL_NAS_TRANSPORT:
                self._transport(message)
            case _:
                return False
        return True

    def _update_request(self, request: Message, verified: SecurityContext | None) -> None:
        """The UE keeps its 5G-GUTI, so it sends no REGISTRATION COMPLETE."""
        if self._resume(verified, Kind.REGISTRATION_REJECT, request["PDUSessStat"]):
            self._status.log("accepting a registration update")
            sessions = self._subscriber.sessions
            sessions.allow(request["NSSAI"])
            self._accept_with_bearers(acceptance(self._network, sessions, **self._session_states(request)))

    def _service_request(self, request: Message, verified: SecurityContext | None) -> None:
        if self._resume(verified, Common.SERVICE_REJECT, request["PDUSessStat"]):
            self._status.log("accepting a service request")
            self._accept_with_bearers(downlink(Kind.SERVICE_ACCEPT, **self._session_states(request)))

    def _session_states(self, request: Message) -> dict[str, bytes | None]:
        """The sessions that we have, and those with uplink data waiting that we do not (9.11.3.42)."""
        active = self._subscriber.sessions.active
        failed = bearers_in(request["ULDataStat"]).difference(active)
        return {
            "PDUSessStat": bearer_status(active),
            "PDUSessReactResult": bearer_status(failed) if request["ULDataStat"] else None,
        }

    def _transport(self, transport: Message) -> None:
        is_sm = transport.number("PayloadContainerType") == elements.N1_SM_INFORMATION
        message = messages.decode(transport["PayloadContainer"], Direction.UPLINK) if is_sm else None
        if message is None or message.protocol != messages.SM:
            self._status.log("discarding a NAS payload that is not about a PDU session")
        elif message.kind is Kind.SM_STATUS:
            self._note_status(SmCause.words(message.number("Cause")))
        else:
            self._subscriber.sessions.receive(self._link, message, transport)


def _unwrapped(plain: bytes, verified: SecurityContext | None) -> bytes:
    """An initial message has its whole self in a ciphered container (4.4.6). Without the key, the rest is left."""
    outer = messages.decode(plain, Direction.UPLINK)
    if outer is None or outer.kind not in _INITIAL or not (container := outer["NASContainer"]):
        return plain
    if isinstance(verified, FiveGsContext):
        whole = messages.decode(verified.open_container(container), Direction.UPLINK)
        if whole and whole.kind is outer.kind:
            return whole.plain
    return plain.replace(_CONTAINER_IEI + len(container).to_bytes(2) + container, b"")  # a trace could not show it
