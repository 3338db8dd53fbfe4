"""One end of the link: SDUs and control elements in, transport blocks out, and the reverse."""

from collections import deque
from dataclasses import dataclass
from typing import Generic, Literal

from sdrss.arrays import Bytes
from sdrss.layer2.ciphering import Direction, Eea2
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte import mac, pdcp, rlc_pdu
from sdrss.layer2.lte.config import BearerConfig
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


class _Bearer(Generic[Tag]):
    def __init__(self, config: BearerConfig, outward: Direction, inward: Direction) -> None:
        rlc = {Direction.DOWNLINK: config.downlink, Direction.UPLINK: config.uplink}
        self.pdcp_tx = pdcp.PdcpTransmitter(Eea2(config.key, config.drb_id - 1, outward))
        self.pdcp_rx = pdcp.PdcpReceiver(Eea2(config.key, config.drb_id - 1, inward))
        self.rlc_tx = RlcTransmitter[Tag](rlc[outward])
        self.rlc_rx = RlcReceiver(rlc[inward])


class Link(Generic[Tag]):
    """Layer 2 of the network or of the UE. It has no clock: timers run on the `now_ms` that callers give.

    A tag is the caller's name for a transport block. The lower a bearer's LCID, the higher its priority.
    """

    def __init__(self, side: Literal["network", "ue"]) -> None:
        if side not in ("network", "ue"):
            raise ValueError(f"side is 'network' or 'ue', not {side!r}")
        self._outward = Direction.DOWNLINK if side == "network" else Direction.UPLINK
        self._inward = Direction(1 - self._outward)
        self._bearers: dict[int, _Bearer[Tag]] = {}
        self._control: deque[ControlElement] = deque()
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
        return self._discarded + sum(b.rlc_rx.malformed + b.pdcp_rx.malformed for b in self._bearers.values())

    def add_bearer(self, config: BearerConfig) -> None:
        if config.lcid in self._bearers:
            raise ValueError(f"LCID {config.lcid} already has a bearer")
        self._bearers[config.lcid] = _Bearer(config, self._outward, self._inward)
        self._bearers = dict(sorted(self._bearers.items()))

    def write(self, lcid: int, sdus: Sdus) -> None:
        bearer = self._bearer(lcid)
        bearer.rlc_tx.write(bearer.pdcp_tx.send(sdus))

    def send_control(self, element: ControlElement) -> None:
        """Put a control element in the next block that has room for it."""
        if isinstance(element.lcid, DownlinkCe) != (self._outward is Direction.DOWNLINK):
            raise ValueError(f"{element.lcid.name} is not sent on the {self._outward.name.lower()}")
        self._control.append(element)

    def has_data(self, now_ms: int) -> bool:
        """Whether a block built now with no source would hold more than padding."""
        return bool(self._control) or any(
            bearer.rlc_rx.status_due(now_ms) or bearer.rlc_tx.has_data(now_ms) for bearer in self._bearers.values()
        )

    def build(self, tb_bytes: int, now_ms: int, tag: Tag, source: SduSource | None = None) -> bytes:
        """A MAC PDU of exactly `tb_bytes`.

        Control elements go first. Then, for each bearer: RLC status, retransmissions, queued SDUs, and as many
        whole SDUs from `source` as fit and as it allows. Those are segmented only if the block cannot hold one.
        """
        fed = self._bearer(source.lcid) if source else None
        block = mac.Multiplexer(tb_bytes)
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
        missing: list[Tag] = []
        for lcid, octets in rlc_pdus:
            if (bearer := self._bearers.get(lcid)) is None:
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
        sdus = {}
        for lcid, pdcp_pdus in batches.items():
            if pdcp_pdus and (deciphered := self._bearers[lcid].pdcp_rx.receive(Sdus.join(pdcp_pdus))):
                sdus[lcid] = deciphered
        return Delivery(control, sdus, missing)

    def _bearer(self, lcid: int) -> _Bearer[Tag]:
        if lcid not in self._bearers:
            raise ValueError(f"LCID {lcid} has no bearer")
        return self._bearers[lcid]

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
