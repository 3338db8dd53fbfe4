"""The RRC messages that LTE and NR share, with only the fields that sdrss uses. NR's names lack the "Connection".

`transaction` is the RRC transaction identifier, from 0 to 3, which a response repeats.
"""

from dataclasses import dataclass
from enum import Enum
from typing import Generic, TypeVar

from sdrss.errors import SdrssError
from sdrss.signalling.identity import STmsi

Dedicated = TypeVar("Dedicated")  # a UE's own configuration of MAC and PHY
Drb = TypeVar("Drb")
Capabilities = TypeVar("Capabilities")


class LogicalChannel(Enum):
    """Each has its own class of messages (6.2.1)."""

    BCCH_DL_SCH = "BCCH-DL-SCH"
    PCCH = "PCCH"
    DL_CCCH = "DL-CCCH"
    UL_CCCH = "UL-CCCH"
    DL_DCCH = "DL-DCCH"
    UL_DCCH = "UL-DCCH"


class MalformedMessage(SdrssError):
    """The bytes are not an RRC message of the channel."""


@dataclass(frozen=True)
class Unhandled:
    """A valid message of another kind, or with contents that its class here cannot hold."""

    name: str  # as in the ASN.1, such as measurementReport


@dataclass(frozen=True)
class Paging:
    identities: tuple[STmsi | str, ...]  # a string is an IMSI, which only LTE has


@dataclass(frozen=True)
class ConnectionRequest:
    """NR carries only the 39 lowest bits of either identity."""

    identity: STmsi | int  # an integer is the random value
    cause: str = "mo-Signalling"  # as in the ASN.1


@dataclass(frozen=True)
class ConnectionSetup(Generic[Dedicated]):
    """Sets up SRB1 with its default configuration (9.2.1)."""

    transaction: int
    dedicated: Dedicated


@dataclass(frozen=True)
class ConnectionReject:
    wait_time_s: int = 16


@dataclass(frozen=True)
class ConnectionSetupComplete:
    transaction: int
    nas: bytes
    s_tmsi_part_2: int | None = None  # in NR, the nine bits that the request had no room for


@dataclass(frozen=True)
class ReestablishmentRequest:
    """sdrss re-establishes no connection, so it neither computes nor checks the shortMAC-I."""

    c_rnti: int
    pci: int
    cause: str = "otherFailure"  # as in the ASN.1


@dataclass(frozen=True)
class DlInformationTransfer:
    nas: bytes


@dataclass(frozen=True)
class UlInformationTransfer:
    nas: bytes


@dataclass(frozen=True)
class SecurityModeCommand:
    """Selects the AES algorithms: EEA2 and EIA2, which NR calls NEA2 and NIA2."""

    transaction: int


@dataclass(frozen=True)
class SecurityModeComplete:
    transaction: int


@dataclass(frozen=True)
class SecurityModeFailure:
    transaction: int


@dataclass(frozen=True)
class CapabilityEnquiry:
    """Asks for those of the cell's own technology. With `bands`, a UE may leave out combinations that use others."""

    transaction: int
    bands: tuple[int, ...] = ()


@dataclass(frozen=True)
class CapabilityInformation(Generic[Capabilities]):
    transaction: int
    capabilities: Capabilities


@dataclass(frozen=True)
class Reconfiguration(Generic[Dedicated, Drb]):
    transaction: int
    dedicated: Dedicated | None = None
    add_srb2: bool = False  # with its default configuration (9.2.1)
    drbs: tuple[Drb, ...] = ()  # new ones
    released_drbs: tuple[int, ...] = ()  # by DRB identity
    nas: tuple[bytes, ...] = ()


@dataclass(frozen=True)
class ReconfigurationComplete:
    transaction: int


@dataclass(frozen=True)
class ConnectionRelease:
    transaction: int = 0


Plain = (
    Paging
    | ConnectionRequest
    | ConnectionReject
    | ConnectionSetupComplete
    | ReestablishmentRequest
    | DlInformationTransfer
    | UlInformationTransfer
    | SecurityModeCommand
    | SecurityModeComplete
    | SecurityModeFailure
    | CapabilityEnquiry
    | ReconfigurationComplete
    | ConnectionRelease
)
"""Those that hold nothing of one technology's own."""
