"""The virtual UE's downlink on one carrier: PDCCH monitoring and the HARQ entity (36.213 7.1, 9.1.1; 36.321 5.3.2)."""

from dataclasses import dataclass, field
from functools import cache, lru_cache

from sdrss.phy.common.dci import BlockFields
from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.lte import mcs
from sdrss.phy.lte.downlink import modes
from sdrss.phy.lte.downlink.dci import DciCodec, DownlinkDci, Format, UplinkDci
from sdrss.phy.lte.downlink.pdcch import common_search_space, suits, ue_search_space
from sdrss.phy.lte.downlink.pdsch import Codeword
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.harq.assignment import Assignment, Result
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.signalling.lte.connection import Connection
from sdrss.ue.faults import HarqFaults
from sdrss.ue.harq import Held

_unpack = lru_cache(maxsize=4096)(DciCodec.unpack)  # a steady flow repeats a few payloads


@dataclass(slots=True)
class Reception:
    grants: list[UplinkDci] = field(default_factory=list)
    result: Result | None = None
    blocks: list[bytes] = field(default_factory=list)  # decoded for the first time


class Downlink:
    def __init__(self, connection: Connection, carrier: int, receiver: DownlinkReceiver, faults: HarqFaults) -> None:
        self._carrier, self._receiver, self._faults = carrier, receiver, faults
        self._processes = [(Held(SoftBuffer()), Held(SoftBuffer())) for _ in range(connection.harq_processes(carrier))]
        self.configure(connection)

    def configure(self, connection: Connection) -> None:
        self._connection = connection
        self._trials = cache(self._list_trials)

    def receive(self, tti: int) -> Reception:
        """Reads the subframe that the receiver holds."""
        reception = Reception()
        trials = self._trials(tti % 10, self._receiver.cces)
        for message in self._receiver.pdcch(self._connection.rnti, trials):
            codec, name = trials[message.candidate, message.payload_bits]
            dci = _unpack(codec, name, message.payload)
            if isinstance(dci, UplinkDci):
                reception.grants.append(dci)
            elif dci and not reception.result and self._is_consistent(dci, tti) and not self._faults.miss.strikes():
                assignment = Assignment(self._carrier, tti, message.candidate.n_cce, dci.dai, dci.tpc, dci.enabled)
                reception.result = Result(assignment, self._decode(dci, tti, reception.blocks))
        return reception

    def _list_trials(self, subframe: int, cces: int) -> dict[tuple[Candidate, int], tuple[DciCodec, Format]]:
        connection = self._connection
        own = ue_search_space(connection.rnti, subframe, cces)
        codec = connection.codecs[self._carrier]
        spaces: list[tuple[tuple[Candidate, ...], DciCodec, Format]] = [
            (own, codec, "1A"),
            (own, codec, connection.dci_format),
        ]
        if self._carrier == 0:  # where the two spaces overlap with one size, the UE-specific reading stands
            spaces.insert(0, (common_search_space(cces), DciCodec(connection.pcell), "1A"))
        return {
            (each, codec.sizes[name]): (codec, name)
            for space, codec, name in spaces
            for each in space
            if suits(each, codec.sizes[name])
        }

    def _is_consistent(self, dci: DownlinkDci, tti: int) -> bool:
        return dci.harq_process < len(self._processes) and self._receiver.cell.can_carry_pdsch(tti)

    def _decode(self, dci: DownlinkDci, tti: int, delivered: list[bytes]) -> tuple[bool, ...]:
        """The response to each codeword."""
        connection = self._connection
        blocks = [(self._processes[dci.harq_process][number], dci.blocks[number]) for number in dci.enabled]
        codewords, buffers = zip(
            *(self._prepare(held, fields, dci, tti) for held, fields in blocks if fields), strict=True
        )
        if any(buffers):
            mode, n_ir = connection.transmission_mode, connection.n_ir[self._carrier]
            form = modes.announced(mode, connection.rnti, dci, codewords, connection.p_a_db, n_ir)
            for (held, _), block in zip(blocks, self._receiver.pdsch(form, buffers), strict=True):
                if block is not None:
                    held.decoded = True
                    delivered.append(block)
        return tuple(held.decoded or self._faults.always_ack for held, _ in blocks)

    def _prepare(
        self, held: Held[SoftBuffer], fields: BlockFields, dci: DownlinkDci, tti: int
    ) -> tuple[Codeword, SoftBuffer | None]:
        """The codeword, and the buffer to decode it into unless there is no need or no way."""
        qam256 = self._connection.qam256 and dci.format != "1A"
        qm, tb_bits = mcs.pdsch_format(self._receiver.cell, tti, fields.mcs, len(dci.prbs), qam256)
        buffer = held.receive(fields.ndi, tb_bits, self._faults)
        return Codeword(held.tb_bits, qm, fields.rv), None if held.discards else buffer
