import csv

import pytest

from sdrss import catalog
from sdrss.errors import SettingsError
from tests.needs import folder


def test_channels_match_the_reference_table():
    with (folder("SDRSS_REFERENCE") / "lte_sustained_rate_channels.csv").open() as file:
        rows = list(csv.DictReader(file))
    names = {row["channel"] for row in rows}
    assert {each.name for each in catalog.channels() if each.is_sustained_rate} == names | {
        "R.31-1A FDD",
        "R.31-1A TDD",
    }
    for name in names:
        channel = catalog.channel(name)
        own = [row for row in rows if row["channel"] == name]
        assert list(channel.subframes) == [int(row["subframe"]) for row in own]
        assert channel.peak_tb_bits == max(int(row["tb_bits"]) for row in own)
        for row in own:
            assert channel.bandwidth_mhz == int(row["bandwidth_mhz"])
            assert channel.tdd_config == (int(row["tdd_config"]) if row["tdd_config"] else None)
            assert (channel.layers, channel.qam256) == (int(row["layers"]), row["modulation_order"] == "8")
            spans = [[int(end) for end in span.split("-")] for span in row["prbs"].split()]
            inside = tuple(prb for prb in range(100) if any(first <= prb <= last for first, last in spans))
            assert channel.subframes[int(row["subframe"])].prbs == inside


@pytest.mark.parametrize(
    ("name", "subframe", "prbs", "mcs"),
    [
        ("R.31-4 FDD", 0, range(100), 28),
        ("R.31-4 TDD", 5, range(4, 100), 28),
        ("R.31-2 FDD", 5, range(3, 50), 24),
        ("R.31-1 FDD", 3, [*range(6, 15), *range(30, 50)], 19),
        ("R.31-1A TDD", 6, range(8, 36), 19),
        ("R.31-6 FDD", 0, range(25), 27),
        ("R.68 TDD", 4, range(100), 26),
        ("R.68 TDD", 9, range(100), 27),
    ],
)
def test_known_allocations(name, subframe, prbs, mcs):
    assert catalog.channel(name).subframes[subframe] == catalog.Allocation(tuple(prbs), mcs)


def test_the_5_mhz_channel_leaves_subframe_5_empty():
    assert 5 not in catalog.channel("R.31-6 FDD").subframes


@pytest.mark.parametrize("name", ["r.31-3a tdd", "R.31-3A_TDD", " R.31_3a-tdd ", "R.31\u20113A  TDD", "R.31-3B TDD"])
def test_names_as_people_type_them(name):
    assert catalog.channel(name).name == "R.31-3A TDD"


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(SettingsError, match=r"Did you mean R\.31-4 FDD, R\.31-4 TDD"):
        catalog.channel("R.31-4")
