"""HARQ-ACK on its own PUCCH resource (36.213 10.1.2, 10.1.2A, 10.1.3, 10.1.3A)."""

from collections.abc import Iterator

from sdrss.phy.common.harq import Acks
from sdrss.phy.lte.harq import selection
from sdrss.phy.lte.harq.assignment import Crcs
from sdrss.phy.lte.harq.codebook import Codebook, per_codeword, per_dai
from sdrss.phy.lte.harq.selection import Selection
from sdrss.phy.lte.harq.window import DAI_VALUES, Window
from sdrss.phy.lte.uci import Pucch, PucchResource


def format1(n_pucch: int, payload_bits: int) -> PucchResource:
    return PucchResource("1b" if payload_bits == 2 else "1a" if payload_bits else "1", n_pucch, payload_bits)


def fallbacks(window: Window) -> list[int]:
    """The assignments that make a UE with format 3 use format 1a or 1b, if it detects no other (10.1.3.2.2)."""
    return [i for i in window.by_carrier[0] if window.ordinals[i] % DAI_VALUES == 0]


def send(window: Window, crcs: Crcs) -> Pucch | None:
    if not window.assignments:
        return None
    if selection.applies(window):
        return Selection.of(window).send(crcs)
    if window.config.mode == "bundling" and window.shows_a_miss():  # 10.2
        return None
    resource, codebook = next(_reports(window))
    return Pucch(resource, codebook.bits(crcs))


def candidates(window: Window) -> list[PucchResource]:
    if not window.assignments:
        return []
    if selection.applies(window):
        return Selection.of(window).candidates()
    return [resource for resource, _ in _reports(window)]


def read(window: Window, pucch: Pucch) -> Acks | None:
    """None if the UE had no reason to send this."""
    if selection.applies(window):
        return Selection.of(window).read(pucch)
    got = pucch.resource
    for resource, codebook in _reports(window):
        if got.format == resource.format and got.n_pucch == resource.n_pucch:
            if len(pucch.bits) - codebook.size not in ((0, 1) if got.format == "3" else (0,)):  # an SR bit may follow
                raise ValueError(f"the PUCCH has {len(pucch.bits)} bits, but the report has {codebook.size}")
            return codebook.read_bits(pucch.bits[: codebook.size])
    return None


def _reports(window: Window) -> Iterator[tuple[PucchResource, Codebook]]:
    """The report of a UE that detected the whole window, then those that one would send which missed some of it."""
    pcell = window.by_carrier[0]
    if window.config.mode == "format3":
        yield from _format3_reports(window)
        groups = [[i] for i in fallbacks(window)]
    else:
        # The DAI cannot show that the last assignments were missed, but the resource, being the last one's, does.
        groups = [pcell[:count] for count in range(len(pcell), 0, -1)]
    for covered in groups:
        codebook = per_codeword(window, covered)
        yield format1(window.n1_pucch(window.assignments[covered[-1]]), codebook.size), codebook


def _format3_reports(window: Window) -> Iterator[tuple[PucchResource, Codebook]]:
    """Every assignment but the PCell's first has an ARI in its TPC field, and they should all agree."""
    aris = {a.tpc for a, ordinal in zip(window.assignments, window.ordinals, strict=True) if a.carrier or ordinal}
    for n_pucch in sorted({window.config.n3_pucch[ari] for ari in aris}):
        codebook = per_dai(window)
        yield PucchResource("3", n_pucch, codebook.size), codebook
