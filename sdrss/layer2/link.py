"""One end of the link: SDUs and control elements in, transport blocks out, and the reverse."""

from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass
from typing import Any, Generic

from sdrss.arrays import Bytes
from sdrss.layer2.bearer import Bearer, Block, Mac, Pdus, Tag
from sdrss.layer2.ciphering import Side, directions
from sdrss.layer2.control import ControlElement
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.sdus import Sdus, SduSource

CCCH = 0


@dataclass(slots=True)
class Delivery(Generic[Tag]):
    """What one MAC PDU brought."""

    control: list[ControlElement]
    sdus: dict[int, Sdus]  # by LCID, in sequence; a channel with none is left out
    missing: list[Tag]  # the blocks whose data a STATUS PDU has just reported missing


class Link(ABC, Generic[Tag, Pdus]):
    """Layer 2 of the network or of the UE. It has no clock: timers run on the `now_ms` that callers give.

    NR's slots are exact fractions of that. Each technology's subclass makes the bearers, and the lower a bearer's
    LCID, the higher its priority. LCID 0, the CCCH, is always there: its SDUs go whole and unacknowledged, one to a
    block.
    """

    def __init__(self, side: Side, mac: Mac[Pdus]) -> None:
        self._mac: Mac[Pdus] = mac
        self._outward, self._inward = directions(side)
        self._bearers: dict[int, Bearer[Tag, Pdus]] = {}
        self._control: deque[ControlElement] = deque()
        self._ccch: deque[bytes] = deque()
        self._discarded = 0
        self.stalled_blocks = 0
        """Blocks that had room for a source's SDUs, but got none because the RLC window was full."""

    @property
    def failed(self) -> bool:
        """A PDU has reached maxRetxThreshold, which is a radio link failure. RLC goes on trying."""
        return any(bearer.rlc_tx.failed for bearer in self._bearers.values())

    @property
    def malformed(self) -> int:
        """MAC, RLC and PDCP PDUs that were discarded as invalid, or came on a logical channel with no bearer."""
        return self._discarded + sum(bearer.malformed for bearer in self._bearers.values())

    @abstractmethod
    def add_srb(self, lcid: int) -> None: ...

    @abstractmethod
    def add_bearer(self, config: Any) -> None: ...

    def remove_bearer(self, lcid: int) -> None:
        """Release an SRB or a DRB, with whatever it still holds."""
        self._discarded += self._bearer(lcid).malformed
        del self._bearers[lcid]

    def acknowledged(self, lcid: int) -> bool:
        """The peer's RLC has confirmed every SDU of this bearer."""
        return self._bearer(lcid).rlc_tx.all_acknowledged

    def write(self, lcid: int, sdus: Sdus) -> None:
        if lcid != CCCH:
            bearer = self._bearer(lcid)
            bearer.rlc_tx.write(bearer.pdcp_tx.send(sdus))
        elif all(sdus.lengths):
            self._ccch += sdus
        else:
            raise ValueError("a CCCH SDU cannot be empty")

    def send_control(self, element: ControlElement) -> None:
        """Put a control element in the next block that has room for it."""
        if not isinstance(element.lcid, self._mac.control[self._outward]):
            raise ValueError(f"{element.lcid.name} is not sent on the {self._outward.name.lower()}")
        self._control.append(element)

    def has_data(self, now_ms: float) -> bool:
        """Whether a block built now with no source would hold more than padding."""
        return bool(self._control or self._ccch) or any(
            bearer.rlc_rx.status_due(now_ms) or bearer.rlc_tx.has_data(now_ms) for bearer in self._bearers.values()
        )

    def buffered_bytes(self, now_ms: float, lcid: int | None = None) -> int:
        """A block size that holds all that waits, or all that one bearer has. It may be a few bytes more than enough.

        It counts control elements, RLC status, retransmissions and headers, and data behind a full RLC window.
        """
        if lcid is not None:
            bearer = self._bearer(lcid)
            status_bytes = bearer.rlc_rx.status_bytes(now_ms)
            return (status_bytes and self._mac.sdu_cost(status_bytes)) + bearer.rlc_tx.buffered_bytes(now_ms)
        control = sum(map(self._mac.control_cost, self._control))
        ccch = sum(self._mac.sdu_cost(len(sdu)) for sdu in self._ccch)
        return control + ccch + sum(self.buffered_bytes(now_ms, each) for each in self._bearers)

    def build(self, tb_bytes: int, now_ms: float, tag: Tag, source: SduSource | None = None) -> bytes:
        """A MAC PDU of exactly `tb_bytes`.

        The CCCH and control elements come first. Then, for each bearer: RLC status, retransmissions, queued SDUs, and
        as many SDUs from `source` as RLC finds room for and as the source allows.
        """
        fed = self._bearer(source.lcid) if source else None
        block = self._mac.new_block(tb_bytes)
        if self._ccch:
            self._put_ccch(block)
        else:
            while self._control and block.fits(self._control[0]):
                block.add_control(self._control.popleft())
        for lcid, bearer in self._bearers.items():
            tx, rx, more = bearer.rlc_tx, bearer.rlc_rx, bearer is fed
            if (rx.triggered or now_ms >= rx.gap_timer_ends_ms) and (status := rx.status(block.room, now_ms)):
                block.add_sdu(lcid, status)
            if tx.resending or now_ms >= tx.poll_due_ms:
                while pdus := tx.retransmission(block.room, now_ms, tag, more):
                    block.add_sdu(lcid, pdus)
            if source and more:
                count = tx.sdus_fitting(block.room, bearer.pdcp_tx.header_bytes + source.sdu_bytes, block.most_room)
                if count and tx.stalled:
                    self.stalled_blocks += 1
                elif count:
                    tx.write(bearer.pdcp_tx.send(source.take(min(count, source.most_in_block(tb_bytes)))))
            while pdus := tx.new_pdu(block.room, now_ms, tag, more):
                block.add_sdu(lcid, pdus)
        return block.pack()

    def receive(self, mac_pdu: bytes | bytearray | memoryview | Bytes, now_ms: float) -> Delivery[Tag]:
        try:
            control, channels = self._mac.parse(bytes(mac_pdu), self._inward)
        except MalformedPdu:
            self._discarded += 1
            return Delivery([], {}, [])
        batches: dict[int, list[Sdus]] = {}
        missing: list[Tag] = []
        for lcid, pdus in channels:
            if bearer := self._bearers.get(lcid):
                batches.setdefault(lcid, []).extend(bearer.receive(pdus, now_ms, missing))
            elif lcid == CCCH and all((ccch := pdus if isinstance(pdus, Sdus) else Sdus.of([pdus])).lengths):
                batches.setdefault(lcid, []).append(ccch)
            else:
                self._discarded += 1
        delivered = {}
        for lcid, arrived in batches.items():
            sdus = Sdus.join(arrived)
            if lcid != CCCH:
                sdus = self._bearers[lcid].pdcp_rx.receive(sdus)
            if sdus:
                delivered[lcid] = sdus
        return Delivery(control, delivered, missing)

    def _bearer(self, lcid: int) -> Bearer[Tag, Pdus]:
        if lcid not in self._bearers:
            raise ValueError(f"LCID {lcid} has no bearer")
        return self._bearers[lcid]

    def _add(self, lcid: int, bearer: Bearer[Tag, Pdus]) -> None:
        if lcid in self._bearers:
            raise ValueError(f"LCID {lcid} already has a bearer")
        self._bearers = dict(sorted((self._bearers | {lcid: bearer}).items()))

    def _put_ccch(self, block: Block[Pdus]) -> None:
        """The next CCCH SDU outranks reports (5.4.3.1 of MAC), and goes with its contention resolution or waits."""
        chosen = [element for element in self._control if element.lcid.name == "CONTENTION_RESOLUTION"][:1]
        spare = block.spare_beside_ccch(self._ccch[0], self._outward) - sum(map(self._mac.control_cost, chosen))
        if spare < 0:
            return
        for element in chosen:
            self._control.remove(element)
        while self._control and (spare := spare - self._mac.control_cost(self._control[0])) >= 0:
            chosen.append(self._control.popleft())
        for element in chosen:
            block.add_control(element)
        block.add_ccch(self._ccch.popleft(), self._outward)
