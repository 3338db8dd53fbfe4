"""The subheaders of a random access response, which are the same in LTE and NR (6.2.2 of 36.321 and of 38.321)."""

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


def padded(pdu: bytes, tb_bytes: int | None) -> bytes:
    if tb_bytes is not None and tb_bytes < len(pdu):
        raise ValueError(f"the response has {len(pdu)} bytes and does not fit in {tb_bytes}")
    return pdu.ljust(tb_bytes or 0, b"\0")
