"""Reads what was expected in an uplink slot."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from sdrss.arrays import Complex
from sdrss.phy.nr.carrier import SYMBOLS
from sdrss.phy.nr.ofdm import SlotGrid
from sdrss.phy.nr.transport import SoftBuffer
from sdrss.phy.nr.uplink.config import PuschFormat, UplinkConfig
from sdrss.phy.nr.uplink.pucch import PucchChannel
from sdrss.phy.nr.uplink.pucch_config import Pucch, PucchShape
from sdrss.phy.nr.uplink.pusch import Pusch, PuschReception


@dataclass(frozen=True, slots=True)
class UplinkPlan:
    """What one UE may send."""

    slot: int
    rnti: int
    pucch: Sequence[PucchShape] = ()
    pusch: tuple[PuschFormat, SoftBuffer] | None = None
    ack_bits: int = 0  # on the PUSCH


class UplinkReceiver:
    def __init__(self, config: UplinkConfig, antennas: int = 1, sample_rate_hz: int | None = None) -> None:
        self._grid = SlotGrid(config.carrier, antennas, uplink=True, sample_rate_hz=sample_rate_hz)
        self._pucch = lru_cache(maxsize=2)(partial(PucchChannel, config.carrier, config.pucch))
        self._pusch = lru_cache(maxsize=2)(partial(Pusch, config))

    def read(self, samples: Complex, plan: UplinkPlan) -> PuschReception | Pucch | None:
        """The PUSCH if it is there. If not, the UE may have missed its grant and answered on the PUCCH.

        `samples` is (antennas, samples of a slot).
        """
        self._grid.load(samples, plan.slot)
        if plan.pusch:
            form, buffer = plan.pusch
            grid = self._grid.having(form.allocation.symbols)
            if reception := self._pusch(plan.rnti).read(grid, plan.slot, form, buffer, plan.ack_bits):
                return reception
        if not plan.pucch:
            return None
        first = min([shape.resource.first_symbol for shape in plan.pucch])
        return self._pucch(plan.rnti).read(self._grid.having(range(first, SYMBOLS)), plan.slot, plan.pucch)
