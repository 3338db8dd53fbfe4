"""The random access response: its MAC PDU (36.321 6.1.5, 6.2.2, 6.2.3) and its grant (36.213 6.1.1, 6.2)."""

from dataclasses import dataclass
from itertools import count, islice

from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.random_access import (
    E,
    T,
    check_field,
    indicated_backoff_ms,
    pack_allocation,
    padded,
    parse_allocation,
    subheaders,
)
from sdrss.phy.lte.cell import Cell

_RAR_BYTES = 6
_RIV_BITS = 10
_HOPPING = 1 << 19
_BACKOFF_MS = (0, 10, 20, 30, 40, 60, 80, 120, 160, 240, 320, 480, 960)  # 36.321 Table 7.2-1
_LARGEST_TIMING_ADVANCE = 1282
_MSG3_DELAY_MS = 6


@dataclass(frozen=True, slots=True)
class RarGrant:
    """A grant for Msg3, without frequency hopping."""

    rb_start: int
    n_prb: int
    mcs: int
    tpc: int = 3  # the field, which is 0 dB at 3
    ul_delay: bool = False

    def __post_init__(self) -> None:
        check_field("mcs", self.mcs, 15)
        check_field("tpc", self.tpc, 7)
        check_field("ul_delay", self.ul_delay, 1)


@dataclass(frozen=True, slots=True)
class Rar:
    preamble: int
    timing_advance: int  # in steps of 16 T_s
    grant: RarGrant
    temporary_rnti: int

    def __post_init__(self) -> None:
        check_field("preamble", self.preamble, 63)
        check_field("timing_advance", self.timing_advance, _LARGEST_TIMING_ADVANCE)
        check_field("temporary_rnti", self.temporary_rnti, 0xFFFF)


@dataclass(frozen=True, slots=True)
class RarPdu:
    responses: tuple[Rar, ...]
    backoff_ms: int | None = None

    def pack(self, cell: Cell, tb_bytes: int | None = None) -> bytes:
        """Seven bytes for each response and one for a backoff, then padding up to `tb_bytes`."""
        header = bytes(subheaders([rar.preamble for rar in self.responses], self.backoff_ms, _BACKOFF_MS))
        return padded(header + b"".join(_pack_rar(cell, rar) for rar in self.responses), tb_bytes)

    @staticmethod
    def parse(cell: Cell, pdu: bytes) -> "RarPdu":
        """A response that cannot be followed is left out: its grant hops, or a value is impossible."""
        header_bytes = next((i + 1 for i, octet in enumerate(pdu) if not octet & E), None)
        if header_bytes is None:
            raise MalformedPdu("the header of the random access response runs past the end of the block")
        octets, backoff_ms = pdu[:header_bytes], None
        if not octets[0] & T:
            backoff_ms = indicated_backoff_ms(octets[0], _BACKOFF_MS)
            octets = octets[1:]
        if not all(octet & T for octet in octets):
            raise MalformedPdu("a backoff indicator is not the first subheader")
        if header_bytes + _RAR_BYTES * len(octets) > len(pdu):
            raise MalformedPdu("a random access response runs past the end of the block")
        responses = (
            _parse_rar(cell, octet & 0x3F, int.from_bytes(pdu[at : at + _RAR_BYTES]))
            for octet, at in zip(octets, count(header_bytes, _RAR_BYTES))
        )
        return RarPdu(tuple(filter(None, responses)), backoff_ms)


def msg3_tti(cell: Cell, rar_tti: int, ul_delay: bool) -> int:
    """The subframe that a response sent in `rar_tti` grants."""
    return next(islice(filter(cell.has_uplink, count(rar_tti + _MSG3_DELAY_MS)), int(ul_delay), None))


def _pack_rar(cell: Cell, rar: Rar) -> bytes:
    grant = rar.grant
    riv = pack_allocation(cell.n_rb, grant.rb_start, grant.n_prb, _RIV_BITS)
    field = riv << 9 | grant.mcs << 5 | grant.tpc << 2 | grant.ul_delay << 1
    return (rar.timing_advance << 36 | field << 16 | rar.temporary_rnti).to_bytes(_RAR_BYTES)


def _parse_rar(cell: Cell, preamble: int, bits: int) -> Rar | None:
    timing_advance, field = bits >> 36 & 0x7FF, bits >> 16 & 0xFFFFF
    allocation = parse_allocation(cell.n_rb, field >> 9, _RIV_BITS)
    if allocation is None or field & _HOPPING or timing_advance > _LARGEST_TIMING_ADVANCE:
        return None
    grant = RarGrant(*allocation, field >> 5 & 0xF, field >> 2 & 7, bool(field & 2))
    return Rar(preamble, timing_advance, grant, bits & 0xFFFF)
