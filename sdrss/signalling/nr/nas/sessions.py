"""The network's session management (24.501 clause 6): one QoS flow for each PDU session asked for."""

from functools import partial

from sdrss.signalling.nas.commands import ReleaseBearer, SetUpBearer
from sdrss.signalling.nas.elements import INITIAL_REQUEST, PDN_TYPES, apn_words
from sdrss.signalling.nas.link import Link, Status, Timer
from sdrss.signalling.nas.messages import Message, MessageType
from sdrss.signalling.nas.sessions import MOST_BEARERS, PTIS, Bearer, Sessions, address, apn_or_default
from sdrss.signalling.nr.nas import elements
from sdrss.signalling.nr.nas.elements import QFI, SmCause
from sdrss.signalling.nr.nas.messages import Kind, downlink

T3592 = Timer(16_000, 5)

_IDENTITIES = range(1, 16)
_EMBB = b"\x01"  # the slice for a UE that asks for none
_TYPES = PDN_TYPES | {"unstructured": 4, "ethernet": 5}  # 9.11.4.11
_TYPE_NAMES = {number: name for name, number in _TYPES.items()} | {0: "ipv4v6", 6: "ipv4v6"}
_SSC_MODES = (1, 2, 3)
_EXISTING_SESSION = 2  # as a request type (9.11.3.47)
# The default rule, of the lowest precedence (9.11.4.13). Its filter matches all; an unstructured session has none.
_QOS_RULE = bytes.fromhex("01 0006 31 310101 ff") + bytes([QFI])
_UNSTRUCTURED_QOS_RULE = bytes.fromhex("01 0003 30 ff") + bytes([QFI])
_QOS_FLOW = bytes([QFI]) + bytes.fromhex("20 41 010109")  # 5QI 9: no guaranteed rate (9.11.4.12)
_AMBR = 2 * bytes.fromhex("0b 0014")  # 20 Gbit/s each way, so that it limits no test (9.11.4.14)
_RELEASED = Kind.PDU_SESSION_RELEASE_COMPLETE
_REJECTS: dict[MessageType | None, Kind] = {
    Kind.PDU_SESSION_ESTABLISHMENT_REQUEST: Kind.PDU_SESSION_ESTABLISHMENT_REJECT,
    Kind.PDU_SESSION_MODIFICATION_REQUEST: Kind.PDU_SESSION_MODIFICATION_REJECT,
    Kind.PDU_SESSION_RELEASE_REQUEST: Kind.PDU_SESSION_RELEASE_REJECT,
}


