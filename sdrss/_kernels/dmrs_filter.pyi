from sdrss.arrays import Complex, Floats

def total_power(values: Complex, out: Floats) -> None:
    """The squared magnitudes, summed over the first two axes."""

def rotate(values: Complex, n: int, step_rad: float, out: Complex) -> None:
    """out[..., k] = values[..., k] exp(j k step_rad) for k < n."""

def smooth(cosines: Complex, noise: float, out: Complex) -> tuple[float, float]:
    """Returns the phase from slot to slot, and the variance of the error that remains in the channel.

    `cosines` is the DFT of each slot's raw estimate followed by its mirror image, and `noise` that of one element.
    `out` gets the slots' mean and half their difference, with the phase taken out and each filtered on its own, scaled
    for a plain inverse DFT. In a slow channel nothing of the difference is left.
    """
