"""The virtual UE's MAC while it has an RNTI: its reports and the network's commands (clause 5 of MAC)."""

from abc import ABC, abstractmethod
from math import log10
from typing import Any

from sdrss.layer2.link import Link
from sdrss.layer2.sdus import Sdus
from sdrss.signalling.constants import TPC_DB
from sdrss.signalling.dialect import Dialect

HEADROOM_DB = 12  # how far the power can rise above its open-loop level

_ACTIVATION_MS = 8  # 36.213 4.3. NR allows it from 3 ms after the ACK.
_PHR_PERIOD_MS = 200
_REPORT_BYTES = 2


def commanded_db(level_db: int, tpc: int) -> int:
    """The sum of the power commands, after one more."""
    return min(level_db + TPC_DB[tpc], HEADROOM_DB)


class Mac(ABC):
    """`identity` is Msg3's CCCH SDU until contention is resolved. Until then it acknowledges nothing."""

    def __init__(self, dialect: Dialect, identity: bytes | None) -> None:
        self.link: Link[None, Any] = dialect.link("ue")
        self.identity = identity
        self.timing_advance = 0  # N_TA, in steps
        self._control = dialect.control
        self._active_from = {0: 0.0}  # in milliseconds, by carrier
        self._phr_ms = 0.0
        self._reported_data = False

    @property
    @abstractmethod
    def rnti_and_pci(self) -> tuple[int, int]: ...

    def is_active(self, carrier: int, now_ms: float) -> bool:
        return self._active_from.get(carrier, now_ms + 1) <= now_ms

    def _take(self, blocks: list[bytes], now_ms: float) -> list[tuple[int, Sdus]]:
        """Their SDUs, by LCID."""
        sdus: list[tuple[int, Sdus]] = []
        for block in blocks:
            delivery = self.link.receive(block, now_ms)
            for element in delivery.control:
                if (scells := self._control.activated_scells(element)) is not None:
                    self._active_from = {n: self._active_from.get(n, now_ms + _ACTIVATION_MS) for n in (0, *scells)}
                elif (steps := self._control.commanded_timing_steps(element)) is not None:
                    self.timing_advance = max(self.timing_advance + steps, 0)
                elif self._control.resolved_identity(element) == self.identity:
                    self.identity = None
            sdus += delivery.sdus.items()
        return sdus if self.identity is None else []

    def _build(self, tb_bytes: int, share: float, level_db: int, now_ms: float) -> bytes:
        """For a PUSCH on this `share` of the carrier's PRBs."""
        link = self.link
        if self.identity is None and now_ms >= self._phr_ms:
            self._phr_ms = now_ms + _PHR_PERIOD_MS
            link.send_control(self._control.power_headroom(HEADROOM_DB - level_db - 10 * log10(share)))
        left = max(link.buffered_bytes(now_ms) + _REPORT_BYTES - tb_bytes, 0)
        if left or self._reported_data:
            link.send_control(self._control.buffer_report({0: left}))
        self._reported_data = left > 0
        return link.build(tb_bytes, now_ms, None)
