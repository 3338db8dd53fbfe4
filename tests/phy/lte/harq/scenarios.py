"""Carriers, schedules and an ideal uplink for the HARQ feedback tests."""

from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.harq import network
from sdrss.phy.lte.harq.assignment import Assignment, Result
from sdrss.phy.lte.harq.config import FeedbackConfig
from sdrss.phy.lte.harq.timing import association_set
from sdrss.phy.lte.uci import Pucch

FDD = Cell(100)


def tdd(config, special_subframe=4):
    return Cell(100, tdd=Tdd(config, special_subframe))


def cells(duplexes, config=1, special_subframe=4):
    """`duplexes` is such as "TTF", the PCell first."""
    return tuple(FDD if letter == "F" else tdd(config, special_subframe) for letter in duplexes)


def configure(duplexes, mode, config=1, codewords=None, special_subframe=4, **resources):
    return FeedbackConfig(
        cells(duplexes, config, special_subframe), codewords or (2,) * len(duplexes), mode, **resources
    )


def feedback_window(pcell, cell, tti):
    """The downlink ttis of `cell` that uplink `tti` reports, in the order of K."""
    return tuple(tti - k for k in association_set(pcell, cell, tti))


def slots(config, tti):
    """Each (downlink tti, carrier) that can hold a PDSCH reported in `tti`, in the order of time."""
    return sorted(
        (t, carrier)
        for carrier, cell in enumerate(config.cells)
        for t in feedback_window(config.pcell, cell, tti)
        if cell.can_carry_pdsch(t)
    )


def schedule(config, chosen, blocks=None, n_cce=lambda: 4, ari=2):
    sent = []
    for t, carrier in chosen:
        dai, tpc = network.next_fields(config, carrier, t, sent, ari)
        enabled = blocks(carrier) if blocks else (0, 1)[: config.codewords[carrier]]
        sent.append(Assignment(carrier, t, n_cce(), dai, tpc, enabled))
    return sent


def full(config, tti):
    return schedule(config, slots(config, tti))


def detect(sent, outcomes):
    """`outcomes` has a word for each assignment: "-" if it is missed, or else A or N for each block."""
    words = outcomes.split()
    return [Result(a, tuple(letter == "A" for letter in w)) for a, w in zip(sent, words, strict=True) if w != "-"]


def spell(acks):
    return " ".join("".join(ack.value for ack in blocks) for blocks in acks)


def hear_pucch(pucch, candidates):
    """What a faultless receiver makes of it. Format 1 is the same signal as 1a or 1b with zeros."""
    if pucch is None or pucch.resource in candidates:
        return pucch
    assert pucch.resource.format == "1", f"{pucch} is not among {candidates}"
    assert candidates[-1].n_pucch == pucch.resource.n_pucch
    return Pucch(candidates[-1], (0,) * candidates[-1].payload_bits)


def hear_pusch(ack, shape):
    """The four scrambling sequences of bundling are orthogonal, so the wrong one leaves nothing."""
    if ack is None or shape is None or (ack.shape.n_bundled - shape.n_bundled) % 4:
        return None
    return ack.bits if ack.shape.payload_bits == shape.payload_bits else None
