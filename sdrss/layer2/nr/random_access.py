"""The random access response: its MAC PDU (38.321 6.1.5, 6.2.2, 6.2.3) and its grant (38.213 8.2, 8.3)."""

from dataclasses import dataclass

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

_RAR_BYTES = 7
_RIV_BITS = 14
_HOPPING = 1 << 26
_BACKOFF_MS = (5, 10, 20, 30, 40, 60, 80, 120, 160, 240, 320, 480, 960, 1920)  # 38.321 Table 7.2-1
_LARGEST_TIMING_ADVANCE = 3846  # 38.213 4.2


@dataclass(frozen=True, slots=True)
class RarGrant:
    """A grant for Msg3, without frequency hopping."""

    rb_start: int
    n_prb: int
    time_row: int  # of the PUSCH's time domain allocations, from 0
    mcs: int
    tpc: int = 3  # the field, which is 0 dB at 3

    def __post_init__(self) -> None:
        for name, largest in ("time_row", 15), ("mcs", 15), ("tpc", 7):
            check_field(name, getattr(self, name), largest)


def msg3_slot(slot: int, k2: int, mu: int) -> int:
    """For a response in `slot` (38.214 Table 6.1.2.1.1-5)."""
    return slot + k2 + 2 + mu


@dataclass(frozen=True, slots=True)
class Rar:
    preamble: int
    timing_advance: int  # in steps of 16 T_s / 2^mu
    grant: RarGrant
    temporary_rnti: int

    def __post_init__(self) -> None:
        for name, largest in ("preamble", 63), ("timing_advance", _LARGEST_TIMING_ADVANCE), ("temporary_rnti", 0xFFFF):
            check_field(name, getattr(self, name), largest)


@dataclass(frozen=True, slots=True)
class RarPdu:
    """`n_rb` is the size of the initial uplink bandwidth part. No preamble asks for system information."""

    responses: tuple[Rar, ...]
    backoff_ms: int | None = None

    def pack(self, n_rb: int, tb_bytes: int | None = None) -> bytes:
        """Eight bytes for each response and one for a backoff, then padding up to `tb_bytes`."""
        octets = subheaders([rar.preamble for rar in self.responses], self.backoff_ms, _BACKOFF_MS)
        bodies = [b""] * (self.backoff_ms is not None) + [_pack_rar(n_rb, rar) for rar in self.responses]
        return padded(b"".join(bytes([octet]) + body for octet, body in zip(octets, bodies, strict=True)), tb_bytes)

    @staticmethod
    def parse(n_rb: int, pdu: bytes) -> "RarPdu":
        """A response that cannot be followed is left out: its grant hops, or a value is impossible."""
        responses, backoff_ms, at, octet = [], None, 0, E
        while octet & E:
            if at >= len(pdu) or (pdu[at] & T and at + _RAR_BYTES >= len(pdu)):
                raise MalformedPdu("a random access response runs past the end of the block")
            octet, at = pdu[at], at + 1
            if octet & T:
                responses.append(_parse_rar(n_rb, octet & 0x3F, int.from_bytes(pdu[at : at + _RAR_BYTES])))
                at += _RAR_BYTES
            elif at == 1:
                backoff_ms = indicated_backoff_ms(octet, _BACKOFF_MS)
            else:
                raise MalformedPdu("a backoff indicator is not the first subheader")
        return RarPdu(tuple(filter(None, responses)), backoff_ms)


def _pack_rar(n_rb: int, rar: Rar) -> bytes:
    grant = rar.grant
    riv = pack_allocation(n_rb, grant.rb_start, grant.n_prb, _RIV_BITS)
    field = riv << 12 | grant.time_row << 8 | grant.mcs << 4 | grant.tpc << 1
    return (rar.timing_advance << 43 | field << 16 | rar.temporary_rnti).to_bytes(_RAR_BYTES)


def _parse_rar(n_rb: int, preamble: int, bits: int) -> Rar | None:
    timing_advance, field = bits >> 43 & 0xFFF, bits >> 16 & 0x7FFFFFF
    allocation = parse_allocation(n_rb, field >> 12, _RIV_BITS)
    if allocation is None or field & _HOPPING or timing_advance > _LARGEST_TIMING_ADVANCE:
        return None
    grant = RarGrant(*allocation, field >> 8 & 0xF, field >> 4 & 0xF, field >> 1 & 7)
    return Rar(preamble, timing_advance, grant, bits & 0xFFFF)
