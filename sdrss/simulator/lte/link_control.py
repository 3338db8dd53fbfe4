"""The closed loops that keep a UE's uplink on time and at the right level (36.213 4.2.3, 5.1)."""

from math import log10

from sdrss.layer2.lte.control import ControlElement, timing_advance_command
from sdrss.phy.lte.cell import Cell
from sdrss.radio.stream import AMPLITUDE
from sdrss.signalling.lte.connection import PUSCH_TPC_DB, TIMING_STEP_TS

_HOLD = PUSCH_TPC_DB.index(0)
_POWER_TOLERANCE_DB = 1.0
_TIMING_TOLERANCE_STEPS = 1.0
_TIMING_SETTLES_MS = 100  # for HARQ to deliver a command, which must not be given twice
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
        self._pucch_lag_db += PUSCH_TPC_DB[field]
        return field

    def pucch_tpc(self) -> int:
        field = _nearest(self._pucch_lag_db)
        self._pucch_lag_db -= PUSCH_TPC_DB[field]
        return field


def _nearest(change_db: float) -> int:
    return min(range(len(PUSCH_TPC_DB)), key=lambda field: abs(PUSCH_TPC_DB[field] - change_db))


class TimingControl:
    def __init__(self, cell: Cell) -> None:
        self._step_samples = timing_step_samples(cell)
        self._error_steps = 0.0
        self._settled_tti = 0

    def measure(self, tti: int, delay_samples: float) -> ControlElement | None:
        """The command to send, if one is due."""
        if tti < self._settled_tti:
            return None
        self._error_steps += _SMOOTHING * (delay_samples / self._step_samples - self._error_steps)
        if abs(self._error_steps) <= _TIMING_TOLERANCE_STEPS:
            return None
        self._error_steps, self._settled_tti = 0.0, tti + _TIMING_SETTLES_MS
        return timing_advance_command(round(delay_samples / self._step_samples))


def timing_step_samples(cell: Cell) -> int:
    return TIMING_STEP_TS * cell.fft_size // 2048
