"""The virtual UE's side of one RRC connection (36.331 5.3, 5.6)."""

from sdrss.layer2.link import CCCH
from sdrss.layer2.lte.srb import SrbPdcp
from sdrss.layer2.sdus import Sdus
from sdrss.signalling.lte.configuration import bearer
from sdrss.signalling.lte.connection import Connection
from sdrss.signalling.lte.rrc import messages as lte
from sdrss.signalling.lte.rrc.codec import decode, encode
from sdrss.signalling.rrc import messages as rrc
from sdrss.signalling.security.keys import AsKeys, as_keys
from sdrss.ue.lte.mac import Mac
from sdrss.ue.lte.profile import Profile
from sdrss.ue.nas import UeNas

_SRB1, _SRB2 = 1, 2
_RELEASE_MS = 60  # 5.3.8.3


class Rrc:
    """It is over at `ends_tti`, once that is set; by a failure if `failed`."""

    def __init__(self, mac: Mac, nas: UeNas, sib2: lte.Sib2, profile: Profile) -> None:
        self.drbs: dict[int, int] = {}  # the DRB identity, by LCID
        self.ends_tti: int | None = None
        self.failed = False
        self._mac, self._nas, self._sib2, self._profile = mac, nas, sib2, profile
        self._srbs: dict[int, SrbPdcp] = {}
        self._keys: AsKeys | None = None

    def deliver(self, lcid: int, pdu: bytes, tti: int) -> None:
        octets = pdu if lcid == CCCH else self._srbs[lcid].receive(pdu)
        try:
            if octets is None:
                raise ValueError("the integrity check failed")
            self._obey(decode(rrc.LogicalChannel.DL_CCCH if lcid == CCCH else rrc.LogicalChannel.DL_DCCH, octets), tti)
        except rrc.MalformedMessage:
            pass  # 5.7.2
        except ValueError:  # 5.3.5.5, 5.3.7.2
            self.ends_tti, self.failed = tti, True

    def send_nas(self, pdus: list[bytes]) -> None:
        for pdu in pdus if self._srbs else ():
            self._send(rrc.UlInformationTransfer(pdu), max(self._srbs))

    def _obey(self, message: lte.Message | rrc.Unhandled, tti: int) -> None:
        match message:
            case rrc.ConnectionSetup(transaction, dedicated) if not self._srbs:
                self._configure(dedicated)
                self._add_srb(_SRB1)
                self._send(rrc.ConnectionSetupComplete(transaction, self._nas.initial_message()))
            case rrc.ConnectionReject() | lte.ReestablishmentReject():
                self.ends_tti, self.failed = tti + _RELEASE_MS, True
            case rrc.DlInformationTransfer(pdu):
                self.send_nas(self._nas.receive(pdu))
            case rrc.SecurityModeCommand(transaction):
                self._secure(transaction)
            case rrc.CapabilityEnquiry(transaction):
                self._send(rrc.CapabilityInformation(transaction, self._profile.capabilities))
            case rrc.Reconfiguration():
                self._reconfigure(message)
            case rrc.ConnectionRelease():
                self.ends_tti = tti + _RELEASE_MS

    def _secure(self, transaction: int) -> None:
        srb, keys = self._srbs[_SRB1], as_keys(self._nas.as_key or bytes(32))
        srb.receiving.integrity_key = keys.rrc_int
        if not srb.verify_last():
            srb.receiving.integrity_key = None
            self._send(rrc.SecurityModeFailure(transaction))
            return
        self._keys, srb.sending.integrity_key = keys, keys.rrc_int
        self._send(rrc.SecurityModeComplete(transaction))
        srb.sending.cipher_key = srb.receiving.cipher_key = keys.rrc_enc

    def _reconfigure(self, message: rrc.Reconfiguration[lte.Dedicated, lte.Drb]) -> None:
        if self._keys is None:
            raise ValueError("a reconfiguration came before security")
        if message.dedicated:
            self._configure(message.dedicated)
        if message.add_srb2:
            self._add_srb(_SRB2)
        for lcid in [lcid for lcid, drb_id in self.drbs.items() if drb_id in message.released_drbs]:
            self._mac.link.remove_bearer(lcid)
            del self.drbs[lcid]
        for drb in message.drbs:
            self._mac.link.add_bearer(bearer(drb, self._keys.up_enc))
            self.drbs[drb.lcid] = drb.drb_id
        self._send(rrc.ReconfigurationComplete(message.transaction))
        for pdu in message.nas:
            self.send_nas(self._nas.receive(pdu))

    def _configure(self, dedicated: lte.Dedicated) -> None:
        old, n_soft = self._mac.uplink.connection, self._profile.n_soft(dedicated.qam256)
        self._mac.configure(Connection.of(old.rnti, old.pcell, self._sib2, dedicated, n_soft))

    def _add_srb(self, lcid: int) -> None:
        self._mac.link.add_srb(lcid)
        self._srbs[lcid] = srb = SrbPdcp(lcid, "ue")
        if self._keys:
            srb.protect(self._keys.rrc_int, self._keys.rrc_enc)

    def _send(self, message: lte.Message, lcid: int = _SRB1) -> None:
        self._mac.link.write(lcid, Sdus.of([self._srbs[lcid].send(encode(message))]))
