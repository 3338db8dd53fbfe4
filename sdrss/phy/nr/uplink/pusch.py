"""The physical uplink shared channel: one layer of CP-OFDM, with HARQ-ACK (38.211 6.3.1, 38.212 6.2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from math import log
from typing import cast

import numpy as np

from sdrss._kernels.nr_mapper import Mapping, Signal, Word
from sdrss.arrays import Bytes, Complex
from sdrss.phy.common.modulation import constellation
from sdrss.phy.nr import transport
from sdrss.phy.nr.allocation import Layout
from sdrss.phy.nr.carrier import SYMBOLS
from sdrss.phy.nr.downlink.precoding import codebook
from sdrss.phy.nr.equaliser import Equaliser, Estimate
from sdrss.phy.nr.transport import Coding, SoftBuffer
from sdrss.phy.nr.uplink.config import PuschFormat, UplinkConfig
from sdrss.phy.nr.uplink.pusch_ack import AckField

FALSE_ALARM = 1e-3  # it takes a missed DCI too, and anything stricter would lose short HARQ-ACK fields


@dataclass(frozen=True, slots=True)
class PuschReception:
    block: bytes | None  # None: the CRC failed
    ack_bits: tuple[int, ...] | None  # None: DTX, or none was expected
    estimate: Estimate


class _Coded:
    """What both ends derive from a format and the size of its HARQ-ACK."""

    def __init__(self, config: UplinkConfig, rnti: int, layout: Layout, form: PuschFormat, ack_bits: int) -> None:
        word = form.codeword
        if len(form.allocation.antenna_ports.ports) != 1 or word.qm > 8:
            raise ValueError("a PUSCH has one layer of up to 256QAM")
        self.layout, self.scrambling = layout, cast(Bytes, layout.scrambling(rnti, 0, word.qm))
        self.ack = AckField(layout, word, ack_bits, config.beta_offset(ack_bits), self.scrambling) if ack_bits else None
        self.alone = Coding(word.tb_bits, word.rate, word.qm, layout.elements, word.rv)
        self.beside_ack = self.alone._replace(symbols=self.ack.data_symbols) if self.ack else self.alone

    @cached_property
    def mapping(self) -> Mapping:
        return self.layout.mapping([Word(constellation(self.alone.qm), 1, self.scrambling)], codebook(1, 1))


class Pusch:
    """One UE's PUSCH, for both ends. Noise passes for one, or data for HARQ-ACK, with a chance below `false_alarm`."""

    def __init__(self, config: UplinkConfig, rnti: int, false_alarm: float = FALSE_ALARM) -> None:
        if not 0 < false_alarm < 1:
            raise ValueError(f"false_alarm is {false_alarm}; it must lie between 0 and 1")
        self._carrier, self._false_alarm = config.carrier, false_alarm
        layout = lru_cache(maxsize=64)(partial(Layout, config.carrier))
        self._coded = lru_cache(maxsize=256)(
            lambda form, bits: _Coded(config, rnti, layout(form.allocation), form, bits)
        )
        self._equaliser = lru_cache(maxsize=16)(Equaliser)

    def signal(self, slot: int, form: PuschFormat, block: bytes | bytearray, ack: Sequence[int] = ()) -> Signal:
        """With its DM-RS, and a power of 1 in each element of data."""
        coded = self._in_slot(slot, form, len(ack))
        if 8 * len(block) != form.codeword.tb_bits:
            raise ValueError(f"the block has {8 * len(block)} bits, but the format {form.codeword.tb_bits}")
        labels = np.empty(coded.beside_ack.symbols, np.uint8)
        transport.encode(block, coded.beside_ack, labels)
        if coded.ack:
            labels = coded.ack.put(ack, labels)
        return coded.mapping.load(coded.layout.pilots(slot), [labels.tobytes()])

    def read(
        self, grid: Complex, slot: int, form: PuschFormat, buffer: SoftBuffer, ack_bits: int = 0
    ) -> PuschReception | None:
        """Adds the transmission to the soft buffer. None is DTX, which leaves the buffer as it was."""
        coded = self._in_slot(slot, form, ack_bits)
        equaliser = self._equaliser(coded.layout, len(grid))
        estimate = equaliser.estimate(grid, slot)
        if equaliser.evidence() < -log(self._false_alarm):
            return None
        equaliser.equalise()
        llrs = equaliser.llrs(0, form.codeword.qm, coded.scrambling)
        ack = coded.ack.take(llrs, self._false_alarm) if coded.ack else None
        if coded.ack and (ack or coded.ack.punctures):
            return PuschReception(buffer.decode(coded.ack.data(llrs), coded.beside_ack), ack, estimate)
        # A UE that missed all its assignments has left the whole PUSCH to the data.
        return PuschReception(buffer.decode(llrs, coded.alone), None, estimate)

    def _in_slot(self, slot: int, form: PuschFormat, ack_bits: int) -> _Coded:
        if form.allocation.symbols.start < SYMBOLS - self._carrier.uplink_symbols(slot):
            raise ValueError(f"symbol {form.allocation.symbols.start} of slot {slot} is not the uplink's")
        return self._coded(form, ack_bits)
