"""The 0.001 % BLER tests (38.521-4 5.2.2.1.5_1, 5.2.2.2.5_1, 5.2.3.1.5_1, 5.2.3.2.5_1) and their channels."""

from dataclasses import dataclass
from functools import cache
from typing import cast

from sdrss.catalog import names, tables
from sdrss.catalog.nr.bandwidths import Duplex, bandwidth
from sdrss.catalog.nr.harq import harq
from sdrss.catalog.nr.reference_channels import Channel, Coreset, McsTable
from sdrss.errors import SettingsError


@dataclass(frozen=True)
class BlerTest:
    """In AWGN on the static channel of 38.101-4 B.1, with MAC padding for payload. A NACK or a DTX is an error."""

    name: str
    clause: str
    number: str
    channel: Channel
    rx_antennas: int
    target_bler: float
    snr_db: float
    standard: str = "38.521-4"
    rv_sequence: tuple[int, ...] = (0,)
    max_transmissions: int = 1

    @property
    def channels(self) -> tuple[Channel, ...]:
        return (self.channel,)

    @property
    def antennas(self) -> tuple[int, ...]:
        return (self.rx_antennas,)


@cache
def channels() -> tuple[Channel, ...]:
    return tuple(map(_channel, tables.rows("nr_channels")))


@cache
def bler_tests() -> tuple[BlerTest, ...]:
    return tuple(
        BlerTest(
            name=f"nr-{row['clause']}-{row['number']}",
            clause=row["clause"],
            number=row["number"],
            channel=channel(row["channel"]),
            rx_antennas=int(row["rx_antennas"]),
            target_bler=float(row["target_bler"]),
            snr_db=float(row["snr_db"]),
        )
        for row in tables.rows("nr_bler_tests")
    )


def is_channel(name: str) -> bool:
    return any(names.fold(each.name) == names.fold(name) for each in channels())


def channel(name: str) -> Channel:
    for each in channels():
        if names.fold(each.name) == names.fold(name):
            return each
    raise SettingsError(names.unknown("channel", name, [each.name for each in channels()]))


@cache
def _tests_by_name() -> dict[str, BlerTest]:
    """Each clause has one test, so it may go without its number."""
    return {names.fold(name): each for each in bler_tests() for name in (each.name, f"nr-{each.clause}")}


def is_bler_test(name: str) -> bool:
    return names.fold(name) in _tests_by_name()


def bler_test(name: str) -> BlerTest:
    if found := _tests_by_name().get(names.fold(name)):
        return found
    raise SettingsError(names.unknown("test", name, [each.name for each in bler_tests()]))


def _channel(row: dict[str, str]) -> Channel:
    """With the parameters of 38.101-4 Tables 5.2-1, 5.2.2.1.5-2 and 5.2.2.2.5-2."""
    width, duplex = bandwidth(int(row["bandwidth_mhz"]), int(row["scs_khz"])), cast(Duplex, row["duplex"])
    kind = duplex, width.scs_khz
    return Channel(
        name=row["name"],
        bandwidth=width,
        duplex=duplex,
        layers=1,
        mcs_table=cast(McsTable, row["mcs_table"]),
        mcs=int(row["mcs"]),
        coreset=Coreset(width.coreset_prb, 2, 8),
        bundle_prb=2,
        trs_subcarrier=0,
        nzp_subcarrier=0,
        zp_subcarrier=4,
        data_beside_trs=True,
        harq=harq(kind, 1, [kind]),
    )
