"""What a link needs of a technology's MAC, RLC and PDCP."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from sdrss.layer2.ciphering import Direction
from sdrss.layer2.control import ControlElement, ControlLcid
from sdrss.layer2.pdcp import PdcpTransmitter, Transparent
from sdrss.layer2.sdus import Sdus
from sdrss.layer2.status import StatusReporter

Tag = TypeVar("Tag")
"""The caller's name for a transport block."""

Pdus = TypeVar("Pdus", bytes, Sdus)
"""What passes between RLC and MAC in one go: a PDU in LTE, and a batch of them in NR, where each has one SDU."""

_Tag_contra = TypeVar("_Tag_contra", contravariant=True)
_Pdus_co = TypeVar("_Pdus_co", covariant=True)
_Pdus_contra = TypeVar("_Pdus_contra", contravariant=True)


class Block(Protocol[_Pdus_contra]):
    """A MAC PDU that is being filled."""

    @property
    def room(self) -> int:
        """What is left after one more subheader of the shortest kind. It may be negative."""

    @property
    def most_room(self) -> int:
        """The same while it was empty."""

    def fits(self, element: ControlElement) -> bool: ...

    def spare_beside_ccch(self, sdu: bytes, direction: Direction) -> int:
        """The bytes that this SDU would leave for control elements and their subheaders."""

    def add_control(self, element: ControlElement) -> None: ...

    def add_ccch(self, sdu: bytes, direction: Direction) -> None: ...

    def add_sdu(self, lcid: int, sdu: _Pdus_contra | bytes, /) -> None: ...

    def pack(self) -> bytes: ...


@dataclass(frozen=True, slots=True)
class Mac(Generic[Pdus]):
    control: Mapping[Direction, type[ControlLcid]]
    new_block: Callable[[int], Block[Pdus]]
    parse: Callable[[bytes, Direction], tuple[list[ControlElement], list[tuple[int, Pdus]]]]
    sdu_cost: Callable[[int], int]

    def control_cost(self, element: ControlElement) -> int:
        return self.sdu_cost(len(element.body)) if element.lcid.size is None else 1 + element.lcid.size


class RlcTransmitter(Protocol[_Tag_contra, _Pdus_co]):
    """`room` is that of the block, `tag` names the block, and `more` says that data awaits in the upper layer."""

    failed: bool
    resending: bool
    poll_due_ms: float

    @property
    def stalled(self) -> bool: ...

    @property
    def all_acknowledged(self) -> bool: ...

    def has_data(self, now_ms: float) -> bool: ...

    def buffered_bytes(self, now_ms: float) -> int:
        """The bytes of a block that would take all that waits. It may be a few too many."""

    def write(self, sdus: Sdus) -> None: ...

    def sdus_fitting(self, room: int, sdu_bytes: int, most_room: int) -> int:
        """How many more SDUs of this size to write for this block."""

    def new_pdu(self, room: int, now_ms: float, tag: _Tag_contra, more: bool) -> _Pdus_co | None: ...

    def retransmission(self, room: int, now_ms: float, tag: _Tag_contra, more: bool) -> _Pdus_co | None: ...


class PdcpReceiver(Protocol):
    malformed: int

    def receive(self, pdus: Sdus) -> Sdus: ...


class Bearer(ABC, Generic[Tag, Pdus]):
    """The RLC and PDCP entities of a logical channel."""

    rlc_tx: RlcTransmitter[Tag, Pdus]
    rlc_rx: StatusReporter
    pdcp_tx: PdcpTransmitter | Transparent
    pdcp_rx: PdcpReceiver

    @property
    def malformed(self) -> int:
        return self.rlc_rx.malformed + self.pdcp_rx.malformed

    @abstractmethod
    def receive(self, pdus: Pdus, now_ms: float, missing: list[Tag]) -> list[Sdus]:
        """The PDCP PDUs that these RLC PDUs complete. The blocks that they report lost are added to `missing`."""
