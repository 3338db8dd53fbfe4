"""The virtual UE's random access, up to the response (36.321 5.1.2 to 5.1.4)."""

from contextlib import suppress
from random import Random

from sdrss.arrays import Complex
from sdrss.errors import SettingsError
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte.random_access import Rar, RarPdu
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.uplink.prach import PrachTransmitter
from sdrss.phy.lte.uplink.prach_config import PrachConfig, occasion, preamble_format, ra_rnti
from sdrss.ue.access import Access
from sdrss.ue.lte.camping import read_broadcast

_WINDOW_OPENS_MS = 3


class LteAccess(Access):
    def __init__(self, receiver: DownlinkReceiver, config: PrachConfig, random: Random) -> None:
        super().__init__(random, _WINDOW_OPENS_MS)
        if number := preamble_format(receiver.cell, config).number:
            raise SettingsError(f"the cell asks for PRACH format {number}, and the virtual UE sends only format 0")
        self._receiver, self._config = receiver, config
        self._transmitter = PrachTransmitter(receiver.cell, config)

    def render(self, tti: int, out: Complex) -> bool:
        if occasion(self._receiver.cell, self._config, tti) is None or not (drawn := self._draw(tti)):
            return False
        self._transmitter.render(tti, drawn[0], out)
        out *= drawn[1]
        return True

    def listen(self, tti: int) -> Rar | None:
        """In the subframe that the receiver holds."""
        cell, sent = self._receiver.cell, self._awaited(tti)
        if sent and cell.can_carry_pdsch(tti) and (block := read_broadcast(self._receiver, ra_rnti(sent[0]))):
            with suppress(MalformedPdu):
                return next((each for each in RarPdu.parse(cell, block).responses if each.preamble == sent[1]), None)
        return None
