"""The demodulation reference signal of the PDSCH and the PUSCH, of type 1 (38.211 7.4.1.1, 6.4.1.1).

An *occasion* is a single or a double symbol. dmrs-TypeA-Position is 2, and the scrambling identity is the PCI.
"""

from functools import lru_cache
from typing import Literal, NamedTuple

from sdrss.phy.common.gold import gold_labels
from sdrss.phy.nr.carrier import SYMBOLS, Carrier

TYPE_A_POSITION = 2

# Tables 7.4.1.1.2-3 and -4, and 6.4.1.1.3-3: from each l_d on, the occasions that pos1, pos2 and pos3 add.
_Table = dict[int, list[tuple[int, ...]]]
_SINGLE_A: _Table = {8: [(7,)], 10: [(9,), (6, 9)], 12: [(9,), (6, 9), (5, 8, 11)], 13: [(11,), (7, 11), (5, 8, 11)]}
_SINGLE_B: _Table = {5: [(4,)], 8: [(6,), (3, 6)]}
_DOWNLINK: dict[tuple[str, int], _Table] = {
    ("A", 1): _SINGLE_A,
    ("A", 2): {10: [(8,)], 13: [(10,)]},
    ("B", 1): _SINGLE_B | {9: [(7,), (4, 7)], 11: [(8,), (4, 8), (3, 6, 9)], 12: [(9,), (5, 9), (3, 6, 9)]},
    ("B", 2): {8: [(5,)], 10: [(7,)], 12: [(8,)]},
}
_UPLINK: dict[tuple[str, int], _Table] = {
    ("A", 1): _SINGLE_A,
    ("B", 1): _SINGLE_B | {10: [(8,), (4, 8), (3, 6, 9)], 12: [(10,), (5, 10), (3, 6, 9)]},
}


class TimeAllocation(NamedTuple):
    """S, L and the mapping type (38.214 5.1.2.1, 6.1.2.1)."""

    start: int
    length: int
    mapping: Literal["A", "B"] = "A"
    k2: int = 0  # of a PUSCH: the slots after its grant

    @property
    def symbols(self) -> range:
        return range(self.start, self.start + self.length)


def occasions(time: TimeAllocation, additional: int, length: int = 1, uplink: bool = False) -> tuple[int, ...]:
    """The first symbol of each. `additional` is dmrs-AdditionalPosition, and `length` the symbols in an occasion."""
    table = (_UPLINK if uplink else _DOWNLINK).get((time.mapping, length))
    if table is None or not 0 <= additional <= (3 if length == 1 else 1):
        raise ValueError(f"type {time.mapping} has no DM-RS of {length} symbols with {additional} more positions here")
    origin, first = (0, TYPE_A_POSITION) if time.mapping == "A" else (time.start, 0)
    duration = time.symbols.stop - origin
    if not 0 <= time.start <= origin + first <= time.symbols.stop - length or time.symbols.stop > SYMBOLS:
        raise ValueError(f"{time} does not lie within a slot and around its first DM-RS")
    choices = [(), *table.get(max((least for least in table if least <= duration), default=0), [])]
    return tuple(origin + symbol for symbol in (first, *choices[min(additional, len(choices) - 1)]))


def gain(cdm_groups: int) -> float:
    """Its amplitude over the data's, by the number of CDM groups without data (38.214 Tables 4.1-1 and 6.2.2-1)."""
    return float(10 ** (3 * (cdm_groups - 1) / 20))


@lru_cache(maxsize=512)
def sequences(carrier: Carrier, slot: int, symbols: tuple[int, ...], n_scid: int, origin_prb: int) -> bytes:
    """r(m) as QPSK labels, six for each PRB of each of the symbols, in a slot of the frame."""
    n_id, length = carrier.pci, 6 * (carrier.n_rb - origin_prb)
    c_inits = (2**17 * (SYMBOLS * slot + symbol + 1) * (2 * n_id + 1) + 2 * n_id + n_scid for symbol in symbols)
    return b"".join(bytes(6 * origin_prb) + gold_labels(c_init % 2**31, 2, length).tobytes() for c_init in c_inits)
