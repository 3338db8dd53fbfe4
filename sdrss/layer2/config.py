"""What the settings of LTE's and NR's bearers have in common."""

from collections.abc import Sequence

from sdrss.errors import SettingsError

T_POLL_RETRANSMIT_MS = (*range(5, 250, 5), *range(250, 501, 50))
GAP_TIMER_MS = (*range(0, 100, 5), *range(100, 201, 10))  # LTE's t-Reordering and NR's t-Reassembly
MAX_RETX = (1, 2, 3, 4, 6, 8, 16, 32)

# A block is built a few subframes before it is sent, so the timers may be read that much ahead of the receiver.
_LOOK_AHEAD_MS = 4
# From a poll's arrival to the STATUS PDU's: t-StatusProhibit, a wait of a frame for a grant, and the way back.
_STATUS_DELAY_MS = 30


def check_signalled(name: str, value: int | None, allowed: Sequence[int | None]) -> None:
    if value not in allowed:
        raise SettingsError(f"{name} is {value}, but RRC can only signal {', '.join(map(str, allowed))}")


def check_key(key: bytes) -> None:
    if len(key) != 16:
        raise SettingsError(f"key has {len(key)} bytes, but EEA2 takes 16")


def timers_outlasting_harq(rtt_ms: float, transmissions: int, gap_timer: str) -> tuple[int, int]:
    """The shortest gap timer and t-PollRetransmit with which RLC leaves alone what HARQ is still delivering."""
    harq_ms = rtt_ms * (transmissions - 1)
    gap_timer_ms = next((ms for ms in GAP_TIMER_MS if ms > harq_ms + _LOOK_AHEAD_MS), None)
    if gap_timer_ms is None:
        raise SettingsError(f"HARQ takes up to {harq_ms:g} ms, but {gap_timer} ends at {GAP_TIMER_MS[-1]} ms")
    return gap_timer_ms, gap_timer_ms + _STATUS_DELAY_MS
