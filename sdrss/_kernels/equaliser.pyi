from sdrss.arrays import Complex, Floats, Indices

def equalise(
    grid: Complex, channel: Complex, noise: float, scheme: int, index: Indices, gains: Floats, out: Floats
) -> None: ...
