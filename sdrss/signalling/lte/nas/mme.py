"""The network's NAS for one test USIM: a state machine with no clock and no I/O that gives commands to RRC."""

from collections.abc import Callable
from random import Random, SystemRandom

from sdrss.config.usim import Usim
from sdrss.signalling.lte.nas import elements, messages
from sdrss.signalling.lte.nas.attach import TEST_CONTROL_TIMER
from sdrss.signalling.lte.nas.contexts import Network, Subscriber
from sdrss.signalling.lte.nas.elements import STmsi
from sdrss.signalling.lte.nas.link import Link, Status, Timer, Tracer, downlink
from sdrss.signalling.lte.nas.messages import Kind
from sdrss.signalling.lte.nas.mobility import Mobility
from sdrss.signalling.lte.nas.sessions import Sessions
from sdrss.signalling.nas import loop_setup
from sdrss.signalling.nas.commands import Command
from sdrss.signalling.nas.core import Core
from sdrss.signalling.security.aka import AuthenticationCentre

T3422 = Timer(6000, 5)
CLOSING_TIMER = Timer(250, 2)  # the result is in by then, and some UEs never answer
SILENCE_MS = 5000  # how long a UE may hold a connection without a request that we can act on


class Mme(Core):
    """It serves one RRC connection at a time.

    `trace` gets each message in plain form, in order. It gets those of a UE only once that UE is admitted.
    """

    def __init__(
        self,
        usim: Usim,
        plmn: str = "00101",
        tac: int = 1,
        log: Callable[[str], None] = lambda _: None,
        random: Random | None = None,
        trace: Tracer | None = None,
    ) -> None:
        if not 1 <= tac <= 0xFFFF or tac == 0xFFFE:
            raise ValueError(f"a tracking area code is from 1 to 65535 and not 65534, so it cannot be {tac}")
        messages.layouts()  # now, and not when the first message is waiting
        random = random or SystemRandom()
        self.imsi = usim.imsi
        self._status = Status(log)
        centre = AuthenticationCentre(usim, random)
        self._network = Network(usim, elements.plmn_identity(plmn), tac, centre, random, self._status)
        self._subscriber = Subscriber(Sessions(self._status))
        self._trace = trace
        self._silent_since_ms: int | None = None
        self._call: Kind | None = None  # the answer to the latest of the test's own requests
        self._answered = False
        self._open_link(None)
        self._link.close()

    @property
    def admitted(self) -> bool | None:
        """Whether the latest connection's UE has the configured IMSI. None: not known."""
        return self._link.admitted

    @property
    def registered(self) -> bool:
        return self._subscriber.registered and self._mobility.attach is None

    @property
    def test_mode(self) -> bool:
        return self._subscriber.test_mode

    @property
    def loop_closed(self) -> bool:
        return self._subscriber.looped_ebi in self._subscriber.sessions.active

    @property
    def default_bearer(self) -> int | None:
        """The bearer of the oldest PDN connection."""
        return next(iter(self._subscriber.sessions.granted), None)

    @property
    def paging_identity(self) -> STmsi | str:
        return self._subscriber.s_tmsi if self.registered and self._subscriber.s_tmsi else self._network.usim.imsi

    @property
    def waiting_for(self) -> str:
        """Words to follow "waiting for"."""
        if self._link.released:
            return "the UE to answer paging" if self.registered else "a UE to connect and attach"
        if awaited := self._link.awaited:
            return f"the UE's {awaited[0].words}"
        return "nothing from the UE's NAS" if self._link.has_context else "the UE's first NAS message"

    @property
    def trouble(self) -> str | None:
        """What last went wrong, and what to try. A completed attach clears it."""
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
        if not self._link.released and self._mobility.attach and self._link.admitted:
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
        request = downlink(Kind.CLOSE_UE_TEST_LOOP, Body=loop_setup.encode({drb_id: ul_sdu_bits}))
        return self._ask(request, Kind.CLOSE_UE_TEST_LOOP_COMPLETE, TEST_CONTROL_TIMER, now_ms)

    def open_loop(self, now_ms: int) -> list[Command]:
        return self._ask(downlink(Kind.OPEN_UE_TEST_LOOP), Kind.OPEN_UE_TEST_LOOP_COMPLETE, CLOSING_TIMER, now_ms)

    def deactivate_test_mode(self, now_ms: int) -> list[Command]:
        return self._ask(downlink(Kind.DEACTIVATE_TEST_MODE), Kind.DEACTIVATE_TEST_MODE_COMPLETE, CLOSING_TIMER, now_ms)

    def detach(self, now_ms: int) -> list[Command]:
        """With re-attach required. It ends with Release."""
        request = downlink(Kind.DETACH_REQUEST, EPSDetachType=elements.RE_ATTACH_REQUIRED)
        return self._ask(request, Kind.DETACH_ACCEPT, T3422, now_ms)

    def _open_link(self, s_tmsi: STmsi | None) -> None:
        self._link = Link(s_tmsi, self._trace)
        self._mobility = Mobility(self._link, self._network, self._subscriber)
        self._silent_since_ms = None

    def _ask(self, request: bytes, answer: Kind, timer: Timer, now_ms: int) -> list[Command]:
        """It replaces an earlier request. Without an attached UE on the line it fails at once."""
        link = self._link
        link.now_ms = now_ms
        if self._call:
            link.answered(self._call)
        self._call, self._answered = None, False
        if self.registered and link.has_context and not link.released:
            self._call = answer
            self._status.log(f"sending {Kind(int.from_bytes(request[:2])).words}")
            link.request(request, answer, timer, lambda: self._conclude(answer))
        return self._flush()

    def _conclude(self, answer: Kind) -> None:
        """What ends the test takes effect whether or not the UE answers."""
        subscriber = self._subscriber
        if answer is Kind.CLOSE_UE_TEST_LOOP_COMPLETE:
            if self._answered:
                subscriber.looped_ebi = self.default_bearer
                self._status.log("the test loop is closed")
            else:
                words = "the UE does not answer CLOSE UE TEST LOOP: check that its firmware has loop mode A of 36.509"
                self._status.complain(words, final=True)
            return
        self._status.log(f"{answer.words} {'received' if self._answered else 'did not come: going on without it'}")
        subscriber.looped_ebi = None
        if answer is Kind.DEACTIVATE_TEST_MODE_COMPLETE:
            subscriber.test_mode = False
        elif answer is Kind.DETACH_ACCEPT:
            self._link.release()

    def _flush(self) -> list[Command]:
        if self._link.released:
            self._mobility.attach = None  # and with it a stranger's request
            self._subscriber.looped_ebi = None  # the loop goes with the DRBs (36.509 5.4.3)
            self._subscriber.sessions.abandon_procedures()
            if self._call is Kind.DETACH_ACCEPT:  # answered or not (5.5.2.3.5)
                self._subscriber.deregister()
            self._call = None
        return self._link.flush()
