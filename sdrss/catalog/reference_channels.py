"""The downlink reference channels of 36.521-1 A.3. All have a normal cyclic prefix, outside their MBSFN regions."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Literal, cast

from sdrss.catalog import names, tables
from sdrss.errors import SettingsError

Kind = Literal["PDSCH", "PDCCH", "PHICH", "PMCH"]

SUSTAINED_RATE_TABLE = "A.3.9"


@dataclass(frozen=True)
class Allocation:
    prbs: tuple[int, ...]
    mcs: int | None  # of 36.213 Table 7.1.7.1-1, or -1A in a 256QAM channel. None leaves it to the rule of A.3.1.


@dataclass(frozen=True)
class Channel:
    name: str
    bandwidth_mhz: float
    tdd_config: int | None  # None is FDD
    layers: int  # each carries a codeword of its own
    qam256: bool
    subframes: Mapping[int, Allocation] = field(hash=False)  # only those that carry data
    peak_tb_bits: int  # the largest block as the tables quote it, or else 0; a UE category is judged by it
    sdus_per_block: int | None = None  # N, where 36.521-1 8.7.5 tabulates it
    table: str | None = SUSTAINED_RATE_TABLE  # None for a user's own
    kind: Kind = "PDSCH"  # the physical channel that it is there to test
    ports: int = 2  # of the CRS. Those of A.3.9 follow the transmission mode that is in force.
    transmission_mode: int = 3
    control_symbols: int = 1  # but at most 2 in a special or an MBSFN subframe
    modulation_order: int | None = 6
    target_rate: Fraction | None = None
    mbsfn_subframes: tuple[int, ...] = ()
    aggregation_level: int | None = None  # of a PDCCH channel
    phich_users: tuple[tuple[int, int], ...] = ()  # each one's sequence and power offset in dB; the first is wanted
    derived: bool = False  # whether it was worked out here, for want of a table

    @property
    def n_rb(self) -> int:
        return resource_blocks(self.bandwidth_mhz)

    @property
    def is_sustained_rate(self) -> bool:
        return self.table == SUSTAINED_RATE_TABLE


def resource_blocks(bandwidth_mhz: float) -> int:
    return 6 if bandwidth_mhz < 3 else round(5 * bandwidth_mhz)


def usual_control_symbols(bandwidth_mhz: float) -> int:
    """36.101 Table 8.2.1-1"""
    return 4 if bandwidth_mhz < 3 else 3 if bandwidth_mhz < 10 else 2


def usual_layers(transmission_mode: int) -> int:
    return 2 if transmission_mode in (3, 4) else 1


def channel(name: str) -> Channel:
    found = _by_name().get(names.fold(name))
    if found is None:
        raise SettingsError(names.unknown("channel", name, (each.name for each in channels())))
    return found


def is_channel(name: str) -> bool:
    return names.fold(name) in _by_name()


@cache
def channels() -> tuple[Channel, ...]:
    """Those of the sustained data rate tests come first."""
    subframes: dict[str, dict[int, Allocation]] = defaultdict(dict)
    for row in tables.rows("allocations") + tables.rows("annex_allocations"):
        allocation = Allocation(_prbs(row["prbs"]), tables.optional_int(row["mcs"]))
        subframes[row["channel"]].update(dict.fromkeys(map(int, row["subframes"].split()), allocation))
    return tuple(
        read(row, dict(sorted(subframes[row["channel"]].items())))
        for table, read in (("channels", _for_sustained_rate), ("annex_channels", _from_annex))
        for row in tables.rows(table)
    )


@cache
def _by_name() -> dict[str, Channel]:
    """With the short names: a table's row without its ports if that leaves no doubt, and a PHICH without FDD."""
    found = {each.name: each for each in channels()}
    stems = {name: name.rpartition(" ")[0] for name in found}
    uses = Counter(stems.values())
    for name, stem in stems.items():
        if (name.endswith("TX") and uses[stem] == 1) or (name.endswith("FDD") and found[name].kind == "PHICH"):
            found[stem] = found[name]
    found["R.31-3B TDD"] = found["R.31-3A TDD"]  # Table A.3.1.1-1 and clause A.3.9.2 give it different names
    return {names.fold(name): each for name, each in found.items()}


def _for_sustained_rate(row: dict[str, str], subframes: dict[int, Allocation]) -> Channel:
    layers, qam256 = int(row["layers"]), row["qam"] == "256"
    return Channel(
        name=row["channel"],
        bandwidth_mhz=int(row["bandwidth_mhz"]),
        tdd_config=tables.optional_int(row["tdd_config"]),
        layers=layers,
        qam256=qam256,
        subframes=subframes,
        peak_tb_bits=int(row["peak_tb_bits"]),
        sdus_per_block=tables.optional_int(row["sdus_per_block"]),
        ports=layers,
        transmission_mode=3 if layers == 2 else 1,
        modulation_order=8 if qam256 else 6,
    )


def _from_annex(row: dict[str, str], subframes: dict[int, Allocation]) -> Channel:
    mode, mhz = int(row["transmission_mode"]), row["bandwidth_mhz"]
    users = (each.partition(":") for each in row["phich_users"].split())
    return Channel(
        name=row["channel"],
        bandwidth_mhz=int(mhz) if mhz.isdigit() else float(mhz),
        tdd_config=tables.optional_int(row["tdd_config"]),
        layers=usual_layers(mode) if row["kind"] == "PDSCH" else 1,
        qam256=False,
        subframes=subframes,
        peak_tb_bits=int(row["peak_tb_bits"] or 0),
        table=row["table"],
        kind=cast(Kind, row["kind"]),
        ports=int(row["ports"]),
        transmission_mode=mode,
        control_symbols=int(row["control_symbols"]),
        modulation_order=tables.optional_int(row["modulation_order"]),
        target_rate=Fraction(row["target_rate"]) if row["target_rate"] else None,
        mbsfn_subframes=tuple(map(int, row["mbsfn_subframes"].split())),
        aggregation_level=tables.optional_int(row["aggregation_level"]),
        phich_users=tuple((int(sequence), int(offset_db)) for sequence, _, offset_db in users),
        derived=bool(row["derived"]),
    )


def _prbs(spans: str) -> tuple[int, ...]:
    """Spans such as 6-14 30-49, both ends included."""
    ends = (span.split("-") for span in spans.split())
    return tuple(prb for first, last in ends for prb in range(int(first), int(last) + 1))
