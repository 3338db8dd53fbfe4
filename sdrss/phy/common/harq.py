"""What HARQ feedback says of a transport block."""

from enum import Enum


class Ack(Enum):
    ACK = "A"
    NACK = "N"
    DTX = "D"

    __hash__ = object.__hash__  # Enum's is a call into Python, for each block that is counted


Acks = list[tuple[Ack, ...]]  # an entry for each assignment, in the caller's order, and in that one for each block
