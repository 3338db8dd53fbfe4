"""The assignments that one uplink subframe reports, as one end knows them."""

from collections.abc import Sequence

from sdrss.phy.lte.harq.assignment import Assignment
from sdrss.phy.lte.harq.config import FeedbackConfig

DAI_VALUES = 4
_BLOCKS_BY_CODEWORDS: dict[int, set[tuple[int, ...]]] = {1: {(0,)}, 2: {(0,), (1,), (0, 1), (1, 0)}}


class Window:
    """The network builds it from what it sent, and the UE from what it detected. The rules are the same for both."""

    __slots__ = ("assignments", "by_carrier", "config", "m", "ordinals", "spans", "tti")

    def __init__(self, config: FeedbackConfig, tti: int, assignments: Sequence[Assignment]) -> None:
        self.config = config
        self.tti = tti
        self.assignments = assignments
        self.spans = config.spans[tti % 10]
        self.m = max([len(span.k) for span in self.spans])
        # Indices into `assignments`, earliest first.
        self.by_carrier: list[list[int]] = [[] for _ in self.spans]
        # How many assignments precede each on its carrier by its DAI, taking the fewest misses that explain the field.
        self.ordinals = [0] * len(assignments)

        ttis = [assignment.tti for assignment in assignments]
        for i in sorted(range(len(ttis)), key=ttis.__getitem__):
            assignment = assignments[i]
            self._check(assignment)
            earlier = self.by_carrier[assignment.carrier]
            if earlier and ttis[earlier[-1]] == ttis[i]:
                raise ValueError(f"carrier {assignment.carrier} has two assignments in tti {ttis[i]}")
            if self.spans[assignment.carrier].counts_dai:
                expected = self.ordinals[earlier[-1]] + 1 if earlier else 0
                self.ordinals[i] = expected + (assignment.dai - expected) % DAI_VALUES
            earlier.append(i)

    def _check(self, assignment: Assignment) -> None:
        carrier = assignment.carrier
        if not 0 <= carrier < len(self.spans):
            raise ValueError(f"there is no carrier {carrier} among {len(self.spans)}")
        if self.tti - assignment.tti not in self.spans[carrier].k_pdsch:
            raise ValueError(f"tti {self.tti} reports no PDSCH of carrier {carrier} in tti {assignment.tti}")
        if assignment.blocks not in _BLOCKS_BY_CODEWORDS[self.config.codewords[carrier]]:
            raise ValueError(f"the transmission mode of carrier {carrier} cannot send blocks {assignment.blocks}")
        if not (0 <= assignment.dai < 4 and 0 <= assignment.tpc < 4):
            raise ValueError(f"DAI {assignment.dai} and TPC {assignment.tpc} must each fit in two bits")

    def shows_a_miss(self) -> bool:
        """Whether the last DAI of some carrier disagrees with the number of its assignments (7.3.2.1)."""
        return any((self.ordinals[own[-1]] + 1 - len(own)) % DAI_VALUES for own in self.by_carrier if own)

    def position(self, assignment: Assignment) -> int:
        """m, its subframe's place in the association set."""
        return self.spans[assignment.carrier].k.index(self.tti - assignment.tti)

    def n1_pucch(self, assignment: Assignment) -> int:
        """The resource that follows from the first CCE of a PCell assignment (10.1.2.1, 10.1.3.1)."""
        config, n_cce = self.config, assignment.n_cce
        n_c = 0
        for c in range(1, 5):
            n_next = config.pcell.n_rb * (12 * c - 4) // 36
            if n_c <= n_cce < n_next:
                # FDD is the case M = 1, which leaves n_CCE + N_PUCCH^(1).
                m = self.position(assignment)
                return (len(self.spans[0].k) - m - 1) * n_c + m * n_next + n_cce + config.n1_pucch_an
            n_c = n_next
        raise ValueError(f"a cell of {config.pcell.n_rb} PRBs has no CCE {n_cce}")
