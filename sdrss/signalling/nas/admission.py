"""The common procedures that open a registration: identification, authentication and security mode.

Clauses are 24.301's. 24.501 5.4.1 to 5.4.3 say the same for 5GS.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.nas.commands import Transfer
from sdrss.signalling.nas.contexts import Network
from sdrss.signalling.nas.elements import NO_KEY, PERMANENT_IDENTITY, MmCause
from sdrss.signalling.nas.link import Link, Status, Timer
from sdrss.signalling.nas.messages import Common, Message, MessageType, Values
from sdrss.signalling.nas.protection import NULL_CIPHERING, Header, SecurityContext
from sdrss.signalling.nas.system import System
from sdrss.signalling.security import keys
from sdrss.signalling.security.aka import Vector

ANSWER_TIMER = Timer(6000, 5)  # T3422, T3450, T3460 and T3470; in 5GS T3522, T3550, T3560 and T3570
STRANGER = "a UE with another IMSI was turned away: if it is yours, check usim.imsi, then switch it off and on"

# 5.5.1.2.5: #3, #6, #7 and #8 disable the USIM, and #11 and #14 bar the PLMN. #15 bars only this tracking area, and
# only until the UE is switched off or a day has passed (5.3.2), and it sends the UE to look for another cell.
TURN_AWAY = MmCause.NO_SUITABLE_CELLS_IN_TRACKING_AREA

_ALGORITHM_BIT = 0x80 >> keys.ALGORITHM  # 9.9.3.34


def reject_registration(link: Link, system: System, cause: MmCause, **elements: bytes) -> None:
    link.send(system.codec.downlink(system.registration_reject, Cause=cause.octet, **elements))
    link.release()


def give_up(link: Link, status: Status, answer: MessageType) -> None:
    status.complain(f"no {answer.words} came from the UE: check the signal levels in both directions")
    link.release()


class Admission(ABC):
    """One attempt. It ends by calling `secured` or by releasing the link."""

    def __init__(
        self, link: Link, network: Network, request: Message, secured: Callable[[SecurityContext, Message], None]
    ) -> None:
        self.request = request
        self.context: SecurityContext | None = None  # from authentication on
        self._link = link
        self._status = network.status
        self._usim = network.usim
        self._network = network
        self._system = network.system
        self._centre = network.centre
        self._secured = secured
        self._vector: Vector | None = None
        self._ksi = 0
        self._verified = False
        self._resynchronised = False

    def start(self, verified: bool, current: SecurityContext | None) -> None:
        """`verified`: the request passed the integrity check of the current context."""
        self._verified = verified
        in_use = self.request.number("NAS_KSI") & 7, current and current.ksi
        self._ksi = next(ksi for ksi in range(NO_KEY) if ksi not in in_use)  # 5.4.2.2, 5.4.2.4
        if (identity := self._permanent_identity) is not None:
            self._identified(identity)
        elif verified:
            self._admit()
        else:
            self._link.admitted = None
            self._status.log("the UE comes with a GUTI that we cannot verify: asking for its IMSI")
            self._ask(Common.IDENTITY_REQUEST, Common.IDENTITY_RESPONSE, IDType=PERMANENT_IDENTITY)

    def receive(self, message: Message) -> None:
        """An answer that nothing waits for is ignored: it is usually that to a retransmission."""
        answered = self._link.answered
        match message.kind:
            case Common.IDENTITY_RESPONSE if answered(Common.IDENTITY_RESPONSE):
                self._identified(message["ID"])
            case Common.AUTHENTICATION_RESPONSE if self._vector and answered(Common.AUTHENTICATION_RESPONSE):
                self._check_response(self._vector, message["RES"])
            case Common.AUTHENTICATION_FAILURE if self._vector and answered(Common.AUTHENTICATION_RESPONSE):
                self._authentication_failed(self._vector, message)
            case Common.SECURITY_MODE_COMPLETE if self.context and answered(Common.SECURITY_MODE_COMPLETE):
                self._secured(self.context, self._true_request(message))
            case Common.SECURITY_MODE_REJECT if answered(Common.SECURITY_MODE_COMPLETE):
                cause = MmCause.words(message.number("Cause"))
                self._fail(f"the UE rejected NAS security ({cause}): {self._advice}")

    @property
    @abstractmethod
    def _permanent_identity(self) -> bytes | None:
        """The request's identity, unless that is a GUTI."""

    @property
    @abstractmethod
    def _capability(self) -> bytes:
        """The UE security capability to replay: the ciphering algorithms, then those for integrity."""

    @abstractmethod
    def _objection(self, identity: bytes) -> str | None:
        """Why the UE is turned away, unless it has the configured IMSI."""

    @abstractmethod
    def _command_elements(self) -> Values:
        """The system's own part of SECURITY MODE COMMAND."""

    @abstractmethod
    def _replayed(self, complete: Message) -> bytes:
        """The request, if SECURITY MODE COMPLETE has it again."""

    @property
    def _advice(self) -> str:
        operator_key = "" if self._usim.algorithm == "xor" else ", usim.op" if self._usim.op else ", usim.opc"
        return f"check usim.k{operator_key} and usim.algorithm"

    def _identified(self, identity: bytes) -> None:
        if objection := self._objection(identity):
            self._link.admitted = False
            self._status.complain(objection)
            reject_registration(self._link, self._system, TURN_AWAY)
        else:
            self._admit()

    def _admit(self) -> None:
        self._link.admitted = True
        ciphering, integrity = self._capability[:2].ljust(2, b"\0")
        if ciphering & integrity & _ALGORITHM_BIT:
            self._status.log("the UE has the configured USIM: authenticating")
            self._challenge()
        else:
            self._fail(f"the UE does not offer both {self._algorithms()}, which the test needs: enable them in the UE")

    def _algorithms(self, ciphering: bool = True) -> str:
        letter = self._system.words.algorithm_letter
        return f"{letter}EA{keys.ALGORITHM if ciphering else 0} and {letter}IA{keys.ALGORITHM}"

    def _challenge(self) -> None:
        vector = self._centre.challenge()
        while self._link.traced and not self._context_of(vector).looks_ciphered():
            vector = self._centre.challenge(again=True)  # so that the trace opens without a false "malformed"
        self._vector = vector
        values: Values = {"NAS_KSI": self._ksi, "RAND": vector.rand, "AUTN": vector.autn}
        self._ask(
            Common.AUTHENTICATION_REQUEST, Common.AUTHENTICATION_RESPONSE, ABBA=self._system.abba or None, **values
        )

    def _context_of(self, vector: Vector) -> SecurityContext:
        system = self._system
        return system.context.agreed(vector, self._network.plmn, self._usim.imsi, system.abba, self._ksi, "network")

    def _authentication_failed(self, vector: Vector, failure: Message) -> None:
        cause = failure.number("Cause")
        if cause != MmCause.SYNCH_FAILURE:
            self._fail(f"the UE rejected our authentication: {self._advice} ({MmCause.words(cause)})")
        elif self._resynchronised:
            self._fail("the USIM refused our SQN again after resynchronisation: try another USIM")
        elif not self._centre.resynchronise(vector, failure["AUTS"]):
            self._fail(f"the USIM asked to resynchronise with an AUTS that does not verify: {self._advice}")
        else:
            self._resynchronised = True
            self._status.log("the USIM's SQN is ahead of ours: resynchronised, authenticating again")
            self._challenge()

    def _check_response(self, vector: Vector, res: bytes) -> None:
        if not self._centre.accepts(vector, res, partial(self._system.context.response, plmn=self._network.plmn)):
            self._fail(f"the UE's answer to our authentication is wrong: {self._advice}")
            return
        self._status.log(f"authenticated: starting NAS security with {self._algorithms(self._network.ciphering)}")
        self.context = self._context_of(vector)
        if not self._network.ciphering:
            self.context.algorithms = NULL_CIPHERING
        send = partial(self._command_security, self.context)
        send()
        answer = Common.SECURITY_MODE_COMPLETE
        self._link.expect(answer, ANSWER_TIMER, send, partial(give_up, self._link, self._status, answer))

    def _command_security(self, context: SecurityContext) -> None:
        command = self._system.codec.downlink(
            Common.SECURITY_MODE_COMMAND,
            NASSecAlgo=context.algorithms,
            NAS_KSI=self._ksi,
            UESecCap=self._capability,
            **self._command_elements(),
        )
        self._link.note(Direction.DOWNLINK, command)
        self._link.command(Transfer(context.protect(command, Header.INTEGRITY_NEW_CONTEXT)))

    def _true_request(self, complete: Message) -> Message:
        replayed = self._system.codec.decode(self._replayed(complete), Direction.UPLINK)
        return replayed if replayed and replayed.kind is self.request.kind and replayed.intact else self.request

    def _ask(self, kind: Common, answer: Common, **elements: bytes | int | None) -> None:
        request = self._system.codec.downlink(kind, **elements)
        self._link.request(request, answer, ANSWER_TIMER, partial(give_up, self._link, self._status, answer))

    def _fail(self, words: str) -> None:
        """AUTHENTICATION REJECT would disable the USIM (5.4.2.5), and test USIMs share their IMSIs."""
        self._status.complain(words, final=True)
        reject_registration(self._link, self._system, self._system.try_again)
