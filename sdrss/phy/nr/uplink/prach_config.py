"""Where and when a preamble may be sent (38.211 6.3.3.2)."""

from dataclasses import dataclass

from sdrss.phy.nr.carrier import SYMBOLS, Carrier

# Tables 6.3.3.2-2 and -3: x, y and the subframe of format 0, where a frame has one. In TDD, 4 and 9 are uplink.
_FDD = {4 * row + i: (16 >> row, 1, subframe) for row in range(4) for i, subframe in enumerate((1, 4, 7, 9))}
_FDD |= {16: (1, 0, 1), 17: (1, 0, 4), 18: (1, 0, 7)}
_TDD = dict(enumerate([(16, 1, 9), (8, 1, 9), (4, 1, 9), (2, 0, 9), (2, 1, 9), (2, 0, 4), (2, 1, 4), (1, 0, 9)]))
_TDD |= {12: (1, 0, 4)}


@dataclass(frozen=True)
class PrachConfig:
    """Format 0 from the unrestricted set, with one occasion in frequency."""

    index: int  # prach-ConfigurationIndex
    first_prb: int  # msg1-FrequencyStart
    root_index: int = 1
    zero_correlation_zone: int = 11


def default_prach(carrier: Carrier, first_prb: int) -> PrachConfig:
    """In subframe 4, with an N_CS of 93, which holds a round trip of 80 us.

    FDD has it in odd frames only, as srsUE takes every index from 16 on for another format.
    """
    return PrachConfig(12 if carrier.tdd else 13, first_prb)


def prach_prbs(carrier: Carrier) -> int:
    """Table 6.3.3.2-1."""
    return 6 >> carrier.mu


def occurs(carrier: Carrier, config: PrachConfig, tti: int) -> bool:
    """Whether that subframe, counted from frame 0, has an occasion."""
    rows = _TDD if carrier.tdd else _FDD
    if config.index not in rows:
        choices = "in TDD it is 0 to 7 or 12" if carrier.tdd else "in FDD it is 0 to 18"
        raise ValueError(f"prach-ConfigurationIndex is not supported: {choices}, not {config.index}")
    x, y, subframe = rows[config.index]
    return tti % (10 * x) == 10 * y + subframe


def ra_rnti(carrier: Carrier, tti: int) -> int:
    """38.321 5.1.3. Whatever the carrier's spacing, a long format counts t_id in slots of 15 kHz (38.211 5.3.2)."""
    return 1 + SYMBOLS * (tti % 10)
