"""PDCP for an NR signalling radio bearer, which has a 12-bit SN (38.323 6.2.2.1). The link reorders its PDUs."""

from sdrss.layer2 import srb
from sdrss.layer2.ciphering import Side
from sdrss.layer2.integrity import MAC_BYTES
from sdrss.layer2.nr.pdcp import MAX_SDU_BYTES

SN_BITS = 12
MAX_PDU_BYTES = 2 + MAX_SDU_BYTES + MAC_BYTES


class SrbPdcp(srb.SrbPdcp):
    def __init__(self, srb_id: int, side: Side) -> None:
        super().__init__(srb_id, side, SN_BITS, MAX_SDU_BYTES)
