from sdrss.arrays import Complex, Floats

def equalise(
    grid: Complex,
    first_subcarrier: int,
    dmrs_symbol: int,
    channel: Complex,
    turn_rad: float,
    noise: float,
    out: Complex,
    sinr: Floats,
) -> None:
    """MMSE over the antennas. An unscaled inverse DFT of `out`, (data symbols, subcarriers), is unbiased.

    `channel`, `turn_rad` and `noise` are those of a ChannelEstimate. `sinr` gets one value for each data symbol.
    """

def deinterleave(symbols: Complex, sinr: Floats, out: Floats) -> None:
    """Undoes the channel interleaver: from (data symbols, subcarriers) to the three planes that `demap` takes."""
