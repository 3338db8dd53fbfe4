"""The network's side of an attach or an initial registration, with test mode activated on the way (36.509 5.3.2)."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Generic

from sdrss.signalling.identity import STmsi
from sdrss.signalling.nas import loop_setup
from sdrss.signalling.nas.admission import ANSWER_TIMER, Admission, give_up, reject_registration
from sdrss.signalling.nas.contexts import Network, S, Subscriber
from sdrss.signalling.nas.link import Link, Timer
from sdrss.signalling.nas.messages import Common, Message
from sdrss.signalling.nas.protection import SecurityContext

TEST_CONTROL_TIMER = Timer(2000, 3)  # over well before the UE's T3410 or T3510 of 15 s, so that we can tell why
TMSI_BITS = 30  # with both top bits set it would be a P-TMSI (23.003 2.4)


class Registration(ABC, Generic[S]):
    """One attempt. It ends with the subscriber registered or the link released."""

    ADMISSION: type[Admission]

    def __init__(self, link: Link, network: Network, subscriber: Subscriber[S], request: Message) -> None:
        self.admission = self.ADMISSION(link, network, request, self._secured)
        self.complete = False
        self._link = link
        self._network = network
        self._system = network.system
        self._status = network.status
        self._subscriber = subscriber

    def receive(self, message: Message) -> None:
        link = self._link
        match message.kind:
            case Common.ACTIVATE_TEST_MODE_COMPLETE if link.answered(Common.ACTIVATE_TEST_MODE_COMPLETE):
                self._subscriber.test_mode = True
                self._status.log("test mode is active")
                self._accept()
            case self._system.registration_complete if link.answered(self._system.registration_complete):
                self._completed(message)
            case Common.SECURITY_MODE_COMPLETE if link.security:
                link.as_key = link.security.as_key()  # a retransmission's answer: the UE goes by the latest
            case _:
                self.admission.receive(message)

    @abstractmethod
    def _consider(self, request: Message) -> None:
        """The request is now known to be the UE's. This leads to `_activate_test_mode` or to a reject."""

    @abstractmethod
    def _acceptance(self) -> bytes:
        """The plain accept, with the bearers in it granted."""

    def _secured(self, context: SecurityContext, request: Message) -> None:
        # Only now is the UE known to be genuine, and what we knew of it out of date (24.301 5.5.1.2.7 f).
        self._subscriber.deregister()
        self._subscriber.security = self._link.security = context
        self._link.as_key = context.as_key()
        self._status.log("NAS security is on")
        self._consider(request)

    def _activate_test_mode(self) -> None:
        if not self._network.test_control:
            self._accept()
            return
        self._status.log("activating test mode")
        activation = self._system.codec.downlink(Common.ACTIVATE_TEST_MODE, Body=loop_setup.MODE_A)
        self._link.request(activation, Common.ACTIVATE_TEST_MODE_COMPLETE, TEST_CONTROL_TIMER, self._no_test_mode)

    def _no_test_mode(self) -> None:
        self._status.complain(
            "the UE does not answer ACTIVATE TEST MODE: check that the USIM is a test USIM (its EF_AD says type "
            f"approval) and that the UE's firmware has the test functions of {self._system.words.test_control} enabled",
            final=True,
        )
        reject_registration(self._link, self._system, self._system.try_again)

    def _new_s_tmsi(self, code: int) -> STmsi:
        self._subscriber.s_tmsi = STmsi(code, self._network.random.getrandbits(TMSI_BITS))
        return self._subscriber.s_tmsi

    def _accept(self) -> None:
        link, accept, answer = self._link, self._acceptance(), self._system.registration_complete
        link.set_up_context(self._subscriber.sessions.granted, accept)
        link.expect(answer, ANSWER_TIMER, partial(link.send, accept), partial(give_up, link, self._status, answer))

    def _completed(self, message: Message) -> None:
        self.complete = self._subscriber.registered = True
        self._status.clear()
        self._status.log(self._system.words.registered)
