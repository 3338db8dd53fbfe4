"""How the network answers a UE's EMM requests (24.301 4.4.4.3, 5.5, 5.6) on one connection."""

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.lte.nas import elements, messages, protection, sessions
from sdrss.signalling.lte.nas.admission import reject_attach
from sdrss.signalling.lte.nas.attach import Attach
from sdrss.signalling.lte.nas.contexts import Network, Subscriber
from sdrss.signalling.lte.nas.elements import EmmCause, EsmCause
from sdrss.signalling.lte.nas.link import Link, downlink
from sdrss.signalling.lte.nas.messages import Kind, Message
from sdrss.signalling.lte.nas.protection import Header, SecurityContext

_INITIAL = {  # these may open a connection, so they need not be ciphered (4.4.5); each has its reject
    Kind.ATTACH_REQUEST: Kind.ATTACH_REJECT,
    Kind.TRACKING_AREA_UPDATE_REQUEST: Kind.TRACKING_AREA_UPDATE_REJECT,
    Kind.EXTENDED_SERVICE_REQUEST: Kind.SERVICE_REJECT,
    Kind.CONTROL_PLANE_SERVICE_REQUEST: Kind.SERVICE_REJECT,
    Kind.DETACH_REQUEST: Kind.EMM_STATUS,
}
_BEFORE_SECURITY = {
    *_INITIAL,
    Kind.IDENTITY_RESPONSE,
    Kind.AUTHENTICATION_RESPONSE,
    Kind.AUTHENTICATION_FAILURE,
    Kind.SECURITY_MODE_REJECT,
}
_ATTACH_ANSWERS = {
    *_BEFORE_SECURITY - _INITIAL.keys(),
    Kind.SECURITY_MODE_COMPLETE,
    Kind.ESM_INFORMATION_RESPONSE,
    Kind.ACTIVATE_TEST_MODE_COMPLETE,
    Kind.ATTACH_COMPLETE,
}
_PACKET_SERVICES = range(8, 12)  # 9.9.3.27
_COMBINED_UPDATES = (1, 2)  # 9.9.3.14
_ONE_MINUTE = b"\x21"  # 9.9.3.16
_SMS, _CP_DATA, _CP_ERROR = 9, 0x01, 0x10  # 24.011 8.1.3


