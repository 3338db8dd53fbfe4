"""Where each subframe's DCIs go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.control_region import CCE_ELEMENTS, allowed_cfis, pdcch_elements
from sdrss.phy.lte.downlink.dci import DciCodec
from sdrss.phy.lte.downlink.pdcch import common_search_space, suits, ue_search_space
from sdrss.phy.lte.harq import timing
from sdrss.signalling.lte.configuration import takes_attach
from sdrss.signalling.lte.connection import Connection

REFERENCE_CFI = 1  # 36.521-1 A.3.9, note 1
SI_SUBFRAME = 5

_LEVEL = 4  # which outlasts, by far, the noise that any reference channel can bear


@dataclass(frozen=True, slots=True)
class Places:
    """Candidates of one subframe that do not overlap. Where room is short, broadcasts give way first, then grants."""

    cfi: int
    codec: DciCodec  # for the UE's DCIs
    assignment: Candidate | None = None
    grants: tuple[Candidate, ...] = ()
    broadcast: Candidate | None = None


def granted_puschs(cell: Cell, tti: int) -> list[tuple[int, int]]:
    """The tti and UL index of each PUSCH that a downlink subframe schedules."""
    grants = ((later, *timing.pusch_grant(cell, later)) for later in range(tti + 4, tti + 8) if cell.has_uplink(later))
    return [(later, ul_index) for later, grant_tti, ul_index in grants if grant_tti == tti]


def signalling_places(cell: Cell) -> list[Places]:
    """By subframe. All are in the common search space, whose DCIs no reconfiguration changes."""
    codec, found = DciCodec(cell), []
    for subframe in range(10):
        cfi = allowed_cfis(cell, subframe)[-1]
        assignment, broadcast, *grants = _common(_cces(cell, subframe, cfi)) or (None, None)
        found.append(Places(cfi, codec, assignment, tuple(filter(None, grants)), broadcast))
    return found


def reference_places(connection: Connection, carrier: int) -> list[Places]:
    """By subframe, for a sustained data rate channel."""
    cell, codec, found = connection.cells[carrier], connection.codecs[carrier], []
    for subframe in range(10):
        cces = _cces(cell, subframe, REFERENCE_CFI)
        own = [each for each in ue_search_space(connection.rnti, subframe, cces) if each.level <= _LEVEL]
        grants = 0 if carrier else len(granted_puschs(cell, subframe))
        spaces = [[each for each in own if suits(each, codec.sizes[connection.dci_format])], *[own] * grants]
        if carrier == 0 and subframe == SI_SUBFRAME:
            spaces.append(_common(cces))
        chosen: list[Candidate | None] = [*_choose(spaces), *[None] * (grants + 2)]
        found.append(
            Places(REFERENCE_CFI, codec, chosen[0], tuple(filter(None, chosen[1 : 1 + grants])), chosen[1 + grants])
        )
    return found


def own_places(
    connection: Connection, control_symbols: int, sizes: Mapping[int, int], level: int | None
) -> list[Places]:
    """By subframe, in the UE's own search space, for a carrier on which little else is sent.

    `sizes` has the payload size of each assignment. These take the aggregation `level`, or the highest that there is.
    """
    cell, found = connection.pcell, []
    for subframe in range(10):
        cfi = cfi_of(cell, subframe, control_symbols)
        cces = _cces(cell, subframe, cfi)
        own = sorted(ue_search_space(connection.rnti, subframe, cces), key=lambda each: -each.level)
        suited = (each for each in own if subframe in sizes and suits(each, sizes[subframe]))
        assignment = next((each for each in suited if level in (None, each.level)), None)
        broadcast = next(iter(_common(cces)), None) if subframe == SI_SUBFRAME and takes_attach(cell) else None
        taken = [each for each in (assignment, broadcast) if each]
        grants: list[Candidate] = []
        for _ in granted_puschs(cell, subframe):
            grants += [each for each in own if _apart((each, *taken, *grants))][:1]
        found.append(Places(cfi, connection.codecs[0], assignment, tuple(grants), broadcast))
    return found


def cfi_of(cell: Cell, subframe: int, control_symbols: int) -> int:
    """For as nearly so many symbols as the subframe allows."""
    allowed = allowed_cfis(cell, subframe)
    return min(max(control_symbols - (cell.n_rb <= 10), allowed[0]), allowed[-1])


def _cces(cell: Cell, subframe: int, cfi: int) -> int:
    return len(pdcch_elements(cell, subframe, cfi)) // CCE_ELEMENTS if cell.has_downlink(subframe) else 0


def _common(cces: int) -> list[Candidate]:
    return [each for each in common_search_space(cces) if each.level == _LEVEL]


def _choose(spaces: Sequence[Sequence[Candidate]]) -> tuple[Candidate, ...]:
    """One from each of as many of the first spaces as fit together, with the lowest level as high as it can be."""
    for count in range(len(spaces), 0, -1):
        if choices := [choice for choice in product(*spaces[:count]) if _apart(choice)]:
            return max(choices, key=lambda choice: (min(each.level for each in choice), choice[0].level))
    return ()


def _apart(candidates: tuple[Candidate, ...]) -> bool:
    return not any(one.mask & other.mask for one, other in combinations(candidates, 2))
