"""The transmission modes: the DCI that each uses, and the PDSCH that a DCI announces (36.213 Table 7.1-5)."""

from sdrss.phy.lte.downlink.dci import TWO_BLOCK_FORMATS, DownlinkDci, DownlinkFormat
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat

# Each mode's own format, beside 1A
DCI_FORMATS: dict[int, DownlinkFormat] = {1: "1", 2: "1", 3: "2A", 4: "2", 6: "1B", 7: "1", 8: "2B"}


def transport_blocks(mode: int) -> int:
    """The most that a subframe may carry."""
    return 2 if DCI_FORMATS[mode] in TWO_BLOCK_FORMATS else 1


def announced(
    mode: int, rnti: int, dci: DownlinkDci, codewords: tuple[Codeword, ...], p_a_db: float, n_ir: int | None = None
) -> PdschFormat:
    """The PDSCH that a DCI with a C-RNTI announces."""
    port = dci.port if dci.format == "2B" else 5 if mode == 7 and dci.format == "1" else None
    return PdschFormat(rnti, dci.prbs, codewords, p_a_db, n_ir, dci.pmi, port, dci.n_scid)
