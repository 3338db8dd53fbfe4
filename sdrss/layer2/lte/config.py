"""The settings of a radio bearer, limited to what RLC-Config and DRB-ToAddMod can signal (36.331 6.3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

from sdrss.errors import SettingsError

_POLL_PDU = (4, 8, 16, 32, 64, 128, 256, None)
_POLL_BYTE = (*(1000 * kb for kb in (25, 50, 75, 100, 125, 250, 375, 500, 750, 1000, 1250, 1500, 2000, 3000)), None)
_T_POLL_RETRANSMIT_MS = (*range(5, 250, 5), *range(250, 501, 50))
_T_REORDERING_MS = (*range(0, 100, 5), *range(100, 201, 10))
_T_STATUS_PROHIBIT_MS = (0, *_T_POLL_RETRANSMIT_MS)
_MAX_RETX = (1, 2, 3, 4, 6, 8, 16, 32)

# A block is built a few subframes before it is sent, so the timers may be read that much ahead of the receiver.
_LOOK_AHEAD_MS = 4
# From a poll's arrival to the STATUS PDU's: t-StatusProhibit, a wait of a frame for a grant, and the way back.
_STATUS_DELAY_MS = 30


def _check(name: str, value: int | None, allowed: Sequence[int | None]) -> None:
    if value not in allowed:
        raise SettingsError(f"{name} is {value}, but RRC can only signal {', '.join(map(str, allowed))}")


@dataclass(frozen=True, slots=True)
class RlcConfig:
    """RLC AM for the data of one direction: how its sender polls and how its receiver reports. None is infinity."""

    poll_pdu: int | None
    poll_byte: int | None
    t_poll_retransmit_ms: int
    t_reordering_ms: int
    t_status_prohibit_ms: int
    max_retx: int

    def __post_init__(self) -> None:
        _check("poll_pdu", self.poll_pdu, _POLL_PDU)
        _check("poll_byte", self.poll_byte, _POLL_BYTE)
        _check("t_poll_retransmit_ms", self.t_poll_retransmit_ms, _T_POLL_RETRANSMIT_MS)
        _check("t_reordering_ms", self.t_reordering_ms, _T_REORDERING_MS)
        _check("t_status_prohibit_ms", self.t_status_prohibit_ms, _T_STATUS_PROHIBIT_MS)
        _check("max_retx", self.max_retx, _MAX_RETX)


SRB_RLC = RlcConfig(None, None, t_poll_retransmit_ms=45, t_reordering_ms=35, t_status_prohibit_ms=0, max_retx=4)
"""The default for SRB1 and SRB2 (36.331 9.2.1), which serves both directions."""


@dataclass(frozen=True, slots=True)
class BearerConfig:
    """A DRB on RLC AM with a 12-bit PDCP SN, ciphered with EEA2 under `key`, which is K_UPenc."""

    drb_id: int
    lcid: int
    downlink: RlcConfig
    uplink: RlcConfig
    key: bytes

    def __post_init__(self) -> None:
        _check("drb_id", self.drb_id, range(1, 33))
        _check("lcid", self.lcid, range(3, 11))
        if len(self.key) != 16:
            raise SettingsError(f"key has {len(self.key)} bytes, but EEA2 takes 16")


def downlink_rlc(harq_rtt_ms: int = 11, transmissions: int = 4) -> RlcConfig:
    """Settings that keep the window open at full rate, given the longest time between HARQ transmissions of a block.

    Five FDD carriers use up the 512 SNs in 51 ms and HARQ can take half of that, so polls are frequent and
    are answered at once.
    """
    return _outlasting_harq(harq_rtt_ms, transmissions, poll_pdu=8, t_status_prohibit_ms=5)


def uplink_rlc(harq_rtt_ms: int = 10, transmissions: int = 4) -> RlcConfig:
    """The same for the uplink, whose window lasts half a second. One report to a frame is plenty."""
    return _outlasting_harq(harq_rtt_ms, transmissions, poll_pdu=16, t_status_prohibit_ms=10)


def _outlasting_harq(rtt_ms: int, transmissions: int, poll_pdu: int, t_status_prohibit_ms: int) -> RlcConfig:
    """The shortest timers with which RLC does not ask for, or resend, what HARQ is still delivering."""
    harq_ms = rtt_ms * (transmissions - 1)
    t_reordering_ms = next((ms for ms in _T_REORDERING_MS if ms > harq_ms + _LOOK_AHEAD_MS), None)
    if t_reordering_ms is None:
        raise SettingsError(f"HARQ takes up to {harq_ms} ms, but t-Reordering ends at {_T_REORDERING_MS[-1]} ms")
    t_poll_retransmit_ms = t_reordering_ms + _STATUS_DELAY_MS
    return RlcConfig(poll_pdu, None, t_poll_retransmit_ms, t_reordering_ms, t_status_prohibit_ms, _MAX_RETX[-1])
