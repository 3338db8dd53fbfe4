from sdrss.arrays import Floats, Labels, Llrs

LLR_SCALE: int

def demap(equalised: Floats, qm: int, scrambling: Labels, out: Llrs) -> None: ...
