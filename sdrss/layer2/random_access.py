"""What the random access responses of LTE and NR share (6.2.2 of 36.321 and of 38.321; 36.213 6.2, 38.213 8.3)."""

from sdrss.phy.common.dci import from_riv, riv_bits, to_riv

E, T = 0x80, 0x40


def check_field(name: str, value: int, largest: int) -> None:
    if not 0 <= value <= largest:
        raise ValueError(f"{name} is {value}; it must be from 0 to {largest}")


def subheaders(preambles: list[int], backoff_ms: int | None, backoffs_ms: tuple[int, ...]) -> list[int]:
    """An octet for the backoff, if there is one, and one for each preamble."""
    octets = [T | preamble for preamble in preambles]
    if backoff_ms is not None:
        if backoff_ms not in backoffs_ms:
            raise ValueError(f"backoff_ms is {backoff_ms}; it must be one of {backoffs_ms}")
        octets.insert(0, backoffs_ms.index(backoff_ms))
    if not octets:
        raise ValueError("a random access response needs a response or a backoff")
    return [*(E | octet for octet in octets[:-1]), octets[-1]]


def indicated_backoff_ms(subheader: int, backoffs_ms: tuple[int, ...]) -> int:
    """A reserved value stands for the longest."""
    return backoffs_ms[min(subheader & 0xF, len(backoffs_ms) - 1)]


def pack_allocation(n_rb: int, rb_start: int, n_prb: int, field_bits: int) -> int:
    """The grant's field has one size, whatever the carrier's RIV needs."""
    riv = to_riv(n_rb, rb_start, n_prb)
    if riv >> field_bits:
        raise ValueError(f"the {field_bits} bits of a response cannot grant {n_prb} PRBs from {rb_start}")
    return riv


def parse_allocation(n_rb: int, field: int, field_bits: int) -> tuple[int, int] | None:
    """The start and length, from as many of the lowest bits as the carrier's RIV has."""
    return from_riv(n_rb, field % (1 << min(field_bits, riv_bits(n_rb))))


def padded(pdu: bytes, tb_bytes: int | None) -> bytes:
    if tb_bytes is not None and tb_bytes < len(pdu):
        raise ValueError(f"the response has {len(pdu)} bytes and does not fit in {tb_bytes}")
    return pdu.ljust(tb_bytes or 0, b"\0")
