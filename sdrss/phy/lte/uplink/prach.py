"""Random access preambles of formats 0 to 4 (36.211 5.7.3), sent and detected."""

from sdrss.arrays import Complex
from sdrss.phy.common.prach import Burst, Preamble, PreambleFinder, PreambleWriter
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uplink.prach_config import PRACH_PRBS, PrachConfig, occasion, preamble_format


class _Prach:
    def __init__(self, cell: Cell, config: PrachConfig, sample_rate_hz: int | None = None) -> None:
        occasion(cell, config, 0)  # refuses a configuration that the cell cannot have
        self._cell, self._config = cell, config
        self._format = format = preamble_format(cell, config)
        self._set, fft_size = config.preambles(format.n_zc), cell.fft_size_at(sample_rate_hz)
        self._burst = Burst(
            samples=format.subframes * cell.subframe_samples * fft_size // cell.fft_size,
            start=format.start_ts * fft_size // 2048,
            cp_samples=format.cp_ts * fft_size // 2048,
            sequence_samples=format.k * fft_size,
            own_sequence_samples=format.k * cell.fft_size,
            repeats=format.repeats,
        )

    def _first_bin(self, prb: int) -> int:
        format, k_0 = self._format, 12 * prb - self._cell.subcarriers // 2
        return format.phi + format.k * k_0 + format.k // 2


class PrachTransmitter(_Prach):
    def __init__(self, cell: Cell, config: PrachConfig) -> None:
        super().__init__(cell, config)
        self._writer = PreambleWriter(self._set, self._burst, 12 * PRACH_PRBS / cell.fft_size)

    def render(self, tti: int, preamble: int, out: Complex) -> None:
        """Writes each of the format's subframes. The burst has the power of a PUSCH of unit elements in six PRBs."""
        if (prb := occasion(self._cell, self._config, tti)) is None:
            raise ValueError(f"subframe {tti % 10} of frame {tti // 10} has no PRACH")
        self._writer.write(preamble, self._first_bin(prb), out)


class PrachDetector(_Prach):
    def __init__(self, cell: Cell, config: PrachConfig, sample_rate_hz: int | None = None) -> None:
        super().__init__(cell, config, sample_rate_hz)
        self._finder = PreambleFinder(self._set, self._burst)

    def detect(self, samples: Complex, tti: int) -> list[Preamble]:
        """The preambles in the format's subframes from `tti` on, (antennas, samples), strongest first."""
        self._finder.check(samples)
        prb = occasion(self._cell, self._config, tti)
        return [] if prb is None else self._finder.find(samples, self._first_bin(prb))
