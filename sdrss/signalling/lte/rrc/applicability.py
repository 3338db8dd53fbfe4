"""Which tests a UE can take, by what it has reported, and on which frequencies.

Bandwidth combination sets (36.101 5.6A.1) are not modelled: a UE is taken to support every channel bandwidth of a
band that its bandwidth class has room for. It is also taken to support the fallbacks of its combinations (4.3A).
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import combinations_with_replacement, permutations, product

from sdrss import catalog
from sdrss.catalog import Band, BandwidthCombination, TestPoint, names
from sdrss.errors import SettingsError
from sdrss.phy.lte.harq.config import MAX_CARRIERS
from sdrss.signalling.lte.rrc import placement
from sdrss.signalling.lte.rrc.capabilities import (
    BandCombination,
    BandParameters,
    Capabilities,
    combination_of,
    contiguous_blocks,
)

# 36.101 Table 5.6A-1: the carriers of each class, and the bandwidth that they must exceed and may reach together.
_CLASSES = {"A": (1, 0, 20), "B": (2, 5, 20), "C": (2, 20, 40), "D": (3, 40, 60), "E": (4, 60, 80), "F": (5, 80, 100)}
_FALLBACKS = {"A": "A", "B": "AB", "C": "AC", "D": "ACD", "E": "ACDE", "F": "ACDEF"}
_MAX_BLOCKS = 7  # no combination of 36.101 has more, and the search grows with the fourth power of the number
_TEST_BANDWIDTHS_MHZ = (20, 15, 10, 5)

_Carriers = tuple[tuple[bool, float], ...]  # whether each is TDD and its bandwidth in MHz, sorted


def bandwidth_combinations(
    capabilities: Capabilities, pcell_band: int, qam256: bool = False
) -> tuple[BandwidthCombination, ...]:
    """All that the UE can receive of up to five carriers from 5 to 20 MHz; with `qam256`, in bands that have it.

    As in every test, the PCell is the widest carrier of its duplex mode.
    """
    found: set[_Carriers] = set()
    for combination in _combinations(capabilities, pcell_band, qam256):
        found |= _receivable(combination)
    combinations = [
        BandwidthCombination(tuple(mhz for tdd, mhz in each if not tdd), tuple(mhz for tdd, mhz in each if tdd))
        for each in sorted(found)
    ]
    return tuple(sorted(combinations, key=lambda each: each.aggregated_mhz))


def obstacle(test: TestPoint, capabilities: Capabilities, pcell_earfcn: int, transmission_mode: int) -> str | None:
    """Why the test does not apply to this UE with its PCell there, or None if it does."""
    return (
        _pcell_obstacle(test, capabilities, pcell_earfcn)
        or _category_obstacle(test, capabilities, transmission_mode)
        or _aggregation_obstacle(test, capabilities, pcell_earfcn)
    )


def scell_earfcns(test: TestPoint, capabilities: Capabilities, pcell_earfcn: int) -> tuple[int, ...]:
    """One for each of the test's channels after the first. Raises SettingsError if the UE cannot aggregate them."""
    found = _place(test, capabilities, pcell_earfcn)
    if found is None:
        raise SettingsError(
            _pcell_obstacle(test, capabilities, pcell_earfcn) or _aggregation_obstacle(test, capabilities, pcell_earfcn)
        )
    return found


def supports(test: TestPoint, capabilities: Capabilities, earfcns: Sequence[int]) -> str | None:
    """Why the UE cannot aggregate exactly these frequencies, the PCell's first, and which it could. None if it can."""
    if problem := _pcell_obstacle(test, capabilities, earfcns[0]):
        return problem
    carriers = {earfcn: channel.bandwidth_mhz for earfcn, channel in zip(earfcns, test.channels, strict=True)}
    blocks = contiguous_blocks(carriers)
    for primary, *others in _combinations(capabilities, blocks[0][0].number, test.qam256):
        for chosen in permutations(others, len(blocks) - 1):
            if all(
                own.band == band.number and tuple(sorted((band.tdd, mhz) for mhz in widths)) in _contents(own)
                for own, (band, widths) in zip((primary, *chosen), blocks, strict=True)
            ):
                return None
    instead = _place(test, capabilities, earfcns[0])
    if instead is None:
        return _aggregation_obstacle(test, capabilities, earfcns[0])

    def listed(scells: Sequence[int]) -> str:
        return " and ".join(f"{earfcn} (band {catalog.band_of(earfcn).number})" for earfcn in scells)

    return (
        f"the bench has the SCells at EARFCN {listed(earfcns[1:])}, and the UE does not report "
        f"{_name(combination_of(carriers))} for these carriers{' with 256QAM' if test.qam256 else ''}; "
        f"it could take them at {listed(instead)}, which radio.carriers can set"
    )


