"""annex_a3.csv holds the figures that 36.101 A.3 and 36.521-1 A.3.5 print, with their mistakes."""

import csv
from collections import Counter, defaultdict
from fractions import Fraction
from pathlib import Path

import pytest

import sdrss
from sdrss import catalog
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.mcs import pdsch_format
from sdrss.simulator.lte.payload import nearest_mcs
from tests.needs import folder

# docs/catalogue.md explains each: the channel, the figure and what is printed, with what is right.
ERRATA = {
    ("A.3.2-3a 5MHz 1TX", "mbps", 9.0796): 9.0616,
    ("A.3.2-4b 5MHz 1TX", "channel_bits", 16380): 16812,
    ("A.3.2-4b 5MHz 1TX", "code_blocks", 3): 2,
    ("A.3.2-4b 10MHz 1TX", "code_blocks", 5): 4,
    ("A.3.2-4b 15MHz 1TX", "code_blocks", 7): 6,
    ("A.3.5.2-2 1.4MHz 2TX", "channel_bits", 936): 912,
    ("R.16 TDD", "channel_bits", 936): 912,
    ("A.3.5.2-2 10MHz 4TX", "mbps", 1.164): 1.0872,
    ("R.17 TDD", "mbps", 1.164): 1.0872,
}


@pytest.fixture(scope="module")
def printed():
    found = defaultdict(list)
    with (Path(__file__).parent / "annex_a3.csv").open() as file:
        for row in csv.DictReader(file):
            found[row["channel"]].append(row)
    return found


def test_every_row_of_the_overview_is_a_channel():
    with (folder("SDRSS_REFERENCE") / "lte_downlink_channel_overview.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 180
    unnamed = defaultdict(list)
    for each in catalog.channels():
        if each.name.startswith("A.3"):
            unnamed[each.table].append(each)
    for row in rows:
        channel = catalog.channel(row["name"]) if row["name"] else unnamed[row["table"]].pop(0)
        assert row["table"].startswith(channel.table)
        assert f"{channel.bandwidth_mhz:g}" == row["bandwidth_mhz"].split()[0]
        assert ("FDD" if channel.tdd_config is None else "TDD") == row["duplex"][:3]
        if row["prb"]:
            assert max(len(each.prbs) for each in channel.subframes.values()) == int(row["prb"])
            assert channel.modulation_order == {"QPSK": 2, "16QAM": 4, "64QAM": 6}[row["modulation"]]
            assert channel.target_rate == Fraction(row["target_rate"].split("-")[-1])
    assert not any(unnamed.values())


def test_the_figures_are_the_standards_but_for_the_errata(printed):
    differences = {}
    for name, rows in printed.items():
        shown = sdrss.describe(name)
        expected = {int(n): row for row in rows for n in row["subframes"].split()}
        assert [each["subframe"] for each in shown["subframes"]] == sorted(expected)
        for each in shown["subframes"]:
            for key in ("tb_bits", "code_blocks", "channel_bits"):
                if each[key] != (figure := int(expected[each["subframe"]][key])):
                    differences[name, key, figure] = each[key]
        if (mbps := rows[0]["mbps"]) and abs(float(mbps) - shown["max_throughput_mbps"]) > 5.1e-4:
            differences[name, "mbps", float(mbps)] = shown["max_throughput_mbps"]
    assert differences == ERRATA
    assert set(printed) == {
        c.name for c in catalog.channels() if c.subframes and not (c.derived or c.is_sustained_rate)
    }


def test_the_payload_rule_gives_the_tables_payloads_or_their_neighbours(printed):
    outcomes = Counter()
    for name, rows in printed.items():
        channel = catalog.channel(name)
        cell = Cell(channel.n_rb, tdd=None if channel.tdd_config is None else Tdd(channel.tdd_config, 4))
        for row in rows:
            n, qm = int(row["subframes"][0]), channel.modulation_order
            own = channel.subframes[n]
            mcs = nearest_mcs(cell, n, len(own.prbs), qm, int(row["channel_bits"]), channel.target_rate)
            if pdsch_format(cell, n, mcs, len(own.prbs), False)[1] == int(row["tb_bits"]):
                outcomes["same"] += 1
            else:
                assert abs(mcs - own.mcs) == 1, name
                outcomes["DwPTS" if cell.is_special(n) else "category 1" if row["tb_bits"] == "10296" else name] += 1
    others = dict.fromkeys(["R.36 FDD", "R.36 TDD", "R.25 TDD", "R.26 TDD", "R.27 TDD"], 1)
    assert outcomes == {"same": 275, "DwPTS": 29, "category 1": 12} | others


def test_of_two_payloads_as_near_the_larger_is_taken():
    halfway = Fraction((208 + 256) // 2 + 24, 1368)  # between MCS 1 and 2 on six PRBs
    assert nearest_mcs(Cell(6), 1, 6, 2, 1368, halfway) == 2
    assert nearest_mcs(Cell(6), 1, 6, 2, 1368, halfway - Fraction(1, 10**6)) == 1


@pytest.mark.parametrize(
    ("name", "dci_format", "fdd_bits", "tdd_bits", "level"),
    [
        ("R.15", "1", 31, 34, 8),
        ("R.16", "2", 31, 34, 2),
        ("R.17", "2", 46, 49, 4),
        ("R.16_1", "2", 43, 46, 4),
        ("R.17_1", "2", 42, 45, 2),
    ],
)
def test_the_dcis_of_a_3_5(name, dci_format, fdd_bits, tdd_bits, level):
    for duplex, bits in (("FDD", fdd_bits), ("TDD", tdd_bits)):
        shown = sdrss.describe(f"{name} {duplex}")
        assert (shown["dci_format"], shown["dci_bits"], shown["aggregation_level"]) == (dci_format, bits, level)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("a.3.2-1_1.4mhz", "A.3.2-1 1.4MHz 1TX"),
        ("A.3.5.1-2_10MHz_4TX", "A.3.5.1-2 10MHz 4TX"),
        ("R.19_1", "R.19_1 FDD"),
    ],
)
def test_short_names(typed, name):
    assert catalog.channel(typed).name == name


def test_a_name_that_fits_three_rows_is_not_guessed_at():
    with pytest.raises(sdrss.SettingsError, match=r"Did you mean A\.3\.5\.1-2 10MHz 1TX, .* 2TX or .* 4TX"):
        catalog.channel("A.3.5.1-2 10MHz")
