"""What the MME's procedures share, and what outlasts a connection."""

from dataclasses import dataclass
from random import Random

from sdrss.config.usim import Usim
from sdrss.signalling.lte.nas.elements import STmsi
from sdrss.signalling.lte.nas.link import Status
from sdrss.signalling.lte.nas.protection import SecurityContext
from sdrss.signalling.lte.nas.sessions import Sessions
from sdrss.signalling.security.aka import AuthenticationCentre


@dataclass(frozen=True)
class Network:
    usim: Usim
    plmn: bytes
    tac: int
    centre: AuthenticationCentre
    random: Random
    status: Status

    @property
    def tai_list(self) -> bytes:
        """Our one tracking area (24.301 9.9.3.33)."""
        return b"\x00" + self.plmn + self.tac.to_bytes(2)

    @property
    def lai(self) -> bytes:
        """The location area for a UE that also registers for circuit-switched services."""
        return self.plmn + (1).to_bytes(2)


@dataclass
class Subscriber:
    """The UE with the configured USIM."""

    sessions: Sessions
    s_tmsi: STmsi | None = None
    security: SecurityContext | None = None
    registered: bool = False
    test_mode: bool = False
    looped_ebi: int | None = None

    def deregister(self) -> None:
        """The GUTI and the security context stay valid for the next attach."""
        self.registered = self.test_mode = False
        self.looped_ebi = None
        self.sessions.clear()
