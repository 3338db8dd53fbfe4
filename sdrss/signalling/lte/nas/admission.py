"""The EMM common procedures that open an attach: identification, authentication and security mode (24.301 5.4)."""

from collections.abc import Callable
from functools import partial

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.lte.nas import elements, messages
from sdrss.signalling.lte.nas.contexts import Network
from sdrss.signalling.lte.nas.elements import EmmCause
from sdrss.signalling.lte.nas.link import Link, Status, Timer, downlink
from sdrss.signalling.lte.nas.messages import Kind, Message
from sdrss.signalling.lte.nas.protection import SELECTED_ALGORITHMS, Header, SecurityContext
from sdrss.signalling.nas.commands import Transfer
from sdrss.signalling.security import keys
from sdrss.signalling.security.aka import Vector

T3460 = T3470 = Timer(6000, 5)

# 5.5.1.2.5: #3, #6, #7 and #8 disable the USIM, and #11 and #14 bar the PLMN. #15 bars only this tracking area, and
# only until the UE is switched off or a day has passed (5.3.2), and it sends the UE to look for another cell.
TURN_AWAY = EmmCause.NO_SUITABLE_CELLS_IN_TRACKING_AREA

_ALGORITHM_BIT = 0x80 >> keys.ALGORITHM  # 9.9.3.34


def reject_attach(link: Link, cause: EmmCause, esm: bytes | None = None) -> None:
    link.send(downlink(Kind.ATTACH_REJECT, EMMCause=cause.octet, ESMContainer=esm))
    link.release()


def give_up(link: Link, status: Status, answer: Kind) -> None:
    status.complain(f"no {answer.words} came from the UE: check the signal levels in both directions")
    link.release()


