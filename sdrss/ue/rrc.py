"""The virtual UE's side of one RRC connection (5.3 and 5.6 of RRC)."""

from collections.abc import Callable
from typing import Any

from sdrss.layer2.link import CCCH, Link
from sdrss.layer2.sdus import Sdus
from sdrss.layer2.srb import SrbPdcp
from sdrss.signalling.dialect import SRB1, SRB2, Dialect
from sdrss.signalling.rrc import messages as rrc
from sdrss.signalling.security.keys import AsKeys
from sdrss.ue.nas import UeNas

_RELEASE_MS = 60  # 5.3.8.3


class Rrc:
    """It is over at `ends_tti`, once that is set; by a failure if `failed`.

    `configure` applies a dedicated configuration, or raises ValueError.
    """

    def __init__(
        self,
        dialect: Dialect,
        link: Link[None, Any],
        nas: UeNas,
        capabilities: object,
        configure: Callable[[Any], None],
    ) -> None:
        self.drbs: dict[int, int] = {}  # the DRB identity, by LCID
        self.ends_tti: int | None = None
        self.failed = False
        self.s_tmsi_part_2: int | None = None
        self._dialect, self._link, self._nas = dialect, link, nas
        self._capabilities, self._configure = capabilities, configure
        self._srbs: dict[int, SrbPdcp] = {}
        self._keys: AsKeys | None = None

    def deliver(self, lcid: int, pdu: bytes, tti: int) -> None:
        octets = pdu if lcid == CCCH else self._srbs[lcid].receive(pdu)
        channel = rrc.LogicalChannel.DL_CCCH if lcid == CCCH else rrc.LogicalChannel.DL_DCCH
        try:
            if octets is None:
                raise ValueError("the integrity check failed")
            self._obey(self._dialect.decode(channel, octets), tti)
        except rrc.MalformedMessage:
            pass  # it is ignored, by the generic error handling
        except ValueError:  # a configuration that cannot be applied, or a failed check (5.3.7.2)
            self.ends_tti, self.failed = tti, True

    def send_nas(self, pdus: list[bytes]) -> None:
        for pdu in pdus if self._srbs else ():
            self._send(rrc.UlInformationTransfer(pdu), max(self._srbs))

    def _obey(self, message: object, tti: int) -> None:
        match message:
            case rrc.ConnectionSetup(transaction, dedicated) if not self._srbs:
                self._configure(dedicated)
                self._add_srb(SRB1)
                self._send(rrc.ConnectionSetupComplete(transaction, self._nas.initial_message(), self.s_tmsi_part_2))
            case _ if isinstance(message, rrc.ConnectionReject) or message == self._dialect.reestablishment_reject:
                self.ends_tti, self.failed = tti + _RELEASE_MS, True
            case rrc.DlInformationTransfer(pdu):
                self.send_nas(self._nas.receive(pdu))
            case rrc.SecurityModeCommand(transaction):
                self._secure(transaction)
            case rrc.CapabilityEnquiry(transaction):
                self._send(rrc.CapabilityInformation(transaction, self._capabilities))
            case rrc.Reconfiguration():
                self._reconfigure(message)
            case rrc.ConnectionRelease():
                self.ends_tti = tti + _RELEASE_MS

    def _secure(self, transaction: int) -> None:
        srb, keys = self._srbs[SRB1], self._dialect.as_keys(self._nas.as_key or bytes(32))
        srb.receiving.integrity_key = keys.rrc_int
        if not srb.verify_last():
            srb.receiving.integrity_key = None
            self._send(rrc.SecurityModeFailure(transaction))
            return
        self._keys, srb.sending.integrity_key = keys, keys.rrc_int
        self._send(rrc.SecurityModeComplete(transaction))
        srb.sending.cipher_key = srb.receiving.cipher_key = keys.rrc_enc

    def _reconfigure(self, message: rrc.Reconfiguration[Any, Any]) -> None:
        if self._keys is None:
            raise ValueError("a reconfiguration came before security")
        if message.dedicated:
            self._configure(message.dedicated)
        if message.add_srb2:
            self._add_srb(SRB2)
        for lcid in [lcid for lcid, drb_id in self.drbs.items() if drb_id in message.released_drbs]:
            self._link.remove_bearer(lcid)
            del self.drbs[lcid]
        for drb in message.drbs:
            self._link.add_bearer(self._dialect.bearer(drb, self._keys.up_enc))
            self.drbs[drb.lcid] = drb.drb_id
        self._send(rrc.ReconfigurationComplete(message.transaction))
        for pdu in message.nas:
            self.send_nas(self._nas.receive(pdu))

    def _add_srb(self, lcid: int) -> None:
        self._link.add_srb(lcid)
        self._srbs[lcid] = srb = self._dialect.srb(lcid, "ue")
        if self._keys:
            srb.protect(self._keys.rrc_int, self._keys.rrc_enc)

    def _send(self, message: object, lcid: int = SRB1) -> None:
        self._link.write(lcid, Sdus.of([self._srbs[lcid].send(self._dialect.encode(message))]))
