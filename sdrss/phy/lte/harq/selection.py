"""PUCCH format 1b with channel selection: the choice of resource carries part of the report."""

from dataclasses import dataclass

from sdrss.phy.common.harq import Ack, Acks
from sdrss.phy.lte.harq import selection_tables as tables
from sdrss.phy.lte.harq.assignment import Assignment, Crcs
from sdrss.phy.lte.harq.codebook import Codebook, Runs, per_subframe, per_transport_block, transport_block_starts
from sdrss.phy.lte.harq.window import Window
from sdrss.phy.lte.uci import Pucch, PucchResource


def applies(window: Window) -> bool:
    """Where it does not, its modes use format 1a or 1b: for one subframe of one carrier (10.1.2A, 10.1.3)."""
    if window.config.mode == "multiplexing":
        return window.m > 1
    if window.config.mode == "channel_selection":
        return window.config.pcell.tdd is not None or bool(window.spans[1].k_pdsch)
    return False


def two_carrier_codebook(window: Window) -> Codebook | Runs:
    """HARQ-ACK(j) of 10.1.2.2.1 and 10.1.3.2.1."""
    if window.m == 1:
        return per_transport_block(window)
    return per_subframe(window, 2) if window.m == 2 else Runs(window, window.m)


@dataclass(frozen=True, slots=True)
class Selection:
    table: tables.Table
    codebook: Codebook | Runs
    n_pucch: dict[int, int]  # n_PUCCH,j^(1), for each j that has an assignment
    twins: tuple[int, ...]  # each j whose neighbour repeats its response if only one block came

    @classmethod
    def of(cls, window: Window) -> "Selection":
        config, m = window.config, window.m
        if config.mode == "multiplexing":
            n_pucch = {window.position(a): window.n1_pucch(a) for a in window.assignments}
            return cls(tables.TDD_MULTIPLEXING[m], per_subframe(window, m), n_pucch, ())

        n_pucch = {}
        starts = transport_block_starts(window)
        for a, ordinal in zip(window.assignments, window.ordinals, strict=True):
            if m == 1:
                for block in range(config.codewords[a.carrier]):
                    n_pucch[starts[a.carrier] + block] = _n_pucch(window, a, block, cce_offset=block)
            elif (j := window.position(a) if m == 2 else ordinal) < 2:
                n_pucch[2 * a.carrier + j] = _n_pucch(window, a, j, cce_offset=0)
        codebook = two_carrier_codebook(window)
        if config.pcell.tdd:
            return cls(tables.TDD[codebook.size], codebook, n_pucch, ())
        twins = tuple(start for start, codewords in zip(starts, config.codewords, strict=True) if codewords == 2)
        return cls(tables.FDD[codebook.size], codebook, n_pucch, twins)

    def send(self, crcs: Crcs) -> Pucch | None:
        responses = self.codebook.responses(crcs)
        for j in self.twins:
            if Ack.DTX in responses[j : j + 2]:
                responses[j] = responses[j + 1] = responses[j + 1 if responses[j] is Ack.DTX else j]
        choice = self.table.select(responses)
        return None if choice is None else Pucch(self._resource(choice[0]), choice[1])

    def candidates(self) -> list[PucchResource]:
        return [self._resource(j) for j in sorted({j for j, _ in self._meanings()})]

    def read(self, pucch: Pucch) -> Acks | None:
        """None if the UE had no reason to send this."""
        for j, n_pucch in self.n_pucch.items():
            if pucch.resource.format == "1b" and pucch.resource.n_pucch == n_pucch:
                responses = self._meanings().get((j, pucch.bits))
                return None if responses is None else self.codebook.read_responses(responses)
        return None

    def _resource(self, j: int) -> PucchResource:
        return PucchResource("1b", self.n_pucch[j], 2)

    def _meanings(self) -> dict[tables.Choice, tables.State]:
        return self.table.meanings(tuple([j in self.n_pucch for j in range(self.codebook.size)]))


def _n_pucch(window: Window, assignment: Assignment, member: int, cce_offset: int) -> int:
    """The PCell's resources follow from CCEs, and the SCell's are the pair that the ARI names."""
    if assignment.carrier == 0:
        return window.n1_pucch(assignment) + cce_offset
    return window.config.n1_pucch_cs[assignment.tpc][member]
