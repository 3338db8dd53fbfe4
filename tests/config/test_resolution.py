import re

import pytest

from sdrss import catalog, config
from sdrss.errors import SettingsError

MIXED = "lte-8.7.5.2.2-5"


def effective(test, *overrides):
    return config.effective(config.load(test, overrides=overrides).plan)


def test_keys_left_out_take_the_values_of_the_test():
    assert effective(MIXED) == config.Effective(
        test=catalog.test(MIXED),
        category=catalog.ue_category(9),
        transmission_mode=3,
        qam256=False,
        p_a_db=-3,
        p_b=1,
        tdd_config=1,
        special_subframe=4,
        harq_feedback="format3",
        n_soft=1827072,
    )


def test_keys_that_are_set_win_even_when_zero():
    cell = "cell={p_b: 0, tdd_config: 0, special_subframe: 0}"
    found = effective(MIXED, cell, "ue={p_a_db: 0, transmission_mode: 1, soft_buffer: unlimited}")
    assert (found.p_b, found.tdd_config, found.special_subframe, found.p_a_db) == (0, 0, 0, 0)
    assert (found.transmission_mode, found.ports, found.n_soft) == (1, 1, None)


def test_every_test_loads_as_specified():
    for point in catalog.tests():
        found = effective(point.name)
        assert found.test == point
        assert point.harq_feedback in (None, found.harq_feedback)


def test_a_clause_selects_from_the_plan():
    combinations = "ue.bandwidth_combinations=[{fdd_mhz: [15], tdd_mhz: [20, 20]}]"
    found = effective("lte-8.7.5.2.2", "ue.category=7", combinations)
    assert (found.test.name, found.category.category) == ("lte-8.7.5.2.2-2A", 7)


def test_a_category_drops_the_default_dl_category():
    assert effective("lte-8.7.1_H-1").category.dl_category == 13
    assert effective("lte-8.7.1_H-1", "ue.category=12").category == catalog.ue_category(12)


def test_one_codeword_needs_a_smaller_category():
    assert effective("lte-8.7.1-4", "ue.category=3", "ue.transmission_mode=2").n_soft == 1237248


@pytest.mark.parametrize(
    ("test", "overrides", "feedback"),
    [
        ("lte-8.7.1-4", [], None),
        ("lte-8.7.1-6F", [], "channel_selection"),
        ("lte-8.7.1-9", [], "format3"),
        ("lte-8.7.2-4", ["cell.tdd_config=2"], "multiplexing"),
        ("lte-8.7.2-4", ["cell.tdd_config=5"], "bundling"),
        ("lte-8.7.2-6A", ["cell.tdd_config=5"], "format3"),
        ("lte-8.7.2-4", ["ue.harq_feedback=format3"], "format3"),
        ("lte-8.7.5.2.2-1", ["ue.harq_feedback=channel-selection"], "channel_selection"),
        ("lte-8.7.5.1-4", ["cell.tdd_config=5"], "format3"),
    ],
)
def test_harq_feedback(test, overrides, feedback):
    assert effective(test, *overrides).harq_feedback == feedback


@pytest.mark.parametrize(
    ("test", "overrides", "message"),
    [
        (
            MIXED,
            ["ue.category=6"],
            f"ue.category: category 6 takes 301504 bits in a subframe, and {MIXED} sends 452256",
        ),
        ("lte-8.7.1-2", ["ue.dl_category=1bis"], "ue.dl_category: DL category 1bis takes blocks of up to 10296 bits"),
        ("lte-8.7.1_H-1", ["ue.category=9"], "ue.category: category 9 has no 256QAM"),
        (MIXED, ["ue.category=9", "ue.dl_category=15"], "ue.category: A UE of DL category 15 has category 11 or 12"),
        ("lte-8.7.5.2_H.2-4", ["ue.qam256=false"], "ue.qam256: false is not allowed"),
        (MIXED, ["ue.qam256=true"], "choose a test with _H in its name"),
        ("lte-8.7.1-4", ["cell.tdd_config=0"], "cell.tdd_config: 0 is not allowed, as lte-8.7.1-4 has no TDD carrier"),
        ("lte-8.7.1-4", ["cell.special_subframe=4"], "cell.special_subframe: 4 is not allowed"),
        (MIXED, ["cell.tdd_config=5"], "cell.tdd_config: 5 is not allowed"),
        (MIXED, ["cell.earfcn=300"], "use a band for TDD."),
        ("lte-8.7.5.1-1", ["cell.earfcn=38000"], "use a band for FDD."),
        ("lte-8.7.1-4", ["cell.earfcn=2750"], "for 20 MHz use 2850 to 3350."),
        ("lte-8.7.1-1", ["cell.earfcn=9715"], "in band 29, does not suit lte-8.7.1-1; for 10 MHz use another band."),
        ("lte-8.7.1-4", ["cell.earfcn=20000"], "EARFCN 20000 is not in the downlink"),
        (MIXED, ["uplink.prbs=7"], "uplink.prbs: 7 is not allowed; on a PCell of 20 MHz use 1, 2, 3, 4, 5, 6, 8,"),
        ("lte-8.7.1-2", ["uplink.prbs=50"], "45 or 48."),
        (MIXED, ["ue.harq_feedback=channel_selection"], "configuration 1; use format3."),
        ("lte-8.7.1-4", ["ue.harq_feedback=bundling"], "bundling is not allowed for lte-8.7.1-4; leave the key out."),
        ("lte-8.7.2-3", ["ue.harq_feedback=multiplexing"], "configuration 5; use bundling or format3."),
        ("lte-8.7.5.2.2-1", ["ue.harq_feedback=channel_selection", "cell.tdd_config=2"], "use format3."),
        (MIXED, ["ue.bandwidth_combinations=[{tdd_mhz: [20, 20]}]"], "ue.bandwidth_combinations: none has room"),
        ("lte-8.7.5.2.2", ["ue.category=4"], "ue.category: lte-8.7.5.2.2 has no test for category 4"),
        (
            "lte-8.7.5.2.2",
            ["ue.bandwidth_combinations=[{fdd_mhz: [5]}]"],
            "ue.bandwidth_combinations: lte-8.7.5.2.2 has",
        ),
    ],
)
def test_keys_that_do_not_suit_the_test(test, overrides, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        config.load(test, overrides=overrides)
