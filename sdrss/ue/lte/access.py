"""The virtual UE's random access, up to the response (36.321 5.1.2 to 5.1.4)."""

from random import Random

from sdrss.arrays import Complex
from sdrss.errors import SettingsError
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte.random_access import Rar, RarPdu
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.uplink.prach import PrachTransmitter
from sdrss.phy.lte.uplink.prach_config import PrachConfig, occasion, preamble_format, ra_rnti
from sdrss.radio.stream import AMPLITUDE
from sdrss.signalling.rrc import constants
from sdrss.ue.lte.camping import read_broadcast

_WINDOW_OPENS_MS = 3


class Access:
    """It sends preambles until one is answered. After `retry` it goes on, as it does when contention is lost."""

    def __init__(self, receiver: DownlinkReceiver, config: PrachConfig, random: Random) -> None:
        if number := preamble_format(receiver.cell, config).number:
            raise SettingsError(f"the cell asks for PRACH format {number}, and the virtual UE sends only format 0")
        self._receiver, self._config, self._random = receiver, config, random
        self._transmitter = PrachTransmitter(receiver.cell, config)
        self._sent: tuple[int, int] | None = None  # the tti and the preamble
        self._attempts = 0

    @property
    def exhausted(self) -> bool:
        return self._sent is None and self._attempts == constants.PREAMBLE_TRANS_MAX

    def retry(self) -> None:
        self._sent = None

    def render(self, tti: int, out: Complex) -> bool:
        if self._sent or self.exhausted or occasion(self._receiver.cell, self._config, tti) is None:
            return False
        self._sent = tti, self._random.randrange(constants.RA_PREAMBLES)
        self._transmitter.render(*self._sent, out)
        out *= AMPLITUDE * 10 ** (self._attempts * constants.POWER_RAMPING_STEP_DB / 20)
        self._attempts += 1
        return True

    def listen(self, tti: int) -> Rar | None:
        """In the subframe that the receiver holds."""
        if self._sent is None or tti < self._sent[0] + _WINDOW_OPENS_MS:
            return None
        sent_tti, preamble = self._sent
        if tti >= sent_tti + _WINDOW_OPENS_MS + constants.RA_RESPONSE_WINDOW_MS:
            self.retry()
        elif self._receiver.cell.can_carry_pdsch(tti) and (block := read_broadcast(self._receiver, ra_rnti(sent_tti))):
            try:
                responses = RarPdu.parse(self._receiver.cell, block).responses
            except MalformedPdu:
                return None
            return next((each for each in responses if each.preamble == preamble), None)
        return None