class Mobility:
    def __init__(self, link: Link, network: Network, subscriber: Subscriber) -> None:
        self.attach: Attach | None = None  # while one is under way
        self._link = link
        self._network = network
        self._status = network.status
        self._subscriber = subscriber

    def receive(self, pdu: bytes) -> Message | None:
        """Gives back a protected message that is not for this layer: an answer to the test's own requests."""
        link = self._link
        header = protection.header_of(pdu)
        context = self._context_for(header)
        plain = context.verify(pdu) if context else None
        if plain is None:
            if link.security or header.is_ciphered:
                self._status.log("discarding a NAS message that fails the integrity check")
                return None
            context, plain = None, protection.readable(pdu)
        elif link.admitted is None:
            link.admitted = True
        link.note(Direction.UPLINK, plain)
        if header is Header.SERVICE_REQUEST:
            self._service_request(context, b"")
            return None
        message = messages.decode(plain, Direction.UPLINK)
        if message is None or not self._is_acceptable(message, header):
            self._status.log("discarding a NAS message that is unreadable or not protected as it must be")
            return None
        return self._dispatch(message, context)

    def _context_for(self, header: Header) -> SecurityContext | None:
        if header is Header.CIPHERED_NEW_CONTEXT and self.attach:
            return self.attach.admission.context
        # The short MAC of a stranger's SERVICE REQUEST would be right once in 65536 tries.
        if header is Header.SERVICE_REQUEST and not (self._link.s_tmsi or self._link.security):
            return None
        return self._subscriber.security

    def _is_acceptable(self, message: Message, header: Header) -> bool:
        if message.kind is Kind.SECURITY_MODE_COMPLETE:
            return header is Header.CIPHERED_NEW_CONTEXT
        if self._link.security:
            return header.is_ciphered or message.kind in _INITIAL
        return message.kind in _BEFORE_SECURITY

    def _dispatch(self, message: Message, verified: SecurityContext | None) -> Message | None:
        match message.kind:
            case Kind.EMM_STATUS | Kind.ESM_STATUS:  # never answered, or two ends could go on for ever
                self._note_status(message)
            case _ if message.protocol == messages.ESM:
                self._session_message(message)
            case _ if not message.intact:
                self._malformed(message)
            case Kind.ATTACH_REQUEST:
                self._attach_request(message, verified)
            case Kind.TRACKING_AREA_UPDATE_REQUEST:
                self._update_request(message, verified)
            case Kind.EXTENDED_SERVICE_REQUEST | Kind.CONTROL_PLANE_SERVICE_REQUEST:
                self._extended_service_request(message, verified)
            case Kind.DETACH_REQUEST:
                self._detach_request(message, verified)
            case Kind.UPLINK_NAS_TRANSPORT:
                self._short_message(message["NASContainer"])
            case kind if kind in _ATTACH_ANSWERS:
                self._attach_answer(message)
            case Kind.DETACH_ACCEPT:
                return message
            case _ if message.protocol == messages.TEST_CONTROL:
                return message
            case Kind.TRACKING_AREA_UPDATE_COMPLETE:
                pass  # we allocate no identity in an update, so nothing waits for it
            case _:
                self._link.send(downlink(Kind.EMM_STATUS, EMMCause=EmmCause.MESSAGE_TYPE_NOT_IMPLEMENTED.octet))
        return None

    def _note_status(self, status: Message) -> None:
        causes, name = (EmmCause, "EMMCause") if status.kind is Kind.EMM_STATUS else (EsmCause, "ESMCause")
        self._status.log(f"the UE objects to a NAS message of ours ({causes.words(status.number(name))})")

    def _session_message(self, message: Message) -> None:
        if self.attach is None:
            self._subscriber.sessions.receive(self._link, message)
        elif message.kind is Kind.ESM_INFORMATION_RESPONSE:
            self._attach_answer(message)
        else:
            self._link.send(sessions.rejection(message, EsmCause.MESSAGE_TYPE_NOT_COMPATIBLE_WITH_STATE))

    def _malformed(self, message: Message) -> None:
        """7.5.1, 5.5.1.2.7 b."""
        self._status.complain("a NAS message from the UE is cut short: look at it in the trace (--pcap)")
        answer = _INITIAL.get(message.kind, Kind.EMM_STATUS) if message.kind else Kind.EMM_STATUS
        self._link.send(downlink(answer, EMMCause=EmmCause.INVALID_MANDATORY_INFORMATION.octet))
        if answer is not Kind.EMM_STATUS:
            self._link.release()

    def _attach_request(self, request: Message, verified: SecurityContext | None) -> None:
        link = self._link
        if self.attach and self.attach.admission.request.plain == request.plain:  # 5.5.1.2.7 d and e
            link.repeat(Kind.ATTACH_COMPLETE)
            return
        self._status.log("a UE asks to attach")
        if verified:
            self._subscriber.deregister()
        if link.security:
            # AS security may already rest on the old keys, and only a new connection starts it afresh.
            self._status.log("the UE has started over in the middle of a connection: making it connect again")
            reject_attach(link, EmmCause.NETWORK_FAILURE)
            return
        link.stop_waiting()
        self.attach = Attach(link, self._network, self._subscriber, request)
        self.attach.admission.start(verified is not None, self._subscriber.security)

    def _attach_answer(self, message: Message) -> None:
        if self.attach:
            self.attach.receive(message)
            if self.attach.complete:
                self.attach = None

    def _resume(self, verified: SecurityContext | None, reject: Kind, bearer_status: bytes) -> bool:
        """Take up a registered UE's context. Any other UE is rejected in a way that makes it attach."""
        link, subscriber = self._link, self._subscriber
        if verified is None:
            cause = EmmCause.UE_IDENTITY_CANNOT_BE_DERIVED
        else:
            link.security = verified
            link.k_enb = verified.k_enb()
            subscriber.sessions.synchronise(link, bearer_status)
            if not subscriber.registered or self.attach:
                cause = EmmCause.IMPLICITLY_DETACHED
            elif not subscriber.sessions.active:
                cause = EmmCause.NO_EPS_BEARER_CONTEXT_ACTIVATED
            else:
                return True
            subscriber.deregister()
        self._status.log(
            f"a UE that is not attached here gets {reject.words} ({EmmCause.words(cause)}) and must attach"
        )
        link.send(downlink(reject, EMMCause=cause.octet))
        link.release()
        return False

    def _update_request(self, request: Message, verified: SecurityContext | None) -> None:
        if not self._resume(verified, Kind.TRACKING_AREA_UPDATE_REJECT, request["EPSBearerCtxtStat"]):
            return
        self._status.log("accepting a tracking area update")
        combined = request.number("EPSUpdateType") & 7 in _COMBINED_UPDATES
        bearers = self._subscriber.sessions.active
        accept = downlink(
            Kind.TRACKING_AREA_UPDATE_ACCEPT,
            EPSUpdateResult=elements.TA_AND_LA_UPDATED if combined else elements.TA_UPDATED,
            T3412=elements.TIMER_OFF,
            TAIList=self._network.tai_list,
            EPSBearerCtxtStat=elements.bearer_status(self._subscriber.sessions.granted),
            LAI=self._network.lai if combined else None,
        )
        if self._link.has_context:
            self._link.send(accept)
        else:  # with or without the active flag, since the test has downlink data waiting (5.5.3.2.4)
            self._link.set_up_context(bearers, accept)

    def _service_request(self, verified: SecurityContext | None, bearer_status: bytes) -> None:
        """Setting up the bearers is the answer, so a repeated request needs none."""
        if self._resume(verified, Kind.SERVICE_REJECT, bearer_status) and not self._link.has_context:
            self._status.log("accepting a service request")
            self._link.set_up_context(self._subscriber.sessions.active, None)

    def _extended_service_request(self, request: Message, verified: SecurityContext | None) -> None:
        if request.number("ServiceType") in _PACKET_SERVICES:
            self._service_request(verified, request["EPSBearerCtxtStat"])
        elif self._resume(verified, Kind.SERVICE_REJECT, b""):
            self._status.log("refusing a service request for CS fallback or for data on the control plane")
            if request.kind is Kind.EXTENDED_SERVICE_REQUEST:
                cause, wait = EmmCause.CS_SERVICE_TEMPORARILY_NOT_AVAILABLE, _ONE_MINUTE
            else:
                cause, wait = EmmCause.MESSAGE_TYPE_NOT_IMPLEMENTED, None
            self._link.send(downlink(Kind.SERVICE_REJECT, EMMCause=cause.octet, T3442=wait))
            if not self._link.has_context:
                self._link.release()

    def _detach_request(self, request: Message, verified: SecurityContext | None) -> None:
        """One that we cannot verify is answered, and leaves the registration alone (4.4.4.3)."""
        link, detach_type = self._link, request.number("EPSDetachType")
        switched_off = detach_type & elements.SWITCH_OFF
        stays = detach_type == elements.IMSI_DETACH
        if verified:
            link.security = verified
        if not switched_off:
            link.send(downlink(Kind.DETACH_ACCEPT))
        if stays and link.has_context:
            self._status.log("the UE has detached from circuit-switched services only")
            return
        if verified and not stays:
            self._subscriber.deregister()
            self._status.complain(
                "the UE was switched off" if switched_off else "the UE has detached of its own accord"
            )
        link.release()

    def _short_message(self, container: bytes) -> None:
        """There is no SMS centre, and CP-ERROR tells the UE so at once (24.011 7.2.3)."""
        if len(container) >= 2 and container[0] & 0xF == _SMS and container[1] == _CP_DATA:
            self._status.log("refusing a short message")
            error = bytes([container[0] ^ 0x80, _CP_ERROR, EmmCause.NETWORK_FAILURE])
            self._link.send(downlink(Kind.DOWNLINK_NAS_TRANSPORT, NASContainer=error))
