"""128-EIA2 (33.401 B.2.3). It is written in layer 2, because PDCP needs it as well as the NAS."""

from sdrss.layer2.integrity import MAC_BYTES, eia2

__all__ = ["MAC_BYTES", "eia2"]
