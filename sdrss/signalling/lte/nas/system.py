"""EPS, as the shared procedures see it."""

from sdrss.signalling.lte.nas.messages import CODEC, Kind
from sdrss.signalling.lte.nas.protection import EpsContext
from sdrss.signalling.nas.elements import MmCause
from sdrss.signalling.nas.system import System, Words

EPS = System(
    CODEC,
    EpsContext,
    Words("attach", "attached", "detached", "E", "36.509"),
    Kind.ATTACH_COMPLETE,
    Kind.ATTACH_REJECT,
    Kind.EMM_STATUS,
    try_again=MmCause.NETWORK_FAILURE,
    tac_bytes=2,
    marks_nr_drbs=False,
)
