"""The virtual UE in LTE: a receiver and transmitter that learn of the network only through samples."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.search import SEARCH_MS, FoundCell, find_cell
from sdrss.radio.stream import Radio, send_after
from sdrss.signalling.constants import TIMING_STEPS
from sdrss.ue.lte.nas import EpsNas
from sdrss.ue.lte.profile import Profile
from sdrss.ue.lte.stack import LtePreconfiguredStack, LteStack
from sdrss.ue.lte.tuner import Tuner

_LEAD = 4  # uplink subframe n + 4 is the first that can answer downlink subframe n


def new_nas(profile: Profile) -> EpsNas | None:
    """None for a UE that starts out connected, which is spared loading the codecs."""
    return None if profile.preconfigured else EpsNas(profile.usim, profile.behaviour.nas)


def serve(profile: Profile, nas: EpsNas | None, radio: Radio) -> NoReturn:
    """Runs until the radio raises. What `nas` has learnt outlasts that."""
    found = _search(profile.front, radio)
    pcell = found.cell
    # It starts with the first whole subframe after the search. The SCells are in step with the PCell.
    frame_start_ms = found.frame_start / pcell.subframe_samples
    elapsed_ms = round(SEARCH_MS + 1 - frame_start_ms)
    gaps = [round((frame_start_ms + elapsed_ms - SEARCH_MS) * cell.subframe_samples) for cell in profile.front]
    tuners = [Tuner(radio, carrier, cell, gaps[carrier]) for carrier, cell in enumerate(profile.front)]
    stack = LteStack(profile, nas, tuners, found) if nas else LtePreconfiguredStack(profile, tuners, found)

    outgoing, silence = np.zeros((2, 1, pcell.subframe_samples), np.complex64)
    gap = gaps[0] + _LEAD * pcell.subframe_samples - pcell.uplink_advance_samples
    tti, advance_samples = 10 * found.sfn + elapsed_ms, 0
    while True:
        stack.receive(tti, [n for n, tuner in enumerate(tuners) if tuner.advance(tti, stack.listens(n, tti))])
        # The uplink follows the PCell's timing and frequency.
        if sends := stack.render(tti, tti + _LEAD, outgoing):
            tuners[0].shift(outgoing, 1)
        earlier, advance_samples = advance_samples, stack.timing_advance * pcell.fft_size // TIMING_STEPS
        send_after(radio, 0, gap + tuners[0].slip_samples + earlier - advance_samples, outgoing if sends else silence)
        tti, gap = tti + 1, 0


def _search(front: Sequence[Cell], radio: Radio) -> FoundCell:
    """Listens, SEARCH_MS at a time, until it finds a cell on the first stream. The uplink keeps pace with silence."""
    captures = [np.empty((cell.ports, SEARCH_MS, cell.subframe_samples), np.complex64) for cell in front]
    silence = np.zeros((1, front[0].subframe_samples), np.complex64)
    while True:
        for ms in range(SEARCH_MS):
            for carrier, capture in enumerate(captures):
                radio.receive(carrier, capture[:, ms])
            radio.send(0, silence)
        found = find_cell(captures[0].reshape(front[0].ports, -1), front[0].sample_rate_hz)
        if found and found.cell.n_rb == front[0].n_rb:
            return found
