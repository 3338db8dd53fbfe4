"""PDCP for an LTE signalling radio bearer, which has a 5-bit SN (36.323 6.2.2)."""

from sdrss.layer2 import srb
from sdrss.layer2.ciphering import Side
from sdrss.layer2.integrity import MAC_BYTES
from sdrss.layer2.lte.pdcp import MAX_SDU_BYTES

MAX_PDU_BYTES = 1 + MAX_SDU_BYTES + MAC_BYTES


class SrbPdcp(srb.SrbPdcp):
    def __init__(self, srb_id: int, side: Side) -> None:
        super().__init__(srb_id, side, 5, MAX_SDU_BYTES)
