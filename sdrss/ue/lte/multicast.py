"""The virtual UE's count of the PMCH blocks that it decodes. It stands in for test loop mode C of 36.509."""

from sdrss.layer2.sdus import Sdus
from sdrss.phy.lte import mcs
from sdrss.phy.lte.downlink.pdsch import Codeword
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.ue.faults import HarqFaults

_COUNTER_BYTES = 5


class MulticastCounter:
    def __init__(self, receiver: DownlinkReceiver, data_mcs: int, faults: HarqFaults) -> None:
        qm, tb_bits = mcs.pdsch_format(receiver.cell, 0, data_mcs, receiver.cell.n_rb, qam256=False)
        assert tb_bits is not None
        self._receiver, self._codeword, self._faults = receiver, Codeword(tb_bits, qm), faults
        self._blocks = 0

    def receive(self, tti: int) -> None:
        """Reads the subframe that the receiver holds."""
        if self._receiver.cell.is_mbsfn(tti) and self._receiver.pmch(self._codeword) is not None:
            self._blocks += not self._faults.discard.strikes()

    def answer(self) -> Sdus:
        """To any SDU on the test's bearer."""
        return Sdus.of([self._blocks.to_bytes(_COUNTER_BYTES)])
