"""Finds frequencies for the SCells around a PCell that is already on the air (36.101 5.6A and 5.7.1A)."""

from collections.abc import Iterator, Sequence

from sdrss.catalog import Band
from sdrss.catalog.bands import RASTER_HZ, contiguous_offsets, half_width

_Span = tuple[int, int]  # the lower and upper edge, in steps of the raster from 0 Hz

_GAP = 50  # between blocks that are not contiguous: 5 MHz where there is room


def place(
    blocks: Sequence[tuple[Band, Sequence[int]]], bandwidths_mhz: Sequence[float], pcell_earfcn: int
) -> tuple[int, ...] | None:
    """An EARFCN for each carrier, or None if there is no room.

    A block is a band and the numbers of the carriers that are contiguous in it. The first block starts with carrier
    0, the PCell. The others go as near to mid-range as they can or, if that leaves no room, are packed from below.
    """
    (band, members), *others = blocks
    if pcell_earfcn not in band.centres(bandwidths_mhz[0], pcell=True):
        return None
    uplink = band.uplink_hz(pcell_earfcn) // RASTER_HZ
    uplink_span = (uplink - half_width(bandwidths_mhz[0]), uplink + half_width(bandwidths_mhz[0]))
    for packed in (False, True):
        for earfcns in _around_pcell(band, members, bandwidths_mhz, pcell_earfcn):
            taken = [uplink_span, _span(band, earfcns, bandwidths_mhz)]
            for other, carriers in others:
                found = _in_free_space(other, carriers, bandwidths_mhz, taken, packed)
                if found is None:
                    break
                earfcns |= found
                taken.append(_span(other, found, bandwidths_mhz))
            else:
                return tuple(earfcn for _, earfcn in sorted(earfcns.items()))
    return None


def _around_pcell(
    band: Band, members: Sequence[int], bandwidths_mhz: Sequence[float], pcell_earfcn: int
) -> Iterator[dict[int, int]]:
    """The layouts of the PCell's block that fit, by how many SCells lie below it; the nearest to mid-range first."""
    layouts = []
    for below in range(len(members)):
        order = [*members[1 : below + 1], 0, *members[below + 1 :]]
        offsets = contiguous_offsets([bandwidths_mhz[carrier] for carrier in order])
        layouts.append({c: pcell_earfcn + offset - offsets[below] for c, offset in zip(order, offsets, strict=True)})
    low, high = _limits(band)
    for layout in sorted(layouts, key=lambda each: abs(sum(_span(band, each, bandwidths_mhz)) - low - high)):
        if all(earfcn in band.centres(bandwidths_mhz[carrier]) for carrier, earfcn in layout.items()):
            yield layout


def _in_free_space(
    band: Band, members: Sequence[int], bandwidths_mhz: Sequence[float], taken: Sequence[_Span], packed: bool
) -> dict[int, int] | None:
    widths_mhz = [bandwidths_mhz[carrier] for carrier in members]
    offsets = contiguous_offsets(widths_mhz)
    width = half_width(widths_mhz[0]) + offsets[-1] + half_width(widths_mhz[-1])
    low, high = _limits(band)
    if width > high - low:
        return None
    edge_to_earfcn = band.earfcns.start - low + half_width(widths_mhz[0])
    gap, wanted = (1, low) if packed else (_GAP, band.mid_range_contiguous(widths_mhz)[0] - edge_to_earfcn)
    edges = [wanted, *(top + gap for _, top in taken), *(bottom - gap - width for bottom, _ in taken)]
    free = [
        edge
        for edge in edges
        if low <= edge <= high - width
        and all(edge >= top + gap or edge + width <= bottom - gap for bottom, top in taken)
    ]
    if not free:
        return None
    first = min(free, key=lambda edge: abs(edge - wanted)) + edge_to_earfcn
    return {carrier: first + offset for carrier, offset in zip(members, offsets, strict=True)}


def _limits(band: Band) -> _Span:
    low = band.downlink_low_hz // RASTER_HZ
    return low, low + len(band.earfcns)


def _span(band: Band, earfcns: dict[int, int], bandwidths_mhz: Sequence[float]) -> _Span:
    origin = _limits(band)[0] - band.earfcns.start
    return (
        origin + min(earfcn - half_width(bandwidths_mhz[carrier]) for carrier, earfcn in earfcns.items()),
        origin + max(earfcn + half_width(bandwidths_mhz[carrier]) for carrier, earfcn in earfcns.items()),
    )
