"""The virtual UE's 5GS NAS (24.501)."""

from sdrss.ue.nr.nas.mobility import FiveGsNas

__all__ = ["FiveGsNas"]