def _pcell_obstacle(test: TestPoint, capabilities: Capabilities, earfcn: int) -> str | None:
    band, channel = catalog.band_of(earfcn), test.channels[0]
    if band.number not in capabilities.bands:
        return f"the UE does not support band {band.number}; it has {', '.join(map(str, capabilities.bands))}"
    if band.tdd != (channel.tdd_config is not None):
        ours, needed = ("TDD", "FDD") if band.tdd else ("FDD", "TDD")
        return f"the PCell of {test.name} is {needed}, and band {band.number} is {ours}"
    if channel.bandwidth_mhz not in band.bandwidths_mhz:
        return f"the PCell of {test.name} has {channel.bandwidth_mhz} MHz, which band {band.number} does not allow"
    if earfcn not in band.centres(channel.bandwidth_mhz, pcell=True):
        return f"band {band.number} has no room for a PCell of {channel.bandwidth_mhz} MHz at EARFCN {earfcn}"
    if band.number in capabilities.half_duplex_bands and not band.tdd:
        return f"the UE is half duplex in band {band.number}, so it cannot receive in every subframe"
    if test.qam256 and band.number not in capabilities.qam256_bands:
        where = f" in band {band.number}" if capabilities.qam256_bands else ""
        return f"the UE has no 256QAM{where}, which {test.name} uses"
    return None


def _category_obstacle(test: TestPoint, capabilities: Capabilities, transmission_mode: int) -> str | None:
    try:
        category = capabilities.ue_category()
    except SettingsError as error:
        return str(error)
    layers = [each.layers if transmission_mode > 2 else 1 for each in test.channels]
    largest = max(each.peak_tb_bits for each in test.channels)
    total = sum(count * each.peak_tb_bits for count, each in zip(layers, test.channels, strict=True))
    if test.qam256 and not category.qam256:
        return f"a UE of {category} has no 256QAM, which {test.name} uses"
    if largest > category.max_block_bits:
        return (
            f"a UE of {category} takes blocks of up to {category.max_block_bits} bits, and {test.name} sends {largest}"
        )
    if total > category.max_tti_bits:
        return f"a UE of {category} takes {category.max_tti_bits} bits in a subframe, and {test.name} sends {total}"
    return None


def _aggregation_obstacle(test: TestPoint, capabilities: Capabilities, pcell_earfcn: int) -> str | None:
    if _place(test, capabilities, pcell_earfcn) is not None:
        return None
    band = catalog.band_of(pcell_earfcn).number
    needed = _describe(BandwidthCombination.of(test))
    if suitable := _suitable(test, capabilities, band, test.qam256):
        return (
            f"the UE's {_name(suitable[0])} has no room for {needed} with the PCell at EARFCN {pcell_earfcn}; "
            "try one nearer the edge of the band"
        )
    if _suitable(test, capabilities, band, qam256=False):
        return f"the UE has no 256QAM in the other bands with which it can aggregate {needed}"
    if not any(map(_aggregates, capabilities.combinations)):
        return f"the UE reports no carrier aggregation, and {test.name} needs {needed}"
    own = [_name(each) for each in _combinations(capabilities, band, qam256=False) if _aggregates(each)]
    if not own:
        return f"the UE has no CA combination with its uplink in band {band}, and {test.name} needs {needed}"
    examples = names.one_of(own[-3:])
    return f"no CA combination with its uplink in band {band}, such as {examples}, lets the UE receive {needed}"


def _describe(combination: BandwidthCombination) -> str:
    parts = (("FDD", combination.fdd_mhz), ("TDD", combination.tdd_mhz))
    return " and ".join(f"{' + '.join(map(str, widths))} MHz of {duplex}" for duplex, widths in parts if widths)


def _name(combination: BandCombination) -> str:
    return "CA_" + "-".join(map(str, sorted(combination, key=lambda block: block.band)))


def _aggregates(combination: BandCombination) -> bool:
    return _size(combination) > 1


def _size(combination: BandCombination) -> int:
    return sum(_CLASSES[block.dl_class][0] for block in combination if block.dl_class in _CLASSES)


