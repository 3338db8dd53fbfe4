import re
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss import catalog
from sdrss.catalog import BandwidthCombination
from sdrss.errors import SettingsError
from sdrss.signalling.lte.rrc.applicability import bandwidth_combinations, obstacle, scell_earfcns
from sdrss.signalling.lte.rrc.capabilities import BandParameters, Capabilities, capabilities_for
from tests.signalling.lte.rrc import samples


def ue(*names, category=11, dl_category=None, **changes):
    """From names such as 3A-41Ca, in which a small letter is the uplink's class."""
    listed = tuple(
        tuple(BandParameters(int(n), dl, ul.upper() or None) for n, dl, ul in re.findall(r"(\d+)(\w)([a-f]?)", name))
        for name in names
    )
    bands = tuple({block.band: None for each in listed for block in each})
    return replace(Capabilities(12, category, dl_category, bands, bands, combinations=listed), **changes)


def check_layout(test, earfcns):
    """Each carrier is inside a band of its duplex mode, and no two share a PRB."""
    carriers = []
    for channel, earfcn in zip(test.channels, earfcns, strict=True):
        band = catalog.band_of(earfcn)
        assert band.tdd == (channel.tdd_config is not None)
        assert earfcn in band.centres(channel.bandwidth_mhz)
        carriers.append((band.downlink_hz(earfcn), 90_000 * channel.n_rb))
    assert all(abs(a - b) > half_a + half_b for (a, half_a), (b, half_b) in combinations(carriers, 2))


def test_every_test_applies_to_its_own_virtual_ue():
    for test in catalog.tests():
        pcell, needed = test.channels[0], BandwidthCombination.of(test)
        earfcn = catalog.default_earfcn(pcell.tdd_config is not None, pcell.bandwidth_mhz)
        band = catalog.band_of(earfcn).number
        capabilities = capabilities_for(test.category, test.dl_category, [needed], band)
        assert obstacle(test, capabilities, earfcn, test.transmission_mode) is None, test.name
        assert needed in bandwidth_combinations(capabilities, band, test.qam256)
        check_layout(test, (earfcn, *scell_earfcns(test, capabilities, earfcn)))


@pytest.mark.parametrize(
    ("capabilities", "expected"),
    [
        (ue("3A-41Ca"), "5"),
        (ue("3A-41Ca", category=6), "1"),
        (ue("8A-41Ca"), "7"),
        (ue("8A-41Ca", "3Aa-41C"), "7"),
        (capabilities_for(9, None, [BandwidthCombination((15,), (20, 20))], 41), "6"),
    ],
)
def test_the_clause_selects_by_the_reported_combinations(capabilities, expected):
    supported = bandwidth_combinations(capabilities, 41)
    assert catalog.select("lte-8.7.5.2.2", capabilities.category, None, supported).number == expected


def test_bandwidth_classes():
    def widths(name, band):
        return {each.fdd_mhz for each in bandwidth_combinations(ue(name), band)}

    assert widths("5Ba", 5) == {(5,), (10,), (5, 5), (10, 5), (10, 10)}
    assert widths("7Ca", 7) == {(5,), (10,), (15,), (20,), (15, 10), (15, 15), (20, 5), (20, 10), (20, 15), (20, 20)}
    assert widths("5Aa-3A", 5) == {(5,), (10,), (5, 5), (10, 5), (10, 10)}
    assert widths("7Ca", 3) == set()


def test_256qam_narrows_the_combinations():
    capabilities = ue("7Aa-3A", qam256_bands=(7,))
    assert bandwidth_combinations(capabilities, 7)[-1] == BandwidthCombination((20, 20))
    assert bandwidth_combinations(capabilities, 7, qam256=True)[-1] == BandwidthCombination((20,))


