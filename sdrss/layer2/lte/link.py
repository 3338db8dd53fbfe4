"""One end of the link: SDUs and control elements in, transport blocks out, and the reverse."""

from collections import deque
from dataclasses import dataclass
from typing import Generic

from sdrss.arrays import Bytes
from sdrss.layer2.ciphering import Direction, Eea2, Side, directions
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte import mac, pdcp, rlc_pdu, srb
from sdrss.layer2.lte.config import SRB_RLC, BearerConfig, RlcConfig
from sdrss.layer2.lte.control import ControlElement, DownlinkCe
from sdrss.layer2.lte.rlc_receiver import RlcReceiver
from sdrss.layer2.lte.rlc_transmitter import RlcTransmitter, Tag
from sdrss.layer2.sdus import Sdus, SduSource


@dataclass(frozen=True, slots=True)
class Delivery(Generic[Tag]):
    """What one MAC PDU brought."""

    control: list[ControlElement]
    sdus: dict[int, Sdus]  # by LCID, in sequence; a channel with none is left out
    missing: list[Tag]  # the blocks whose data a STATUS PDU has just reported missing


class _Transparent:
    """Stands in for PDCP on an SRB, whose PDCP is the caller's because RRC changes it from one PDU to the next."""

    malformed = 0

    def send(self, pdus: Sdus) -> Sdus:
        if pdus.lengths and not 0 < min(pdus.lengths) <= max(pdus.lengths) <= srb.MAX_PDU_BYTES:
            raise ValueError(f"a PDCP PDU on an SRB has 1 to {srb.MAX_PDU_BYTES} bytes")
        return pdus

    def receive(self, pdus: Sdus) -> Sdus:
        return pdus


class _Bearer(Generic[Tag]):
    def __init__(
        self,
        outward: RlcConfig,
        inward: RlcConfig,
        pdcp_tx: pdcp.PdcpTransmitter | _Transparent,
        pdcp_rx: pdcp.PdcpReceiver | _Transparent,
    ) -> None:
        self.pdcp_tx, self.pdcp_rx = pdcp_tx, pdcp_rx
        self.rlc_tx = RlcTransmitter[Tag](outward)
        self.rlc_rx = RlcReceiver(inward)

    @property
    def malformed(self) -> int:
        return self.rlc_rx.malformed + self.pdcp_rx.malformed

    def buffered_bytes(self, now_ms: int) -> int:
        pdus = [self.rlc_rx.status_bytes(now_ms), *self.rlc_tx.waiting_pdus(now_ms)]
        return sum(mac.sdu_cost(size) for size in pdus if size)


