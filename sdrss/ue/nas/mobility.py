"""The UE's mobility management."""

from dataclasses import dataclass
from typing import Literal

from sdrss.signalling.identity import STmsi

Cause = Literal["mo-Signalling", "mo-Data", "mt-Access"]


@dataclass(frozen=True)
class Establishment:
    """For RRCConnectionRequest."""

    cause: Cause
    s_tmsi: STmsi | None


class UeNas:
    """The base of the EPS and the 5GS NAS."""
