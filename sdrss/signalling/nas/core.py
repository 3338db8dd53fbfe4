"""The network's NAS for one test USIM: a state machine with no clock and no I/O that gives commands to RRC."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from random import Random, SystemRandom
from typing import Any

from sdrss.config.usim import Usim
from sdrss.signalling.identity import STmsi
from sdrss.signalling.nas import loop_setup
from sdrss.signalling.nas.commands import Command
from sdrss.signalling.nas.contexts import Network, Subscriber
from sdrss.signalling.nas.link import Link, Status, Timer, Tracer
from sdrss.signalling.nas.messages import Common, MessageType
from sdrss.signalling.nas.mobility import Mobility
from sdrss.signalling.nas.registration import TEST_CONTROL_TIMER
from sdrss.signalling.nas.sessions import Sessions
from sdrss.signalling.nas.system import System
from sdrss.signalling.security.aka import AuthenticationCentre

CLOSING_TIMER = Timer(250, 2)  # the result is in by then, and some UEs never answer
SILENCE_MS = 5000  # how long a UE may hold a connection without a request that we can act on


class Core(ABC):
    """The MME or the AMF. It serves one RRC connection at a time.

    `trace` gets each message in plain form, in order. It gets those of a UE only once that UE is admitted.
    Two things can be left out for a UE that lacks them: `test_control`, and the `ciphering` of NAS messages.
    """

    SYSTEM: System
    MOBILITY: type[Mobility[Any]]
    SESSIONS: type[Sessions]

    def __init__(
        self,
        usim: Usim,
        plmn: str = "00101",
        tac: int = 1,
        log: Callable[[str], None] = lambda _: None,
        random: Random | None = None,
        trace: Tracer | None = None,
        *,
        test_control: bool = True,
        ciphering: bool = True,
    ) -> None:
        self.SYSTEM.codec.layouts()  # now, and not when the first message is waiting
        random = random or SystemRandom()
        self.imsi = usim.imsi
        self._status = Status(log)
        centre = AuthenticationCentre(usim, random)
        self._network = Network(self.SYSTEM, usim, plmn, tac, centre, random, self._status, test_control, ciphering)
        self._subscriber = Subscriber(self.SESSIONS(self._status))
        self._trace = trace
        self._silent_since_ms: int | None = None
        self._call: MessageType | None = None  # the answer to the latest of the test's own requests
        self._answered = False
        self._open_link(None)
        self._link.close()

    @property
    def admitted(self) -> bool | None:
        """Whether the latest connection's UE has the configured IMSI. None: not known."""
        return self._link.admitted

    @property
    def registered(self) -> bool:
        return self._subscriber.registered and self._mobility.registration is None

    @property
    def test_mode(self) -> bool:
        return self._subscriber.test_mode

    @property
    def loop_closed(self) -> bool:
        return self._subscriber.sessions.loop_closed

    @property
    def default_bearer(self) -> int | None:
        """The EPS bearer of the oldest PDN connection, or the oldest PDU session."""
        return next(iter(self._subscriber.sessions.granted), None)

    @property
    def paging_identity(self) -> STmsi | str | None:
        """None: the UE cannot be paged."""
        return self._subscriber.s_tmsi if self.registered else None

    @property
    def waiting_for(self) -> str:
        """Words to follow "waiting for"."""
        if self._link.released:
            return "the UE to answer paging" if self.registered else f"a UE to connect and {self.SYSTEM.words.register}"
        if awaited := self._link.awaited:
            return f"the UE's {awaited[0].words}"
        return "nothing from the UE's NAS" if self._link.has_context else "the UE's first NAS message"

    @property
    def trouble(self) -> str | None:
        """What last went wrong, and what to try. A completed registration clears it."""
        return self._status.trouble

    @property
    def trouble_is_final(self) -> bool:
        """Whether another attempt would only repeat it."""
        return self._status.final

    @property
    def answered(self) -> bool | None:
        """The outcome of the latest close_loop, open_loop, deactivate_test_mode or detach. None: still waiting."""
        return None if self._call in self._link.awaited else self._answered

    def connected(self, s_tmsi: STmsi | None) -> list[Command]:
        """An RRC connection has been set up, in place of any other."""
        self.disconnected()
        self._open_link(s_tmsi if s_tmsi == self._subscriber.s_tmsi else None)
        return []

    def disconnected(self) -> list[Command]:
        if not self._link.released and self._mobility.registration and self._link.admitted:
            self._status.complain(f"the connection ended while we waited for {self.waiting_for}")
        self._link.close()
        self._flush()
        return []

    def receive(self, pdu: bytes, now_ms: int) -> list[Command]:
        self._link.now_ms = now_ms
        message = None if self._link.released else self._mobility.receive(bytes(pdu))
        if message and message.kind and message.kind is self._call and self._link.answered(message.kind):
            self._answered = True
            self._conclude(message.kind)
        return self._flush()

    def tick(self, now_ms: int) -> list[Command]:
        link = self._link
        link.now_ms = now_ms
        link.run_timers()
        if link.released or link.has_context or link.awaited or self._silent_since_ms is None:
            self._silent_since_ms = now_ms
        elif now_ms - self._silent_since_ms >= SILENCE_MS:
            self._status.complain("a UE connected and sent no NAS request that we could use: switch it off and on")
            link.release()
        return self._flush()

    def close_loop(self, drb_id: int, ul_sdu_bits: int, now_ms: int) -> list[Command]:
        """Mode A, on the DRB of `default_bearer`."""
        body = loop_setup.encode({drb_id: ul_sdu_bits}, self.SYSTEM.marks_nr_drbs)
        answer = Common.CLOSE_UE_TEST_LOOP_COMPLETE
        return self._ask(Common.CLOSE_UE_TEST_LOOP, answer, TEST_CONTROL_TIMER, now_ms, Body=body)

    def open_loop(self, now_ms: int) -> list[Command]:
        return self._ask(Common.OPEN_UE_TEST_LOOP, Common.OPEN_UE_TEST_LOOP_COMPLETE, CLOSING_TIMER, now_ms)

    def deactivate_test_mode(self, now_ms: int) -> list[Command]:
        return self._ask(Common.DEACTIVATE_TEST_MODE, Common.DEACTIVATE_TEST_MODE_COMPLETE, CLOSING_TIMER, now_ms)

    @abstractmethod
    def detach(self, now_ms: int) -> list[Command]:
        """De-register the UE, and require it to register again. It ends with Release."""

    def _open_link(self, s_tmsi: STmsi | None) -> None:
        self._link = Link(s_tmsi, self._trace)
        self._mobility = self.MOBILITY(self._link, self._network, self._subscriber)
        self._silent_since_ms = None

    def _ask(
        self, kind: MessageType, answer: MessageType, timer: Timer, now_ms: int, **elements: bytes | int
    ) -> list[Command]:
        """It replaces an earlier request. Without a registered UE on the line it fails at once."""
        link = self._link
        link.now_ms = now_ms
        if self._call:
            link.answered(self._call)
        self._call, self._answered = None, False
        if self.registered and link.has_context and not link.released:
            self._call = answer
            self._status.log(f"sending {kind.words}")
            request = self.SYSTEM.codec.downlink(kind, **elements)
            link.request(request, answer, timer, lambda: self._conclude(answer))
        return self._flush()

    def _conclude(self, answer: MessageType) -> None:
        """What ends the test takes effect whether or not the UE answers."""
        subscriber = self._subscriber
        if answer is Common.CLOSE_UE_TEST_LOOP_COMPLETE:
            if self._answered:
                subscriber.sessions.loop(self.default_bearer)
                self._status.log("the test loop is closed")
            else:
                advice = f"check that its firmware has loop mode A of {self.SYSTEM.words.test_control}"
                self._status.complain(f"the UE does not answer CLOSE UE TEST LOOP: {advice}", final=True)
            return
        self._status.log(f"{answer.words} {'received' if self._answered else 'did not come: going on without it'}")
        subscriber.sessions.loop(None)
        if answer is Common.DEACTIVATE_TEST_MODE_COMPLETE:
            subscriber.test_mode = False
        elif answer is self.MOBILITY.DEREGISTRATION_ANSWER:
            self._link.release()

    def _flush(self) -> list[Command]:
        if self._link.released:
            self._mobility.registration = None  # and with it a stranger's request
            self._subscriber.sessions.end_connection()
            if self._call is self.MOBILITY.DEREGISTRATION_ANSWER:  # answered or not (24.301 5.5.2.3.5)
                self._subscriber.deregister()
            self._call = None
        return self._link.flush()
