"""The virtual UE's uplink: its HARQ entity, and the PUSCH or PUCCH of each slot (38.321 5.4.2, 38.213 9)."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from sdrss.arrays import Complex
from sdrss.layer2.nr.random_access import RarGrant, msg3_slot
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.nr.allocation import Codeword
from sdrss.phy.nr.downlink.dci import UplinkDci
from sdrss.phy.nr.harq import ue as feedback
from sdrss.phy.nr.harq.ue import Result
from sdrss.phy.nr.uplink.config import PuschFormat, pusch_format
from sdrss.phy.nr.uplink.pucch_config import Pucch
from sdrss.phy.nr.uplink.transmitter import PuschPayload, UplinkTransmitter
from sdrss.radio.stream import AMPLITUDE
from sdrss.signalling.nr.connection import Connection
from sdrss.ue.mac import commanded_db

_NO_NDI = -1  # Msg3 has none, so any grant for the C-RNTI is for a new block

_on_pucch = lru_cache(maxsize=256)(feedback.on_pucch)


class _Process(NamedTuple):
    ndi: int
    word: Codeword
    block: bytes


class Uplink:
    """`build` makes a MAC PDU for a PUSCH."""

    def __init__(self, connection: Connection, build: Callable[[PuschFormat], bytes]) -> None:
        self.connection, self._build = connection, build
        self.pusch_db = self._pucch_db = 0  # the sums of the power commands
        self._transmitter = UplinkTransmitter(connection.uplink, connection.rnti, AMPLITUDE)
        self._pucch_samples = lru_cache(maxsize=64)(self._modulate)  # the same few come round and round
        self._processes: dict[int, _Process] = {}
        # By the slot in which they are due
        self._results: dict[int, list[Result]] = defaultdict(list)
        self._grants: dict[int, tuple[UplinkDci, bool]] = {}

    def acknowledge(self, slot: int, result: Result, tpc: int) -> None:
        self._results[slot].append(result)
        self._pucch_db = commanded_db(self._pucch_db, tpc)

    def grant(self, slot: int, dci: UplinkDci, common: bool, for_msg3: bool) -> None:
        """`slot` is the one in which it came."""
        if for_msg3:
            dci = dci._replace(harq_process=0, block=dci.block._replace(ndi=_NO_NDI))
        with suppress(ValueError):  # a row that the list lacks
            self._grants[slot + self.connection.uplink.time_allocation(dci.time_allocation, common).k2] = dci, common

    def grant_msg3(self, slot: int, grant: RarGrant) -> int:
        """From a response in `slot`. Gives the slot of Msg3, or raises ValueError."""
        k2 = self.connection.uplink.time_allocation(grant.time_row, common=True).k2
        block, due = BlockFields(grant.mcs, _NO_NDI, 0), msg3_slot(slot, k2, self.connection.pcell.mu)
        self._grants[due] = (
            UplinkDci("0_0", grant.rb_start, grant.n_prb, 0, block, time_allocation=grant.time_row),
            True,
        )
        return due

    def render(self, slot: int, has_data: Callable[[], bool]) -> Complex | None:
        """None if there is nothing to send. The caller must not change the samples."""
        pcell, config = self.connection.pcell, self.connection.feedback
        results, granted = self._results.pop(slot, ()), self._grants.pop(slot, None)
        if not pcell.has_uplink(slot):
            return None
        if granted and (served := self._serve(*granted)):
            self.pusch_db = commanded_db(self.pusch_db, granted[0].tpc)
            payload = PuschPayload(*served, feedback.on_pusch(config, results, granted[0].dai))
            return self._modulate(slot, payload, self.pusch_db)
        request = (not self._grants and has_data()) if config.pucch.may_request(slot) else None
        pucch = _on_pucch(config, tuple(results), request)
        return None if pucch is None else self._pucch_samples(slot % pcell.frame_slots, pucch, self._pucch_db)

    def _serve(self, dci: UplinkDci, common: bool) -> tuple[PuschFormat, bytes] | None:
        """None for an MCS that states no size, with no block to repeat."""
        process = self._processes.get(dci.harq_process)
        if process and process.ndi == dci.block.ndi:
            return pusch_format(self.connection.uplink, dci, process.word, common), process.block
        try:
            form = pusch_format(self.connection.uplink, dci, common=common)
        except ValueError:
            return None
        self._processes[dci.harq_process] = process = _Process(dci.block.ndi, form.codeword, self._build(form))
        return form, process.block

    def _modulate(self, slot: int, sent: PuschPayload | Pucch, level_db: int) -> Complex:
        samples = aligned_zeros(1, self.connection.pcell.slot_samples)
        self._transmitter.render(slot, sent, samples)
        if level_db:
            samples *= 10 ** (level_db / 20)
        return samples
