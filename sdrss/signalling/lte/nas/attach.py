"""The network's side of an attach (24.301 5.5.1), with test mode activated on the way (36.509 5.3.2)."""

from functools import partial

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.lte.nas import elements, messages, sessions
from sdrss.signalling.lte.nas.admission import Admission, give_up, reject_attach
from sdrss.signalling.lte.nas.contexts import Network, Subscriber
from sdrss.signalling.lte.nas.elements import EmmCause, EsmCause, STmsi
from sdrss.signalling.lte.nas.link import Link, Timer, downlink
from sdrss.signalling.lte.nas.messages import Kind, Message
from sdrss.signalling.lte.nas.protection import SecurityContext
from sdrss.signalling.nas import loop_setup

T3450 = Timer(6000, 5)
T3489 = Timer(4000, 3)
TEST_CONTROL_TIMER = Timer(2000, 3)  # over well before the UE's T3410 of 15 s, so that we can tell why it failed

_MME_GROUP, _MME_CODE = 0x8001, 1  # a group with its top bit clear would pass for a location area (23.003 2.8.2.2.2)
_TMSI_BITS = 30  # with both top bits set it would be a P-TMSI (23.003 2.4)


class Attach:
    """One attempt. It ends with the subscriber registered or the link released."""

    def __init__(self, link: Link, network: Network, subscriber: Subscriber, request: Message) -> None:
        self.admission = Admission(link, network, request, self._secured)
        self.complete = False
        self._link = link
        self._network = network
        self._status = network.status
        self._subscriber = subscriber
        self._combined = False
        self._pdn_request: Message | None = None
        self._apn = b""

    def receive(self, message: Message) -> None:
        answered = self._link.answered
        match message.kind:
            case Kind.ESM_INFORMATION_RESPONSE if self._pdn_request:
                if message.pti != self._pdn_request.pti:
                    self._link.send(sessions.rejection(message, EsmCause.INVALID_PTI_VALUE))
                elif answered(Kind.ESM_INFORMATION_RESPONSE):
                    self._apn = message["APN"] or self._apn
                    self._activate_test_mode()
            case Kind.ACTIVATE_TEST_MODE_COMPLETE if self._pdn_request and answered(Kind.ACTIVATE_TEST_MODE_COMPLETE):
                self._subscriber.test_mode = True
                self._accept(self._pdn_request)
            case Kind.ATTACH_COMPLETE if answered(Kind.ATTACH_COMPLETE):
                self._completed(messages.decode(message["ESMContainer"], Direction.UPLINK))
            case Kind.SECURITY_MODE_COMPLETE if self._link.security:
                self._link.k_enb = self._link.security.k_enb()  # a retransmission's answer: the UE goes by the latest
            case _:
                self.admission.receive(message)

    def _secured(self, context: SecurityContext, request: Message) -> None:
        # Only now is the UE known to be genuine, and what we knew of it out of date (5.5.1.2.7 f).
        self._subscriber.deregister()
        self._subscriber.security = self._link.security = context
        self._link.k_enb = context.k_enb()
        self._status.log("NAS security is on")
        self._combined = request.number("EPSAttachType") & 7 == elements.COMBINED
        pdn_request = messages.decode(request["ESMContainer"], Direction.UPLINK)
        if pdn_request is None or pdn_request.kind is not Kind.PDN_CONNECTIVITY_REQUEST:
            self._status.complain("the UE attaches without a PDN connection, which the test needs: give it an APN")
            reject_attach(self._link, EmmCause.INVALID_MANDATORY_INFORMATION)
            return
        self._pdn_request, self._apn = pdn_request, pdn_request["APN"]
        if cause := self._subscriber.sessions.objection(pdn_request):
            self._refuse_pdn(pdn_request, cause)
        elif pdn_request.number("ESMInfoTransferFlag") & 1:
            self._status.log("asking for the ESM information")
            self._link.request(
                downlink(Kind.ESM_INFORMATION_REQUEST, pti=pdn_request.pti),
                Kind.ESM_INFORMATION_RESPONSE,
                T3489,
                partial(self._refuse_pdn, pdn_request, EsmCause.ESM_INFORMATION_NOT_RECEIVED),
            )
        else:
            self._activate_test_mode()

    def _refuse_pdn(self, request: Message, cause: EsmCause) -> None:
        self._status.complain(
            f"the UE's PDN connection was refused ({EsmCause.words(cause)}): give it an APN for IPv4, IPv6 or both"
        )
        reject_attach(self._link, EmmCause.ESM_FAILURE, sessions.rejection(request, cause))

    def _activate_test_mode(self) -> None:
        self._status.log("activating test mode")
        activation = downlink(Kind.ACTIVATE_TEST_MODE, Body=loop_setup.MODE_A)
        self._link.request(activation, Kind.ACTIVATE_TEST_MODE_COMPLETE, TEST_CONTROL_TIMER, self._no_test_mode)

    def _no_test_mode(self) -> None:
        self._status.complain(
            "the UE does not answer ACTIVATE TEST MODE: check that the USIM is a test USIM (its EF_AD says type "
            "approval) and that the UE's firmware has the test functions of 36.509 enabled",
            final=True,
        )
        reject_attach(self._link, EmmCause.NETWORK_FAILURE)

    def _accept(self, pdn_request: Message) -> None:
        network, combined = self._network, self._combined
        self._status.log(f"test mode is active: accepting the {'combined' if combined else 'EPS'} attach")
        ebi, activation = self._subscriber.sessions.grant(pdn_request, self._apn)
        self._subscriber.s_tmsi = s_tmsi = STmsi(_MME_CODE, network.random.getrandbits(_TMSI_BITS))
        accept = downlink(
            Kind.ATTACH_ACCEPT,
            EPSAttachResult=elements.COMBINED if combined else elements.EPS_ONLY,
            T3412=elements.TIMER_OFF,
            TAIList=network.tai_list,
            ESMContainer=activation,
            GUTI=elements.guti_identity(network.plmn, _MME_GROUP, s_tmsi),
            LAI=network.lai if combined else None,
            ID=elements.tmsi_identity(network.random.getrandbits(_TMSI_BITS)) if combined else None,
        )
        link, answer = self._link, Kind.ATTACH_COMPLETE
        link.set_up_context((ebi,), accept)
        link.expect(answer, T3450, partial(link.send, accept), partial(give_up, link, self._status, answer))

    def _completed(self, answer: Message | None) -> None:
        if answer and self._subscriber.sessions.confirm(answer):
            self.complete = self._subscriber.registered = True
            self._status.clear()
            self._status.log("attached")
        else:
            self._status.complain("the UE refused its default bearer: check its APN and PDN type")
            self._link.release()
