"""Reads what one UE was told to send in an uplink subframe."""

from collections.abc import Sequence
from dataclasses import dataclass

from sdrss.arrays import Complex
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.phy.lte.uci import Pucch, PucchResource, PuschAckShape
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pucch import PucchReceiver
from sdrss.phy.lte.uplink.pusch import PuschGrant, PuschReceiver, PuschReception


@dataclass(frozen=True, slots=True)
class UplinkPlan:
    tti: int
    pucch: Sequence[PucchResource]
    pusch: tuple[PuschGrant, SoftBuffer, PuschAckShape | None] | None


class UplinkReceiver:
    def __init__(self, cell: Cell, config: UplinkConfig, rnti: int, antennas: int = 1) -> None:
        self._ofdm = Ofdm(cell, uplink=True)
        self._grid = self._ofdm.new_grid(antennas)
        self._pucch, self._pusch = PucchReceiver(cell, config, rnti), PuschReceiver(cell, config, rnti)

    def receive(self, samples: Complex, plan: UplinkPlan) -> PuschReception | Pucch | None:
        """The PUSCH if it is there. If not, the UE may have missed its grant and answered on the PUCCH."""
        self._ofdm.demodulate(samples, self._grid)
        if plan.pusch and (reception := self._pusch.receive(self._grid, plan.tti, *plan.pusch)).present:
            return reception
        return self._pucch.detect(self._grid, plan.tti, plan.pucch) if plan.pucch else None
