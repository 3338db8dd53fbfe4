"""Renders what a UE sends in an uplink slot as samples."""

from functools import lru_cache
from typing import NamedTuple

from sdrss._kernels.nr_mapper import Renderer, Signal, Stencil
from sdrss.arrays import Complex
from sdrss.phy.nr.allocation import rectangle
from sdrss.phy.nr.ofdm import Ofdm
from sdrss.phy.nr.uplink.config import PuschFormat, UplinkConfig
from sdrss.phy.nr.uplink.pucch import PucchChannel
from sdrss.phy.nr.uplink.pucch_config import Pucch, PucchResource
from sdrss.phy.nr.uplink.pusch import Pusch


class PuschPayload(NamedTuple):
    form: PuschFormat
    block: bytes | bytearray
    ack_bits: tuple[int, ...] = ()


class UplinkTransmitter:
    """It has one antenna, on which an element has the magnitude `gain`. The timing advance is the caller's."""

    def __init__(self, config: UplinkConfig, rnti: int, gain: float = 1.0, sample_rate_hz: int | None = None) -> None:
        self.carrier = config.carrier
        ofdm = Ofdm(self.carrier, uplink=True, sample_rate_hz=sample_rate_hz)
        self._renderer, self._draft = Renderer(ofdm.transform, 1, gain), ofdm.new_grid(1)
        self._pucch, self._pusch = PucchChannel(self.carrier, config.pucch, rnti), Pusch(config, rnti)
        self._stencil = lru_cache(maxsize=128)(self._place)

    def render(self, slot: int, sent: PuschPayload | Pucch | None, out: Complex) -> None:
        """`out` is (1, samples of a slot). None is silence."""
        self._renderer.task(self._signals(slot, sent), out, slot)()

    def render_grid(self, slot: int, sent: PuschPayload | Pucch | None, grid: Complex) -> None:
        self._renderer.grid_task(self._signals(slot, sent), grid)()

    def _signals(self, slot: int, sent: PuschPayload | Pucch | None) -> tuple[Signal, ...]:
        if isinstance(sent, Pucch):
            self._pucch.write(self._draft, slot, sent)
            return (self._stencil(sent.resource).cut(self._draft),)
        return () if sent is None else (self._pusch.signal(slot, *sent),)

    def _place(self, resource: PucchResource) -> Stencil:
        symbols, middle = range(resource.first_symbol, resource.first_symbol + resource.symbols), resource.symbols // 2
        second = resource.first_prb if resource.second_hop_prb is None else resource.second_hop_prb
        early = rectangle(
            self.carrier, symbols[:middle], range(resource.first_prb, resource.first_prb + resource.n_prb)
        )
        return Stencil(early | rectangle(self.carrier, symbols[middle:], range(second, second + resource.n_prb)))
