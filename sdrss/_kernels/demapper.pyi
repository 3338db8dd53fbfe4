from sdrss.arrays import Bytes, Floats, Llrs

LLR_SCALE: int

def demap(equalised: Floats, qm: int, scrambling: Bytes, out: Llrs) -> None: ...
