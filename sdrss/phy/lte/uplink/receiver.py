"""Reads what was expected in an uplink subframe."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from sdrss.arrays import Complex
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.phy.lte.uci import Pucch, PucchResource, PuschAckShape
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pucch import PucchReceiver
from sdrss.phy.lte.uplink.pusch import PuschGrant, PuschReceiver, PuschReception

Heard = PuschReception | Pucch | None


@dataclass(frozen=True, slots=True)
class UplinkPlan:
    """What one UE may send."""

    tti: int
    rnti: int
    pucch: Callable[[], Sequence[PucchResource]]  # asked only if there is no PUSCH
    pusch: tuple[PuschGrant, SoftBuffer, PuschAckShape | None] | None
    other_pucch: Sequence[PucchResource] = ()  # of format 1, given to other UEs in the same resource blocks


class UplinkReceiver:
    def __init__(self, cell: Cell, config: UplinkConfig, antennas: int = 1, sample_rate_hz: int | None = None) -> None:
        self._ofdm = Ofdm(cell, uplink=True, sample_rate_hz=sample_rate_hz)
        self._grid = self._ofdm.new_grid(antennas)
        self._pucch = lru_cache(maxsize=2)(partial(PucchReceiver, cell, config))
        self._pusch = lru_cache(maxsize=2)(partial(PuschReceiver, cell, config))

    def load(self, samples: Complex) -> None:
        self._ofdm.demodulate(samples, self._grid)

    def read(self, plan: UplinkPlan) -> Heard:
        """The PUSCH if it is there. If not, the UE may have missed its grant and answered on the PUCCH."""
        if plan.pusch and (reception := self._pusch(plan.rnti).receive(self._grid, plan.tti, *plan.pusch)).present:
            return reception
        if resources := plan.pucch():
            return self._pucch(plan.rnti).detect(self._grid, plan.tti, resources, others=plan.other_pucch)
        return None

    def read_layers(
        self, tti: int, rnti: int, grants: Sequence[PuschGrant], soft_buffers: Sequence[SoftBuffer]
    ) -> list[PuschReception]:
        """A PUSCH with a codeword on each layer."""
        return self._pusch(rnti).receive_layers(self._grid, tti, grants, soft_buffers)
