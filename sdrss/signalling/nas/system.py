"""What the shared procedures of both ends must know of EPS or of 5GS."""

from dataclasses import dataclass

from sdrss.signalling.nas.elements import MmCause
from sdrss.signalling.nas.messages import Codec, MessageType
from sdrss.signalling.nas.protection import SecurityContext


@dataclass(frozen=True)
class Words:
    """The system's own words for the log."""

    register: str
    registered: str
    deregistered: str
    algorithm_letter: str  # the first of EEA2 or NEA2
    test_control: str  # the specification


@dataclass(frozen=True)
class System:
    """Registration stands for the EPS attach too, and de-registration for the detach."""

    codec: Codec
    context: type[SecurityContext]
    words: Words
    registration_complete: MessageType
    registration_reject: MessageType
    status: MessageType  # of mobility management
    try_again: MmCause  # a reject's cause after which the UE only waits a little
    tac_bytes: int
    marks_nr_drbs: bool  # in CLOSE UE TEST LOOP
    abba: bytes = b""
