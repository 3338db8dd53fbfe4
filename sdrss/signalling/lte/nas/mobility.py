"""How the network answers a UE's EMM requests (24.301 5.5, 5.6) on one connection."""

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.lte.nas import elements, messages, sessions
from sdrss.signalling.lte.nas.attach import Attach
from sdrss.signalling.lte.nas.elements import EsmCause
from sdrss.signalling.lte.nas.messages import Kind, downlink
from sdrss.signalling.lte.nas.sessions import EpsSessions
from sdrss.signalling.nas.elements import TIMER_OFF, MmCause, bearer_status
from sdrss.signalling.nas.messages import Common, Message, MessageType
from sdrss.signalling.nas.mobility import Mobility
from sdrss.signalling.nas.protection import Header, SecurityContext

_INITIAL: dict[MessageType | None, MessageType] = {
    Kind.ATTACH_REQUEST: Kind.ATTACH_REJECT,
    Kind.TRACKING_AREA_UPDATE_REQUEST: Kind.TRACKING_AREA_UPDATE_REJECT,
    Kind.EXTENDED_SERVICE_REQUEST: Common.SERVICE_REJECT,
    Kind.CONTROL_PLANE_SERVICE_REQUEST: Common.SERVICE_REJECT,
    Kind.DETACH_REQUEST: Kind.EMM_STATUS,
}
_PACKET_SERVICES = range(8, 12)  # 9.9.3.27
_COMBINED_UPDATES = (1, 2)  # 9.9.3.14
_ONE_MINUTE = b"\x21"  # 9.9.3.16
_SMS, _CP_DATA, _CP_ERROR = 9, 0x01, 0x10  # 24.011 8.1.3


class EpsMobility(Mobility[EpsSessions]):
    REGISTRATION = Attach
    INITIAL = _INITIAL
    DEREGISTRATION_ANSWER = Kind.DETACH_ACCEPT

    def _context_for(self, header: Header) -> SecurityContext | None:
        # The short MAC of a stranger's SERVICE REQUEST would be right once in 65536 tries.
        if header is Header.SERVICE_REQUEST and not (self._link.s_tmsi or self._link.security):
            return None
        return super()._context_for(header)

    def _take(self, plain: bytes, header: Header, verified: SecurityContext | None) -> Message | None:
        if header is not Header.SERVICE_REQUEST:
            return super()._take(plain, header, verified)
        self._link.note(Direction.UPLINK, plain)
        self._service_request(verified, b"")
        return None

    def _dispatch(self, message: Message, verified: SecurityContext | None) -> Message | None:
        if message.protocol != messages.ESM:
            return super()._dispatch(message, verified)
        if message.kind is Kind.ESM_STATUS:
            self._note_status(EsmCause.words(message.number("ESMCause")))
        elif self.registration is None:
            self._subscriber.sessions.receive(self._link, message)
        elif message.kind is Kind.ESM_INFORMATION_RESPONSE:
            self._registration_answer(message)
        else:
            self._link.send(sessions.rejection(message, EsmCause.MESSAGE_TYPE_NOT_COMPATIBLE_WITH_STATE))
        return None

    def _handle(self, message: Message, verified: SecurityContext | None) -> bool:
        match message.kind:
            case Kind.ATTACH_REQUEST:
                self._registration_request(message, verified)
            case Kind.TRACKING_AREA_UPDATE_REQUEST:
                self._update_request(message, verified)
            case Kind.EXTENDED_SERVICE_REQUEST | Kind.CONTROL_PLANE_SERVICE_REQUEST:
                self._extended_service_request(message, verified)
            case Kind.DETACH_REQUEST:
                detach_type = message.number("EPSDetachType")
                only_from = "circuit-switched services" if detach_type == elements.IMSI_DETACH else None
                self._deregistration_request(verified, detach_type, Kind.DETACH_ACCEPT, only_from)
            case Kind.UPLINK_NAS_TRANSPORT:
                self._short_message(message["NASContainer"])
            case Kind.TRACKING_AREA_UPDATE_COMPLETE:
                pass  # we allocate no identity in an update, so nothing waits for it
            case _:
                return False
        return True

    def _why_not_registered(self) -> MmCause | None:
        no_bearer = None if self._subscriber.sessions.active else MmCause.NO_EPS_BEARER_CONTEXT_ACTIVATED
        return super()._why_not_registered() or no_bearer

    def _update_request(self, request: Message, verified: SecurityContext | None) -> None:
        if not self._resume(verified, Kind.TRACKING_AREA_UPDATE_REJECT, request["EPSBearerCtxtStat"]):
            return
        self._status.log("accepting a tracking area update")
        combined = request.number("EPSUpdateType") & 7 in _COMBINED_UPDATES
        accept = downlink(
            Kind.TRACKING_AREA_UPDATE_ACCEPT,
            EPSUpdateResult=elements.TA_AND_LA_UPDATED if combined else elements.TA_UPDATED,
            T3412=TIMER_OFF,
            TAIList=self._network.tai_list,
            EPSBearerCtxtStat=bearer_status(self._subscriber.sessions.granted),
            LAI=elements.location_area(self._network.plmn) if combined else None,
        )
        self._accept_with_bearers(accept)

    def _service_request(self, verified: SecurityContext | None, status: bytes) -> None:
        """Setting up the bearers is the answer, so a repeated request needs none."""
        if self._resume(verified, Common.SERVICE_REJECT, status) and not self._link.has_context:
            self._status.log("accepting a service request")
            self._link.set_up_context(self._subscriber.sessions.active, None)

    def _extended_service_request(self, request: Message, verified: SecurityContext | None) -> None:
        if request.number("ServiceType") in _PACKET_SERVICES:
            self._service_request(verified, request["EPSBearerCtxtStat"])
        elif self._resume(verified, Common.SERVICE_REJECT, b""):
            self._status.log("refusing a service request for CS fallback or for data on the control plane")
            if request.kind is Kind.EXTENDED_SERVICE_REQUEST:
                cause, wait = MmCause.CS_SERVICE_TEMPORARILY_NOT_AVAILABLE, _ONE_MINUTE
            else:
                cause, wait = MmCause.MESSAGE_TYPE_NOT_IMPLEMENTED, None
            self._link.send(downlink(Common.SERVICE_REJECT, Cause=cause.octet, T3442=wait))
            if not self._link.has_context:
                self._link.release()

    def _short_message(self, container: bytes) -> None:
        """There is no SMS centre, and CP-ERROR tells the UE so at once (24.011 7.2.3)."""
        if len(container) >= 2 and container[0] & 0xF == _SMS and container[1] == _CP_DATA:
            self._status.log("refusing a short message")
            error = bytes([container[0] ^ 0x80, _CP_ERROR, MmCause.NETWORK_FAILURE])
            self._link.send(downlink(Kind.DOWNLINK_NAS_TRANSPORT, NASContainer=error))
