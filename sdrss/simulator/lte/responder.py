"""The stand-in for an LTE UE."""

from functools import lru_cache

import numpy as np

from sdrss.arrays import Complex
from sdrss.layer2.ciphering import Direction, Eea2
from sdrss.layer2.lte import mac, rlc_pdu
from sdrss.layer2.lte.config import BearerConfig
from sdrss.layer2.lte.pdcp import PdcpTransmitter
from sdrss.layer2.lte.rlc_transmitter import RlcTransmitter
from sdrss.phy.lte.harq import ue as feedback
from sdrss.phy.lte.harq.assignment import Result
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.phy.lte.uci import Pucch, PuschAck
from sdrss.phy.lte.uplink.pucch import PucchTransmitter
from sdrss.phy.lte.uplink.pusch import PuschTransmitter
from sdrss.radio.stream import AMPLITUDE, RadioFaults
from sdrss.simulator.lte.context import UeContext
from sdrss.simulator.lte.report import Report
from sdrss.simulator.responder import Failures, Responder


def _results(report: Report, failures: Failures) -> list[Result]:
    return [
        Result(each, tuple((number, block) not in failures for block in each.blocks))
        for number, each in enumerate(report.assignments)
        if (number, None) not in failures
    ]


@lru_cache(maxsize=256)
def _on_pucch(report: Report, failures: Failures) -> Pucch | None:
    return feedback.on_pucch(report.connection.feedback, report.tti, _results(report, failures))


@lru_cache(maxsize=256)
def _on_pusch(report: Report, failures: Failures, ul_dai: int | None) -> PuschAck | None:
    return feedback.on_pusch(report.connection.feedback, report.tti, _results(report, failures), ul_dai)


class LteResponder(Responder):
    def __init__(self, ue: UeContext, bearer: BearerConfig, rate_hz: int, faults: RadioFaults, seed: int) -> None:
        super().__init__(bearer.lcid, faults, seed)
        self._ue, connection = ue, ue.connection
        self._pdcp = PdcpTransmitter(Eea2(bearer.key, bearer.drb_id - 1, Direction.UPLINK))
        self._rlc, self._pdus_sent = RlcTransmitter[None](bearer.uplink), 0
        self._ofdm = Ofdm(connection.pcell, uplink=True, sample_rate_hz=rate_hz)
        self._grid, self._samples = self._ofdm.new_grid(1), rate_hz // 1000
        self._pucch_samples = lru_cache(maxsize=16)(self._modulate_pucch)
        self._pucch = PucchTransmitter(connection.pcell, connection.uplink, connection.rnti)
        self._pusch = PuschTransmitter(connection.pcell, connection.uplink, connection.rnti)
        self._blocks: dict[object, bytes] = {}  # by HARQ process

    def respond(self, tti: int) -> Complex | None:
        ue, connection = self._ue, self._ue.connection
        if not connection.pcell.has_uplink(tti):
            return None
        report = ue.downlink.report(connection, tti)
        failures: Failures = ()
        if self.nack_rate or self._faults.downlink_ms:
            failures = self._failures(
                zip([each.blocks for each in report.assignments], report.answers(tti), strict=True)
            )
        if process := ue.uplink.expected(tti):
            grant = process.grant
            if process.transmissions == 1:
                self._blocks[process] = self._build(grant.tb_bits // 8, tti)
            self._pusch.put(self._grid, tti, grant, self._blocks[process], _on_pusch(report, failures, process.dai))
            return self._modulate()
        pucch = _on_pucch(report, failures)
        return self._pucch_samples(tti % 10, pucch) if pucch else None

    def _modulate_pucch(self, subframe: int, pucch: Pucch) -> Complex:
        self._pucch.put(self._grid, subframe, pucch)
        return self._modulate()

    def _modulate(self) -> Complex:
        samples = np.empty((1, self._samples), np.complex64)
        self._ofdm.modulate(self._grid, samples, gain=AMPLITUDE)
        return samples

    def _build(self, tb_bytes: int, tti: int) -> bytes:
        block = mac.Multiplexer(tb_bytes)
        if (latest := self._latest_sn()) is not None:
            block.add_sdu(self.lcid, rlc_pdu.StatusPdu((latest + 1) % rlc_pdu.SN_MODULUS, ()).pack())
        self._rlc.write(self._pdcp.send(self._looped()))
        while pdu := self._rlc.new_pdu(block.room, tti, None, more=True):
            block.add_sdu(self.lcid, pdu)
            self._pdus_sent += 1
        self._rlc.receive_status(rlc_pdu.StatusPdu(self._pdus_sent % rlc_pdu.SN_MODULUS, ()), tti)
        return block.pack()

    def _latest_sn(self) -> int | None:
        latest = self._ue.last_block
        if latest is None or not latest.payload:
            return None
        sdus = mac.parse(latest.payload, Direction.DOWNLINK)[1]
        return rlc_pdu.data_sn(sdus[-1][1]) if sdus else None
