"""From a bench and a test to a Layout. Nothing here opens a device."""

from sdrss.radio.planning.carriers import Carrier, NrCarrier, carriers_of, scell_earfcns
from sdrss.radio.planning.planner import args_of, describe, lay_out, notes, obstacle, served

__all__ = [
    "Carrier",
    "NrCarrier",
    "args_of",
    "carriers_of",
    "describe",
    "lay_out",
    "notes",
    "obstacle",
    "scell_earfcns",
    "served",
]
