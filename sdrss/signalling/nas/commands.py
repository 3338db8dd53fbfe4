"""What the MME or the AMF asks of RRC, much as over S1 or NG. A bearer is an EPS bearer or a PDU session.

Carry them out in order: a NAS PDU that overtakes an earlier one makes the UE discard that one as a replay.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Transfer:
    """Send DLInformationTransfer."""

    pdu: bytes


@dataclass(frozen=True)
class SetUpContext:
    """Start AS security and add a DRB for each bearer, if there is any. It comes at most once in a connection."""

    key: bytes = field(repr=False)  # K_eNB or K_gNB
    bearers: tuple[int, ...]
    nas_pdu: bytes | None


@dataclass(frozen=True)
class SetUpBearer:
    bearer: int
    nas_pdu: bytes


@dataclass(frozen=True)
class ReleaseBearer:
    bearer: int
    nas_pdu: bytes | None


@dataclass(frozen=True)
class Release:
    """End the connection once what went before has been delivered. Nothing follows it."""


Command = Transfer | SetUpContext | SetUpBearer | ReleaseBearer | Release