class PduSessions(Sessions):
    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.slices = [_EMBB]  # the allowed NSSAI

    def allow(self, requested_nssai: bytes) -> None:
        """Every slice that the UE asks for."""
        self.slices = elements.slices_in(requested_nssai) or self.slices

    def receive(self, link: Link, message: Message, transport: Message) -> None:
        """Any 5GSM message but a status from a registered UE, with the UL NAS TRANSPORT that carried it."""
        if message.kind is _RELEASED:
            if link.answered(_RELEASED, message.bearer):
                self._forget(message.bearer)
        elif cause := self._objection(message, transport):
            name = message.kind.words if message.kind else "a 5GSM message"
            self._status.log(f"refusing {name} ({SmCause.words(cause)})")
            link.send(_answer(message, _REJECTS.get(message.kind, Kind.SM_STATUS), Cause=cause.octet))
        elif message.kind is Kind.PDU_SESSION_ESTABLISHMENT_REQUEST:
            self._establish(link, message, transport)
        else:
            self._release(link, message)

    def _objection(self, message: Message, transport: Message) -> SmCause | None:
        """7.3, 7.4 and 7.5.3 come first."""
        if message.kind not in _REJECTS:
            return SmCause.MESSAGE_TYPE_NOT_IMPLEMENTED
        if message.pti not in PTIS:
            return SmCause.INVALID_PTI_VALUE
        is_new = message.kind is Kind.PDU_SESSION_ESTABLISHMENT_REQUEST
        if message.bearer not in (_IDENTITIES if is_new else self._bearers):
            return SmCause.INVALID_PDU_SESSION_IDENTITY
        if not message.intact:
            return SmCause.INVALID_MANDATORY_INFORMATION
        if not is_new:
            return None if message.kind is Kind.PDU_SESSION_RELEASE_REQUEST else SmCause.SERVICE_OPTION_NOT_SUPPORTED
        if _type_of(message) is None:
            return SmCause.UNKNOWN_PDU_SESSION_TYPE
        if (request_type := transport.number("RequestType") & 7) > INITIAL_REQUEST:
            is_transfer = request_type == _EXISTING_SESSION
            return SmCause.PDU_SESSION_DOES_NOT_EXIST if is_transfer else SmCause.SERVICE_OPTION_NOT_SUPPORTED
        return SmCause.INSUFFICIENT_RESOURCES if len({*self._bearers, message.bearer}) > MOST_BEARERS else None

    def _establish(self, link: Link, request: Message, transport: Message) -> None:
        """The UE does not answer the accept, so the session is active at once."""
        identity, dnn = request.bearer, apn_or_default(transport["DNN"])
        accept = self._acceptance(request, dnn, transport["SNSSAI"])
        if old := self._bearers.get(identity):
            if old.request.plain == request.plain:  # T3580 has run out
                link.send(accept)
                return
            if link.answered(_RELEASED, identity):
                self._forget(identity)
            else:  # the UE has given it up without telling us
                self._drop(link, identity)
        self._status.log(f"granting PDU session {identity} for {_type_of(request)} and the DNN {apn_words(dnn)}")
        self._bearers[identity] = Bearer(request, active=True)
        link.command(SetUpBearer(identity, link.seal(accept)))

    def _acceptance(self, request: Message, dnn: bytes, s_nssai: bytes) -> bytes:
        session_type, ssc_mode = _type_of(request), request.number("SSCMode") & 7
        assert session_type is not None  # or there was an objection
        return _answer(
            request,
            Kind.PDU_SESSION_ESTABLISHMENT_ACCEPT,
            SSCMode=ssc_mode if ssc_mode in _SSC_MODES else _SSC_MODES[0],
            PDUSessType=_TYPES[session_type],
            QoSRules=_UNSTRUCTURED_QOS_RULE if session_type == "unstructured" else _QOS_RULE,
            SessAMBR=_AMBR,
            PDUAddress=address(session_type, request.bearer) if session_type in PDN_TYPES else None,
            SNSSAI=s_nssai if s_nssai in self.slices else self.slices[0],
            QoSFlowDesc=_QOS_FLOW,
            DNN=dnn,
        )

    def _release(self, link: Link, request: Message) -> None:
        identity = request.bearer
        if self._bearers[identity].leaving:
            link.repeat(_RELEASED, identity)
            return
        self._status.log(f"the UE gives up PDU session {identity}")
        self._bearers[identity] = Bearer(request, leaving=True)
        order = _answer(request, Kind.PDU_SESSION_RELEASE_COMMAND, Cause=SmCause.REGULAR_DEACTIVATION.octet)
        link.command(ReleaseBearer(identity, link.seal(order)))
        link.expect(_RELEASED, T3592, partial(link.send, order), partial(self._forget, identity), identity)


def _type_of(request: Message) -> str | None:
    return _TYPE_NAMES.get(request.number("PDUSessType") & 7) if request["PDUSessType"] else "ipv4"


def _answer(request: Message, kind: Kind, **values: bytes | int | None) -> bytes:
    """In its DL NAS TRANSPORT."""
    return downlink(
        Kind.DL_NAS_TRANSPORT,
        PayloadContainerType=elements.N1_SM_INFORMATION,
        PayloadContainer=downlink(kind, bearer=request.bearer, pti=request.pti, **values),
        PDUSessID=bytes([request.bearer]),
    )