class Link(Generic[Tag]):
    """Layer 2 of the network or of the UE. It has no clock: timers run on the `now_ms` that callers give.

    A tag is the caller's name for a transport block. The lower a bearer's LCID, the higher its priority.
    LCID 0, the CCCH, is always there: its SDUs go whole and unacknowledged, one to a block.
    """

    def __init__(self, side: Side) -> None:
        self._outward, self._inward = directions(side)
        self._bearers: dict[int, _Bearer[Tag]] = {}
        self._control: deque[ControlElement] = deque()
        self._ccch: deque[bytes] = deque()
        self._discarded = 0
        self.stalled_blocks = 0
        """Blocks that had room for a source's SDUs, but got none because the RLC window was full."""

    @property
    def all_acknowledged(self) -> bool:
        """The peer's RLC has confirmed every SDU written or taken."""
        return all(bearer.rlc_tx.all_acknowledged for bearer in self._bearers.values())

    @property
    def failed(self) -> bool:
        """A PDU has reached maxRetxThreshold, which is a radio link failure. RLC goes on trying."""
        return any(bearer.rlc_tx.failed for bearer in self._bearers.values())

    @property
    def malformed(self) -> int:
        """MAC, RLC and PDCP PDUs that were discarded as invalid, or came on a logical channel with no bearer."""
        return self._discarded + sum(bearer.malformed for bearer in self._bearers.values())

    def add_bearer(self, config: BearerConfig) -> None:
        """A DRB, which takes and delivers PDCP SDUs."""
        rlc = {Direction.DOWNLINK: config.downlink, Direction.UPLINK: config.uplink}
        pdcp_tx = pdcp.PdcpTransmitter(Eea2(config.key, config.drb_id - 1, self._outward))
        pdcp_rx = pdcp.PdcpReceiver(Eea2(config.key, config.drb_id - 1, self._inward))
        self._add(config.lcid, _Bearer(rlc[self._outward], rlc[self._inward], pdcp_tx, pdcp_rx))

    def add_srb(self, lcid: int) -> None:
        """SRB1 or SRB2 in its default configuration. It takes and delivers the PDUs of an `srb.SrbPdcp`."""
        if lcid not in (1, 2):
            raise ValueError(f"the SRBs on RLC AM have LCIDs 1 and 2, not {lcid}")
        self._add(lcid, _Bearer(SRB_RLC, SRB_RLC, _Transparent(), _Transparent()))

    def remove_bearer(self, lcid: int) -> None:
        """Release an SRB or a DRB, with whatever it still holds."""
        self._discarded += self._bearer(lcid).malformed
        del self._bearers[lcid]

    def acknowledged(self, lcid: int) -> bool:
        """The peer's RLC has confirmed every SDU of this bearer."""
        return self._bearer(lcid).rlc_tx.all_acknowledged

    def write(self, lcid: int, sdus: Sdus) -> None:
        if lcid != mac.CCCH:
            bearer = self._bearer(lcid)
            bearer.rlc_tx.write(bearer.pdcp_tx.send(sdus))
        elif all(sdus.lengths):
            self._ccch += sdus
        else:
            raise ValueError("a CCCH SDU cannot be empty")

    def send_control(self, element: ControlElement) -> None:
        """Put a control element in the next block that has room for it."""
        if isinstance(element.lcid, DownlinkCe) != (self._outward is Direction.DOWNLINK):
            raise ValueError(f"{element.lcid.name} is not sent on the {self._outward.name.lower()}")
        self._control.append(element)

    def has_data(self, now_ms: int) -> bool:
        """Whether a block built now with no source would hold more than padding."""
        return bool(self._control or self._ccch) or any(
            bearer.rlc_rx.status_due(now_ms) or bearer.rlc_tx.has_data(now_ms) for bearer in self._bearers.values()
        )

    def buffered_bytes(self, now_ms: int, lcid: int | None = None) -> int:
        """A block size that holds all that waits, or all that one bearer has. It may be a few bytes more than enough.

        It counts control elements, RLC status, retransmissions and headers, and data behind a full RLC window.
        """
        if lcid is not None:
            return self._bearer(lcid).buffered_bytes(now_ms)
        bearers = sum(bearer.buffered_bytes(now_ms) for bearer in self._bearers.values())
        return sum(map(mac.control_cost, self._control)) + sum(mac.sdu_cost(len(s)) for s in self._ccch) + bearers

    def build(self, tb_bytes: int, now_ms: int, tag: Tag, source: SduSource | None = None) -> bytes:
        """A MAC PDU of exactly `tb_bytes`.

        The CCCH and control elements go first. Then, for each bearer: RLC status, retransmissions, queued SDUs, and as
        many whole SDUs from `source` as fit and as it allows. Those are segmented only if the block cannot hold one.
        """
        fed = self._bearer(source.lcid) if source else None
        block = mac.Multiplexer(tb_bytes)
        if self._ccch:
            self._put_ccch(block)
        else:
            while self._control and len(self._control[0].body) <= block.room:
                block.add_control(self._control.popleft())
        for lcid, bearer in self._bearers.items():
            more = bearer is fed
            if pdu := bearer.rlc_rx.status(block.room, now_ms):
                block.add_sdu(lcid, pdu)
            while pdu := bearer.rlc_tx.retransmission(block.room, now_ms, tag, more):
                block.add_sdu(lcid, pdu)
            if source and more:
                self._draw(source, bearer, block.room, tb_bytes)
            while pdu := bearer.rlc_tx.new_pdu(block.room, now_ms, tag, more):
                block.add_sdu(lcid, pdu)
        return block.pack()

    def receive(self, mac_pdu: bytes | bytearray | memoryview | Bytes, now_ms: int) -> Delivery[Tag]:
        try:
            control, rlc_pdus = mac.parse(bytes(mac_pdu), self._inward)
        except MalformedPdu:
            self._discarded += 1
            return Delivery([], {}, [])
        batches: dict[int, list[Sdus]] = {}
        ccch: list[bytes] = []
        missing: list[Tag] = []
        for lcid, octets in rlc_pdus:
            if (bearer := self._bearers.get(lcid)) is None:
                if lcid == mac.CCCH and octets:
                    ccch.append(octets)
                else:
                    self._discarded += 1
                continue
            try:
                pdu = rlc_pdu.parse(octets)
                if isinstance(pdu, rlc_pdu.StatusPdu):
                    missing += bearer.rlc_tx.receive_status(pdu, now_ms)
                else:
                    batches.setdefault(lcid, []).extend(bearer.rlc_rx.receive(pdu, now_ms))
            except MalformedPdu:
                self._discarded += 1
        sdus = {mac.CCCH: Sdus.of(ccch)} if ccch else {}
        for lcid, pdcp_pdus in batches.items():
            if pdcp_pdus and (deciphered := self._bearers[lcid].pdcp_rx.receive(Sdus.join(pdcp_pdus))):
                sdus[lcid] = deciphered
        return Delivery(control, sdus, missing)

    def _bearer(self, lcid: int) -> _Bearer[Tag]:
        if lcid not in self._bearers:
            raise ValueError(f"LCID {lcid} has no bearer")
        return self._bearers[lcid]

    def _add(self, lcid: int, bearer: _Bearer[Tag]) -> None:
        if lcid in self._bearers:
            raise ValueError(f"LCID {lcid} already has a bearer")
        self._bearers = dict(sorted((self._bearers | {lcid: bearer}).items()))

    def _put_ccch(self, block: mac.Multiplexer) -> None:
        """The next CCCH SDU outranks reports (36.321 5.4.3.1), and goes with its contention resolution or waits."""
        chosen = [element for element in self._control if element.lcid is DownlinkCe.CONTENTION_RESOLUTION][:1]
        spare = block.room - len(self._ccch[0]) - sum(map(mac.control_cost, chosen))
        if spare < 0:
            return
        for element in chosen:
            self._control.remove(element)
        while self._control and (spare := spare - mac.control_cost(self._control[0])) >= 0:
            chosen.append(self._control.popleft())
        for element in chosen:
            block.add_control(element)
        block.add_sdu(mac.CCCH, self._ccch.popleft())

    def _draw(self, source: SduSource, bearer: _Bearer[Tag], room: int, tb_bytes: int) -> None:
        """Queue the fresh SDUs that the rest of this block will take."""
        pdu_bytes = pdcp.HEADER_BYTES + source.sdu_bytes
        if mac.LAST_SUBHEADER_BYTES + rlc_pdu.HEADER_BYTES + pdu_bytes > tb_bytes:
            count = min(bearer.rlc_tx.sdus_fitting(room, 1), 1)  # one, if its first byte fits
        else:
            count = min(bearer.rlc_tx.sdus_fitting(room, pdu_bytes), source.most_in_block(tb_bytes))
        if count and bearer.rlc_tx.stalled:
            self.stalled_blocks += 1
        elif count:
            bearer.rlc_tx.write(bearer.pdcp_tx.send(source.take(count)))
