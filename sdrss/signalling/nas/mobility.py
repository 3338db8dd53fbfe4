"""How the network answers a UE's mobility management on one connection (4.4.4.3, 5.5, 5.6 of 24.301 and 24.501)."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Generic

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.nas.admission import reject_registration
from sdrss.signalling.nas.contexts import Network, S, Subscriber
from sdrss.signalling.nas.elements import SWITCH_OFF, MmCause
from sdrss.signalling.nas.link import Link
from sdrss.signalling.nas.messages import TEST_CONTROL, Common, Message, MessageType
from sdrss.signalling.nas.protection import Header, SecurityContext
from sdrss.signalling.nas.registration import Registration

_BEFORE_SECURITY = {
    Common.IDENTITY_RESPONSE,
    Common.AUTHENTICATION_RESPONSE,
    Common.AUTHENTICATION_FAILURE,
    Common.SECURITY_MODE_REJECT,
}
_REGISTRATION_ANSWERS = {*_BEFORE_SECURITY, Common.SECURITY_MODE_COMPLETE, Common.ACTIVATE_TEST_MODE_COMPLETE}


class Mobility(ABC, Generic[S]):
    """`verified`, wherever it comes, is the context whose integrity check the message passed, if it did."""

    REGISTRATION: type[Registration[S]]
    INITIAL: Mapping[MessageType | None, MessageType]  # these may open a connection unciphered; each has its reject
    DEREGISTRATION_ANSWER: MessageType  # the UE's, to our request

    def __init__(self, link: Link, network: Network, subscriber: Subscriber[S]) -> None:
        self.registration: Registration[S] | None = None  # while one is under way
        self._link = link
        self._network = network
        self._system = network.system
        self._status = network.status
        self._subscriber = subscriber

    def receive(self, pdu: bytes) -> Message | None:
        """Gives back a protected message that is not for this layer: an answer to the test's own requests."""
        link = self._link
        header = self._system.context.header_of(pdu)
        context = self._context_for(header)
        plain = context.verify(pdu) if context else None
        if plain is None:
            if link.security or header.is_ciphered:
                self._status.log("discarding a NAS message that fails the integrity check")
                return None
            context, plain = None, self._system.context.readable(pdu)
        elif link.admitted is None:
            link.admitted = True
        return self._take(plain, header, context)

    @abstractmethod
    def _handle(self, message: Message, verified: SecurityContext | None) -> bool:
        """Act on a whole message that only this system has. False if we do not implement it."""

    def _context_for(self, header: Header) -> SecurityContext | None:
        if header is Header.CIPHERED_NEW_CONTEXT and self.registration:
            return self.registration.admission.context
        return self._subscriber.security

    def _take(self, plain: bytes, header: Header, verified: SecurityContext | None) -> Message | None:
        self._link.note(Direction.UPLINK, plain)
        message = self._system.codec.decode(plain, Direction.UPLINK)
        if message is None or not self._is_acceptable(message, header):
            self._status.log("discarding a NAS message that is unreadable or not protected as it must be")
            return None
        return self._dispatch(message, verified)

    def _is_acceptable(self, message: Message, header: Header) -> bool:
        if message.kind is Common.SECURITY_MODE_COMPLETE:
            return header is Header.CIPHERED_NEW_CONTEXT
        if message.kind in self.INITIAL:
            return True
        return header.is_ciphered if self._link.security else message.kind in _BEFORE_SECURITY

    def _dispatch(self, message: Message, verified: SecurityContext | None) -> Message | None:
        if message.kind is self._system.status:  # never answered, or two ends could go on for ever
            self._note_status(MmCause.words(message.number("Cause")))
        elif not message.intact:
            self._malformed(message)
        elif message.kind in _REGISTRATION_ANSWERS or message.kind is self._system.registration_complete:
            self._registration_answer(message)
        elif message.kind is self.DEREGISTRATION_ANSWER or message.protocol == TEST_CONTROL:
            return message
        elif not self._handle(message, verified):
            self._refuse(self._system.status, MmCause.MESSAGE_TYPE_NOT_IMPLEMENTED)
        return None

    def _refuse(self, answer: MessageType, cause: MmCause) -> None:
        self._link.send(self._system.codec.downlink(answer, Cause=cause.octet))

    def _note_status(self, cause: str) -> None:
        self._status.log(f"the UE objects to a NAS message of ours ({cause})")

    def _malformed(self, message: Message) -> None:
        """24.301 7.5.1, 5.5.1.2.7 b."""
        self._status.complain("a NAS message from the UE is cut short: look at it in the trace (--pcap)")
        answer = self.INITIAL.get(message.kind, self._system.status)
        self._refuse(answer, MmCause.INVALID_MANDATORY_INFORMATION)
        if answer is not self._system.status:
            self._link.release()

    def _registration_request(self, request: Message, verified: SecurityContext | None) -> None:
        link = self._link
        if self.registration and self.registration.admission.request.plain == request.plain:
            link.repeat(self._system.registration_complete)  # 24.301 5.5.1.2.7 d and e
            return
        self._status.log(f"a UE asks to {self._system.words.register}")
        if verified:
            self._subscriber.deregister()
        if link.security:
            # AS security may already rest on the old keys, and only a new connection starts it afresh.
            self._status.log("the UE has started over in the middle of a connection: making it connect again")
            reject_registration(link, self._system, self._system.try_again)
            return
        link.stop_waiting()
        self.registration = self.REGISTRATION(link, self._network, self._subscriber, request)
        self.registration.admission.start(verified is not None, self._subscriber.security)

    def _registration_answer(self, message: Message) -> None:
        if self.registration:
            self.registration.receive(message)
            if self.registration.complete:
                self.registration = None

    def _resume(self, verified: SecurityContext | None, reject: MessageType, bearer_status: bytes) -> bool:
        """Take up a registered UE's context. Any other UE is rejected in a way that makes it register."""
        link, words = self._link, self._system.words
        cause: MmCause | None = MmCause.UE_IDENTITY_CANNOT_BE_DERIVED
        if verified:
            link.security, link.as_key = verified, verified.as_key()
            self._subscriber.sessions.synchronise(link, bearer_status)
            cause = self._why_not_registered()
        if cause is None:
            return True
        if verified:
            self._subscriber.deregister()
        self._status.log(
            f"a UE that is not {words.registered} here gets {reject.words} ({MmCause.words(cause)}) "
            f"and must {words.register}"
        )
        self._refuse(reject, cause)
        link.release()
        return False

    def _why_not_registered(self) -> MmCause | None:
        return None if self._subscriber.registered and not self.registration else MmCause.IMPLICITLY_DETACHED

    def _accept_with_bearers(self, accept: bytes) -> None:
        """Whether or not the UE asked for them, since the test has downlink data waiting (24.301 5.5.3.2.4)."""
        if self._link.has_context:
            self._link.send(accept)
        else:
            self._link.set_up_context(self._subscriber.sessions.active, accept)

    def _deregistration_request(
        self, verified: SecurityContext | None, request_type: int, accept: MessageType, only_from: str | None
    ) -> None:
        """`only_from` names what the UE leaves if it stays with us. An unverified request changes nothing (4.4.4.3)."""
        link, switched_off = self._link, request_type & SWITCH_OFF
        left = f"the UE has {self._system.words.deregistered}"
        if verified:
            link.security = verified
        if not switched_off:
            link.send(self._system.codec.downlink(accept))
        if only_from and link.has_context:
            self._status.log(f"{left} from {only_from} only")
            return
        if verified and not only_from:
            self._subscriber.deregister()
            self._status.complain("the UE was switched off" if switched_off else f"{left} of its own accord")
        link.release()
