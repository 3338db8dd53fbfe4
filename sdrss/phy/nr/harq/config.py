"""The carriers that share one uplink, and when each is answered (38.213 9.2.3, 38.101-4 5.2A, 5.5A)."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

from sdrss.catalog.nr.harq import Harq, Kind, harq
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.uplink.pucch_config import PucchConfig

_MAX_CARRIERS = 16


@dataclass(frozen=True, eq=False)
class FeedbackConfig:
    """Carrier 0 is the PCell. `codewords` is the most that a DCI can schedule on any carrier."""

    carriers: tuple[Carrier, ...]
    codewords: int = 1
    pucch: PucchConfig = field(default_factory=PucchConfig)
    least_k1: int = 0  # for a UE that is slower than the tests allow

    def __post_init__(self) -> None:
        if not 1 <= len(self.carriers) <= _MAX_CARRIERS or self.codewords not in (1, 2):
            raise ValueError(f"a UE has 1 to {_MAX_CARRIERS} carriers, and 1 or 2 codewords")
        if self.indicators < 2:
            raise ValueError("each PUCCH resource set needs two resources or more, or a missed DCI can read as an ACK")

    @property
    def pcell(self) -> Carrier:
        return self.carriers[0]

    @cached_property
    def indicators(self) -> int:
        """How many values of the PUCCH resource indicator name a resource in every set."""
        return min(len(each.resources) for each in self.pucch.sets)

    def feedback_slot(self, carrier: int, slot: int, k1: int) -> int:
        """The PCell's slot that answers a carrier's `slot`. K1 counts from the last one that overlaps it."""
        return (((slot + 1) << self.pcell.mu) - 1 >> self.carriers[carrier].mu) + k1

    def k1(self, carrier: int, slot: int) -> int:
        """The tests' K1 for a PDSCH in a carrier's `slot`: Tables 5.5A-2, 5.5A-3 and 5.2A-3."""
        if not self.carriers[carrier].has_downlink(slot):
            raise ValueError(f"slot {slot} of carrier {carrier} has no downlink")
        choices = count(max(self._harq[carrier].k1_of(slot), self.least_k1))
        return next(k1 for k1 in choices if self.pcell.has_uplink(self.feedback_slot(carrier, slot, k1)))

    @cached_property
    def k1_values(self) -> tuple[int, ...]:
        """dl-DataToUL-ACK, which all carriers share."""
        slots = [(n, slot) for n, each in enumerate(self.carriers) for slot in range(each.frame_slots)]
        return tuple(sorted({self.k1(n, slot) for n, slot in slots if self.carriers[n].has_downlink(slot)}))

    @cached_property
    def _harq(self) -> list[Harq]:
        kinds: list[Kind] = [("TDD" if each.tdd else "FDD", each.scs_khz) for each in self.carriers]
        return [harq(kind, 1, kinds) for kind in kinds]  # K1 does not depend on the layers
