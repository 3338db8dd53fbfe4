"""The stand-in for an NR UE."""

from functools import lru_cache

from sdrss.arrays import Complex
from sdrss.layer2.ciphering import Direction, Eea2
from sdrss.layer2.nr import mac
from sdrss.layer2.nr.config import BearerConfig
from sdrss.layer2.nr.pdcp import MAX_SDU_BYTES
from sdrss.layer2.nr.rlc_pdu import STRIDE, StatusPdu
from sdrss.layer2.nr.rlc_transmitter import RlcTransmitter
from sdrss.layer2.pdcp import PdcpTransmitter
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.phy.nr.harq import ue as feedback
from sdrss.phy.nr.harq.ue import Result
from sdrss.phy.nr.uplink.pucch_config import Pucch
from sdrss.phy.nr.uplink.transmitter import PuschPayload, UplinkTransmitter
from sdrss.radio.stream import AMPLITUDE, RadioFaults
from sdrss.simulator.nr.context import UeContext
from sdrss.simulator.nr.report import Report
from sdrss.simulator.responder import Failures, Responder

_BUFFERS = 16  # more than the engine holds responses


@lru_cache(maxsize=256)
def _feedback(report: Report, failures: Failures, may_request: bool) -> tuple[Pucch | None, tuple[int, ...]]:
    """What a PUCCH would be, and the bits for a PUSCH."""
    results = [
        Result(each, tuple((number, block) not in failures for block in range(each.blocks)))
        for number, each in enumerate(report.assignments)
        if (number, None) not in failures
    ]
    config = report.schedule.connection.feedback
    return feedback.on_pucch(config, results, False if may_request else None), feedback.on_pusch(
        config, results, report.uplink_dai
    )


class NrResponder(Responder):
    def __init__(self, ue: UeContext, bearer: BearerConfig, rate_hz: int, faults: RadioFaults, seed: int) -> None:
        connection = ue.connection
        super().__init__(bearer.lcid, faults, seed)
        self._ue, self._bearer = ue, bearer
        cipher = Eea2(bearer.key, bearer.drb_id - 1, Direction.UPLINK)
        self._pdcp = PdcpTransmitter(cipher, bearer.pdcp_sn_bits, MAX_SDU_BYTES)
        self._rlc, self._received = RlcTransmitter[None](bearer.uplink), 0
        self._transmitter = UplinkTransmitter(connection.uplink, connection.rnti, AMPLITUDE, rate_hz)
        slots = connection.pcell.subframe_slots
        self._samples = aligned_zeros(_BUFFERS, slots, 1, rate_hz // 1000 // slots)
        self._responses = 0
        self._blocks: dict[int, bytes] = {}  # by HARQ process

    def respond(self, tti: int) -> Complex | None:
        samples: Complex = self._samples[self._responses % _BUFFERS]
        slots = range(tti * len(samples), (tti + 1) * len(samples))
        if not any(sent := [self._answer(slot) for slot in slots]):
            return None
        for slot, each, out in zip(slots, sent, samples, strict=True):
            self._transmitter.render(slot, each, out)
        self._responses += 1
        return samples.reshape(1, -1)

    def _answer(self, slot: int) -> PuschPayload | Pucch | None:
        downlink = self._ue.downlink
        report = downlink.report(slot)
        sent = zip((range(each.blocks) for each in report.assignments), downlink.answered_ttis(slot), strict=True)
        pucch, bits = _feedback(report, self._failures(sent), self._ue.connection.feedback.pucch.may_request(slot))
        if not (process := self._ue.uplink.expected.get(slot)):
            return pucch
        if process.transmissions == 1:
            self._blocks[process.number] = self._build(process.form.codeword.tb_bits // 8, process.first_tti)
        return PuschPayload(process.form, self._blocks[process.number], bits)

    def _build(self, tb_bytes: int, tti: int) -> bytes:
        block, looped, rlc = mac.Multiplexer(tb_bytes), self._looped(), self._rlc
        self._received += len(looped)  # each SDU has an SN
        block.add_sdu(self.lcid, StatusPdu(self._received).pack(self._bearer.downlink.sn_bits))
        rlc.write(self._pdcp.send(looped))
        while pdus := rlc.new_pdu(block.room, tti, None, more=True):
            block.add_sdu(self.lcid, pdus)
        rlc.receive_status(StatusPdu(rlc.reach // STRIDE).pack(self._bearer.uplink.sn_bits), tti)
        return block.pack()
