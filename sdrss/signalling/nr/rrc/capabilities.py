"""What a UE says that it can receive (38.306 4.1.2, 4.2.7), as far as the tests depend on it."""

from dataclasses import dataclass

from sdrss.catalog.nr import Capability


@dataclass(frozen=True)
class BandEntry:
    """Contiguous carriers of one band. RRC does not tell their `rx_antennas`."""

    band: int
    carriers: tuple[Capability, ...]


Combination = tuple[BandEntry, ...]
"""The first entry has an uplink, and the PCell is there."""


@dataclass(frozen=True)
class Capabilities:
    release: int
    bands: tuple[int, ...]
    combinations: tuple[Combination, ...]  # one for each uplink in each alternative of each band combination
    feature_sets_guessed: bool = False  # it told what one carrier can do, but not in which band: each is taken to do
    low_se_table: bool = True  # dl-64QAM-MCS-TableAlt: whether it has the MCS table qam64LowSE
    pucch_without_hopping: bool = True  # whether PUCCH formats 1 and 3 may stay in their PRBs
    # Those that need a second PUCCH, or a pause in reception while it sends. `combinations` has their fallbacks.
    restricted: tuple[Combination, ...] = ()

    @property
    def summary(self) -> str:
        bands = ", ".join(f"n{each}" for each in self.bands)
        return f"release {self.release}, with bands {bands}"
