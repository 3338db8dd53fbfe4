"""The network's session management (24.301 clause 6): a default bearer for each PDN connection asked for."""

from functools import partial

from sdrss.signalling.lte.nas.elements import EsmCause
from sdrss.signalling.lte.nas.messages import Kind, downlink
from sdrss.signalling.nas.commands import ReleaseBearer, SetUpBearer
from sdrss.signalling.nas.elements import INITIAL_REQUEST, PDN_TYPES, apn_words
from sdrss.signalling.nas.link import Link, Timer
from sdrss.signalling.nas.messages import Message, MessageType
from sdrss.signalling.nas.sessions import MOST_BEARERS, PTIS, Bearer, Sessions, address, apn_or_default

T3485 = T3495 = Timer(8000, 5)

_BEARERS = range(5, 5 + MOST_BEARERS)
_QOS = bytes([9])  # QCI 9: no guaranteed rate
_PDN_TYPES = {number: name for name, number in PDN_TYPES.items()} | {4: "ipv6"}  # 9.9.4.10
_HANDOVER, _INITIAL = 2, (INITIAL_REQUEST, 3)  # 24.008 10.5.6.17; before release 16, 3 is read as 1
_ACTIVATED, _DEACTIVATED = Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT, Kind.DEACTIVATE_EPS_BEARER_CONTEXT_ACCEPT
_REJECTS: dict[MessageType | None, Kind] = {
    Kind.PDN_CONNECTIVITY_REQUEST: Kind.PDN_CONNECTIVITY_REJECT,
    Kind.PDN_DISCONNECT_REQUEST: Kind.PDN_DISCONNECT_REJECT,
    Kind.BEARER_RESOURCE_ALLOCATION_REQUEST: Kind.BEARER_RESOURCE_ALLOCATION_REJECT,
    Kind.BEARER_RESOURCE_MODIFICATION_REQUEST: Kind.BEARER_RESOURCE_MODIFICATION_REJECT,
}


def rejection(request: Message, cause: EsmCause) -> bytes:
    """The reject that belongs to a request; for any other message, ESM STATUS."""
    if request.kind in _REJECTS:
        return downlink(_REJECTS[request.kind], pti=request.pti, ESMCause=cause.octet)
    return downlink(Kind.ESM_STATUS, bearer=request.bearer, pti=request.pti, ESMCause=cause.octet)


