"""The virtual UE's random access, up to the response (38.321 5.1.2 to 5.1.4)."""

from contextlib import suppress
from random import Random

from sdrss.arrays import Complex
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.nr.random_access import Rar, RarPdu
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.phy.nr.uplink.prach import PrachTransmitter
from sdrss.phy.nr.uplink.prach_config import occurs, ra_rnti
from sdrss.ue.access import Access
from sdrss.ue.nr.camping import Camping

_WINDOW_OPENS_MS = 1  # a preamble of format 0 ends a symbol before its subframe does (38.213 8.2)


class NrAccess(Access):
    def __init__(self, camping: Camping, random: Random) -> None:
        super().__init__(random, _WINDOW_OPENS_MS)
        assert camping.pcell.bwp is not None
        self._camping, self._carrier, self._config = camping, camping.pcell.carrier, camping.pcell.bwp.prach
        self._transmitter = PrachTransmitter(self._carrier, self._config)
        self._rest: list[Complex] = []  # the slots of the preamble that are still to go

    def render(self, slot: int) -> Complex | None:
        carrier = self._carrier
        tti, half = divmod(slot, carrier.subframe_slots)
        if not half and occurs(carrier, self._config, tti) and (drawn := self._draw(tti)):
            samples = aligned_zeros(1, carrier.subframe_slots * carrier.slot_samples)
            self._transmitter.render(drawn[0], samples)
            samples *= drawn[1]
            self._rest = list(samples.reshape(carrier.subframe_slots, 1, -1))
        return self._rest.pop(0) if self._rest else None

    def listen(self, slot: int) -> Rar | None:
        """In the slot that the receiver holds."""
        sent = self._awaited(slot >> self._carrier.mu)
        if sent and (block := self._camping.read(ra_rnti(self._carrier, sent[0]))):
            with suppress(MalformedPdu):
                responses = RarPdu.parse(self._carrier.n_rb, block).responses
                return next((each for each in responses if each.preamble == sent[1]), None)
        return None
