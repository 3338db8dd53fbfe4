"""Where and when a preamble may be sent (38.211 6.3.3.2)."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PrachConfig:
    """Format 0 from the unrestricted set, with one occasion in frequency."""

    index: int  # prach-ConfigurationIndex
    first_prb: int  # msg1-FrequencyStart
    root_index: int = 1
    zero_correlation_zone: int = 11
