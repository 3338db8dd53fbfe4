"""Batches of SDUs, so that Python handles a transport block's worth at a time, and where they come from."""

from typing import Protocol

from sdrss._kernels.sdus import Sdus

__all__ = ["SduSource", "Sdus"]


class SduSource(Protocol):
    """An endless supply of SDUs of one size for one logical channel, made when there is room for them."""

    lcid: int
    sdu_bytes: int

    def most_in_block(self, tb_bytes: int) -> int:
        """How many SDUs a transport block of this size may carry, even if more would fit."""

    def take(self, count: int) -> Sdus: ...
