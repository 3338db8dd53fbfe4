"""The UE's mobility management (5.5, 5.6 of 24.301 and 24.501): a state machine with no clock and no I/O."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import Literal

from sdrss.config.usim import Usim, VirtualNas
from sdrss.signalling.identity import STmsi
from sdrss.signalling.nas.elements import PERMANENT_IDENTITY, MmCause
from sdrss.signalling.nas.messages import TEST_CONTROL, Common, Message, MessageType, Values
from sdrss.signalling.nas.protection import Header, SecurityContext
from sdrss.signalling.nas.system import System
from sdrss.signalling.security.aka import Card
from sdrss.ue.nas.loop_control import LoopControl
from sdrss.ue.nas.security import Security
from sdrss.ue.nas.sessions import Sessions

Cause = Literal["mo-Signalling", "mo-Data", "mt-Access"]
Procedure = Literal["register", "update", "service", "deregister"]

PATIENCE_MS = 15_000  # T3410, T3421 and T3430; in 5GS T3510 and T3521
RETRY_MS = 200  # for T3411 and T3511, whose 10 s would only make runs longer
BARRED_MS = 10_000  # a real UE that is turned away stays away until it is switched off and on

_SQN_AHEAD = 0x1234_5678_9AA0
_REGISTER_AT_ONCE = (
    MmCause.UE_IDENTITY_CANNOT_BE_DERIVED,
    MmCause.IMPLICITLY_DETACHED,
    MmCause.NO_EPS_BEARER_CONTEXT_ACTIVATED,
)


@dataclass(frozen=True)
class Establishment:
    """For the request of an RRC connection."""

    cause: Cause
    s_tmsi: STmsi | None


class UeNas(ABC):
    """It outlasts a run of the simulator, as a real UE does. `behaviour.usim` takes the place of `usim`."""

    SYSTEM: System
    SESSIONS: type[Sessions]
    FIRST_BEARER: int
    REJECTS: Mapping[MessageType, tuple[Procedure, ...]]  # and the procedures that each ends
    TIMED: tuple[Procedure, ...]  # those that a NAS message answers
    DEREGISTRATION_ACCEPT: MessageType  # the network's

    def __init__(
        self, usim: Usim, behaviour: VirtualNas | None = None, random: Random | None = None, plmn: str = "00101"
    ) -> None:
        self.SYSTEM.codec.layouts()  # now, and not when the first message is waiting
        self._behaviour = behaviour = behaviour or VirtualNas()
        usim = behaviour.usim or usim
        self.imsi = usim.imsi
        self.plmn = plmn  # the cell's, from SIB1: the keys depend on it
        self.registered = False
        self.wants_release = False  # the network has not answered in time, so RRC is to drop the connection
        card = Card(usim, _SQN_AHEAD if behaviour.sqn_ahead else 0)
        self._security = Security(self.SYSTEM, card, {*self.REJECTS, self.DEREGISTRATION_ACCEPT})
        self._sessions = self.SESSIONS(behaviour)
        self._control = LoopControl(self.SYSTEM)
        self._guti: bytes | None = None
        self._connected = False
        self._next: tuple[Procedure, Cause] | None = None  # why a registered UE wants a connection
        self._procedure: Procedure | None = None
        self._request = b""
        self._now_ms: int | None = None
        self._patience_ms = self._hold_off_ms = 0  # what is left of each
        if behaviour.starts_with != "imsi":
            self._remember_another_network(random or Random(usim.imsi))

    @property
    def s_tmsi(self) -> STmsi | None:
        return self._s_tmsi_of(self._guti or b"")

    @property
    def as_key(self) -> bytes | None:
        """K_eNB or K_gNB. Read it when RRC's SecurityModeCommand comes."""
        return self._security.as_key

    @property
    def bearers(self) -> frozenset[int]:
        return frozenset(self._sessions.bearers)

    @property
    def test_mode(self) -> bool:
        return self._control.test_mode

    @property
    def loop(self) -> dict[int, int] | None:
        """While the loop is closed, the uplink SDU's size in bits for each DRB-Identity that has one."""
        return self._control.loop

    @property
    def wants_connection(self) -> Establishment | None:
        if self._connected or self._hold_off_ms > 0:
            return None
        if not self.registered:
            return Establishment("mo-Signalling", self.s_tmsi)
        return Establishment(self._next[1], self.s_tmsi) if self._next else None

    def initial_message(self) -> bytes:
        """For the message that completes the set-up of an RRC connection. From here on the UE is connected."""
        self._connected = True
        self._security.end_connection()
        if not self.registered or self._security.current is None:
            pdu = self._register()
        elif self._next and self._next[0] == "update":
            pdu = self._update()
        else:
            pdu = self._service_request()
        self._next = None
        self._security.derive_as_key()
        return pdu

    def receive(self, pdu: bytes) -> list[bytes]:
        pdu = bytes(pdu)
        if not self._connected:
            return []
        if self.SYSTEM.context.header_of(pdu) is Header.INTEGRITY_NEW_CONTEXT:
            answer = self._security.take_into_use(pdu, self._completion)
            return [answer] if answer else []
        message = self._security.unprotect(pdu)
        if message is None:
            return []
        if message.protocol != TEST_CONTROL:
            return self._dispatch(message)
        if self._behaviour.ignore_test_control:
            return []
        return self._protected(self._control.receive(message, bool(self._sessions.bearers)))

    def tick(self, now_ms: int) -> list[bytes]:
        """Time may start afresh with each run. RLC repeats what is lost, so no timer sends anything."""
        elapsed_ms = 0 if self._now_ms is None else max(0, now_ms - self._now_ms)
        self._now_ms = now_ms
        self._hold_off_ms -= elapsed_ms
        self._patience_ms -= elapsed_ms
        if self._procedure in self.TIMED and self._patience_ms <= 0:
            self.wants_release = True
        return []

    def paged(self, identity: STmsi | str) -> None:
        """Any paging record."""
        if self.registered and not self._connected and identity == self.s_tmsi:
            self._next = self._next or ("service", "mt-Access")

    def released(self, failure: bool) -> None:
        """The connection has ended, or could not be set up."""
        if not self._connected:
            return
        if self._procedure == "deregister":
            self._deregister()
        if self._procedure in ("register", "update"):
            self._hold_off_ms = RETRY_MS
        if self.registered and (failure or self._procedure == "update"):  # 24.301 5.5.3.2.2 i, 24.501 5.5.1.3.2 f
            self._next = "update", "mo-Signalling"
        self._connected = self.wants_release = False
        self._procedure = self._control.loop = None
        self._security.end_connection()

    @abstractmethod
    def _s_tmsi_of(self, identity: bytes) -> STmsi | None:
        """None unless the identity is a GUTI."""

    @abstractmethod
    def _foreign_identity(self, random: Random) -> tuple[bytes, SecurityContext]:
        """The GUTI and the security context that another network might have given."""

    @property
    @abstractmethod
    def _permanent_identity(self) -> bytes: ...

    @abstractmethod
    def _register(self) -> bytes:
        """Like the next two, it starts the procedure and gives the protected request."""

    @abstractmethod
    def _update(self) -> bytes: ...

    @abstractmethod
    def _service_request(self) -> bytes: ...

    @abstractmethod
    def _completion(self, command: Message) -> Values:
        """The elements of SECURITY MODE COMPLETE."""

    @abstractmethod
    def _handle(self, message: Message) -> list[bytes] | None:
        """The protected answers to a whole message that only this system has. None if it is out of place."""

    def _remember_another_network(self, random: Random) -> None:
        self._guti, self._security.current = self._foreign_identity(random)
        if self._behaviour.starts_with != "guti":
            self.registered = True
            self._sessions.bearers.add(self.FIRST_BEARER)
            self._next = ("update", "mo-Signalling") if self._behaviour.starts_with == "tau" else ("service", "mo-Data")

    def _start(self, procedure: Procedure, request: bytes) -> None:
        self._procedure, self._request, self._patience_ms = procedure, request, PATIENCE_MS

    @property
    def _identity(self) -> bytes:
        return self._guti or self._permanent_identity

    def _dispatch(self, message: Message) -> list[bytes]:
        match message.kind:
            case self.SYSTEM.status:
                pass
            case None:
                return self._object(MmCause.MESSAGE_TYPE_NOT_IMPLEMENTED)
            case _ if not message.intact:
                return self._object(MmCause.INVALID_MANDATORY_INFORMATION)
            case Common.IDENTITY_REQUEST if message.number("IDType") & 7 == PERMANENT_IDENTITY:
                return self._say(Common.IDENTITY_RESPONSE, ID=self._permanent_identity)
            case Common.AUTHENTICATION_REQUEST:
                return self._protected([self._security.authenticate(message, self.plmn, self.imsi)])
            case Common.AUTHENTICATION_REJECT:
                self._rejected(MmCause.NO_SUITABLE_CELLS_IN_TRACKING_AREA)
            case kind if self._procedure in self.REJECTS.get(kind, ()):
                self._rejected(message.number("Cause"))
            case self.DEREGISTRATION_ACCEPT if self._procedure == "deregister":
                self._deregister()
                self._hold_off_ms = BARRED_MS
            case _:
                answers = self._handle(message)
                return self._object(MmCause.MESSAGE_TYPE_NOT_COMPATIBLE_WITH_STATE) if answers is None else answers
        return []

    def _take_guti(self, accept: Message) -> None:
        if self._s_tmsi_of(accept["GUTI"]):
            self._guti = accept["GUTI"]

    def _rejected(self, cause: int) -> None:
        barred = cause == MmCause.NO_SUITABLE_CELLS_IN_TRACKING_AREA
        self._deregister(forget=barred or cause == MmCause.UE_IDENTITY_CANNOT_BE_DERIVED)
        self._hold_off_ms = BARRED_MS if barred else 0 if cause in _REGISTER_AT_ONCE else RETRY_MS

    def _deregister(self, *, forget: bool = False) -> None:
        self.registered = False
        self._procedure = self._next = self._control.loop = None
        self._sessions.bearers.clear()
        if forget:
            self._guti = None
            self._security.forget()

    def _object(self, cause: MmCause) -> list[bytes]:
        return self._say(self.SYSTEM.status, Cause=cause.octet)

    def _say(self, kind: MessageType, **elements: bytes) -> list[bytes]:
        return self._protected([self.SYSTEM.codec.uplink(kind, **elements)])

    def _protected(self, plain: list[bytes]) -> list[bytes]:
        return [self._security.protect(each) for each in plain]
