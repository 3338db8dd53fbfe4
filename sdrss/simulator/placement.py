"""Where in the UE's search space each subframe's DCIs go."""

from itertools import combinations

from sdrss.phy.lte.downlink.control_region import CCE_ELEMENTS, pdcch_elements
from sdrss.phy.lte.downlink.pdcch import Candidate, ue_search_space
from sdrss.phy.lte.harq import timing
from sdrss.signalling.connection import Connection
from sdrss.simulator.reference import CFI

_HIGHEST_LEVEL = 4  # which outlasts, by far, the noise that any reference channel can bear


def granted_puschs(connection: Connection, tti: int) -> list[tuple[int, int]]:
    """The tti and UL index of each PUSCH that a downlink subframe of the PCell schedules."""
    cell = connection.pcell
    grants = ((later, *timing.pusch_grant(cell, later)) for later in range(tti + 4, tti + 8) if cell.has_uplink(later))
    return [(later, ul_index) for later, grant_tti, ul_index in grants if grant_tti == tti]


def places(connection: Connection, carrier: int, subframe: int) -> tuple[Candidate, ...]:
    """Candidates that do not overlap: one for the assignment, then one for each uplink grant while there is room."""
    cell = connection.cells[carrier]
    if not cell.has_downlink(subframe):
        return ()
    cces = len(pdcch_elements(cell, subframe, CFI)) // CCE_ELEMENTS
    space = [each for each in ue_search_space(connection.rnti, subframe, cces) if each.level <= _HIGHEST_LEVEL]
    space.sort(key=lambda each: -each.level)
    size = connection.codecs[carrier].sizes[connection.dci_format]
    wanted = 1 if carrier else 1 + len(granted_puschs(connection, subframe))
    choices = (
        choice
        for count in range(1, wanted + 1)
        for choice in combinations(space, count)
        if _apart(choice) and choice[0].suits(size)
    )
    return max(choices, key=lambda choice: (len(choice), choice[-1].level, choice[0].level), default=())


def _apart(candidates: tuple[Candidate, ...]) -> bool:
    return not any(one.mask & other.mask for one, other in combinations(candidates, 2))
