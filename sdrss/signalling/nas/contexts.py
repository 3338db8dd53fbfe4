"""What the network's procedures share, and what outlasts a connection."""

from dataclasses import dataclass
from random import Random
from typing import Generic, TypeVar

from sdrss.config.usim import Usim
from sdrss.signalling.identity import STmsi
from sdrss.signalling.nas.elements import plmn_identity
from sdrss.signalling.nas.link import Status
from sdrss.signalling.nas.protection import SecurityContext
from sdrss.signalling.nas.sessions import Sessions
from sdrss.signalling.nas.system import System
from sdrss.signalling.security.aka import AuthenticationCentre

S = TypeVar("S", bound=Sessions)


@dataclass(frozen=True)
class Network:
    system: System
    usim: Usim
    plmn: str
    tac: int
    centre: AuthenticationCentre
    random: Random
    status: Status
    test_control: bool
    ciphering: bool

    def __post_init__(self) -> None:
        plmn_identity(self.plmn)  # it refuses a bad one
        most = 256**self.system.tac_bytes - 1
        if not 1 <= self.tac <= most or self.tac == most - 1:
            raise ValueError(f"a tracking area code is from 1 to {most} and not {most - 1}, so it cannot be {self.tac}")

    @property
    def tai_list(self) -> bytes:
        """Our one tracking area (24.301 9.9.3.33, 24.501 9.11.3.9)."""
        return b"\x00" + plmn_identity(self.plmn) + self.tac.to_bytes(self.system.tac_bytes)


@dataclass
class Subscriber(Generic[S]):
    """The UE with the configured USIM."""

    sessions: S
    s_tmsi: STmsi | None = None
    security: SecurityContext | None = None
    registered: bool = False
    test_mode: bool = False

    def deregister(self) -> None:
        """The GUTI and the security context stay valid for the next registration."""
        self.registered = self.test_mode = False
        self.sessions.clear()
