"""One RNTI's grants and blocks. Every reading of a DCI is tried until a block decodes, and then that one is kept."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sdrss.arrays import Complex, Floats, Labels
from sdrss.phy.common.modulation import constellation
from sdrss.phy.nr import transport
from sdrss.phy.nr.allocation import Allocation, Codeword, Layout
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink.config import ControlChannel
from sdrss.phy.nr.downlink.dci import DownlinkDci, UplinkDci
from sdrss.phy.nr.downlink.pdcch import ControlMessage
from sdrss.phy.nr.downlink.pdsch import Pdsch
from sdrss.phy.nr.transport import Coding, SoftBuffer
from sdrss.procedures.analysis.findings import Findings, Grant
from sdrss.procedures.analysis.guessing import Searches, misfit, nearest
from sdrss.procedures.analysis.nr.guesses import Announcement, Reading

_SEARCHES = 3


class Reception(NamedTuple):
    reading: Reading
    announced: Announcement
    layout: Layout
    blocks: list[bytes | None]
    buffers: list[SoftBuffer]
    symbols: list[Complex]  # of each codeword, equalised
    sent: list[Complex]  # from the block if it decoded, and else the nearest points

    def error(self) -> float:
        pairs = zip(self.symbols, self.sent, self.announced.form.codewords, strict=True)
        return float(np.mean([misfit(got, sent, word.qm) for got, sent, word in pairs]))


class _Held(NamedTuple):
    """What a HARQ process knows of one of its transport blocks."""

    buffer: SoftBuffer
    ndi: int
    word: Codeword
    decoded: bool


class User:
    def __init__(self, rnti: int, readings: list[Reading], carrier: Carrier) -> None:
        self.rnti, self._readings, self._carrier = rnti, readings, carrier
        self.pdcchs = {control: control.pdcch(carrier) for control in {each.control for each in readings}}
        self._pdsch = lru_cache(maxsize=4)(Pdsch)
        self._held: dict[tuple[int | None, int], _Held] = {}
        self._searches, self._confirmed = Searches(_SEARCHES), False

    def messages(self, grid: Complex, slot: int) -> list[tuple[ControlChannel, ControlMessage]]:
        """Of the first CORESET that has any."""
        sizes: dict[ControlChannel, dict[int, None]] = {}
        for each in self._readings:
            sizes.setdefault(each.control, {}).update(dict.fromkeys(each.sizes))
        for control, own in sizes.items():
            if found := self.pdcchs[control].search(grid, slot, tuple(own)):
                return [(control, message) for message in found]
        return []

    def allocations(self, control: ControlChannel, message: ControlMessage) -> Iterator[Allocation]:
        """Where the DCI may have its PDSCH, whatever the MCS."""
        for reading, dci in self._dcis(control, message):
            if not isinstance(dci, UplinkDci):
                dci = dci and dci._replace(blocks=tuple(each and each._replace(mcs=0) for each in dci.blocks))
                with suppress(ValueError):
                    yield reading.announces(self._carrier, message.payload, dci, (None, None)).form.allocation

    def receive(
        self, grid: Complex, slot: int, control: ControlChannel, message: ControlMessage, findings: Findings
    ) -> Reception | None:
        """If nothing decodes, the reading whose points lie nearest stands."""
        self._searches.count_grant()
        dcis, failures, tried = list(self._dcis(control, message)), list[Reception](), set()
        for reading, dci in dcis:
            for announced, buffers in () if isinstance(dci, UplinkDci) else self._trials(reading, message, dci):
                if (key := (announced.form, *map(id, filter(None, buffers)))) in tried:
                    continue
                tried.add(key)
                if len(announced.form.allocation.antenna_ports.ports) > len(grid):
                    findings.unread = "A PDSCH has more layers than the recording has antennas, and is not read."
                elif reception := self._read(grid, slot, reading, announced, buffers):
                    if any(reception.blocks):
                        return self._settle(reception, slot, findings)
                    failures = [min([*failures, reception], key=Reception.error)]
            if failures and (self._searches.are_spent or self._confirmed):
                break
        if failures:
            self._searches.count_failure()
            return self._settle(failures[0], slot, findings)
        if uplink := next((dci for _, dci in dcis if isinstance(dci, UplinkDci)), None):
            grant = Grant(self.rnti, uplink.format, uplink.n_prb, uplink.block.mcs, uplink.block.rv)
            findings.uplink_grants.append((slot, grant))
        elif not tried:
            findings.note(f"A DCI for RNTI {self.rnti:#06x} asks for what cannot be read, such as interleaved PRBs.")
        return None

    def _dcis(
        self, control: ControlChannel, message: ControlMessage
    ) -> Iterator[tuple[Reading, DownlinkDci | UplinkDci | None]]:
        for each in self._readings:
            if each.control is control and message.payload_bits in each.sizes:
                dci = each.codec.unpack(message.payload, message.payload_bits) if each.codec else None
                if dci or not each.codec:
                    yield each, dci

    def _trials(
        self, reading: Reading, message: ControlMessage, dci: DownlinkDci | None
    ) -> Iterator[tuple[Announcement, list[SoftBuffer | None]]]:
        """As a retransmission, if it looks like one, and then as new."""
        repeated: list[_Held | None] = [None, None]
        for number, fields in enumerate(dci.blocks if dci else ()):
            held = self._held.get((dci and dci.harq_process, number))
            if fields and held and held.ndi == fields.ndi and (fields.rv or not held.decoded):
                repeated[number] = held
        for helds in (repeated, [None, None]):
            with suppress(ValueError):
                announced = reading.announces(self._carrier, message.payload, dci, tuple(h and h.word for h in helds))
                yield announced, [held.buffer if (held := helds[number]) else None for number in announced.blocks]

    def _read(
        self, grid: Complex, slot: int, reading: Reading, announced: Announcement, earlier: list[SoftBuffer | None]
    ) -> Reception | None:
        try:
            equaliser, words = self._pdsch(announced.config).reader(slot, announced.form, len(grid))
        except ValueError:  # it would overlap the CORESET, or the like
            return None
        equaliser.estimate(grid, slot)
        equaliser.equalise()
        reception = Reception(
            reading, announced, equaliser.layout, [], [each or SoftBuffer() for each in earlier], [], []
        )
        for q, ((coding, scrambling), symbols) in enumerate(zip(words, equaliser.symbols, strict=True)):
            block = reception.buffers[q].decode(equaliser.llrs(q, coding.qm, scrambling), coding)
            reception.blocks.append(block)
            reception.symbols.append(symbols[0] + 1j * symbols[1])
            reception.sent.append(constellation(coding.qm)[_labels(block, coding, scrambling, symbols)])
        return reception

    def _settle(self, reception: Reception, slot: int, findings: Findings) -> Reception:
        announced = reception.announced
        if not self._confirmed or any(reception.blocks):
            self._readings.sort(key=lambda each: each is not reception.reading)
        # MCS 0 is the same in two tables, so it bears out neither.
        self._confirmed |= any(
            block and fields.mcs for block, fields in zip(reception.blocks, announced.blocks.values(), strict=True)
        )
        outcomes = zip(
            announced.blocks.items(), announced.form.codewords, reception.blocks, reception.buffers, strict=True
        )
        for q, ((number, fields), word, block, buffer) in enumerate(outcomes):
            self._held[announced.harq_process, number] = _Held(buffer, fields.ndi, word, block is not None)
            grant = Grant(self.rnti, announced.format, len(announced.form.allocation.prbs), fields.mcs, fields.rv)
            findings.add_block(slot, grant, q, word.qm, word.tb_bits, block)
        return reception


def _labels(block: bytes | None, coding: Coding, scrambling: Labels, symbols: Floats) -> np.ndarray:
    if block is None:
        return nearest(symbols, coding.qm)
    transport.encode(block, coding, labels := np.empty_like(scrambling))
    return np.asarray(labels ^ scrambling)
