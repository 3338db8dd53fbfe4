"""The virtual UE's EPS NAS (24.301)."""

from sdrss.ue.lte.nas.mobility import EpsNas

__all__ = ["EpsNas"]
