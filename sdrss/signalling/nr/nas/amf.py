"""The network's 5GS NAS: the AMF, with as much of an SMF and an AUSF as a test needs."""

from sdrss.signalling.nas.admission import ANSWER_TIMER
from sdrss.signalling.nas.commands import Command
from sdrss.signalling.nas.core import Core
from sdrss.signalling.nr.nas.elements import RE_REGISTRATION_REQUIRED, THREE_GPP_ACCESS
from sdrss.signalling.nr.nas.messages import Kind
from sdrss.signalling.nr.nas.mobility import FiveGsMobility
from sdrss.signalling.nr.nas.sessions import PduSessions
from sdrss.signalling.nr.nas.system import FIVE_GS


class Amf(Core):
    SYSTEM, MOBILITY, SESSIONS = FIVE_GS, FiveGsMobility, PduSessions

    @property
    def waiting_for(self) -> str:
        link = self._link
        if self.registered and link.has_context and not (link.released or link.awaited or self.default_bearer):
            return "the UE to ask for a PDU session (turn its mobile data on, and give it an APN)"
        return super().waiting_for

    def detach(self, now_ms: int) -> list[Command]:
        request, answer = Kind.DEREGISTRATION_REQUEST_UE_TERMINATED, Kind.DEREGISTRATION_ACCEPT_UE_TERMINATED
        request_type = RE_REGISTRATION_REQUIRED | THREE_GPP_ACCESS
        return self._ask(request, answer, ANSWER_TIMER, now_ms, DeregistrationType=request_type)
