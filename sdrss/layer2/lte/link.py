"""One end of an LTE link. A source's SDUs are segmented only for a block that cannot hold one."""

from sdrss.layer2 import link
from sdrss.layer2.bearer import Bearer, Mac, Tag
from sdrss.layer2.ciphering import Direction, Eea2, Side
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte import mac, pdcp, rlc_pdu, srb
from sdrss.layer2.lte.config import SRB_RLC, BearerConfig, RlcConfig
from sdrss.layer2.lte.rlc_receiver import RlcReceiver
from sdrss.layer2.lte.rlc_transmitter import RlcTransmitter
from sdrss.layer2.pdcp import Transparent
from sdrss.layer2.sdus import Sdus

_MAC = Mac(mac.CONTROL, mac.Multiplexer, mac.parse, mac.sdu_cost)


class _Bearer(Bearer[Tag, bytes]):
    rlc_tx: RlcTransmitter[Tag]
    rlc_rx: RlcReceiver

    def __init__(self, outward: RlcConfig, inward: RlcConfig) -> None:
        self.rlc_tx, self.rlc_rx = RlcTransmitter(outward), RlcReceiver(inward)
        self.pdcp_tx = self.pdcp_rx = Transparent(srb.MAX_PDU_BYTES)

    def receive(self, pdus: bytes, now_ms: float, missing: list[Tag]) -> list[Sdus]:
        try:
            pdu = rlc_pdu.parse(pdus)
            if isinstance(pdu, rlc_pdu.DataPdu):
                return self.rlc_rx.receive(pdu, now_ms)
            missing += self.rlc_tx.receive_status(pdu, now_ms)
        except MalformedPdu:
            self.rlc_rx.malformed += 1
        return []


class Link(link.Link[Tag, bytes]):
    def __init__(self, side: Side) -> None:
        super().__init__(side, _MAC)

    def add_bearer(self, config: BearerConfig) -> None:
        """A DRB, which takes and delivers PDCP SDUs."""
        rlc = {Direction.DOWNLINK: config.downlink, Direction.UPLINK: config.uplink}
        bearer = _Bearer[Tag](rlc[self._outward], rlc[self._inward])
        bearer.pdcp_tx = pdcp.PdcpTransmitter(Eea2(config.key, config.drb_id - 1, self._outward))
        bearer.pdcp_rx = pdcp.PdcpReceiver(Eea2(config.key, config.drb_id - 1, self._inward))
        self._add(config.lcid, bearer)

    def add_srb(self, lcid: int) -> None:
        """SRB1 or SRB2 in its default configuration. It takes and delivers the PDUs of an `srb.SrbPdcp`."""
        if lcid not in (1, 2):
            raise ValueError(f"the SRBs on RLC AM have LCIDs 1 and 2, not {lcid}")
        self._add(lcid, _Bearer(SRB_RLC, SRB_RLC))
