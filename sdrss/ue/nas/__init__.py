"""What the virtual UE's NAS is in both EPS and 5GS."""

from sdrss.ue.nas.mobility import Establishment, UeNas

__all__ = ["Establishment", "UeNas"]
