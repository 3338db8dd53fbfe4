"""The UE's mobility management (24.301 5.5, 5.6): a state machine with no clock and no I/O."""

from random import Random, SystemRandom
from typing import Literal

from sdrss.config.usim import Usim, VirtualNas
from sdrss.layer2.ciphering import Direction
from sdrss.signalling.lte.nas import elements, messages, protection
from sdrss.signalling.lte.nas.elements import EmmCause, STmsi
from sdrss.signalling.lte.nas.messages import Kind, Message
from sdrss.signalling.lte.nas.protection import Header, SecurityContext
from sdrss.signalling.security.aka import Card
from sdrss.ue.lte.nas.loop_control import LoopControl
from sdrss.ue.lte.nas.security import NETWORK_CAPABILITY, Security, uplink
from sdrss.ue.lte.nas.sessions import FIRST_BEARER, Sessions
from sdrss.ue.nas.mobility import Cause, Establishment, UeNas

Procedure = Literal["attach", "update", "service", "detach"]

PATIENCE_MS = 15_000  # T3410, T3421 and T3430
RETRY_MS = 200  # for T3411, whose 10 s would only make runs longer
BARRED_MS = 10_000  # a real UE that is turned away stays away until it is switched off and on

_SQN_AHEAD = 0x1234_5678_9AA0
_ATTACH_AT_ONCE = (
    EmmCause.UE_IDENTITY_CANNOT_BE_DERIVED,
    EmmCause.IMPLICITLY_DETACHED,
    EmmCause.NO_EPS_BEARER_CONTEXT_ACTIVATED,
)
_REJECTED: dict[Kind | None, Procedure] = {
    Kind.ATTACH_REJECT: "attach",
    Kind.TRACKING_AREA_UPDATE_REJECT: "update",
    Kind.SERVICE_REJECT: "service",
}


