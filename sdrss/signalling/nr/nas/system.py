"""5GS, as the shared procedures see it."""

from sdrss.signalling.nas.elements import MmCause
from sdrss.signalling.nas.system import System, Words
from sdrss.signalling.nr.nas.messages import CODEC, Kind
from sdrss.signalling.nr.nas.protection import FiveGsContext

FIVE_GS = System(
    CODEC,
    FiveGsContext,
    Words("register", "registered", "deregistered", "N", "38.509"),
    Kind.REGISTRATION_COMPLETE,
    Kind.REGISTRATION_REJECT,
    Kind.MM_STATUS,
    # 5GMM has no "network failure", and an unknown cause counts as #111, after which the UE waits twelve minutes.
    # Congestion without T3346 is one failed attempt (24.501 5.5.1.2.5, 5.5.1.2.7).
    try_again=MmCause.CONGESTION,
    tac_bytes=3,
    marks_nr_drbs=True,
    abba=bytes(2),  # 33.501 A.7.1
)
