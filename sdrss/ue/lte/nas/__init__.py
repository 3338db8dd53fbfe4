"""The virtual UE's NAS (24.301) and test control (36.509)."""

from sdrss.ue.lte.nas.mobility import Establishment, UeNas

__all__ = ["Establishment", "UeNas"]