class EpsSessions(Sessions):
    def objection(self, request: Message) -> EsmCause | None:
        """Why a PDN CONNECTIVITY REQUEST cannot be granted."""
        if cause := _header_fault(request):
            return cause
        if request.number("PDNType") & 7 not in _PDN_TYPES:
            return EsmCause.UNKNOWN_PDN_TYPE
        if (request_type := request.number("RequestType") & 7) not in _INITIAL:
            is_handover = request_type == _HANDOVER
            return EsmCause.PDN_CONNECTION_DOES_NOT_EXIST if is_handover else EsmCause.SERVICE_OPTION_NOT_SUPPORTED
        return EsmCause.MAXIMUM_NUMBER_OF_EPS_BEARERS_REACHED if len(self._bearers) == len(_BEARERS) else None

    def grant(self, request: Message, apn: bytes) -> tuple[int, bytes]:
        """The new bearer, and its ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST."""
        ebi = next(each for each in _BEARERS if each not in self._bearers)
        self._bearers[ebi] = Bearer(request)
        apn = apn_or_default(apn)
        pdn_type = _PDN_TYPES[request.number("PDNType") & 7]
        self._status.log(f"granting EPS bearer {ebi} for {pdn_type} and the APN {apn_words(apn)}")
        return ebi, downlink(
            Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST,
            bearer=ebi,
            pti=request.pti,
            EPSQoS=_QOS,
            APN=apn,
            PDNAddr=address(pdn_type, ebi),
        )

    def confirm(self, answer: Message) -> bool:
        """Whether the answer accepts a bearer that was granted."""
        accepted = answer.kind is _ACTIVATED and answer.bearer in self._bearers
        if accepted:
            self._bearers[answer.bearer].active = True
        return accepted

    def receive(self, link: Link, message: Message) -> None:
        """Any ESM message from a registered UE whose bearers are set up."""
        match message.kind:
            case Kind.PDN_CONNECTIVITY_REQUEST:
                self._connect(link, message)
            case Kind.PDN_DISCONNECT_REQUEST:
                self._disconnect(link, message)
            case Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT | Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REJECT:
                if link.answered(_ACTIVATED, message.bearer) and not self.confirm(message):
                    self._status.log(f"the UE refused EPS bearer {message.bearer}")
                    self._drop(link, message.bearer)
            case Kind.DEACTIVATE_EPS_BEARER_CONTEXT_ACCEPT:
                if link.answered(_DEACTIVATED, message.bearer):
                    del self._bearers[message.bearer]
            case Kind.BEARER_RESOURCE_ALLOCATION_REQUEST | Kind.BEARER_RESOURCE_MODIFICATION_REQUEST:
                self._reject(link, message, _header_fault(message) or EsmCause.SERVICE_OPTION_NOT_SUPPORTED)
            case Kind.ESM_INFORMATION_RESPONSE:
                pass  # the answer to a retransmission
            case _:
                self._reject(link, message, EsmCause.MESSAGE_TYPE_NOT_IMPLEMENTED)

    def _connect(self, link: Link, request: Message) -> None:
        if self._is_repeated(link, request, _ACTIVATED):
            return
        if cause := self.objection(request):
            self._reject(link, request, cause)
            return
        ebi, activation = self.grant(request, request["APN"])
        link.command(SetUpBearer(ebi, link.seal(activation)))
        link.expect(_ACTIVATED, T3485, partial(link.send, activation), partial(self._drop, link, ebi), ebi)

    def _disconnect(self, link: Link, request: Message) -> None:
        if self._is_repeated(link, request, _DEACTIVATED):
            return
        ebi = request.number("LinkedEPSBearerId")
        if cause := _header_fault(request):
            self._reject(link, request, cause)
        elif ebi not in self.active:
            self._reject(link, request, EsmCause.INVALID_EPS_BEARER_IDENTITY)
        elif len(self.active) == 1:
            self._reject(link, request, EsmCause.LAST_PDN_DISCONNECTION_NOT_ALLOWED)
        else:
            self._status.log(f"the UE gives up EPS bearer {ebi}")
            self._bearers[ebi] = Bearer(request, leaving=True)
            reason = EsmCause.REGULAR_DEACTIVATION.octet
            order = downlink(Kind.DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST, bearer=ebi, pti=request.pti, ESMCause=reason)
            link.command(ReleaseBearer(ebi, link.seal(order)))
            link.expect(_DEACTIVATED, T3495, partial(link.send, order), partial(self._forget, ebi), ebi)

    def _is_repeated(self, link: Link, request: Message, answer: Kind) -> bool:
        """If so, our reply is sent again (6.5.1.6 a)."""
        for ebi, bearer in self._bearers.items():
            if not bearer.active and bearer.request.plain == request.plain:
                link.repeat(answer, ebi)
                return True
        return False

    def _reject(self, link: Link, request: Message, cause: EsmCause) -> None:
        name = request.kind.words if request.kind else "an ESM message"
        self._status.log(f"refusing {name} ({EsmCause.words(cause)})")
        link.send(rejection(request, cause))


def _header_fault(request: Message) -> EsmCause | None:
    """7.3 and 7.5.3, in their order of precedence."""
    if request.pti not in PTIS:
        return EsmCause.INVALID_PTI_VALUE
    if request.bearer:
        return EsmCause.INVALID_EPS_BEARER_IDENTITY
    return None if request.intact else EsmCause.INVALID_MANDATORY_INFORMATION
