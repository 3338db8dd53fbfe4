"""The virtual UE in NR: a receiver and transmitter that learn of the network only through samples.

It goes by the PCell's slots, and its uplink stays K2 ahead of the downlink that it has read.
"""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from sdrss.catalog.nr import frequencies
from sdrss.phy.nr.downlink.search import FoundCell, find_cell, search_ms
from sdrss.phy.nr.downlink.ssb import SsbConfig
from sdrss.radio.stream import Radio, send_after
from sdrss.signalling.constants import TIMING_STEPS
from sdrss.signalling.nr.timing import K2_MS
from sdrss.ue.nas import UeNas
from sdrss.ue.nr.nas import FiveGsNas
from sdrss.ue.nr.profile import Profile
from sdrss.ue.nr.stack import NrPreconfiguredStack, NrStack
from sdrss.ue.nr.tuner import Tuner, on_steps

_SEARCH_ANTENNAS = 4  # more would only take longer


def new_nas(profile: Profile) -> UeNas | None:
    """None for a UE that starts out connected, which is spared loading the codecs."""
    return None if profile.preconfigured else FiveGsNas(profile.usim, profile.behaviour.nas)


def live(profile: Profile, nas: UeNas | None, radio: Radio) -> Iterator[int]:
    """Until the radio raises. Before each slot it yields how many samples of the PCell it is going to read."""
    pcell = profile.front[0]
    silence, lead = np.zeros((1, pcell.slot_samples), np.complex64), K2_MS << pcell.mu
    radio.send(0, np.tile(silence, lead))
    found = yield from _search(profile, radio)
    sfn, frame_start_ms = 0, 0.0  # a PCell too narrow for an SS/PBCH block is taken to begin with the first sample
    if found:
        sfn = found.mib.sfn
        frame_start_ms = on_steps(1000 * found.frame_start / pcell.sample_rate_hz, pcell.scs_khz) - search_ms()

    # It starts with the first whole subframe after the search. The SCells are in step with the PCell.
    elapsed_ms = round(1 - frame_start_ms)
    gaps = [round((frame_start_ms + elapsed_ms) * each.sample_rate_hz / 1000) for each in profile.front]
    tuners = [Tuner(radio, n, each, profile.antennas[n], gaps[n]) for n, each in enumerate(profile.front)]
    tuners[0].offset_hz = found.frequency_offset_hz if found else 0.0
    stack = NrStack(profile, nas, tuners, found) if nas and found else NrPreconfiguredStack(profile, tuners)
    advance_samples = tuners[0].receiver.carrier.uplink_advance_samples
    radio.send(0, np.zeros((1, gaps[0] - advance_samples), np.complex64))

    for slot in count(10 * sfn + elapsed_ms << pcell.mu):
        yield tuners[0].next_samples
        now_ms = slot / pcell.subframe_slots
        for carrier, tuner in enumerate(tuners):
            mu = tuner.front.mu
            for own in range(slot << mu >> pcell.mu, slot + 1 << mu >> pcell.mu):  # those that end with this one
                if tuner.advance(own, stack.listens(carrier, slot >> pcell.mu)):
                    stack.receive(carrier, own, now_ms)
                    tuner.follow()
        # The uplink follows the PCell's timing and frequency.
        samples = stack.render(slot + lead, now_ms)
        if samples is not None and tuners[0].is_off:
            # No receiver carries a phase on to the next subframe, but a preamble spans the slots of one.
            tuners[0].shift(samples := samples.copy(), 1, slot % pcell.subframe_slots * pcell.slot_samples)
        earlier, advance_samples = advance_samples, tuners[0].receiver.carrier.uplink_advance_samples
        advance_samples += stack.timing_advance * pcell.fft_size // TIMING_STEPS
        send_after(
            radio, 0, tuners[0].slip_samples + earlier - advance_samples, silence if samples is None else samples
        )


def _search(profile: Profile, radio: Radio) -> Generator[int, None, FoundCell | None]:
    """Listens until it finds a cell on the synchronisation raster, or the one that it has been configured with."""
    pcell, given = profile.front[0], profile.preconfigured
    if given is None:
        places = frequencies.ssb_subcarriers(frequencies.arfcn(pcell.centre_hz), pcell.n_rb, pcell.scs_khz)
        configs = [SsbConfig(first, case=case) for first, case in places]
    elif given.pcell.ssb:
        configs = [replace(given.pcell.ssb, period_ms=SsbConfig.period_ms)]
    else:
        return None
    silence = np.zeros((1, pcell.slot_samples), np.complex64)
    capture = np.empty((profile.antennas[0], search_ms() * pcell.subframe_slots, pcell.slot_samples), np.complex64)
    others = [
        np.empty((antennas, each.sample_rate_hz // 1000 >> pcell.mu), np.complex64)
        for each, antennas in zip(profile.front[1:], profile.antennas[1:], strict=True)
    ]
    while True:
        for slot in range(capture.shape[1]):
            yield pcell.slot_samples
            for carrier, samples in enumerate((capture[:, slot], *others)):
                radio.receive(carrier, samples)
            radio.send(0, silence)
        found = find_cell(capture.reshape(len(capture), -1)[:_SEARCH_ANTENNAS], pcell, configs)
        if found and (found.pci == given.pcell.carrier.pci if given else found.mib.has_coreset_0):
            return found
