"""The virtual UE: a receiver and transmitter that learn of the network only through samples.

It goes by the PCell's slots, and its uplink stays K2 ahead of the downlink that it has read.
"""

from collections.abc import Generator, Iterator
from itertools import count

import numpy as np

from sdrss.phy.nr.downlink.search import find_cell, search_ms
from sdrss.radio.stream import Radio, send_after
from sdrss.signalling.nr.timing import K2_MS
from sdrss.ue.nr.mac import Mac
from sdrss.ue.nr.profile import Profile
from sdrss.ue.nr.tuner import Tuner, on_steps

_SEARCH_ANTENNAS = 4  # more would only take longer


def live(profile: Profile, radio: Radio) -> Iterator[int]:
    """Until the radio raises. Before each slot it yields how many samples of the PCell it is going to read."""
    cells, pcell = profile.connection.cells, profile.connection.pcell
    silence, lead = np.zeros((1, pcell.slot_samples), np.complex64), K2_MS << pcell.mu
    radio.send(0, np.tile(silence, lead))
    sfn, frame_start_ms, offset_hz = yield from _search(profile, radio)

    # It starts with the first whole subframe after the search. The SCells are in step with the PCell.
    elapsed_ms = round(1 - frame_start_ms)
    gaps = [round((frame_start_ms + elapsed_ms) * cell.carrier.sample_rate_hz / 1000) for cell in cells]
    tuners = [Tuner(radio, n, cell.downlink, profile.antennas[n], gaps[n]) for n, cell in enumerate(cells)]
    for tuner in tuners:
        tuner.offset_hz = offset_hz
    mac = Mac(profile, [tuner.receiver for tuner in tuners])
    radio.send(0, np.zeros((1, gaps[0] - pcell.uplink_advance_samples), np.complex64))

    for slot in count(10 * sfn + elapsed_ms << pcell.mu):
        yield tuners[0].next_samples
        mac.now_ms = slot / pcell.subframe_slots
        for carrier, tuner in enumerate(tuners):
            mu = tuner.receiver.carrier.mu
            for own in range(slot << mu >> pcell.mu, slot + 1 << mu >> pcell.mu):  # those that end with this one
                if tuner.advance(own):
                    mac.receive(carrier, own)
                    tuner.follow()
        # The uplink follows the PCell's timing and frequency.
        samples = mac.render(slot + lead)
        if samples is not None and tuners[0].is_off:
            tuners[0].shift(samples := samples.copy(), 1)
        send_after(radio, 0, tuners[0].slip_samples, silence if samples is None else samples)


def _search(profile: Profile, radio: Radio) -> Generator[int, None, tuple[int, float, float]]:
    """Listens until it finds its cell. Gives a frame's number, how long from now it starts, and the frequency offset.

    A PCell too narrow for an SS/PBCH block is taken to have begun with the first sample.
    """
    cells, pcell = profile.connection.cells, profile.connection.pcell
    if (config := cells[0].downlink.ssb) is None:
        return 0, 0.0, 0.0
    ms, silence = search_ms(config), np.zeros((1, pcell.slot_samples), np.complex64)
    capture = np.empty((profile.antennas[0], ms * pcell.subframe_slots, pcell.slot_samples), np.complex64)
    others = [
        np.empty((antennas, cell.carrier.sample_rate_hz // 1000 >> pcell.mu), np.complex64)
        for cell, antennas in zip(cells[1:], profile.antennas[1:], strict=True)
    ]
    while True:
        for slot in range(capture.shape[1]):
            yield pcell.slot_samples
            for carrier, samples in enumerate((capture[:, slot], *others)):
                radio.receive(carrier, samples)
            radio.send(0, silence)
        found = find_cell(capture.reshape(len(capture), -1)[:_SEARCH_ANTENNAS], pcell, [config])
        if found and found.pci == pcell.pci:
            start_ms = on_steps(1000 * found.frame_start / pcell.sample_rate_hz, pcell.scs_khz)
            return found.mib.sfn, start_ms - ms, found.frequency_offset_hz
