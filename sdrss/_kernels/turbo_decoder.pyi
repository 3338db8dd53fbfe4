from sdrss.arrays import Bytes, Indices, Llrs

class TurboDecoder:
    soft_size: int
    block_bytes: int
    def __init__(self, interleaver: Indices, selection: Indices, qm: int, labels: tuple[int, ...]) -> None: ...
    def decode(self, llrs: Llrs, iterations: int, held: Llrs, states: Bytes, out: Bytes) -> tuple[bool, int]: ...
