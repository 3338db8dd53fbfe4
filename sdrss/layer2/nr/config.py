"""The settings of a radio bearer, limited to what RLC-BearerConfig and PDCP-Config can signal (38.331 6.3.2)."""

from dataclasses import dataclass

from sdrss.errors import SettingsError
from sdrss.layer2.config import (
    GAP_TIMER_MS,
    MAX_RETX,
    T_POLL_RETRANSMIT_MS,
    check_key,
    check_signalled,
    timers_outlasting_harq,
)

_SN_BITS = (12, 18)
_POLL_PDU = (*(4 << n for n in range(11)), 6144, *range(8192, 32768, 4096), *range(32768, 65537, 8192), None)
_POLL_KB = (1, 2, 5, 8, 10, 15, 25, 50, 75, 100, 125, 250, 375, 500, 750, 1000, 1250, 1500, 2000, 3000)
_POLL_MB = (*range(8, 19), 20, 25, 30, 40)
_POLL_BYTE = (*(1000 * kb for kb in (*_POLL_KB, *range(4000, 7501, 500))), *(10**6 * mb for mb in _POLL_MB), None)
_T_POLL_RETRANSMIT_MS = (1, 2, 3, 4, *T_POLL_RETRANSMIT_MS, 800, 1000, 2000, 4000)
_T_STATUS_PROHIBIT_MS = (0, *T_POLL_RETRANSMIT_MS, 800, 1000, 1200, 1600, 2000, 2400)


@dataclass(frozen=True, slots=True)
class RlcConfig:
    """RLC AM for the data of one direction: how its sender polls and how its receiver reports. None is infinity."""

    sn_bits: int
    poll_pdu: int | None
    poll_byte: int | None
    t_poll_retransmit_ms: int
    t_reassembly_ms: int
    t_status_prohibit_ms: int
    max_retx: int

    def __post_init__(self) -> None:
        check_signalled("sn_bits", self.sn_bits, _SN_BITS)
        check_signalled("poll_pdu", self.poll_pdu, _POLL_PDU)
        check_signalled("poll_byte", self.poll_byte, _POLL_BYTE)
        check_signalled("t_poll_retransmit_ms", self.t_poll_retransmit_ms, _T_POLL_RETRANSMIT_MS)
        check_signalled("t_reassembly_ms", self.t_reassembly_ms, GAP_TIMER_MS)
        check_signalled("t_status_prohibit_ms", self.t_status_prohibit_ms, _T_STATUS_PROHIBIT_MS)
        check_signalled("max_retx", self.max_retx, MAX_RETX)


SRB_RLC = RlcConfig(12, None, None, t_poll_retransmit_ms=45, t_reassembly_ms=35, t_status_prohibit_ms=0, max_retx=8)
"""The default for SRBs (38.331 9.2.1), which serves both directions."""


@dataclass(frozen=True, slots=True)
class BearerConfig:
    """A DRB on RLC AM with no SDAP header, ciphered with NEA2 under `key`, which is K_UPenc.

    Its PDCP has no t-Reordering.
    """

    drb_id: int
    lcid: int
    downlink: RlcConfig
    uplink: RlcConfig
    key: bytes
    pdcp_sn_bits: int = 18

    def __post_init__(self) -> None:
        check_signalled("drb_id", self.drb_id, range(1, 33))
        check_signalled("lcid", self.lcid, range(4, 33))
        check_signalled("pdcp_sn_bits", self.pdcp_sn_bits, _SN_BITS)
        check_key(self.key)
        if self.pdcp_sn_bits < max(self.downlink.sn_bits, self.uplink.sn_bits):
            raise SettingsError("PDCP's SN is shorter than RLC's, so a long repair would put the HFNs out of step")


def downlink_rlc(harq_rtt_ms: float = 10, transmissions: int = 4, sn_bits: int = 18) -> RlcConfig:
    """Settings for full rate, given the longest time between HARQ transmissions of a block.

    Each SDU takes an SN, so at 1.6 Gbit/s the window of 12 bits lasts 15 ms, which is less than HARQ may take.
    Frequent reports keep small what the sender has to hold.
    """
    return _outlasting_harq(harq_rtt_ms, transmissions, sn_bits, t_status_prohibit_ms=5)


def uplink_rlc(harq_rtt_ms: float = 10, transmissions: int = 4, sn_bits: int = 18) -> RlcConfig:
    """The same for the uplink, where one report to a frame is plenty."""
    return _outlasting_harq(harq_rtt_ms, transmissions, sn_bits, t_status_prohibit_ms=10)


def _outlasting_harq(rtt_ms: float, transmissions: int, sn_bits: int, t_status_prohibit_ms: int) -> RlcConfig:
    t_reassembly_ms, t_poll_retransmit_ms = timers_outlasting_harq(rtt_ms, transmissions, "t-Reassembly")
    return RlcConfig(sn_bits, 64, None, t_poll_retransmit_ms, t_reassembly_ms, t_status_prohibit_ms, MAX_RETX[-1])
