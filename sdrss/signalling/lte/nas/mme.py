"""The network's EPS NAS."""

from sdrss.signalling.identity import STmsi
from sdrss.signalling.lte.nas.elements import RE_ATTACH_REQUIRED
from sdrss.signalling.lte.nas.messages import Kind
from sdrss.signalling.lte.nas.mobility import EpsMobility
from sdrss.signalling.lte.nas.sessions import EpsSessions
from sdrss.signalling.lte.nas.system import EPS
from sdrss.signalling.nas.admission import ANSWER_TIMER
from sdrss.signalling.nas.commands import Command
from sdrss.signalling.nas.core import Core


class Mme(Core):
    SYSTEM, MOBILITY, SESSIONS = EPS, EpsMobility, EpsSessions

    @property
    def paging_identity(self) -> STmsi | str:
        """Paging by IMSI makes a UE attach that another network has left registered (24.301 5.6.2.2.2)."""
        return super().paging_identity or self.imsi

    def detach(self, now_ms: int) -> list[Command]:
        return self._ask(
            Kind.DETACH_REQUEST, Kind.DETACH_ACCEPT, ANSWER_TIMER, now_ms, EPSDetachType=RE_ATTACH_REQUIRED
        )
