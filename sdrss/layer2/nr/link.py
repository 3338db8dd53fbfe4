"""One end of an NR link. A source's SDUs are segmented only for a block that cannot hold one."""

from sdrss._kernels import nr_rlc
from sdrss.layer2 import link
from sdrss.layer2.bearer import Bearer, Mac, Tag
from sdrss.layer2.ciphering import Direction, Eea2, Side
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.nr import mac, srb
from sdrss.layer2.nr.config import SRB_RLC, BearerConfig, RlcConfig
from sdrss.layer2.nr.pdcp import MAX_SDU_BYTES, PdcpReceiver
from sdrss.layer2.nr.rlc_pdu import Run
from sdrss.layer2.nr.rlc_receiver import RlcReceiver
from sdrss.layer2.nr.rlc_transmitter import RlcTransmitter
from sdrss.layer2.pdcp import PdcpTransmitter, Transparent
from sdrss.layer2.sdus import Sdus

_MAC: Mac[Sdus] = Mac(mac.CONTROL, mac.Multiplexer, mac.parse, mac.sdu_cost)


class _Bearer(Bearer[Tag, Sdus]):
    rlc_tx: RlcTransmitter[Tag]
    rlc_rx: RlcReceiver

    def __init__(
        self, outward: RlcConfig, inward: RlcConfig, pdcp_tx: PdcpTransmitter | Transparent, pdcp_rx: PdcpReceiver
    ) -> None:
        self.rlc_tx, self.rlc_rx = RlcTransmitter(outward), RlcReceiver(inward)
        self.pdcp_tx, self.pdcp_rx = pdcp_tx, pdcp_rx
        self._inward_sn_bits = inward.sn_bits

    def receive(self, pdus: Sdus, now_ms: float, missing: list[Tag]) -> list[Sdus]:
        runs, reports, malformed = nr_rlc.parse(pdus, self._inward_sn_bits)
        self.rlc_rx.malformed += malformed
        for report in reports:
            try:
                missing += self.rlc_tx.receive_status(report, now_ms)
            except MalformedPdu:
                self.rlc_rx.malformed += 1
        completed = []
        for start, end, elements, polls in runs:
            completed += self.rlc_rx.receive(Run(start, end, elements), polls, now_ms)
        return completed


class Link(link.Link[Tag, Sdus]):
    """Slot n begins at a `now_ms` of n / 2^mu."""

    def __init__(self, side: Side) -> None:
        super().__init__(side, _MAC)

    def add_bearer(self, config: BearerConfig) -> None:
        """A DRB, which takes and delivers PDCP SDUs."""
        rlc = {Direction.DOWNLINK: config.downlink, Direction.UPLINK: config.uplink}
        outward, inward = (Eea2(config.key, config.drb_id - 1, way) for way in (self._outward, self._inward))
        pdcp_tx = PdcpTransmitter(outward, config.pdcp_sn_bits, MAX_SDU_BYTES)
        pdcp_rx = PdcpReceiver(inward, config.pdcp_sn_bits)
        self._add(config.lcid, _Bearer(rlc[self._outward], rlc[self._inward], pdcp_tx, pdcp_rx))

    def add_srb(self, lcid: int) -> None:
        """SRB1 or SRB2 in its default configuration. It takes, and delivers in order, the PDUs of an `SrbPdcp`."""
        if lcid not in (1, 2):
            raise ValueError(f"SRB1 and SRB2 have LCIDs 1 and 2, not {lcid}")
        self._add(lcid, _Bearer(SRB_RLC, SRB_RLC, Transparent(srb.MAX_PDU_BYTES), PdcpReceiver(None, srb.SN_BITS)))

    def write(self, lcid: int, sdus: Sdus) -> None:
        if lcid == link.CCCH and self._outward is Direction.UPLINK and set(sdus.lengths) - set(mac.UPLINK_CCCH_LCIDS):
            raise ValueError("an SDU on the uplink CCCH has 6 or 8 bytes")
        super().write(lcid, sdus)
