"""The tables of PUCCH format 1b with channel selection (36.213 10.1.2.2.1, 10.1.3.1, 10.1.3.2.1)."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from sdrss.phy.common.harq import Ack

Choice = tuple[int, tuple[int, ...]]  # j of n_PUCCH,j^(1), and b(0), b(1)
State = tuple[Ack, ...]  # HARQ-ACK(0), HARQ-ACK(1), ...


class Table:
    """A row is `responses:j:bits`, with A for ACK, N for NACK, D for DTX and x for NACK/DTX.

    The rows that say "No transmission" are left out.
    """

    def __init__(self, rows: str) -> None:
        self._choices: dict[State, Choice] = {}
        self._meanings: dict[tuple[bool, ...], dict[Choice, State]] = {}
        for row in rows.split():
            responses, j, bits = row.split(":")
            for state in product(*("ND" if letter == "x" else letter for letter in responses)):
                self._choices[tuple(map(Ack, state))] = (int(j), tuple(map(int, bits)))

    def select(self, responses: Sequence[Ack]) -> Choice | None:
        return self._choices.get(tuple(responses))

    def meanings(self, assigned: tuple[bool, ...]) -> dict[Choice, State]:
        """What each choice that is open to the UE tells a network that knows which responses it asked for.

        A response on which the states behind a choice disagree is NACK.
        """
        if assigned not in self._meanings:
            states = defaultdict(list)
            for state, choice in self._choices.items():
                if all(asked or response is Ack.DTX for asked, response in zip(assigned, state, strict=True)):
                    states[choice].append(state)
            self._meanings[assigned] = {
                choice: tuple(column[0] if len(set(column)) == 1 else Ack.NACK for column in zip(*rows, strict=True))
                for choice, rows in states.items()
            }
        return self._meanings[assigned]


# Tables 10.1.2.2.1-3, -4 and -5, by A: two carriers with an FDD PCell
FDD = {
    2: Table("AA:1:11 Ax:0:11 xA:1:00 Nx:0:00"),
    3: Table("AAA:1:11 AxA:1:10 xAA:1:01 xxA:2:11 AAx:0:11 Axx:0:10 xAx:0:01 xxN:2:00 NxD:0:00 xND:0:00"),
    4: Table(
        "AAAA:1:11 AxAA:2:01 xAAA:1:01 xxAA:3:11 AAAx:1:10 AxAx:2:00 xAAx:1:00 xxAx:3:10 AAxA:2:11 AxxA:2:10 "
        "xAxA:3:01 xxxA:3:00 AAxx:0:11 Axxx:0:10 xAxx:0:01 xNxx:0:00 Nxxx:0:00"
    ),
}
# Tables 10.1.3-2, -3 and -4, by M: one TDD carrier
TDD_MULTIPLEXING = {
    2: Table("AA:1:11 Ax:0:01 xA:1:00 xN:1:10 ND:0:10"),
    3: Table("AAA:2:11 AAx:1:11 AxA:0:11 Axx:0:01 xAA:2:10 xAx:1:00 xxA:2:00 DDN:2:01 DNx:1:10 Nxx:0:10"),
    4: Table(
        "AAAA:1:11 AAAx:1:10 xxND:2:11 AAxA:1:10 NDDD:0:10 AAxx:1:10 AxAA:3:01 xxxN:3:11 AxAx:2:01 AxxA:0:01 "
        "Axxx:0:11 xAAA:3:01 xNDD:1:00 xAAx:2:10 xAxA:3:10 xAxx:1:01 xxAA:3:01 xxAx:2:00 xxxA:3:00"
    ),
}
# Tables 10.1.3.2-1, -2 and -3, by A: two carriers with a TDD PCell
TDD = {
    2: Table("AA:1:10 Ax:0:11 xA:1:01 Nx:0:00"),
    3: Table("AAA:2:11 AAx:1:10 AxA:2:10 Axx:0:11 xAA:2:01 xAx:1:01 xxA:2:00 Nxx:0:00"),
    4: Table(
        "AAAA:1:11 AAAx:2:11 AAxA:0:10 AAxx:1:10 AxAA:3:11 AxAx:2:10 AxxA:0:01 Axxx:0:11 xAAA:1:00 xAAx:2:01 "
        "xAxA:3:10 xAxx:1:01 xxAA:3:01 xxAx:2:00 xxxA:3:00 Nxxx:0:00"
    ),
}
