"""The cell-wide parameters of the uplink, as SIB2 and the dedicated configuration give them (36.331 6.3.2)."""

from dataclasses import dataclass

from sdrss.errors import SettingsError

_RANGES = {
    "delta_ss": (0, 29),
    "cyclic_shift": (0, 7),
    "delta_shift": (1, 3),
    "n_cs_1": (0, 7),
    "n_rb_2": (0, 98),
    "beta_offset_ack_index": (0, 15),
}


@dataclass(frozen=True)
class UplinkConfig:
    group_hopping: bool = False
    sequence_hopping: bool = False
    delta_ss: int = 0  # groupAssignmentPUSCH
    cyclic_shift: int = 0  # cyclicShift, which selects n_DMRS^(1)
    delta_shift: int = 2  # deltaPUCCH-Shift
    n_cs_1: int = 0  # nCS-AN: the cyclic shifts of format 1 in the resource block that it shares with format 2
    n_rb_2: int = 1  # nRB-CQI: the resource blocks outside those of format 1, for formats 2 and 3
    beta_offset_ack_index: int = 9  # betaOffset-ACK-Index

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise SettingsError(f"{name} is {getattr(self, name)}; it must be from {low} to {high}")
        if self.n_cs_1 % self.delta_shift:
            raise SettingsError(f"n_cs_1 is {self.n_cs_1}; it must be a multiple of delta_shift, {self.delta_shift}")
