"""The network's session management (24.301 clause 6): a default bearer for each PDN connection asked for."""

from dataclasses import dataclass
from functools import partial
from ipaddress import IPv4Address

from sdrss.signalling.lte.nas import elements
from sdrss.signalling.lte.nas.elements import PDN_TYPES, EsmCause
from sdrss.signalling.lte.nas.link import Link, Status, Timer, downlink
from sdrss.signalling.lte.nas.messages import Kind, Message
from sdrss.signalling.nas.commands import ReleaseBearer, SetUpBearer

T3485 = T3495 = Timer(8000, 5)

_BEARERS = range(5, 13)  # every UE has room for eight
_DEFAULT_APN = elements.access_point_name("internet")
_QOS = bytes([9])  # QCI 9: no guaranteed rate
_ADDRESSES = IPv4Address("192.0.2.0")  # RFC 5737: routed nowhere
_PDN_TYPES = {number: name for name, number in PDN_TYPES.items()} | {4: "ipv6"}  # 9.9.4.10
_HANDOVER, _INITIAL = 2, (elements.INITIAL_REQUEST, 3)  # 24.008 10.5.6.17; before release 16, 3 is read as 1
_ACTIVATED, _DEACTIVATED = Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT, Kind.DEACTIVATE_EPS_BEARER_CONTEXT_ACCEPT
_REJECTS = {
    Kind.PDN_CONNECTIVITY_REQUEST: Kind.PDN_CONNECTIVITY_REJECT,
    Kind.PDN_DISCONNECT_REQUEST: Kind.PDN_DISCONNECT_REJECT,
    Kind.BEARER_RESOURCE_ALLOCATION_REQUEST: Kind.BEARER_RESOURCE_ALLOCATION_REJECT,
    Kind.BEARER_RESOURCE_MODIFICATION_REQUEST: Kind.BEARER_RESOURCE_MODIFICATION_REJECT,
}


@dataclass
class _Bearer:
    request: Message  # the latest from the UE: to connect, or to disconnect
    active: bool = False


def rejection(request: Message, cause: EsmCause) -> bytes:
    """The reject that belongs to a request; for any other message, ESM STATUS."""
    if request.kind in _REJECTS:
        return downlink(_REJECTS[request.kind], pti=request.pti, ESMCause=cause.octet)
    return downlink(Kind.ESM_STATUS, ebi=request.ebi, pti=request.pti, ESMCause=cause.octet)


class Sessions:
    def __init__(self, status: Status) -> None:
        self._status = status
        self._bearers: dict[int, _Bearer] = {}

    @property
    def granted(self) -> tuple[int, ...]:
        """The active bearers and those on their way up, the oldest first."""
        return tuple(ebi for ebi, each in self._bearers.items() if each.request.kind is Kind.PDN_CONNECTIVITY_REQUEST)

    @property
    def active(self) -> tuple[int, ...]:
        return tuple(ebi for ebi, bearer in self._bearers.items() if bearer.active)

    def clear(self) -> None:
        self._bearers.clear()

    def abandon_procedures(self) -> None:
        """The connection has ended, and with it each bearer that was on its way up or down."""
        self._bearers = {ebi: self._bearers[ebi] for ebi in self.active}

    def synchronise(self, link: Link, status: bytes) -> None:
        """Follow the EPS bearer context status of a request, if it has one."""
        for ebi in self.active if len(status) >= 2 else ():
            if ebi not in elements.bearers_in(status):
                self._drop(link, ebi)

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
        self._bearers[ebi] = _Bearer(request)
        apn = apn if _is_apn(apn) else _DEFAULT_APN
        pdn_type = _PDN_TYPES[request.number("PDNType") & 7]
        interface_id = b"" if pdn_type == "ipv4" else ebi.to_bytes(8)
        ipv4 = b"" if pdn_type == "ipv6" else (_ADDRESSES + ebi).packed
        self._status.log(f"granting EPS bearer {ebi} for {pdn_type} and the APN {elements.apn_words(apn)}")
        return ebi, downlink(
            Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST,
            ebi=ebi,
            pti=request.pti,
            EPSQoS=_QOS,
            APN=apn,
            PDNAddr=bytes([PDN_TYPES[pdn_type]]) + interface_id + ipv4,
        )

    def confirm(self, answer: Message) -> bool:
        """Whether the answer accepts a bearer that was granted."""
        accepted = answer.kind is _ACTIVATED and answer.ebi in self._bearers
        if accepted:
            self._bearers[answer.ebi].active = True
        return accepted

    def receive(self, link: Link, message: Message) -> None:
        """Any ESM message from a registered UE whose bearers are set up."""
        match message.kind:
            case Kind.PDN_CONNECTIVITY_REQUEST:
                self._connect(link, message)
            case Kind.PDN_DISCONNECT_REQUEST:
                self._disconnect(link, message)
            case Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT | Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REJECT:
                if link.answered(_ACTIVATED, message.ebi) and not self.confirm(message):
                    self._status.log(f"the UE refused EPS bearer {message.ebi}")
                    self._drop(link, message.ebi)
            case Kind.DEACTIVATE_EPS_BEARER_CONTEXT_ACCEPT:
                if link.answered(_DEACTIVATED, message.ebi):
                    del self._bearers[message.ebi]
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
            self._bearers[ebi] = _Bearer(request)
            reason = EsmCause.REGULAR_DEACTIVATION.octet
            order = downlink(Kind.DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST, ebi=ebi, pti=request.pti, ESMCause=reason)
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

    def _drop(self, link: Link, ebi: int) -> None:
        self._forget(ebi)
        if link.has_context:
            link.command(ReleaseBearer(ebi, None))

    def _forget(self, ebi: int) -> None:
        del self._bearers[ebi]


def _header_fault(request: Message) -> EsmCause | None:
    """7.3 and 7.5.3, in their order of precedence."""
    if not 1 <= request.pti <= 254:
        return EsmCause.INVALID_PTI_VALUE
    if request.ebi:
        return EsmCause.INVALID_EPS_BEARER_IDENTITY
    return None if request.intact else EsmCause.INVALID_MANDATORY_INFORMATION


def _is_apn(value: bytes) -> bool:
    """One that is syntactically incorrect counts as absent (7.7.1)."""
    return 2 <= len(value) <= 100 and elements.access_point_name(elements.apn_words(value)) == value
