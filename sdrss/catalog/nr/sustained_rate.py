"""The sustained data rate test (38.101-4 5.5A), whose carriers follow from the UE's capabilities."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from sdrss.catalog import names, tables
from sdrss.catalog.nr.capabilities import Capability, select
from sdrss.catalog.nr.harq import harq
from sdrss.catalog.nr.reference_channels import Channel, Coreset, McsTable
from sdrss.errors import SettingsError

SUSTAINED_RATE = "nr-5.5A"

_MCS_TABLES: dict[int, McsTable] = {2: "qam64", 4: "qam64", 6: "qam64", 8: "qam256", 10: "qam1024"}


@dataclass(frozen=True)
class SustainedRateTest:
    capabilities: tuple[Capability, ...]  # the chosen combination, the PCell's first
    channels: tuple[Channel, ...]  # one for each of those
    notes: tuple[str, ...]  # on what the standard does not tabulate
    name: str = SUSTAINED_RATE
    standard: str = "38.101-4"
    clause: str = "5.5A"
    limit_percent: float = 85  # which correct / (new + retransmitted) must exceed
    rv_sequence: tuple[int, ...] = (0, 2, 3, 1)
    max_transmissions: int = 4

    @property
    def antennas(self) -> tuple[int, ...]:
        return tuple(each.antennas for each in self.capabilities)


def is_sustained_rate(name: str) -> bool:
    return names.fold(name) == names.fold(SUSTAINED_RATE)


def sustained_rate_test(combinations: Iterable[Sequence[Capability]]) -> SustainedRateTest:
    """From the band combinations that the UE supports, each with its PCell first."""
    chosen = select(combinations)
    channels = tuple(_channel(each, chosen) for each in chosen)
    return SustainedRateTest(chosen, channels, tuple(dict.fromkeys(_notes(channels))))


@cache
def _mcs_by_capability() -> dict[tuple[int | None, int, int, float], int]:
    return {
        (
            tables.optional_int(row["rx_antennas"]),
            int(row["layers"]),
            int(row["modulation_order"]),
            float(row["scaling_factor"]),
        ): int(row["mcs"])
        for row in tables.rows("nr_mcs")
    }


def _mcs(of: Capability) -> tuple[McsTable, int]:
    qm = of.modulation_order
    if (qm, of.antennas, of.layers) == (10, 2, 2):  # Note 2 of Table 5.5A-6
        qm = 8
    mcs = _mcs_by_capability().get((of.antennas if qm == 10 else None, of.layers, qm, of.scaling_factor))
    if mcs is None:
        raise SettingsError(
            f"38.101-4 Table 5.5A-6 has no MCS for 1024QAM on {of.layers} layers: it is tested on 1 or 2. "
            "Give this carrier modulation_order: 8, or fewer layers."
        )
    return _MCS_TABLES[qm], mcs


def _channel(of: Capability, aggregated: Sequence[Capability]) -> Channel:
    mcs_table, mcs = _mcs(of)
    return Channel(
        name=f"{of.bandwidth_mhz} MHz {of.scs_khz} kHz {of.duplex}",
        bandwidth=of.bandwidth,
        duplex=of.duplex,
        layers=of.layers,
        mcs_table=mcs_table,
        mcs=mcs,
        coreset=Coreset(of.bandwidth.coreset_prb, 1, of.bandwidth.aggregation_level),
        bundle_prb=None,
        trs_subcarrier=3,
        nzp_subcarrier=4,
        zp_subcarrier=0,
        data_beside_trs=False,
        harq=harq((of.duplex, of.scs_khz), of.layers, [(each.duplex, each.scs_khz) for each in aggregated]),
    )


def _notes(channels: Iterable[Channel]) -> Iterator[str]:
    for each in channels:
        if each.bandwidth.coreset_derived:
            yield f"Table 5.5A-4 has no CORESET for {each.bandwidth.mhz} MHz: it takes {each.coreset.prb} PRBs."
        if each.harq.derived:
            yield "Tables 5.2A-2 and -3 lack aggregation with FDD at 30 kHz: the HARQ processes and K1 are derived."
