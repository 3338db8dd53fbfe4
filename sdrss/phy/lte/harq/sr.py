"""HARQ-ACK moved to the SR resource by a positive scheduling request (36.213 7.3.1, 7.3.2.1, 7.3.3)."""

from collections.abc import Sequence

from sdrss.phy.common.harq import Ack, Acks
from sdrss.phy.lte.harq import selection
from sdrss.phy.lte.harq.assignment import Crcs
from sdrss.phy.lte.harq.codebook import Codebook, per_codeword, per_subframe
from sdrss.phy.lte.harq.pucch import fallbacks, format1
from sdrss.phy.lte.harq.window import Window
from sdrss.phy.lte.uci import Pucch, PucchResource

_BITS_BY_ACK_COUNT = ((1, 1), (1, 0), (0, 1))  # Table 7.3-1: 1, 2 and 3 ACKs, and round again


def resource(window: Window) -> PucchResource:
    """An SR alone, format 1, is the same signal as format 1a or 1b with all bits 0, so one resource covers both."""
    covered = _covered(window)
    size = 0 if not covered else 2 if window.config.pcell.tdd else _fdd_codebook(window, covered).size
    return format1(window.config.n1_pucch_sr, size)


def send(window: Window, crcs: Crcs) -> Pucch:
    covered = _covered(window)
    bits: tuple[int, ...] = ()
    if covered and window.config.pcell.tdd:
        count = 0 if window.shows_a_miss() else sum(map(all, crcs))
        bits = _BITS_BY_ACK_COUNT[(count - 1) % 3] if count else (0, 0)
    elif covered:
        bits = _fdd_codebook(window, covered).bits(crcs)
    return Pucch(resource(window), bits)


def read(window: Window, bits: Sequence[int]) -> Acks | None:
    """None if there is no HARQ-ACK in it."""
    covered = _covered(window)
    if not covered or len(bits) != resource(window).payload_bits:
        return None
    if window.config.pcell.tdd is None:
        return _fdd_codebook(window, covered).read_bits(bits)
    # The count does not say which were ACKs, and beyond three it does not even prove that all were.
    proven = len(covered) <= 3 and tuple(bits) == _BITS_BY_ACK_COUNT[len(covered) - 1]
    return per_codeword(window, covered, 2).read_responses((Ack.ACK if proven else Ack.NACK,) * 2)


def _covered(window: Window) -> Sequence[int]:
    """Format 3 has a bit for the SR, so only its fallback comes here."""
    return fallbacks(window)[:1] if window.config.mode == "format3" else range(len(window.assignments))


def _fdd_codebook(window: Window, covered: Sequence[int]) -> Codebook:
    return per_subframe(window, 1) if selection.applies(window) else per_codeword(window, covered)
