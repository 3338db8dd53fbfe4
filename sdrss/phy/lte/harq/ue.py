"""The UE's side: from the assignments that it detected to the HARQ-ACK that it sends in uplink `tti`."""

from collections.abc import Sequence

from sdrss.phy.lte.harq import pucch, pusch, sr
from sdrss.phy.lte.harq.assignment import Crcs, Result
from sdrss.phy.lte.harq.config import FeedbackConfig
from sdrss.phy.lte.harq.window import Window
from sdrss.phy.lte.uci import Pucch, PucchResource, PuschAck


def on_pucch(config: FeedbackConfig, tti: int, results: Sequence[Result], request: bool | None = None) -> Pucch | None:
    """`request` is the scheduling request, positive or negative, or None if the subframe is no SR occasion."""
    window, crcs = _split(config, tti, results)
    report = pucch.send(window, crcs)
    if request is not None and report is not None and report.resource.format == "3":
        bits = (*report.bits, int(request))
        return Pucch(PucchResource("3", report.resource.n_pucch, len(bits)), bits)
    return sr.send(window, crcs) if request else report


def on_pusch(config: FeedbackConfig, tti: int, results: Sequence[Result], ul_dai: int | None) -> PuschAck | None:
    """`ul_dai` is the field of the DCI 0 (ignored where it has none), or None if no DCI scheduled this PUSCH."""
    return pusch.send(*_split(config, tti, results), ul_dai)


def _split(config: FeedbackConfig, tti: int, results: Sequence[Result]) -> tuple[Window, Crcs]:
    for result in results:
        if len(result.crc_ok) != len(result.assignment.blocks):
            raise ValueError(f"there are {len(result.crc_ok)} CRC outcomes for blocks {result.assignment.blocks}")
    return Window(config, tti, [result.assignment for result in results]), [result.crc_ok for result in results]
