"""The network's side of an initial registration (24.501 5.5.1.2)."""

from sdrss.signalling.nas.admission import STRANGER, Admission
from sdrss.signalling.nas.contexts import Network
from sdrss.signalling.nas.elements import TIMER_OFF
from sdrss.signalling.nas.messages import Message, Values
from sdrss.signalling.nas.registration import Registration
from sdrss.signalling.nr.nas import elements
from sdrss.signalling.nr.nas.messages import Kind, downlink
from sdrss.signalling.nr.nas.sessions import PduSessions

_AMF_REGION, _AMF_SET_AND_POINTER = 0x80, 1 << 6 | 1
_REGISTERED_OVER_3GPP_ACCESS = b"\x01"  # and without SMS (9.11.3.6)
_VOICE_SUPPORTED = b"\x01\x00"  # 9.11.3.5; a phone leaves a network on which it cannot call (4.3.2)
_CONCEALED = (
    "a UE that conceals its IMSI was turned away: if it is yours, use a USIM whose SUCI has the null scheme "
    "(no home network public key in EF_SUCI_Calc_Info, or service 124 off in EF_UST)"
)


def acceptance(network: Network, sessions: PduSessions, **further: bytes | None) -> bytes:
    """REGISTRATION ACCEPT, for every type of registration."""
    return downlink(
        Kind.REGISTRATION_ACCEPT,
        RegResult=_REGISTERED_OVER_3GPP_ACCESS,
        TAIList=network.tai_list,
        AllowedNSSAI=elements.nssai(sessions.slices),
        NetFeat=_VOICE_SUPPORTED,
        T3512=TIMER_OFF,
        **further,
    )


class _Admission(Admission):
    @property
    def _permanent_identity(self) -> bytes | None:
        return None if elements.s_tmsi_of(self.request["ID"]) else self.request["ID"]

    @property
    def _capability(self) -> bytes:
        return self.request["UESecCap"]

    def _objection(self, identity: bytes) -> str | None:
        if elements.is_concealed(identity):
            return _CONCEALED
        return None if elements.imsi_of(identity) == self._usim.imsi else STRANGER

    def _command_elements(self) -> Values:
        """Of a request that we could not verify we have only the cleartext part (5.4.2.2)."""
        return {"Add5GSecInfo": None if self._verified else bytes([elements.RINMR])}

    def _replayed(self, complete: Message) -> bytes:
        return complete["NASContainer"]


class InitialRegistration(Registration[PduSessions]):
    ADMISSION = _Admission

    def _consider(self, request: Message) -> None:
        self._subscriber.sessions.allow(request["NSSAI"])
        self._activate_test_mode()

    def _acceptance(self) -> bytes:
        self._status.log("accepting the registration")
        guti = elements.guti_identity(self._network.plmn, _AMF_REGION, self._new_s_tmsi(_AMF_SET_AND_POINTER))
        return acceptance(self._network, self._subscriber.sessions, GUTI=guti)