def _combinations(capabilities: Capabilities, pcell_band: int, qam256: bool) -> list[BandCombination]:
    """Those that allow this PCell, with its block first and only the blocks that we can use.

    Those with the fewest carriers come first, and among them those in the fewest bands, which need the fewest radios.
    """
    known = catalog.operating_bands()
    usable = known.keys() & set(capabilities.qam256_bands if qam256 else capabilities.bands)
    if pcell_band not in usable:
        return []
    allowed = capabilities.tdd_pcell if known[pcell_band].tdd else capabilities.fdd_pcell
    found: list[BandCombination] = [(BandParameters(pcell_band, "A"),)]
    for combination in capabilities.combinations:
        uplink_modes = {known[block.band].tdd for block in combination if block.ul_class and block.band in known}
        if len(combination) > _MAX_BLOCKS or (len(uplink_modes) == 2 and not allowed):
            continue
        blocks = [block for block in combination if block.band in usable and block.dl_class in _CLASSES]
        for i, block in enumerate(blocks):
            if block.band == pcell_band and block.ul_class:
                others = sorted(blocks[:i] + blocks[i + 1 :], key=lambda other: (other.band, other.dl_class))
                found.append(tuple(BandParameters(each.band, each.dl_class) for each in (block, *others)))
    return sorted(dict.fromkeys(found), key=lambda each: (_size(each), len({block.band for block in each})))


@cache
def _contents(block: BandParameters) -> frozenset[_Carriers]:
    """The sets of carriers that the block can hold, the empty one among them."""
    band = catalog.band(block.band)
    widths = [mhz for mhz in _TEST_BANDWIDTHS_MHZ if mhz in band.bandwidths_mhz]
    found: set[_Carriers] = {()}
    for count, above_mhz, up_to_mhz in map(_CLASSES.__getitem__, _FALLBACKS[block.dl_class or "A"]):
        for chosen in combinations_with_replacement(widths, count):
            if above_mhz < sum(chosen) <= up_to_mhz:
                found.add(tuple(sorted((band.tdd, mhz) for mhz in chosen)))
    return frozenset(found)


def _receivable(combination: BandCombination) -> frozenset[_Carriers]:
    primary, *others = map(_contents, combination)
    secondary: frozenset[_Carriers] = frozenset({()})
    for contents in others:
        secondary = _joined(secondary, contents)
    return _with_pcell(primary, secondary)


# A UE lists hundreds of combinations, but their bands allow only a few different sets of bandwidths.
@lru_cache(maxsize=1024)
def _joined(first: frozenset[_Carriers], second: frozenset[_Carriers]) -> frozenset[_Carriers]:
    return frozenset(tuple(sorted(a + b)) for a in first for b in second if len(a) + len(b) < MAX_CARRIERS)


@lru_cache(maxsize=1024)
def _with_pcell(primary: frozenset[_Carriers], secondary: frozenset[_Carriers]) -> frozenset[_Carriers]:
    return frozenset(
        tuple(sorted(own + others))
        for own in primary - {()}
        for others in secondary
        if len(own) + len(others) <= MAX_CARRIERS and all(mhz <= own[-1][1] for tdd, mhz in others if tdd == own[0][0])
    )


def _carriers(test: TestPoint) -> list[tuple[bool, float]]:
    return [(each.tdd_config is not None, each.bandwidth_mhz) for each in test.channels]


def _suitable(test: TestPoint, capabilities: Capabilities, pcell_band: int, qam256: bool) -> list[BandCombination]:
    needed = tuple(sorted(_carriers(test)))
    return [each for each in _combinations(capabilities, pcell_band, qam256) if needed in _receivable(each)]


def _place(test: TestPoint, capabilities: Capabilities, pcell_earfcn: int) -> tuple[int, ...] | None:
    bandwidths_mhz = [each.bandwidth_mhz for each in test.channels]
    for combination in _suitable(test, capabilities, catalog.band_of(pcell_earfcn).number, test.qam256):
        for blocks in _assignments(_carriers(test), combination):
            if earfcns := placement.place(blocks, bandwidths_mhz, pcell_earfcn):
                return earfcns[1:]
    return None


def _assignments(
    carriers: Sequence[tuple[bool, float]], combination: BandCombination
) -> Iterator[list[tuple[Band, list[int]]]]:
    """The ways to share the carriers among the blocks: the band and the carriers' numbers for each block in use."""
    choices = [[i for i, block in enumerate(combination) if (each,) in _contents(block)] for each in carriers[1:]]
    for choice in product([0], *choices):
        members = {i: [carrier for carrier, chosen in enumerate(choice) if chosen == i] for i in choice}
        if all(tuple(sorted(carriers[c] for c in own)) in _contents(combination[i]) for i, own in members.items()):
            yield [(catalog.band(combination[i].band), own) for i, own in members.items()]
