"""The closed loops that keep a UE's uplink on time and at the right level (36.213 4.2.3, 5.1; 38.213 4.2, 7)."""

from math import log10

from sdrss.radio.stream import AMPLITUDE
from sdrss.signalling.constants import TIMING_STEPS, TPC_DB

_HOLD = TPC_DB.index(0)
_POWER_TOLERANCE_DB = 1.0
_TIMING_TOLERANCE_STEPS = 1.0
_TIMING_SETTLES_MS = 100  # for HARQ to deliver a command, which must not be given twice
_MOST_STEPS = 31  # of one command
_SMOOTHING = 0.5


class PowerControl:
    """Steers the PUSCH's elements to the level that the receiver expects. The PUCCH follows it step by step."""

    def __init__(self) -> None:
        self.headroom_db: int | None = None  # as the UE last reported it
        self._error_db = 0.0
        self._effective_tti = 0  # of the first PUSCH to show the last command
        self._pucch_lag_db = 0

    def measure(self, tti: int, power: float) -> None:
        if tti >= self._effective_tti and power > 0:
            self._error_db = 10 * log10(power / AMPLITUDE**2)

    def pusch_tpc(self, pusch_tti: int) -> int:
        exhausted = self.headroom_db is not None and self.headroom_db <= 0
        if abs(self._error_db) <= _POWER_TOLERANCE_DB or (self._error_db < 0 and exhausted):
            return _HOLD
        field = _nearest(-self._error_db)
        self._error_db, self._effective_tti = 0.0, pusch_tti
        self._pucch_lag_db += TPC_DB[field]
        return field

    def pucch_tpc(self) -> int:
        field = _nearest(self._pucch_lag_db)
        self._pucch_lag_db -= TPC_DB[field]
        return field


def _nearest(change_db: float) -> int:
    return min(range(len(TPC_DB)), key=lambda field: abs(TPC_DB[field] - change_db))


class TimingControl:
    def __init__(self, fft_size: int) -> None:
        self._fft_size = fft_size
        self._error_steps = 0.0
        self._settled_tti = 0

    def measure(self, tti: int, delay_samples: float) -> int:
        """The steps to command now, which are none as a rule."""
        if tti < self._settled_tti:
            return 0
        steps = timing_steps(delay_samples, self._fft_size)
        self._error_steps += _SMOOTHING * (steps - self._error_steps)
        if abs(self._error_steps) <= _TIMING_TOLERANCE_STEPS:
            return 0
        self._error_steps, self._settled_tti = 0.0, tti + _TIMING_SETTLES_MS
        return min(max(round(steps), -_MOST_STEPS), _MOST_STEPS)


def timing_steps(delay_samples: float, fft_size: int) -> float:
    return delay_samples * TIMING_STEPS / fft_size
