import csv

import pytest

import sdrss
from sdrss import catalog
from tests.needs import folder


def test_derived_sizes_match_the_standards_tables():
    with (folder("SDRSS_REFERENCE") / "lte_sustained_rate_channels.csv").open() as file:
        rows = list(csv.DictReader(file))
    names = {row["channel"] for row in rows}
    keys = ("subframe", "modulation_order", "tb_bits", "code_blocks", "channel_bits")
    ours = {(name, *(each[key] for key in keys)) for name in names for each in sdrss.describe(name)["subframes"]}
    assert len(names) == 25
    assert ours == {(row["channel"], *(int(row[key]) for key in keys)) for row in rows}


@pytest.mark.parametrize(
    ("name", "subframe", "sizes", "mbps"),
    [
        ("R.31-4 FDD", 0, (75376, 13, 83952), 74.950),
        ("r.31-4_tdd", 5, (71112, 12, 82512), 29.724),
        ("R.31-1-FDD", 5, (10296, 2, 26100), 10.296),
        ("R.68-3 FDD", 3, (24496, 5, 28800), 22.475),
    ],
)
def test_known_channels(name, subframe, sizes, mbps):
    channel = sdrss.describe(name)
    row = next(each for each in channel["subframes"] if each["subframe"] == subframe)
    assert (row["tb_bits"], row["code_blocks"], row["channel_bits"]) == sizes
    assert channel["max_throughput_mbps"] == pytest.approx(mbps, abs=5e-4)


def test_the_quoted_block_size_is_the_derived_one():
    for channel in (each for each in catalog.channels() if each.peak_tb_bits):
        assert channel.peak_tb_bits == max(each["tb_bits"] for each in sdrss.describe(channel.name)["subframes"])


@pytest.mark.parametrize(
    ("name", "sdu_bytes", "counts", "processes"),
    [
        ("lte-8.7.5.2.2-5", 1341, [7, 7, 7], [7, 7, 11]),
        ("lte-8.7.5.2.2-7", 1141, [7, 7, 4], [7, 7, 11]),
        ("lte-8.7.5.2_H.2-5", 1219, [10, 10, 7], [7, 7, 11]),
        ("lte-8.7.5.2_H.2-6", 1218, [10, 10, 5], [7, 7, 11]),
    ],
)
def test_sdus_follow_the_tests_tables(name, sdu_bytes, counts, processes):
    test = sdrss.describe(name)
    assert test["sdu_bytes"] == sdu_bytes
    assert [carrier["sdus_per_block"] for carrier in test["carriers"]] == counts
    assert [carrier["harq_processes"] for carrier in test["carriers"]] == processes


def test_the_specified_test_has_no_deviations_and_each_change_is_one():
    assert sdrss.describe("lte-8.7.5.2.2-5")["deviations"] == []
    changes = {"frames": 5, "ue.soft_buffer": "unlimited", "cell.tdd_config": 2, "propagation.snr_db": 20}
    assert len(sdrss.describe("lte-8.7.5.2.2-5", settings=changes)["deviations"]) == len(changes)


@pytest.mark.parametrize(
    ("test", "uplink", "message"),
    [
        ("lte-8.7.5.2.2-5", {"prbs": 2}, "looped SDUs need"),
        ("lte-8.7.5.2.2-5", {"mcs": 0, "grants": "alternate"}, "raise uplink.prbs or uplink.mcs"),
        ("lte-8.7.1-1", {"prbs": 45, "mcs": 20}, "at most 5160"),
    ],
)
def test_an_uplink_that_would_fail_a_good_ue_is_refused(test, uplink, message):
    with pytest.raises(sdrss.SettingsError, match=message):
        sdrss.describe(test, settings={"uplink": uplink})
