"""The virtual UE's tries at random access (5.1.2 to 5.1.4 of MAC)."""

from random import Random

from sdrss.radio.stream import AMPLITUDE
from sdrss.signalling.rrc import constants


class Access:
    """It sends preambles until one is answered. After `retry` it goes on, as it does when contention is lost.

    The window for a response opens `opens_ms` after the start of the preamble's subframe.
    """

    def __init__(self, random: Random, opens_ms: int) -> None:
        self._random, self._opens_ms = random, opens_ms
        self._sent: tuple[int, int] | None = None  # the tti and the preamble
        self._attempts = 0

    @property
    def exhausted(self) -> bool:
        return self._sent is None and self._attempts == constants.PREAMBLE_TRANS_MAX

    def retry(self) -> None:
        self._sent = None

    def _draw(self, tti: int) -> tuple[int, float] | None:
        """For an occasion: a preamble and its amplitude, if one is due."""
        if self._sent or self.exhausted:
            return None
        self._sent = tti, self._random.randrange(constants.RA_PREAMBLES)
        self._attempts += 1
        return self._sent[1], AMPLITUDE * 10 ** ((self._attempts - 1) * constants.POWER_RAMPING_STEP_DB / 20)

    def _awaited(self, tti: int) -> tuple[int, int] | None:
        """What was sent, while its window is open."""
        if self._sent and tti >= self._sent[0] + self._opens_ms + constants.RA_RESPONSE_WINDOW_MS:
            self.retry()
        return self._sent if self._sent and tti >= self._sent[0] + self._opens_ms else None
