"""What differs between LTE and NR above the physical layer, for the procedures that they have in common."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeVar

from sdrss.layer2.ciphering import Side
from sdrss.layer2.control import ControlElement
from sdrss.layer2.link import Link
from sdrss.layer2.srb import SrbPdcp
from sdrss.signalling.rrc.messages import LogicalChannel
from sdrss.signalling.security.keys import AsKeys

SRB1, SRB2 = 1, 2

Connection = TypeVar("Connection", covariant=True)


class Drb(Protocol):
    @property
    def drb_id(self) -> int: ...
    @property
    def lcid(self) -> int: ...


class Control(Protocol):
    """A module that makes and reads MAC control elements."""

    def buffer_report(self, bytes_by_group: Mapping[int, int]) -> ControlElement: ...
    def reported_bytes(self, element: ControlElement) -> dict[int, int] | None: ...
    def power_headroom(self, db: float) -> ControlElement: ...
    def reported_headroom_db(self, element: ControlElement) -> int | None: ...
    def reported_c_rnti(self, element: ControlElement) -> int | None: ...
    def scell_activation(self, scells: Iterable[int]) -> ControlElement: ...
    def activated_scells(self, element: ControlElement) -> frozenset[int] | None: ...
    def timing_advance_command(self, steps: int) -> ControlElement: ...
    def commanded_timing_steps(self, element: ControlElement) -> int | None: ...
    def contention_resolution(self, ccch_sdu: bytes) -> ControlElement: ...
    def resolved_identity(self, element: ControlElement) -> bytes | None: ...


@dataclass(frozen=True)
class Dialect:
    name: Literal["lte", "nr"]
    algorithms: str  # in words
    encode: Callable[[Any], bytes]
    decode: Callable[[LogicalChannel, bytes], object]  # raises MalformedMessage
    as_keys: Callable[[bytes], AsKeys]
    control: Control
    link: Callable[[Side], Link[Any, Any]]
    srb: Callable[[int, Side], SrbPdcp]
    bearer: Callable[[Any, bytes], object]  # what a link takes for a DRB, with its K_UPenc
    s_tmsi_bits: int
    request_identity_bits: int  # the lowest; the set-up's answer has the rest
    reestablishment_reject: object | None = None  # without that message, such a request gets a set-up


class Configuration(Protocol[Connection]):
    """All that the network tells a UE for a test. It configures it twice: with `set_up`, and then with `dedicated`."""

    @property
    def set_up(self) -> object: ...
    @property
    def dedicated(self) -> object: ...
    @property
    def band(self) -> int: ...
    @property
    def enquired_bands(self) -> tuple[int, ...]: ...
    @property
    def frequency(self) -> str:
        """The PCell's, in words."""

    @property
    def summary(self) -> str:
        """Words to follow "The UE has"."""

    def drb(self, bearer: int = ...) -> Drb:
        """For an EPS bearer or a PDU session, by default the first."""

    def agreed(self, rnti: int, dedicated: bool) -> Connection:
        """What the physical layer goes by after the set-up, or after the reconfiguration."""


class Capabilities(Protocol):
    @property
    def summary(self) -> str:
        """Words to follow "The UE reports"."""
