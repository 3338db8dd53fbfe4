"""Sending a signal that waits for no answer: a downlink waveform, or an uplink test's stimulus."""

import time
from collections.abc import Iterable, Sequence

from sdrss.arrays import Complex
from sdrss.radio.zmq import ZmqRadio

LEAD_MS = 16  # of sending over a radio's clock, which can be generous

_PARTING_S = 0.5  # for the last samples to leave their sockets


def to_sockets(
    subframes: Iterable[Complex], outgoing: Sequence[str], incoming: Sequence[str], peer: str, timeout_s: float
) -> None:
    """The peer may stall unless what it sends is taken, so that is read and dropped."""
    with ZmqRadio([outgoing], [incoming[:1]], peer, timeout_s, ignored=incoming) as radio:
        for samples in subframes:
            radio.send(0, samples)
        radio.flush()
        time.sleep(_PARTING_S)
