"""The settings of a radio bearer, limited to what RLC-Config and DRB-ToAddMod can signal (36.331 6.3.2)."""

from dataclasses import dataclass

from sdrss.layer2.config import (
    GAP_TIMER_MS,
    MAX_RETX,
    T_POLL_RETRANSMIT_MS,
    check_key,
    check_signalled,
    timers_outlasting_harq,
)

_POLL_PDU = (4, 8, 16, 32, 64, 128, 256, None)
_POLL_BYTE = (*(1000 * kb for kb in (25, 50, 75, 100, 125, 250, 375, 500, 750, 1000, 1250, 1500, 2000, 3000)), None)
_T_STATUS_PROHIBIT_MS = (0, *T_POLL_RETRANSMIT_MS)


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
        check_signalled("poll_pdu", self.poll_pdu, _POLL_PDU)
        check_signalled("poll_byte", self.poll_byte, _POLL_BYTE)
        check_signalled("t_poll_retransmit_ms", self.t_poll_retransmit_ms, T_POLL_RETRANSMIT_MS)
        check_signalled("t_reordering_ms", self.t_reordering_ms, GAP_TIMER_MS)
        check_signalled("t_status_prohibit_ms", self.t_status_prohibit_ms, _T_STATUS_PROHIBIT_MS)
        check_signalled("max_retx", self.max_retx, MAX_RETX)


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
        check_signalled("drb_id", self.drb_id, range(1, 33))
        check_signalled("lcid", self.lcid, range(3, 11))
        check_key(self.key)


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
    t_reordering_ms, t_poll_retransmit_ms = timers_outlasting_harq(rtt_ms, transmissions, "t-Reordering")
    return RlcConfig(poll_pdu, None, t_poll_retransmit_ms, t_reordering_ms, t_status_prohibit_ms, MAX_RETX[-1])
