"""128-EIA2 (33.401 B.2.3), which NR calls 128-NIA2."""

from cryptography.hazmat.primitives.ciphers.algorithms import AES128
from cryptography.hazmat.primitives.cmac import CMAC

MAC_BYTES = 4


def eia2(key: bytes, count: int, bearer: int, direction: int, message: bytes) -> bytes:
    """The MAC of a message of whole octets. COUNT is taken modulo 2^32, and `direction` is 1 for the downlink."""
    if not 0 <= bearer < 32 or direction not in (0, 1):
        raise ValueError(f"BEARER has five bits and DIRECTION one, so they cannot be {bearer} and {direction}")
    cmac = CMAC(AES128(key))
    cmac.update((count % 2**32 << 32 | bearer << 27 | direction << 26).to_bytes(8) + message)
    return cmac.finalize()[:MAC_BYTES]
