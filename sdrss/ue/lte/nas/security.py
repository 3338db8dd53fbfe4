"""The UE's side of authentication, security mode control and message protection (24.301 4.4, 5.4.2, 5.4.3)."""

from functools import partial

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.lte.nas import elements, messages, protection
from sdrss.signalling.lte.nas.elements import EmmCause
from sdrss.signalling.lte.nas.messages import Kind, Message
from sdrss.signalling.lte.nas.protection import Header, SecurityContext
from sdrss.signalling.security import keys
from sdrss.signalling.security.aka import SEPARATION_BIT, Card, Refusal

uplink = partial(messages.encode, direction=Direction.UPLINK)

NETWORK_CAPABILITY = b"\xa0\x20"  # EEA0 and EEA2; EIA2 (9.9.3.34)

_BEFORE_SECURITY = {  # 4.4.4.2
    Kind.IDENTITY_REQUEST,
    Kind.AUTHENTICATION_REQUEST,
    Kind.AUTHENTICATION_REJECT,
    Kind.ATTACH_REJECT,
    Kind.DETACH_ACCEPT,
    Kind.TRACKING_AREA_UPDATE_REJECT,
    Kind.SERVICE_REJECT,
}


class Security:
    def __init__(self, card: Card) -> None:
        self.current: SecurityContext | None = None
        self.k_enb: bytes | None = None
        self._card = card
        self._partial: SecurityContext | None = None  # from authentication, until it is taken into use
        self._last_answer = b"", b""  # RAND, and the response to it
        self._established = False

    @property
    def ksi(self) -> int:
        return self.current.ksi if self.current else elements.NO_KEY

    def forget(self) -> None:
        self.current = self._partial = None

    def end_connection(self) -> None:
        self._established = False
        self._last_answer = b"", b""
        self._partial = self.k_enb = None

    def protect(self, plain: bytes, *, cipher: bool = True) -> bytes:
        if self.current is None:
            return plain
        return self.current.protect(plain, Header.CIPHERED if cipher and self._established else Header.INTEGRITY)

    def derive_k_enb(self) -> None:
        """From the message just sent."""
        self.k_enb = self.current.k_enb() if self.current else None

    def unprotect(self, pdu: bytes) -> Message | None:
        """None if it is to be discarded. SECURITY MODE COMMAND goes to `take_into_use` instead."""
        header = protection.header_of(pdu)
        if header is Header.PLAIN:
            message = messages.decode(pdu, Direction.DOWNLINK)
            return message if message and message.kind in _BEFORE_SECURITY and not self._established else None
        plain = self.current.verify(pdu) if self.current and header is Header.CIPHERED else None
        if plain is None:
            return None
        self._established = True
        return messages.decode(plain, Direction.DOWNLINK)

    def authenticate(self, request: Message, plmn: bytes) -> bytes:
        """The plain answer."""
        rand = request["RAND"]
        if rand == self._last_answer[0]:  # the USIM would take a retransmission for a replay (5.4.2.3)
            return self._last_answer[1]
        result = self._card.authenticate(rand, request["AUTN"])
        if isinstance(result, Refusal):
            cause = EmmCause.SYNCH_FAILURE if result.auts else EmmCause.MAC_FAILURE
            return uplink(Kind.AUTHENTICATION_FAILURE, EMMCause=cause.octet, AUTS=result.auts)
        if not result.amf & SEPARATION_BIT:
            return uplink(Kind.AUTHENTICATION_FAILURE, EMMCause=EmmCause.NON_EPS_AUTHENTICATION_UNACCEPTABLE.octet)
        k_asme = keys.k_asme(result.ck, result.ik, plmn, result.sqn_xor_ak)
        self._partial = SecurityContext(k_asme, request.number("NAS_KSI") & 7, "ue")
        self._last_answer = rand, uplink(Kind.AUTHENTICATION_RESPONSE, RES=result.res)
        return self._last_answer[1]

    def take_into_use(self, pdu: bytes, request: bytes) -> bytes | None:
        """The protected answer to SECURITY MODE COMMAND. `request` is the plain message that opened the procedure."""
        command = messages.decode(protection.readable(pdu), Direction.DOWNLINK)
        if command is None or command.kind is not Kind.SECURITY_MODE_COMMAND:
            return None
        ksi = command.number("NAS_KSI")
        context = next((each for each in (self._partial, self.current) if each and each.ksi == ksi), None)
        if not context or not context.verify(pdu) or command["NASSecAlgo"] != protection.SELECTED_ALGORITHMS:
            return self._reject(EmmCause.SECURITY_MODE_REJECTED)
        if command["UESecCap"] != NETWORK_CAPABILITY:
            return self._reject(EmmCause.UE_SECURITY_CAPABILITIES_MISMATCH)
        self.current, self._partial, self._established = context, None, True
        altered = command["HashMME"] not in (b"", keys.hash_mme(request))
        complete = uplink(Kind.SECURITY_MODE_COMPLETE, NASMessage=request if altered else None)
        answer = context.protect(complete, Header.CIPHERED_NEW_CONTEXT)
        self.derive_k_enb()
        return answer

    def _reject(self, cause: EmmCause) -> bytes:
        return self.protect(uplink(Kind.SECURITY_MODE_REJECT, EMMCause=cause.octet))
