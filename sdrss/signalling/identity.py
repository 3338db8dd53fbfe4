"""The UE's temporary identity, which NAS gives and RRC carries (23.003 2.9, 2.11)."""

from dataclasses import dataclass


@dataclass(frozen=True)
class STmsi:
    code: int  # the MME's, of 8 bits; or the AMF's set and pointer, of 16
    tmsi: int
