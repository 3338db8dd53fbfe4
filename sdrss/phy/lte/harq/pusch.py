"""HARQ-ACK multiplexed on a PUSCH of the PCell (36.213 7.3).

`ul_dai` is the field of the DCI 0, or None if no DCI scheduled the PUSCH. It is ignored where DCI 0 has no DAI.
"""

from collections.abc import Sequence

from sdrss.phy.common.harq import Acks
from sdrss.phy.lte.harq.assignment import Crcs
from sdrss.phy.lte.harq.codebook import Codebook, Runs, per_codeword, per_dai, per_subframe
from sdrss.phy.lte.harq.selection import two_carrier_codebook
from sdrss.phy.lte.harq.window import DAI_VALUES, Window
from sdrss.phy.lte.uci import PuschAck, PuschAckShape


def send(window: Window, crcs: Crcs, ul_dai: int | None) -> PuschAck | None:
    w = _announced(window, ul_dai)
    codebook = _codebook(window, w)
    if codebook is None:
        return None
    bits = (0,) * codebook.size if _spoils_bundle(window, w) else codebook.bits(crcs)
    return PuschAck(PuschAckShape(codebook.size, _n_bundled(window, w)), bits)


def shape(window: Window, ul_dai: int | None) -> PuschAckShape | None:
    w = _announced(window, ul_dai)
    codebook = _codebook(window, w)
    return None if codebook is None else PuschAckShape(codebook.size, _n_bundled(window, w))


def read(window: Window, ul_dai: int | None, bits: Sequence[int]) -> Acks:
    codebook = _codebook(window, _announced(window, ul_dai))
    size = 0 if codebook is None else codebook.size
    if len(bits) != size:
        raise ValueError(f"the PUSCH has {len(bits)} HARQ-ACK bits, but the report has {size}")
    return [] if codebook is None else codebook.read_bits(bits)


def _announced(window: Window, ul_dai: int | None) -> int | None:
    """V_DAI^UL or W_DAI^UL, 1 to 4 (Tables 7.3-X and 7.3-Z)."""
    if ul_dai is None or not window.spans[0].counts_dai:
        return None
    if not 0 <= ul_dai < DAI_VALUES:
        raise ValueError(f"the UL DAI {ul_dai} must fit in two bits")
    return ul_dai + 1


def _codebook(window: Window, w: int | None) -> Codebook | Runs | None:
    """None if the UE sends no HARQ-ACK."""
    config, everything = window.config, range(len(window.assignments))
    if not everything and w in (None, DAI_VALUES):
        return None
    if config.mode == "bundling":
        return per_codeword(window, everything, config.codewords[0])
    if config.mode == "fdd" or (config.mode == "multiplexing" and window.m == 1):
        return per_codeword(window, everything, None if everything else config.codewords[0])
    if config.mode == "multiplexing":
        return per_subframe(window, window.m) if w is None else per_dai(window, (w,), bundle=True)
    if config.mode == "channel_selection" and config.pcell.tdd:
        if w is None:
            return two_carrier_codebook(window)
        return Runs(window, w) if w > 2 else per_dai(window, _subframes(window, w), bundle=w == 2)
    return per_dai(window, None if w is None else _subframes(window, w))


def _subframes(window: Window, w: int) -> list[int]:
    """B_c^DL under a grant (7.3.2.1, 7.3.2.2, 7.3.4)."""
    config = window.config
    if config.pcell.tdd and config.pcell.tdd.config in ((2, 3, 4, 5) if config.mixed_duplex else (5,)):
        # A window can outrun the DAI. The wraps are restored for every carrier, not only for one with such a window:
        # W is common to all, so five assignments on an FDD carrier would otherwise leave a TDD carrier one subframe.
        most = max(map(len, window.by_carrier))
        w = most + (w - most) % DAI_VALUES
    return [min(w, len(span.k_pdsch)) if config.mixed_duplex else w for span in window.spans]


def _spoils_bundle(window: Window, w: int | None) -> bool:
    """Whether a UE that bundles subframes can tell that it missed one, and so NACKs them all."""
    if window.config.mode != "bundling":
        return False
    return window.shows_a_miss() if w is None else (w - len(window.assignments)) % DAI_VALUES != 0


def _n_bundled(window: Window, w: int | None) -> int:
    if window.config.mode != "bundling":
        return 0
    if w is None:
        return len(window.assignments)
    return w + 2 if _spoils_bundle(window, w) else w
