"""The virtual UE's downlink on one carrier: PDCCH monitoring and the HARQ entity (38.213 10.1, 38.321 5.3.2)."""

from dataclasses import dataclass, field

from sdrss.phy.nr.allocation import Codeword
from sdrss.phy.nr.carrier import SYMBOLS
from sdrss.phy.nr.downlink.coreset import Coreset
from sdrss.phy.nr.downlink.dci import TPC_0_DB, DownlinkDci, UplinkDci
from sdrss.phy.nr.downlink.grant import pdsch_format
from sdrss.phy.nr.downlink.receiver import DownlinkReceiver
from sdrss.phy.nr.harq.codebook import Assignment
from sdrss.phy.nr.harq.ue import Result
from sdrss.phy.nr.transport import SoftBuffer
from sdrss.signalling.nr.connection import Connection
from sdrss.ue.faults import HarqFaults
from sdrss.ue.harq import Held

_PROCESSES = 16  # all that a DCI can name


@dataclass(slots=True)
class _Held(Held[SoftBuffer]):
    word: Codeword | None = None  # as which its block was last sent


@dataclass(slots=True)
class Reception:
    grants: list[tuple[UplinkDci, bool]] = field(default_factory=list)  # with whether they were in a common space
    answer: tuple[int, Result] | None = None  # with the PCell's slot for it
    tpc: int = TPC_0_DB  # for that PUCCH
    blocks: list[bytes] = field(default_factory=list)  # decoded for the first time


class Downlink:
    def __init__(self, carrier: int, faults: HarqFaults) -> None:
        self._carrier, self._faults = carrier, faults
        self._processes = [(_Held(SoftBuffer()), _Held(SoftBuffer())) for _ in range(_PROCESSES)]

    def configure(self, connection: Connection, receiver: DownlinkReceiver) -> None:
        self._connection, self._cell, self._receiver = connection, connection.cells[self._carrier], receiver

    def receive(self, slot: int) -> Reception:
        """Reads the slot that the receiver holds. It looks no further than the first space that has anything."""
        reception, cell = Reception(), self._cell
        for space in cell.spaces:
            if messages := self._receiver.pdcch(space.control, space.codec.search_sizes):
                break
        for payload, payload_bits, _ in messages:
            dci = space.codec.unpack(payload, payload_bits)
            if isinstance(dci, UplinkDci):
                reception.grants.append((dci, space.common is not None))
            elif dci and dci.harq_process < cell.harq_processes and cell.carrier.downlink_symbols(slot) == SYMBOLS:
                if self._faults.miss.strikes():
                    continue
                acks = self._decode(dci, space.common, reception.blocks)
                fields = dci.counter_dai, dci.total_dai, dci.pucch_resource, len(acks)
                later = self._connection.feedback.feedback_slot(self._carrier, slot, dci.k1)
                # Counted from the subframe of its report, so that the same few reports come round and round
                own = slot - (later >> self._connection.pcell.mu << cell.carrier.mu)
                reception.answer, reception.tpc = (
                    (later, Result(Assignment(self._carrier, own, *fields), acks)),
                    dci.tpc,
                )
        return reception

    def _decode(self, dci: DownlinkDci, common: Coreset | None, delivered: list[bytes]) -> tuple[bool, ...]:
        """The response to each codeword."""
        faults, pairs = self._faults, list(zip(self._processes[dci.harq_process], dci.blocks, strict=False))
        blocks = [(held, fields.ndi) for held, fields in pairs if fields]
        earlier = tuple([held.word if fields and fields.ndi == held.ndi else None for held, fields in pairs])
        try:
            form = pdsch_format(self._cell.downlink, self._connection.rnti, dci, earlier, common)
        except ValueError:  # such as an MCS that states no size, for a block whose earlier DCIs were missed
            return (faults.always_ack,) * len(blocks)
        buffers = []
        for (held, ndi), word in zip(blocks, form.codewords, strict=True):
            held.word = word
            buffers.append(held.receive(ndi, word.tb_bits, faults))
        if any(buffers):
            for (held, _), block in zip(blocks, self._receiver.pdsch(form, buffers), strict=True):
                if block is not None and not held.discards:  # its soft bits stay, as RV 2 alone would not decode
                    held.decoded = True
                    delivered.append(block)
        return tuple([held.decoded or faults.always_ack for held, _ in blocks])
