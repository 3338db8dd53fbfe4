"""What the readers of both technologies take and give."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from sdrss.arrays import Complex
from sdrss.catalog.names import MODULATIONS
from sdrss.procedures.analysis.clock import Anchor
from sdrss.procedures.analysis.evm import Meter
from sdrss.procedures.analysis.pilots import Comb, Numerology

Fields = dict[str, Any]


class Heard(NamedTuple):
    """A slot that has the cell's pilots. Unless it is `whole`, the signal may start or stop in it."""

    slot: int
    samples: Complex
    combs: Sequence[Comb]
    whole: bool


class Grant(NamedTuple):
    rnti: int
    format: str
    prb: int
    mcs: int
    rv: int


class Block(NamedTuple):
    """The one thing that is kept for every slot, so it is small."""

    slot: int
    grant: Grant
    codeword: int
    qm: int
    tb_bits: int
    crc32: int | None


@dataclass
class Findings:
    meter: Meter
    blocks: list[Block] = field(default_factory=list)
    uplink_grants: list[tuple[int, Grant]] = field(default_factory=list)
    system_information: Fields = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)  # an ordered set
    unread: str | None = None  # why a PDSCH that has a grant is not read

    def note(self, text: str) -> None:
        self.notes[text] = None

    def add_block(self, slot: int, grant: Grant, codeword: int, qm: int, tb_bits: int, data: bytes | None) -> None:
        self.blocks.append(Block(slot, grant, codeword, qm, tb_bits, None if data is None else zlib.crc32(data)))


class Reader(Protocol):
    """One cell's channels. Slots count from slot 0 of frame 0."""

    numerology: Numerology
    patience_slots: int  # without pilots, after which the cell is lost

    def describe(self) -> Fields:
        """The cell, as the result has it."""

    def expects(self, slot: int) -> bool:
        """Whether the slot is sure to have pilots."""

    def listen(self, samples: Complex, slot: int) -> list[Comb]:
        """The slot's pilots, if they are there."""

    def measure(self, period: Sequence[Heard], findings: Findings) -> None:
        """Decodes the slots and adds them to the meter. It may change their samples."""


class Lock(NamedTuple):
    """A cell that was found. `nominal_hz` is where its grid's centre should lie in the recording."""

    reader: Reader
    anchor: Anchor
    nominal_hz: float = 0.0
    notes: tuple[str, ...] = ()


class Glimpse(NamedTuple):
    """Synchronisation signals without a broadcast channel."""

    cell: Fields
    frequency_hz: float


def timing(slot: int, period_slots: int) -> Fields:
    frame, within = divmod(slot, period_slots)
    return {"frame": frame % 1024, "subframe": 10 * within // period_slots, "slot": within}


def block_fields(block: Block, period_slots: int) -> Fields:
    return {
        **timing(block.slot, period_slots),
        **block.grant._asdict(),
        "codeword": block.codeword,
        "modulation": MODULATIONS[block.qm],
        "tb_bits": block.tb_bits,
        "crc_ok": block.crc32 is not None,
        "crc32": block.crc32,
    }
