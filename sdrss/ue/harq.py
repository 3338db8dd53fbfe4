"""What a downlink HARQ process of the virtual UE knows of a transport block (5.3.2.2 of MAC)."""

from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from sdrss.ue.faults import HarqFaults


class _SoftBuffer(Protocol):
    def clear(self) -> None: ...


Buffer = TypeVar("Buffer", bound=_SoftBuffer)


@dataclass(slots=True)
class Held(Generic[Buffer]):
    buffer: Buffer
    ndi: int | None = None
    tb_bits: int = 0  # unknown, after a missed first transmission, until an explicit MCS comes
    decoded: bool = False
    discards: bool = False  # a fault has struck this transmission

    def receive(self, ndi: int, tb_bits: int | None, faults: HarqFaults) -> Buffer | None:
        """Takes a DCI's fields. Gives the buffer to decode into, unless there is no need or no way."""
        new = ndi != self.ndi or tb_bits not in (None, self.tb_bits)
        if new:
            self.ndi, self.tb_bits, self.decoded = ndi, tb_bits or 0, False
        if new or not faults.combining:
            self.buffer.clear()
        self.discards = new and self.tb_bits > 0 and faults.discard.strikes()
        return None if self.decoded or not self.tb_bits else self.buffer
