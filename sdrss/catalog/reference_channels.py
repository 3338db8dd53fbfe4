"""The downlink reference channels of 36.521-1 A.3.9. All have a normal cyclic prefix and one PDCCH symbol."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

from sdrss.catalog import names, tables
from sdrss.errors import SettingsError

# Table A.3.1.1-1 and clause A.3.9.2 give this channel different names.
_ALIASES = {names.fold("R.31-3B TDD"): names.fold("R.31-3A TDD")}


@dataclass(frozen=True)
class Allocation:
    prbs: tuple[int, ...]
    mcs: int  # of 36.213 Table 7.1.7.1-1, or Table 7.1.7.1-1A in a 256QAM channel


@dataclass(frozen=True)
class Channel:
    name: str
    bandwidth_mhz: int
    tdd_config: int | None  # None is FDD
    layers: int  # each carries a codeword of its own
    qam256: bool
    subframes: Mapping[int, Allocation] = field(hash=False)  # only those that carry data
    peak_tb_bits: int  # the largest block, as the tests' tables quote it; a UE category is judged by it
    sdus_per_block: int | None  # N, where 36.521-1 8.7.5 tabulates it

    @property
    def n_rb(self) -> int:
        return 5 * self.bandwidth_mhz


def channel(name: str) -> Channel:
    folded = names.fold(name)
    found = _by_name().get(_ALIASES.get(folded, folded))
    if found is None:
        raise SettingsError(names.unknown("channel", name, (each.name for each in channels())))
    return found


def is_channel(name: str) -> bool:
    return names.fold(name) in _by_name() or names.fold(name) in _ALIASES


def channels() -> tuple[Channel, ...]:
    return tuple(_by_name().values())


@cache
def _by_name() -> dict[str, Channel]:
    subframes: dict[str, dict[int, Allocation]] = defaultdict(dict)
    for row in tables.rows("allocations"):
        allocation = Allocation(_prbs(row["prbs"]), int(row["mcs"]))
        subframes[row["channel"]].update(dict.fromkeys(map(int, row["subframes"].split()), allocation))
    return {
        names.fold(row["channel"]): Channel(
            name=row["channel"],
            bandwidth_mhz=int(row["bandwidth_mhz"]),
            tdd_config=tables.optional_int(row["tdd_config"]),
            layers=int(row["layers"]),
            qam256=row["qam"] == "256",
            subframes=dict(sorted(subframes[row["channel"]].items())),
            peak_tb_bits=int(row["peak_tb_bits"]),
            sdus_per_block=tables.optional_int(row["sdus_per_block"]),
        )
        for row in tables.rows("channels")
    }


def _prbs(spans: str) -> tuple[int, ...]:
    """Spans such as 6-14 30-49, both ends included."""
    ends = (span.split("-") for span in spans.split())
    return tuple(prb for first, last in ends for prb in range(int(first), int(last) + 1))
