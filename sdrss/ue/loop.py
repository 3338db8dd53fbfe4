"""UE test loop mode A (36.509 5.4.3): each downlink PDCP SDU goes back on the uplink at a set size."""

from typing import Self

import numpy as np

from sdrss._kernels import loopback
from sdrss.config.plan import Behaviour
from sdrss.errors import SettingsError
from sdrss.layer2.sdus import Sdus
from sdrss.signalling.constants import MAX_UL_SDU_BITS


class LoopModeA:
    """A fault set to N strikes the Nth SDU received, the 2Nth and so on. None or 0 turns it off."""

    def __init__(
        self, ul_sdu_bits: int = 40, drop_sdu_every: int | None = None, corrupt_sdu_every: int | None = None
    ) -> None:
        if ul_sdu_bits % 8 or not 0 <= ul_sdu_bits <= MAX_UL_SDU_BITS:
            raise SettingsError(f"the UL PDCP SDU size is a multiple of 8 up to {MAX_UL_SDU_BITS}, not {ul_sdu_bits}")
        for name, every in ("drop_sdu_every", drop_sdu_every), ("corrupt_sdu_every", corrupt_sdu_every):
            if every is not None and every < 0:
                raise SettingsError(f"{name} is {every}, but cannot be negative")
        self._size = ul_sdu_bits // 8
        self._drop_every = drop_sdu_every
        self._corrupt_every = corrupt_sdu_every
        self.received = 0

    @classmethod
    def with_faults(cls, ul_sdu_bits: int, behaviour: Behaviour) -> Self:
        return cls(ul_sdu_bits, behaviour.faults.drop_sdu_every, behaviour.faults.corrupt_sdu_every)

    def loop(self, sdus: Sdus) -> Sdus:
        """The uplink SDUs for these downlink ones, each cut short or repeated. A size of 0 returns nothing."""
        earlier = self.received
        self.received += len(sdus)
        if not self._size:
            return Sdus()
        data = loopback.resize(sdus, self._size)
        if self._drop_every or self._corrupt_every:
            data = self._spoil(data, earlier)
        return Sdus(data, (self._size,) * (len(data) // self._size))

    def _spoil(self, data: bytes, earlier: int) -> bytes:
        rows = np.frombuffer(data, np.uint8).reshape(-1, self._size).copy()
        ordinals = np.arange(earlier, self.received) + 1
        if self._corrupt_every:
            rows[ordinals % self._corrupt_every == 0, 0] ^= 1
        if self._drop_every:
            rows = rows[ordinals % self._drop_every != 0]
        return rows.tobytes()
