"""The virtual UE's uplink: its HARQ entity, and the PUSCH or PUCCH of each slot (38.321 5.4.2, 38.213 9)."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from sdrss.arrays import Complex
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.phy.nr.allocation import Codeword
from sdrss.phy.nr.downlink.dci import UplinkDci
from sdrss.phy.nr.harq import ue as feedback
from sdrss.phy.nr.harq.ue import Result
from sdrss.phy.nr.uplink.config import pusch_format
from sdrss.phy.nr.uplink.pucch_config import Pucch
from sdrss.phy.nr.uplink.transmitter import PuschPayload, UplinkTransmitter
from sdrss.radio.stream import AMPLITUDE
from sdrss.signalling.nr.connection import Connection
from sdrss.signalling.nr.timing import K2_MS

_on_pucch = lru_cache(maxsize=256)(feedback.on_pucch)


class _Process(NamedTuple):
    ndi: int
    word: Codeword
    block: bytes


class Uplink:
    """`build` makes a MAC PDU of so many bytes."""

    def __init__(self, connection: Connection, build: Callable[[int], bytes]) -> None:
        self._connection, self._build = connection, build
        self._transmitter = UplinkTransmitter(connection.uplink, connection.rnti, AMPLITUDE)
        self._pucch_samples = lru_cache(maxsize=64)(self._modulate)  # the same few come round and round
        self._processes: dict[int, _Process] = {}
        # By the slot in which they are due
        self._results: dict[int, list[Result]] = defaultdict(list)
        self._grants: dict[int, UplinkDci] = {}

    def acknowledge(self, slot: int, result: Result) -> None:
        self._results[slot].append(result)

    def grant(self, slot: int, dci: UplinkDci) -> None:
        """`slot` is the one in which it came."""
        self._grants[slot + (K2_MS << self._connection.pcell.mu)] = dci

    def render(self, slot: int) -> Complex | None:
        """None if there is nothing to send. The caller must not change the samples."""
        pcell, config = self._connection.pcell, self._connection.feedback
        results, dci = self._results.pop(slot, ()), self._grants.pop(slot, None)
        if not pcell.has_uplink(slot):
            return None
        if dci:
            return self._modulate(slot, self._serve(dci, feedback.on_pusch(config, results, dci.dai)))
        pucch = _on_pucch(config, tuple(results))
        return None if pucch is None else self._pucch_samples(slot % pcell.frame_slots, pucch)

    def _serve(self, dci: UplinkDci, ack_bits: tuple[int, ...]) -> PuschPayload:
        process = self._processes.get(dci.harq_process)
        if process and process.ndi == dci.block.ndi:
            return PuschPayload(pusch_format(self._connection.uplink, dci, process.word), process.block, ack_bits)
        form = pusch_format(self._connection.uplink, dci)
        block = self._build(form.codeword.tb_bits // 8)
        self._processes[dci.harq_process] = _Process(dci.block.ndi, form.codeword, block)
        return PuschPayload(form, block, ack_bits)

    def _modulate(self, slot: int, sent: PuschPayload | Pucch) -> Complex:
        samples = aligned_zeros(1, self._connection.pcell.slot_samples)
        self._transmitter.render(slot, sent, samples)
        return samples
