"""The UE's session management (24.501 clause 6). Messages go in plain, and out in their UL NAS TRANSPORT."""

from sdrss.signalling.nas.elements import INITIAL_REQUEST, PDN_TYPES, access_point_name
from sdrss.signalling.nas.messages import Message
from sdrss.signalling.nr.nas.elements import N1_SM_INFORMATION, SmCause
from sdrss.signalling.nr.nas.messages import Kind, uplink
from sdrss.ue.nas.sessions import Sessions

FIRST_SESSION = 1

_FULL_RATE = b"\xff\xff"  # of user plane integrity protection (9.11.4.7)
_NEVER_ANSWERED = {
    Kind.PDU_SESSION_ESTABLISHMENT_REJECT,
    Kind.PDU_SESSION_MODIFICATION_REJECT,
    Kind.PDU_SESSION_RELEASE_REJECT,
    Kind.SM_STATUS,
}


class PduSessions(Sessions):
    """A session's identity is also the PTI of its request."""

    def requests(self) -> list[bytes]:
        """For each session that the UE wants and lacks."""
        return [self._request(identity, dnn) for identity, dnn in self._wanted.items() if identity not in self.bearers]

    def receive(self, message: Message) -> list[bytes]:
        if message.kind in _NEVER_ANSWERED:
            return []
        if message.kind is Kind.PDU_SESSION_RELEASE_COMMAND:
            self.bearers.discard(message.bearer)
            return [_answer(message, Kind.PDU_SESSION_RELEASE_COMPLETE)]
        if message.kind is not Kind.PDU_SESSION_ESTABLISHMENT_ACCEPT:
            cause = SmCause.MESSAGE_TYPE_NOT_IMPLEMENTED
        elif message.pti != message.bearer or message.bearer not in self._wanted:
            cause = SmCause.PTI_MISMATCH
        elif not message.intact:
            cause = SmCause.INVALID_MANDATORY_INFORMATION
        else:
            self.bearers.add(message.bearer)
            return []
        return [_answer(message, Kind.SM_STATUS, Cause=cause.octet)]

    @property
    def _wanted(self) -> dict[int, str | None]:
        second = self._behaviour.second_apn
        return {FIRST_SESSION: self._behaviour.apn} | ({FIRST_SESSION + 1: second} if second else {})

    def _request(self, identity: int, dnn: str | None) -> bytes:
        request = uplink(
            Kind.PDU_SESSION_ESTABLISHMENT_REQUEST,
            bearer=identity,
            pti=identity,
            IntegrityProtMaxDataRate=_FULL_RATE,
            PDUSessType=PDN_TYPES[self._behaviour.pdn_type],
        )
        return transport(request, identity, RequestType=INITIAL_REQUEST, DNN=access_point_name(dnn) if dnn else None)


def transport(payload: bytes, identity: int, **values: bytes | int | None) -> bytes:
    return uplink(
        Kind.UL_NAS_TRANSPORT,
        PayloadContainerType=N1_SM_INFORMATION,
        PayloadContainer=payload,
        PDUSessID=bytes([identity]),
        **values,
    )


def _answer(message: Message, kind: Kind, **values: bytes) -> bytes:
    return transport(uplink(kind, bearer=message.bearer, pti=message.pti, **values), message.bearer)
