"""The UE's temporary identity, which NAS gives and RRC carries (23.003 2.9)."""

from dataclasses import dataclass


@dataclass(frozen=True)
class STmsi:
    mme_code: int
    m_tmsi: int