class EpsNas(UeNas):
    """It outlasts a run of the simulator, as a real UE does. `behaviour.usim` takes the place of `usim`."""

    def __init__(
        self, usim: Usim, behaviour: VirtualNas | None = None, random: Random | None = None, plmn: str = "00101"
    ) -> None:
        messages.layouts()  # now, and not when the first message is waiting
        self._behaviour = behaviour = behaviour or VirtualNas()
        usim = behaviour.usim or usim
        self.imsi = usim.imsi
        self.plmn = plmn  # the cell's, from SIB1: K_ASME depends on it
        self.registered = False
        self.wants_release = False  # the network has not answered in time, so RRC is to drop the connection
        self._security = Security(Card(usim, _SQN_AHEAD if behaviour.sqn_ahead else 0))
        self._sessions = Sessions(behaviour)
        self._control = LoopControl()
        self._guti: bytes | None = None
        self._connected = False
        self._next: tuple[Procedure, Cause] | None = None  # why a registered UE wants a connection
        self._procedure: Procedure | None = None
        self._request = b""
        self._now_ms: int | None = None
        self._patience_ms = self._hold_off_ms = 0  # what is left of each
        if behaviour.starts_with != "imsi":
            self._remember_another_network(random or SystemRandom())

    @property
    def s_tmsi(self) -> STmsi | None:
        return elements.s_tmsi_of(self._guti or b"")

    @property
    def as_key(self) -> bytes | None:
        """Read it when RRC's SecurityModeCommand comes."""
        return self._security.k_enb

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
        """For RRCConnectionSetupComplete. From here on the UE is connected."""
        self._connected = True
        context = self._security.current
        if not self.registered or context is None:
            pdu = self._attach()
        elif self._next and self._next[0] == "update":
            pdu = self._update()
        else:
            self._procedure, pdu = "service", context.service_request()
        self._next = None
        self._security.derive_k_enb()
        return pdu

    def receive(self, pdu: bytes) -> list[bytes]:
        pdu = bytes(pdu)
        if not self._connected:
            return []
        if protection.header_of(pdu) is Header.INTEGRITY_NEW_CONTEXT:
            answer = self._security.take_into_use(pdu, self._request)
            return [answer] if answer else []
        message = self._security.unprotect(pdu)
        if message is None:
            return []
        if message.protocol == messages.EMM:
            return self._emm_message(message)
        if message.protocol == messages.ESM:
            return self._protected(self._sessions.receive(message))
        if self._behaviour.ignore_test_control:
            return []
        return self._protected(self._control.receive(message, bool(self._sessions.bearers)))

    def tick(self, now_ms: int) -> list[bytes]:
        """Time may start afresh with each run. RLC repeats what is lost, so no timer sends anything."""
        elapsed_ms = 0 if self._now_ms is None else max(0, now_ms - self._now_ms)
        self._now_ms = now_ms
        self._hold_off_ms -= elapsed_ms
        self._patience_ms -= elapsed_ms
        if self._procedure in ("attach", "update", "detach") and self._patience_ms <= 0:
            self.wants_release = True
        return []

    def paged(self, identity: STmsi | str) -> None:
        """Any paging record. Paging by IMSI shows that the network has forgotten the UE (5.6.2.2.2)."""
        if self._connected or not self.registered:
            return
        if identity == self.imsi:
            self._deregister(forget=True)
        elif identity == self.s_tmsi:
            self._next = self._next or ("service", "mt-Access")

    def released(self, failure: bool) -> None:
        """The connection has ended, or could not be set up."""
        if not self._connected:
            return
        if self._procedure == "detach":
            self._deregister()
        if self._procedure in ("attach", "update"):
            self._hold_off_ms = RETRY_MS
        if self.registered and (failure or self._procedure == "update"):  # 5.5.3.2.2 i
            self._next = "update", "mo-Signalling"
        self._connected = self.wants_release = False
        self._procedure = self._control.loop = None
        self._security.end_connection()

    def _remember_another_network(self, random: Random) -> None:
        s_tmsi = STmsi(random.getrandbits(8), random.getrandbits(32))
        self._guti = elements.guti_identity(elements.plmn_identity(self.plmn), 0x8002, s_tmsi)
        self._security.current = SecurityContext(random.randbytes(32), 0, "ue")
        if self._behaviour.starts_with != "guti":
            self.registered = True
            self._sessions.bearers.add(FIRST_BEARER)
            self._next = ("update", "mo-Signalling") if self._behaviour.starts_with == "tau" else ("service", "mo-Data")

    def _start(self, procedure: Procedure, request: bytes) -> bytes:
        self._procedure, self._request, self._patience_ms = procedure, request, PATIENCE_MS
        return self._security.protect(request, cipher=procedure == "detach")

    def _attach(self) -> bytes:
        request = uplink(
            Kind.ATTACH_REQUEST,
            NAS_KSI=self._security.ksi,
            EPSAttachType=elements.COMBINED if self._behaviour.combined_attach else elements.EPS_ONLY,
            EPSID=self._identity,
            UENetCap=NETWORK_CAPABILITY,
            ESMContainer=self._sessions.first_request(),
        )
        return self._start("attach", request)

    def _update(self) -> bytes:
        request = uplink(
            Kind.TRACKING_AREA_UPDATE_REQUEST,
            NAS_KSI=self._security.ksi,
            EPSUpdateType=elements.TA_AND_LA_UPDATED if self._behaviour.combined_attach else elements.TA_UPDATED,
            OldGUTI=self._identity,
            UENetCap=NETWORK_CAPABILITY,
            EPSBearerCtxtStat=elements.bearer_status(self._sessions.bearers),
        )
        return self._start("update", request)

    def _detach(self) -> bytes:
        ksi, identity = self._security.ksi, self._identity
        return self._start(
            "detach", uplink(Kind.DETACH_REQUEST, NAS_KSI=ksi, EPSDetachType=elements.EPS_DETACH, EPSID=identity)
        )

    @property
    def _identity(self) -> bytes:
        return self._guti or elements.imsi_identity(self.imsi)

    def _emm_message(self, message: Message) -> list[bytes]:
        match message.kind:
            case Kind.EMM_STATUS | Kind.DOWNLINK_NAS_TRANSPORT:
                pass
            case _ if not message.intact:
                return self._object(EmmCause.INVALID_MANDATORY_INFORMATION)
            case Kind.IDENTITY_REQUEST if message.number("IDType") & 7 == elements.IMSI:
                return self._protected([uplink(Kind.IDENTITY_RESPONSE, ID=elements.imsi_identity(self.imsi))])
            case Kind.AUTHENTICATION_REQUEST:
                return self._protected([self._security.authenticate(message, elements.plmn_identity(self.plmn))])
            case Kind.AUTHENTICATION_REJECT:
                self._rejected(EmmCause.NO_SUITABLE_CELLS_IN_TRACKING_AREA)
            case kind if kind in _REJECTED and _REJECTED[kind] == self._procedure:
                self._rejected(message.number("EMMCause"))
            case Kind.ATTACH_ACCEPT if self._procedure == "attach" or self.registered:
                return self._attach_accepted(message)
            case Kind.TRACKING_AREA_UPDATE_ACCEPT if self._procedure == "update":
                return self._update_accepted(message)
            case Kind.DETACH_REQUEST:
                self._deregister()
                return self._protected([uplink(Kind.DETACH_ACCEPT)])
            case Kind.DETACH_ACCEPT if self._procedure == "detach":
                self._deregister()
                self._hold_off_ms = BARRED_MS
            case None:
                return self._object(EmmCause.MESSAGE_TYPE_NOT_IMPLEMENTED)
            case _:
                return self._object(EmmCause.MESSAGE_TYPE_NOT_COMPATIBLE_WITH_STATE)
        return []

    def _attach_accepted(self, accept: Message) -> list[bytes]:
        activation = messages.decode(accept["ESMContainer"], Direction.DOWNLINK)
        if activation is None or activation.kind is not Kind.ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST:
            return [self._detach()]
        answer = self._sessions.activate(activation)
        if not self._sessions.bearers:  # 5.5.1.2.6 j
            return [self._detach()]
        pdus = self._protected([uplink(Kind.ATTACH_COMPLETE, ESMContainer=answer)])
        if self.registered:  # a retransmission
            return pdus
        self.registered, self._procedure = True, None
        self._take_guti(accept)
        has_cs = accept.number("EPSAttachResult") & 7 == elements.COMBINED and accept["LAI"]
        if self._behaviour.combined_attach and not has_cs:  # a phone leaves a network on which it cannot call
            return [*pdus, self._detach()]
        if self._behaviour.tau_after_attach:
            return [*pdus, self._update()]
        return pdus + self._protected(self._sessions.further_requests())

    def _update_accepted(self, accept: Message) -> list[bytes]:
        self._procedure = None
        self._take_guti(accept)
        self._sessions.synchronise(accept["EPSBearerCtxtStat"])
        complete = [uplink(Kind.TRACKING_AREA_UPDATE_COMPLETE)] if accept["GUTI"] or accept["ID"] else []
        return self._protected(complete + self._sessions.further_requests())

    def _take_guti(self, accept: Message) -> None:
        if elements.s_tmsi_of(accept["GUTI"]):
            self._guti = accept["GUTI"]

    def _rejected(self, cause: int) -> None:
        barred = cause == EmmCause.NO_SUITABLE_CELLS_IN_TRACKING_AREA
        self._deregister(forget=barred or cause == EmmCause.UE_IDENTITY_CANNOT_BE_DERIVED)
        self._hold_off_ms = BARRED_MS if barred else 0 if cause in _ATTACH_AT_ONCE else RETRY_MS

    def _deregister(self, *, forget: bool = False) -> None:
        self.registered = False
        self._procedure = self._next = self._control.loop = None
        self._sessions.bearers.clear()
        if forget:
            self._guti = None
            self._security.forget()

    def _object(self, cause: EmmCause) -> list[bytes]:
        return self._protected([uplink(Kind.EMM_STATUS, EMMCause=cause.octet)])

    def _protected(self, plain: list[bytes]) -> list[bytes]:
        return [self._security.protect(each) for each in plain]
