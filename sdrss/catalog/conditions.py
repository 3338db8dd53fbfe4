"""The propagation conditions of 36.104 and 36.101 Annex B, as data. The two have the same delay profiles."""

import re
from dataclasses import dataclass, replace
from math import inf, tau

from sdrss.catalog import names
from sdrss.errors import SettingsError


@dataclass(frozen=True)
class Profile:
    """Rayleigh taps with the classical Doppler spectrum, in order of delay."""

    delays_ns: tuple[float, ...]
    powers_db: tuple[float, ...]


@dataclass(frozen=True)
class Train:
    """B.3: D_s, D_min, v and f_d."""

    spacing_m: float
    distance_m: float
    speed_km_h: float
    doppler_hz: float

    @property
    def period_s(self) -> float:
        return 2 * self.travel_s(self.spacing_m)

    def travel_s(self, length_m: float) -> float:
        return length_m * 3.6 / self.speed_km_h


@dataclass(frozen=True)
class Motion:
    """B.4: the delay is A / 2 x sin(delta omega x t)."""

    swing_s: float
    radians_per_s: float

    @property
    def period_s(self) -> float:
        return tau / self.radians_per_s


@dataclass(frozen=True)
class Condition:
    """With no profile, it does not fade."""

    profile: Profile | None = None
    doppler_hz: float = 0.0
    train: Train | None = None
    motion: Motion | None = None

    def compressed(self, factor: float) -> "Condition":
        """With a moving delay that swings as far, but `factor` times as often. All else stays."""
        if not 0 < factor < inf:
            raise SettingsError(f"a period cannot be compressed {factor} times; use a positive number.")
        if self.motion is None:
            return self
        return replace(self, motion=replace(self.motion, radians_per_s=self.motion.radians_per_s * factor))


PROFILES = {
    "EPA": Profile((0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)),
    "EVA": Profile((0, 30, 150, 310, 370, 710, 1090, 1730, 2510), (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9)),
    "ETU": Profile((0, 50, 120, 200, 230, 500, 1600, 2300, 5000), (-1, -1, -1, 0, 0, 0, -3, -5, -7)),
}
AWGN = Condition()
_NAMED = {
    "AWGN": AWGN,
    "HST": Condition(train=Train(300, 2, 300, 750)),  # 36.101's
    "HST-1": Condition(train=Train(1000, 50, 350, 1340)),
    "HST-3": Condition(train=Train(300, 2, 300, 1150)),
    "moving-1": Condition(PROFILES["ETU"], 200, motion=Motion(10e-6, 0.04)),
    "moving-2": Condition(motion=Motion(10e-6, 0.13)),
}
_HIGHEST_DOPPLER_HZ = 2000
NAMES = (
    f"{', '.join(_NAMED)}, or {names.one_of(PROFILES)} with a Doppler frequency "
    f"of up to {_HIGHEST_DOPPLER_HZ} Hz, such as EVA70"
)


def condition(name: str) -> Condition:
    """Such as EVA70, HST-3 or moving-1. Case and separators do not matter."""
    folded = _fold(name)
    for known, found in _NAMED.items():
        if folded == _fold(known):
            return found
    for known, profile in PROFILES.items():
        match = re.fullmatch(_fold(known) + r"([0-9]+(\.[0-9]+)?)", folded)
        if match and 0 < float(match[1]) <= _HIGHEST_DOPPLER_HZ:
            return Condition(profile, float(match[1]))
    raise SettingsError(f"there is no channel {name!r}; use {NAMES}.")


def _fold(name: str) -> str:
    return names.fold(name).replace("-", "")
