"""The EPS NAS (24.301) and test control (36.509): the messages of both ends, and the network's procedures."""

from sdrss.signalling.nas.commands import Command, Release, ReleaseBearer, SetUpBearer, SetUpContext, Transfer
from sdrss.signalling.nas.elements import STmsi
from sdrss.signalling.nas.mme import Mme

__all__ = ["Command", "Mme", "Release", "ReleaseBearer", "STmsi", "SetUpBearer", "SetUpContext", "Transfer"]
