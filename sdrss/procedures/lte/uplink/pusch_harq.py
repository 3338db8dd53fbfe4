"""Both ends of a PUSCH test's synchronous HARQ. The PHICH is free of errors, so they keep in step."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sdrss.arrays import Complex
from sdrss.catalog.uplink_channels import frcs
from sdrss.phy.lte.harq import timing
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pusch import PuschGrant, PuschReception, PuschTransmitter
from sdrss.phy.lte.uplink.receiver import UplinkReceiver
from sdrss.procedures.lte.uplink.trial import Conditions
from sdrss.signalling.lte.connection import UPLINK_RV_SEQUENCE

RNTI = 100
CONFIG = UplinkConfig()


def first_grant(conditions: Conditions, ues: int = 1, ue: int = 0) -> PuschGrant:
    """The point's FRC, with the UEs side by side in the middle of the carrier, or just below it (36.141 8.2.1.4.2)."""
    frc = frcs()[conditions.point.frc or ""]
    return PuschGrant((conditions.cell.n_rb - ues * frc.n_prb) // 2 + ue * frc.n_prb, frc.n_prb, frc.qm, frc.tb_bits)


def describe_grant(rnti: int, grant: PuschGrant) -> dict[str, Any]:
    """For someone else's receiver."""
    cell_wide = {key: getattr(CONFIG, key) for key in ("group_hopping", "sequence_hopping", "delta_ss", "cyclic_shift")}
    own = {key: getattr(grant, key) for key in ("rb_start", "n_prb", "qm", "tb_bits", "cyclic_shift_field")}
    return {"rnti": rnti, **cell_wide, **own}


@dataclass(frozen=True, slots=True)
class Codeword:
    block: bytes
    rv: int = 0
    counted: bool = True

    def describe(self) -> dict[str, Any]:
        return {"tb_bits": 8 * len(self.block), "crc32": zlib.crc32(self.block), "rv": self.rv}


class _Harq:
    """Each codeword of a process is retransmitted on its own (36.104 8.2.1)."""

    def __init__(self, conditions: Conditions, grant: PuschGrant) -> None:
        self._cell, self._layers, self._closed_loop = conditions.cell, conditions.point.tx, conditions.closed_loop
        self._grants = [replace(grant, rv=rv) for rv in UPLINK_RV_SEQUENCE]
        self._turns: dict[tuple[int, int], int] = defaultdict(int)  # the place in that sequence, by process and layer

    def _keys(self, tti: int) -> list[tuple[int, int]]:
        return [(timing.uplink_process(self._cell, tti), layer) for layer in range(self._layers)]

    def _take_turn(self, key: tuple[int, int]) -> PuschGrant:
        turn = self._turns[key]
        self._turns[key] = (turn + 1) % len(self._grants)
        return self._grants[turn]

    def acknowledge(self, tti: int, blocks: Sequence[bytes | None]) -> None:
        for key, block in zip(self._keys(tti), blocks, strict=True):
            if block is not None and self._closed_loop:
                self._turns[key] = 0


class Sender(_Harq):
    def __init__(self, conditions: Conditions, grant: PuschGrant, rng: np.random.Generator, rnti: int = RNTI) -> None:
        super().__init__(conditions, grant)
        self.counts = True  # whether new blocks are counted
        self._rng, self._transmitter = rng, PuschTransmitter(conditions.cell, CONFIG, rnti)
        self._held: dict[tuple[int, int], Codeword] = {}

    @property
    def is_busy(self) -> bool:
        """Whether a block that is counted awaits another transmission."""
        return any(self._turns[key] and each.counted for key, each in self._held.items())

    def put(self, grid: Complex, tti: int) -> list[Codeword]:
        keys = self._keys(tti)
        grants = [self._take_turn(key) for key in keys]
        for key, grant in zip(keys, grants, strict=True):
            if grant.rv:
                self._held[key] = replace(self._held[key], rv=grant.rv)
            else:
                self._held[key] = Codeword(self._rng.bytes(grant.tb_bits // 8), counted=self.counts)
        self._transmitter.put_layers(grid, tti, grants, [self._held[key].block for key in keys])
        return [self._held[key] for key in keys]


class Listener(_Harq):
    def __init__(self, conditions: Conditions, grant: PuschGrant) -> None:
        super().__init__(conditions, grant)
        self._receiver = UplinkReceiver(conditions.cell, CONFIG, conditions.point.rx)
        self._buffers: dict[tuple[int, int], SoftBuffer] = defaultdict(SoftBuffer)

    def receive(self, tti: int, samples: Complex) -> list[PuschReception]:
        keys = self._keys(tti)
        grants, buffers = [self._take_turn(key) for key in keys], [self._buffers[key] for key in keys]
        for grant, buffer in zip(grants, buffers, strict=True):
            if not grant.rv:
                buffer.clear()
        self._receiver.load(samples)
        receptions = self._receiver.read_layers(tti, RNTI, grants, buffers)
        self.acknowledge(tti, [each.block for each in receptions])
        return receptions
