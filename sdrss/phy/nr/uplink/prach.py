"""Random access preambles of format 0 (38.211 5.3.2, 6.3.3), sent and detected. They have no phase compensation."""

from sdrss.arrays import Complex
from sdrss.phy.common.prach import Burst, Preamble, PreambleFinder, PreambleWriter
from sdrss.phy.common.prach_sequences import preamble_set
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.uplink.prach_config import PrachConfig, prach_prbs

_L_RA, _SPACING_HZ = 839, 1250
_CP_KAPPAS, _SEQUENCE_KAPPAS = 3168, 24576  # Table 6.3.3.1-1
_K_BAR_BY_SCS_KHZ = {15: 7, 30: 1}  # Table 6.3.3.2-1


class _Prach:
    def __init__(self, carrier: Carrier, config: PrachConfig, sample_rate_hz: int | None = None) -> None:
        if not 0 <= config.first_prb <= carrier.n_rb - prach_prbs(carrier):
            raise ValueError(f"a PRACH from PRB {config.first_prb} does not fit in {carrier.n_rb} PRBs")
        k, size = 1000 * carrier.scs_khz // _SPACING_HZ, carrier.fft_size_at(sample_rate_hz)
        self._set = preamble_set(_L_RA, config.root_index, config.zero_correlation_zone)
        self._first_bin = k * (12 * config.first_prb - carrier.subcarriers // 2) + _K_BAR_BY_SCS_KHZ[carrier.scs_khz]
        self._burst = Burst(
            samples=carrier.scs_khz * size,
            start=0,
            cp_samples=k * size * _CP_KAPPAS // _SEQUENCE_KAPPAS,
            sequence_samples=k * size,
            own_sequence_samples=k * carrier.fft_size,
        )


class PrachTransmitter(_Prach):
    def __init__(self, carrier: Carrier, config: PrachConfig) -> None:
        super().__init__(carrier, config)
        self._writer = PreambleWriter(self._set, self._burst, 12 * prach_prbs(carrier) / carrier.fft_size)

    def render(self, preamble: int, out: Complex) -> None:
        """Writes (1, samples of a subframe). The burst has the power of a PUSCH of unit elements in its PRBs."""
        self._writer.write(preamble, self._first_bin, out)


class PrachDetector(_Prach):
    def __init__(self, carrier: Carrier, config: PrachConfig, sample_rate_hz: int | None = None) -> None:
        super().__init__(carrier, config, sample_rate_hz)
        self._finder = PreambleFinder(self._set, self._burst)

    def detect(self, samples: Complex) -> list[Preamble]:
        """The preambles in (antennas, samples of a subframe), strongest first."""
        return self._finder.find(samples, self._first_bin)
