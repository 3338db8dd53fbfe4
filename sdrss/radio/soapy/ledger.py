"""Enters each spoiled millisecond in RadioFaults once, however many devices and events report it."""

from collections.abc import Iterable
from typing import Literal

from sdrss.radio.stream import RadioFaults

Kind = Literal["late", "underflows", "overflows", "clipped"]

_MEMORY_MS = 4096


class Ledger:
    def __init__(self, faults: RadioFaults) -> None:
        self._faults = faults
        # The reader empties the sets, so they cannot tell what has been entered.
        self._downlink, self._uplink = [-1] * _MEMORY_MS, [-1] * _MEMORY_MS

    def enter(self, kind: Kind, milliseconds: Iterable[int]) -> None:
        faults = self._faults
        recent, spoiled = (
            (self._uplink, faults.uplink_ms) if kind == "overflows" else (self._downlink, faults.downlink_ms)
        )
        for ms in milliseconds:
            if ms >= 0 and recent[ms % _MEMORY_MS] != ms:
                recent[ms % _MEMORY_MS] = ms
                spoiled.add(ms)
                setattr(faults, kind, getattr(faults, kind) + 1)
