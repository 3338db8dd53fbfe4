from sdrss.arrays import Complex, Floats, Indices

TAPS: int

def measure(
    grid: Complex, index: Indices, conjugates: Complex, pilots: Complex
) -> tuple[float, float, complex, complex]: ...
def smooth(
    pilots: Complex,
    weights: Floats,
    kinds: Indices,
    out: Complex,
    before: Complex | None = None,
    after: Complex | None = None,
) -> None: ...
def interpolate(
    smoothed: Complex, weights: Floats, first: int, last: int, out: Complex, first_port: int = 0
) -> None: ...
