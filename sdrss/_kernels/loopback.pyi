from cryptography.hazmat.primitives.ciphers import CipherContext

from sdrss._kernels.sdus import Sdus

class Ledger:
    sdu_bytes: int
    sent: int
    matched: int
    unmatched: int
    def __init__(self, aes: CipherContext, sdu_bytes: int) -> None: ...
    def take(self, count: int) -> Sdus: ...
    def check(self, sdus: Sdus) -> None: ...

def resize(sdus: Sdus, size: int) -> bytes: ...
