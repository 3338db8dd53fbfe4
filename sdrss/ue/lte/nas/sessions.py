"""The UE's session management (24.301 clause 6). Messages go in and out in plain form."""

from sdrss.config.usim import VirtualNas
from sdrss.signalling.lte.nas.elements import EsmCause
from sdrss.signalling.lte.nas.messages import Kind, uplink
from sdrss.signalling.nas import elements
from sdrss.signalling.nas.messages import Message
from sdrss.ue.nas.sessions import Sessions

FIRST_BEARER = 5

_FIRST_PTI, _SECOND_PTI = 1, 2


class EpsSessions(Sessions):
    def __init__(self, behaviour: VirtualNas) -> None:
        super().__init__(behaviour)
        self._asked: set[int] = set()

    def first_request(self) -> bytes:
        """For ATTACH REQUEST, which is not ciphered, so the APN follows later (6.5.1.2)."""
        self.bearers, self._asked = set(), set()
        return self._request(_FIRST_PTI, hold_back=self._behaviour.apn is not None)

    def further_requests(self) -> list[bytes]:
        apn = self._behaviour.second_apn
        if apn is None or _SECOND_PTI in self._asked:
            return []
        return [self._request(_SECOND_PTI, elements.access_point_name(apn))]

    def receive(self, message: Message) -> list[bytes]:
        match message.kind:
            case Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST:
                return [self.activate(message)]
            case Kind.DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST:
                self.bearers.discard(message.bearer)
                return [uplink(Kind.DEACTIVATE_EPS_BEARER_CONTEXT_ACCEPT, bearer=message.bearer)]
            case Kind.ESM_INFORMATION_REQUEST if self._behaviour.apn and message.pti == _FIRST_PTI:
                apn = elements.access_point_name(self._behaviour.apn)
                return [uplink(Kind.ESM_INFORMATION_RESPONSE, pti=message.pti, APN=apn)]
            case Kind.ESM_INFORMATION_REQUEST:
                cause = EsmCause.INVALID_PTI_VALUE
            case Kind.PDN_CONNECTIVITY_REJECT | Kind.PDN_DISCONNECT_REJECT | Kind.ESM_STATUS:
                return []
            case _:
                cause = EsmCause.MESSAGE_TYPE_NOT_IMPLEMENTED
        return [uplink(Kind.ESM_STATUS, bearer=message.bearer, pti=message.pti, ESMCause=cause.octet)]

    def activate(self, request: Message) -> bytes:
        """The accept or reject of ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST."""
        if request.pti not in self._asked:
            cause = EsmCause.PTI_MISMATCH
        elif request.bearer < FIRST_BEARER:
            cause = EsmCause.INVALID_EPS_BEARER_IDENTITY
        elif not request.intact:
            cause = EsmCause.INVALID_MANDATORY_INFORMATION
        else:
            self.bearers.add(request.bearer)
            return uplink(Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT, bearer=request.bearer)
        return uplink(Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REJECT, bearer=request.bearer, ESMCause=cause.octet)

    def _request(self, pti: int, apn: bytes | None = None, *, hold_back: bool = False) -> bytes:
        self._asked.add(pti)
        return uplink(
            Kind.PDN_CONNECTIVITY_REQUEST,
            pti=pti,
            PDNType=elements.PDN_TYPES[self._behaviour.pdn_type],
            RequestType=elements.INITIAL_REQUEST,
            ESMInfoTransferFlag=1 if hold_back else None,
            APN=apn,
        )