class Admission:
    """One attempt. It ends by calling `secured` or by releasing the link."""

    def __init__(
        self, link: Link, network: Network, request: Message, secured: Callable[[SecurityContext, Message], None]
    ) -> None:
        self.request = request
        self.context: SecurityContext | None = None  # from authentication on
        self._link = link
        self._status = network.status
        self._usim = network.usim
        self._plmn = network.plmn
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
        self._ksi = next(ksi for ksi in range(elements.NO_KEY) if ksi not in in_use)  # 5.4.2.2, 5.4.2.4
        if elements.s_tmsi_of(self.request["EPSID"]) is None:
            self._identified(self.request["EPSID"])
        elif verified:
            self._admit()
        else:
            self._link.admitted = None
            self._status.log("the UE attaches with a GUTI that we cannot verify: asking for its IMSI")
            self._ask(downlink(Kind.IDENTITY_REQUEST, IDType=elements.IMSI), Kind.IDENTITY_RESPONSE, T3470)

    def receive(self, message: Message) -> None:
        """An answer that nothing waits for is ignored: it is usually that to a retransmission."""
        answered = self._link.answered
        match message.kind:
            case Kind.IDENTITY_RESPONSE if answered(Kind.IDENTITY_RESPONSE):
                self._identified(message["ID"])
            case Kind.AUTHENTICATION_RESPONSE if self._vector and answered(Kind.AUTHENTICATION_RESPONSE):
                self._check_response(self._vector, message["RES"])
            case Kind.AUTHENTICATION_FAILURE if self._vector and answered(Kind.AUTHENTICATION_RESPONSE):
                self._authentication_failed(self._vector, message)
            case Kind.SECURITY_MODE_COMPLETE if self.context and answered(Kind.SECURITY_MODE_COMPLETE):
                self._secured(self.context, self._true_request(message))
            case Kind.SECURITY_MODE_REJECT if answered(Kind.SECURITY_MODE_COMPLETE):
                cause = EmmCause.words(message.number("EMMCause"))
                self._fail(f"the UE rejected NAS security ({cause}): {self._advice}")

    @property
    def _advice(self) -> str:
        operator_key = "" if self._usim.algorithm == "xor" else ", usim.op" if self._usim.op else ", usim.opc"
        return f"check usim.k{operator_key} and usim.algorithm"

    def _identified(self, identity: bytes) -> None:
        if identity == elements.imsi_identity(self._usim.imsi):
            self._admit()
            return
        self._link.admitted = False
        self._status.complain(
            "a UE with another IMSI was turned away: if it is yours, check usim.imsi, then switch it off and on"
        )
        reject_attach(self._link, TURN_AWAY)

    def _admit(self) -> None:
        self._link.admitted = True
        eea, eia = self._capability[:2]
        if eea & eia & _ALGORITHM_BIT:
            self._status.log("the UE has the configured USIM: authenticating")
            self._challenge()
        else:
            self._fail("the UE does not offer both EEA2 and EIA2, which the test needs: enable them in the UE")

    @property
    def _capability(self) -> bytes:
        return elements.security_capability(self.request["UENetCap"], self.request["MSNetCap"])

    def _challenge(self) -> None:
        vector = self._centre.challenge()
        while self._link.traced and not self._context_of(vector).looks_ciphered():
            vector = self._centre.challenge(again=True)  # so that the trace opens without a false "malformed"
        self._vector = vector
        request = downlink(Kind.AUTHENTICATION_REQUEST, NAS_KSI=self._ksi, RAND=vector.rand, AUTN=vector.autn)
        self._ask(request, Kind.AUTHENTICATION_RESPONSE, T3460)

    def _context_of(self, vector: Vector) -> SecurityContext:
        return SecurityContext(keys.k_asme(vector.ck, vector.ik, self._plmn, vector.sqn_xor_ak), self._ksi, "network")

    def _authentication_failed(self, vector: Vector, failure: Message) -> None:
        cause = failure.number("EMMCause")
        if cause != EmmCause.SYNCH_FAILURE:
            self._fail(f"the UE rejected our authentication: {self._advice} ({EmmCause.words(cause)})")
        elif self._resynchronised:
            self._fail("the USIM refused our SQN again after resynchronisation: try another USIM")
        elif not self._centre.resynchronise(vector, failure["AUTS"]):
            self._fail(f"the USIM asked to resynchronise with an AUTS that does not verify: {self._advice}")
        else:
            self._resynchronised = True
            self._status.log("the USIM's SQN is ahead of ours: resynchronised, authenticating again")
            self._challenge()

    def _check_response(self, vector: Vector, res: bytes) -> None:
        if not self._centre.accepts(vector, res):
            self._fail(f"the UE's answer to our authentication is wrong: {self._advice}")
            return
        self._status.log("authenticated: starting NAS security with EEA2 and EIA2")
        self.context = self._context_of(vector)
        send = partial(self._command_security, self.context)
        send()
        answer = Kind.SECURITY_MODE_COMPLETE
        self._link.expect(answer, T3460, send, partial(give_up, self._link, self._status, answer))

    def _command_security(self, context: SecurityContext) -> None:
        command = downlink(
            Kind.SECURITY_MODE_COMMAND,
            NASSecAlgo=SELECTED_ALGORITHMS,
            NAS_KSI=self._ksi,
            UESecCap=self._capability,
            HashMME=None if self._verified else keys.hash_mme(self.request.plain),
            UEAddSecCap=self.request["UEAddSecCap"] or None,
        )
        self._link.note(Direction.DOWNLINK, command)
        self._link.command(Transfer(context.protect(command, Header.INTEGRITY_NEW_CONTEXT)))

    def _true_request(self, complete: Message) -> Message:
        """A UE that finds HashMME wrong sends its request again, protected (5.4.3.4)."""
        replayed = messages.decode(complete["NASMessage"], Direction.UPLINK)
        return replayed if replayed and replayed.kind is Kind.ATTACH_REQUEST and replayed.intact else self.request

    def _ask(self, request: bytes, answer: Kind, timer: Timer) -> None:
        self._link.request(request, answer, timer, partial(give_up, self._link, self._status, answer))

    def _fail(self, words: str) -> None:
        """AUTHENTICATION REJECT would disable the USIM (5.4.2.5), and test USIMs share their IMSIs."""
        self._status.complain(words, final=True)
        reject_attach(self._link, EmmCause.NETWORK_FAILURE)
