"""Where the channels lie: CORESETs, search spaces and time allocations (38.331 6.3.2)."""

from collections.abc import Sequence

from sdrss.phy.common.dci import from_riv, to_riv
from sdrss.phy.nr.carrier import SYMBOLS
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink.coreset import LEVELS, Coreset, SearchSpace
from sdrss.signalling.rrc.asn1 import Fields, number, optional

_GROUPS, _GROUP_PRBS = 45, 6  # of a CORESET's frequencyDomainResources
_FIRST_SYMBOL = (1 << SYMBOLS - 1, SYMBOLS)


def write_coreset(coreset: Coreset) -> Fields:
    (first, rest), groups = divmod(coreset.first_prb, _GROUP_PRBS), coreset.n_rb // _GROUP_PRBS
    if rest or first + groups > _GROUPS or coreset.identity == 0:
        raise ValueError("a UE's own CORESET is not CORESET 0, starts at a multiple of 6 PRBs, and ends by PRB 270")
    mapping: tuple[str, object] = ("nonInterleaved", 0)
    if coreset.interleaver_size:
        sizes = {"reg-BundleSize": f"n{coreset.bundle_size}", "interleaverSize": f"n{coreset.interleaver_size}"}
        mapping = ("interleaved", sizes | optional("shiftIndex", coreset.shift_index))
    return {
        "controlResourceSetId": coreset.identity,
        "frequencyDomainResources": ((1 << groups) - 1 << _GROUPS - first - groups, _GROUPS),
        "duration": coreset.symbols,
        "cce-REG-MappingType": mapping,
        "precoderGranularity": "sameAsREG-bundle",
        **optional("pdcch-DMRS-ScramblingID", coreset.scrambling_id),
    }


def read_coreset(fields: Fields) -> Coreset:
    (groups, _), (_, interleaving) = fields["frequencyDomainResources"], fields["cce-REG-MappingType"]
    return Coreset(
        n_rb=_GROUP_PRBS * groups.bit_count(),
        symbols=fields["duration"],
        first_prb=_GROUP_PRBS * (_GROUPS - groups.bit_length()),
        identity=fields["controlResourceSetId"],
        interleaver_size=number(interleaving["interleaverSize"]) if interleaving else None,
        bundle_size=number(interleaving["reg-BundleSize"]) if interleaving else Coreset.bundle_size,
        shift_index=interleaving.get("shiftIndex") if interleaving else None,
        scrambling_id=fields.get("pdcch-DMRS-ScramblingID"),
    )


def write_space(identity: int, space: SearchSpace, coreset_id: int) -> Fields:
    """One on CORESET 0 is common, with the fallback formats. Any other is UE-specific, with formats 0_1 and 1_1."""
    if space.common != (coreset_id == 0):
        raise ValueError(f"the search space on CORESET {coreset_id} must {'not ' * space.common}be common")
    common: tuple[str, Fields] = ("common", {"dci-Format0-0-AndFormat1-0": {}})
    return {
        "searchSpaceId": identity,
        "controlResourceSetId": coreset_id,
        "monitoringSlotPeriodicityAndOffset": ("sl1", 0),
        "monitoringSymbolsWithinSlot": _FIRST_SYMBOL,
        "nrofCandidates": {f"aggregationLevel{level}": f"n{n}" for level, n in zip(LEVELS, space.counts, strict=True)},
        "searchSpaceType": common if space.common else ("ue-Specific", {"dci-Formats": "formats0-1-And-1-1"}),
    }


def read_space(fields: Fields) -> SearchSpace:
    counts = tuple(number(fields["nrofCandidates"][f"aggregationLevel{level}"]) for level in LEVELS)
    return SearchSpace(counts, fields["searchSpaceType"][0] == "common")


def write_times(times: Sequence[TimeAllocation], uplink: bool) -> list[Fields]:
    """The start and length indicator is a resource indication value over a slot's symbols (38.214 5.1.2.1)."""
    for time in times:
        if not 0 <= time.start < time.symbols.stop <= SYMBOLS or (time.k2 and not uplink):
            raise ValueError(f"{time} does not lie within the slot of its {'PUSCH' if uplink else 'DCI'}")
    return [
        {"mappingType": f"type{time.mapping}", "startSymbolAndLength": to_riv(SYMBOLS, time.start, time.length)}
        | optional("k2", time.k2 if uplink else None)
        for time in times
    ]


def read_times(rows: list[Fields]) -> tuple[TimeAllocation, ...]:
    return tuple(map(_read_time, rows))


def _read_time(fields: Fields) -> TimeAllocation:
    start, length = from_riv(SYMBOLS, fields["startSymbolAndLength"]) or (0, 0)
    return TimeAllocation(start, length, fields["mappingType"][-1], fields.get("k2", 0))


def by_mapping_type(prefix: str, times: Sequence[TimeAllocation], dmrs: Fields) -> Fields:
    """The same DMRS for type A, and for type B if a row has it."""
    return {f"{prefix}-MappingType{each}": ("setup", dmrs) for each in {"A", *(time.mapping for time in times)}}


def write_dmrs_position(additional: int) -> Fields:
    return optional("dmrs-AdditionalPosition", None if additional == 2 else f"pos{additional}")
