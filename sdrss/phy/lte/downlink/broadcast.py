"""The PDSCH of system information, paging and random access responses, on DCI 1A (36.212 5.3.3.1.3, 36.213 7.1.7)."""

from sdrss.phy.common.dci import BlockFields
from sdrss.phy.lte.downlink.dci import DownlinkDci
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat
from sdrss.phy.lte.mcs import tb_bits

PRBS = (0, 1, 2)  # the reference channels leave these free in subframe 5

_I_TBS = range(27)


def broadcast_dci(message_bytes: int) -> DownlinkDci:
    """For the smallest block that holds the message. The TPC field chooses the size table's column: 3 PRBs."""
    i_tbs = next(i for i in _I_TBS if tb_bits(i, len(PRBS)) >= 8 * message_bytes)
    return DownlinkDci("1A", PRBS, 0, (BlockFields(i_tbs, 0, 0),), tpc=1)


def broadcast_format(rnti: int, dci: DownlinkDci) -> PdschFormat | None:
    """None if the MCS has no meaning here. QPSK needs no power ratio, so it goes at the tests' own -3 dB."""
    fields = dci.blocks[0]
    if fields is None or fields.mcs not in _I_TBS:
        return None
    return PdschFormat(rnti, dci.prbs, (Codeword(tb_bits(fields.mcs, 2 + dci.tpc % 2), 2, fields.rv),), p_a_db=-3.0)