@pytest.mark.parametrize(
    ("name", "capabilities", "pcell", "expected"),
    [
        ("8.7.1-4", ue("7Aa"), 3100, ()),
        ("8.7.1-6A", ue("7Aa-3A"), 3100, (1575,)),
        ("8.7.1-6A", ue("7Ca"), 3100, (3298,)),
        ("8.7.1-6A", ue("7Ca"), 3350, (3152,)),
        ("8.7.1-6C", ue("7Ca"), 3100, (3244,)),
        ("8.7.1-6A", ue("7Aa-32A"), 3100, (10140,)),
        ("8.7.1-6A", ue("7Aa-3A-1A", "7Aa-3A", "7Ca"), 3100, (3298,)),  # the fewest carriers, then the fewest bands
        ("8.7.1-4A", ue("7Ca", "7Aa-7A"), 3100, (3250,)),  # 10 + 10 MHz is not of class C; the gap is 5 MHz
        ("8.7.1-6A", ue("7Ff", "7Aa-7Aa"), 3100, (3350,)),
        ("8.7.1-7", ue("7Aa-2A-2A"), 3100, (700, 901)),  # mid-range for the first would leave no room
        ("8.7.2-7", ue("41Da"), 40620, (40422, 40818)),
        ("8.7.5.2.2-5", ue("1A-41Ca"), 40620, (40818, 300)),
        ("8.7.5.1-4", ue("3Aa-42C"), 1575, (42491, 42689)),
        ("8.7.5.2.2-1", ue("3Aa-41Aa", tdd_pcell=True), 40620, (1575,)),
    ],
)
def test_scell_frequencies(name, capabilities, pcell, expected):
    assert scell_earfcns(catalog.test(f"lte-{name}"), capabilities, pcell) == expected


@pytest.mark.parametrize(
    ("name", "capabilities", "pcell", "words"),
    [
        ("8.7.1-4", ue("3Aa"), 3100, "does not support band 7; it has 3"),
        ("8.7.2-4", ue("7Aa"), 3100, "is TDD, and band 7 is FDD"),
        ("8.7.1-4", ue("5Aa"), 2525, "20 MHz, which band 5 does not allow"),
        ("8.7.1-4", ue("7Aa"), 3400, "no room for a PCell"),
        ("8.7.1-4", ue("7Aa", half_duplex_bands=(7,)), 3100, "half duplex"),
        ("8.7.1-4", ue("7Aa", category=2), 3100, "category 2 takes blocks of up to 51024 bits"),
        ("8.7.1-4", ue("7Aa", category=3), 3100, "category 3 takes 102048 bits in a subframe"),
        ("8.7.1-1", ue("7Aa", category=1, dl_category=0), 3100, "no test for DL category 0"),
        ("8.7.1_H-1", ue("7Aa", qam256_bands=()), 3100, "the UE has no 256QAM, which"),
        ("8.7.1_H-1", ue("7Aa", category=9), 3100, "category 9 has no 256QAM"),
        ("8.7.1_H-7", ue("7Aa-3A", qam256_bands=(7,)), 3100, "no 256QAM in the other bands"),
        ("8.7.1-6A", ue("7Aa"), 3100, "reports no carrier aggregation"),
        ("8.7.1-6A", ue("7A-3Aa"), 3100, "no CA combination with its uplink in band 7"),
        ("8.7.1-6A", ue("7Aa-8A"), 3100, "such as CA_7A-8A, lets the UE receive 20 + 20 MHz of FDD"),
        ("8.7.1-6A", ue("7Aa-46A"), 3100, "no CA combination"),
        ("8.7.2-6A", ue("38Ca"), 38000, "CA_38C has no room"),
        ("8.7.5.2.2-1", ue("3Aa-41Aa", fdd_pcell=True), 40620, "no CA combination"),
    ],
)
def test_obstacles(name, capabilities, pcell, words):
    assert words in obstacle(catalog.test(f"lte-{name}"), capabilities, pcell, 3)


def test_one_codeword_needs_less_of_the_category():
    assert obstacle(catalog.test("lte-8.7.1-4"), ue("7Aa", category=3), 3100, 2) is None


def test_no_frequencies_without_a_combination():
    with pytest.raises(SettingsError, match="no carrier aggregation"):
        scell_earfcns(catalog.test("lte-8.7.1-6A"), ue("7Aa"), 3100)


@given(samples.capabilities(st.sampled_from([3, 7, 8, 32, 38, 41, 46, 66, 200])))
def test_any_ue_gets_an_obstacle_or_a_sound_layout(reported):
    bands = (7, 41, *reported.bands)
    for capabilities in (reported, replace(reported, category=11, dl_category=16, bands=bands)):
        for name, earfcn in (("8.7.1-6C", 3100), ("8.7.1-7", 3100), ("8.7.2-7", 40620), ("8.7.5.2.2-1", 40620)):
            test = catalog.test(f"lte-{name}")
            if obstacle(test, capabilities, earfcn, 3) is None:
                check_layout(test, (earfcn, *scell_earfcns(test, capabilities, earfcn)))
