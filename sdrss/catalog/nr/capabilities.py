"""What a UE supports on each carrier, its data rate (38.306 4.1.2), and the choice of 38.101-4 5.5A."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import get_args

from sdrss.catalog import names
from sdrss.catalog.nr.bandwidths import Bandwidth, Duplex, bandwidth
from sdrss.errors import SettingsError

_RX_ANTENNAS_BY_LAYERS = {1: (2, 4), 2: (2, 4, 8), 4: (4, 8), 8: (8,)}  # Table 5.5A-1
_CHOICES: dict[str, tuple[object, ...]] = {
    "duplex": get_args(Duplex),
    "layers": tuple(_RX_ANTENNAS_BY_LAYERS),
    "modulation_order": (2, 4, 6, 8, 10),
    "scaling_factor": (1, 0.8, 0.75, 0.4),
}
_R_MAX = Fraction(948, 1024)
_OVERHEAD = Fraction("0.14")  # of the downlink in FR1


@dataclass(frozen=True)
class Capability:
    bandwidth_mhz: int
    scs_khz: int
    duplex: Duplex
    layers: int
    modulation_order: int
    scaling_factor: float = 1
    rx_antennas: int | None = None  # None for the fewest that the test allows
    band: int | None = None  # None for any that suits it
    after_gap: bool = False  # it is not contiguous with the earlier carriers of its band

    def __post_init__(self) -> None:
        bandwidth(self.bandwidth_mhz, self.scs_khz)
        for key, choices in _CHOICES.items():
            if getattr(self, key) not in choices:
                raise SettingsError(f"An NR carrier's {key} is {names.one_of(choices)}, not {getattr(self, key)}.")
        if not self.allows(self.antennas):
            allowed = _RX_ANTENNAS_BY_LAYERS[self.layers]
            raise SettingsError(
                f"With layers: {self.layers}, rx_antennas is {names.one_of(allowed)} (38.101-4 Table 5.5A-1), "
                f"not {self.rx_antennas}."
            )

    def allows(self, rx_antennas: int | None) -> bool:
        return rx_antennas in _RX_ANTENNAS_BY_LAYERS[self.layers]

    @property
    def bandwidth(self) -> Bandwidth:
        return bandwidth(self.bandwidth_mhz, self.scs_khz)

    @property
    def antennas(self) -> int:
        return _RX_ANTENNAS_BY_LAYERS[self.layers][0] if self.rx_antennas is None else self.rx_antennas


def _bits_per_second(carriers: Iterable[Capability]) -> Fraction:
    """Exact, so that equal rates tie."""
    total = Fraction(0)
    for each in carriers:
        elements = 12 * each.bandwidth.n_rb * 14_000 * each.bandwidth.subframe_slots
        total += each.layers * each.modulation_order * Fraction(str(each.scaling_factor)) * elements
    return total * _R_MAX * (1 - _OVERHEAD)


def data_rate_mbps(carriers: Iterable[Capability]) -> float:
    """The formula takes no account of a TDD pattern."""
    return float(_bits_per_second(carriers) / 10**6)


def rank(carriers: Sequence[Capability]) -> tuple[Fraction, int]:
    """The lowest is the highest data rate, and of equal ones the smallest aggregated bandwidth."""
    return -_bits_per_second(carriers), sum(each.bandwidth_mhz for each in carriers)


def select(combinations: Iterable[Sequence[Capability]]) -> tuple[Capability, ...]:
    """The first of the best."""
    offered = [tuple(each) for each in combinations]
    if not offered or not all(offered):
        raise SettingsError("The UE needs a band combination, and each needs at least one NR carrier.")
    return min(offered, key=rank)
