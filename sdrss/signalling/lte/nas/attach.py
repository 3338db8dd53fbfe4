"""The network's side of an attach (24.301 5.5.1)."""

from functools import partial

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.lte.nas import elements, messages, sessions
from sdrss.signalling.lte.nas.elements import EsmCause
from sdrss.signalling.lte.nas.messages import Kind, downlink
from sdrss.signalling.lte.nas.sessions import EpsSessions
from sdrss.signalling.nas.admission import STRANGER, Admission, reject_registration
from sdrss.signalling.nas.elements import TIMER_OFF, MmCause, plmn_identity
from sdrss.signalling.nas.link import Timer
from sdrss.signalling.nas.messages import Message, Values
from sdrss.signalling.nas.registration import TMSI_BITS, Registration
from sdrss.signalling.security import keys

T3489 = Timer(4000, 3)

_MME_GROUP, _MME_CODE = 0x8001, 1  # a group with its top bit clear would pass for a location area (23.003 2.8.2.2.2)


class _Admission(Admission):
    @property
    def _permanent_identity(self) -> bytes | None:
        return None if elements.s_tmsi_of(self.request["EPSID"]) else self.request["EPSID"]

    @property
    def _capability(self) -> bytes:
        return elements.security_capability(self.request["UENetCap"], self.request["MSNetCap"])

    def _objection(self, identity: bytes) -> str | None:
        return None if identity == elements.imsi_identity(self._usim.imsi) else STRANGER

    def _command_elements(self) -> Values:
        return {
            "HashMME": None if self._verified else keys.hash_mme(self.request.plain),
            "UEAddSecCap": self.request["UEAddSecCap"] or None,
        }

    def _replayed(self, complete: Message) -> bytes:
        """A UE that finds HashMME wrong sends its request again, protected (5.4.3.4)."""
        return complete["NASMessage"]


class Attach(Registration[EpsSessions]):
    ADMISSION = _Admission

    _combined = False
    _pdn_request: Message | None = None
    _apn = b""

    def receive(self, message: Message) -> None:
        if message.kind is not Kind.ESM_INFORMATION_RESPONSE or self._pdn_request is None:
            super().receive(message)
        elif message.pti != self._pdn_request.pti:
            self._link.send(sessions.rejection(message, EsmCause.INVALID_PTI_VALUE))
        elif self._link.answered(Kind.ESM_INFORMATION_RESPONSE):
            self._apn = message["APN"] or self._apn
            self._activate_test_mode()

    def _consider(self, request: Message) -> None:
        self._combined = request.number("EPSAttachType") & 7 == elements.COMBINED
        pdn_request = messages.decode(request["ESMContainer"], Direction.UPLINK)
        if pdn_request is None or pdn_request.kind is not Kind.PDN_CONNECTIVITY_REQUEST:
            self._status.complain("the UE attaches without a PDN connection, which the test needs: give it an APN")
            reject_registration(self._link, self._system, MmCause.INVALID_MANDATORY_INFORMATION)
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
        reject_registration(
            self._link, self._system, MmCause.ESM_FAILURE, ESMContainer=sessions.rejection(request, cause)
        )

    def _acceptance(self) -> bytes:
        assert self._pdn_request is not None  # `_consider` goes no further without one
        network, combined = self._network, self._combined
        self._status.log(f"accepting the {'combined' if combined else 'EPS'} attach")
        _, activation = self._subscriber.sessions.grant(self._pdn_request, self._apn)
        return downlink(
            Kind.ATTACH_ACCEPT,
            EPSAttachResult=elements.COMBINED if combined else elements.EPS_ONLY,
            T3412=TIMER_OFF,
            TAIList=network.tai_list,
            ESMContainer=activation,
            GUTI=elements.guti_identity(plmn_identity(network.plmn), _MME_GROUP, self._new_s_tmsi(_MME_CODE)),
            LAI=elements.location_area(network.plmn) if combined else None,
            ID=elements.tmsi_identity(network.random.getrandbits(TMSI_BITS)) if combined else None,
        )

    def _completed(self, message: Message) -> None:
        answer = messages.decode(message["ESMContainer"], Direction.UPLINK)
        if answer and self._subscriber.sessions.confirm(answer):
            super()._completed(message)
        else:
            self._status.complain("the UE refused its default bearer: check its APN and PDN type")
            self._link.release()
