from dataclasses import replace

import pytest

from sdrss import catalog, config
from sdrss.catalog import BandwidthCombination
from sdrss.radio import planning
from sdrss.signalling.lte.rrc.applicability import supports
from sdrss.signalling.lte.rrc.capabilities import BandParameters, capabilities_for

TEST = catalog.test("lte-8.7.5.2.2-5")  # 20 + 20 MHz of TDD and 20 MHz of FDD
CONTIGUOUS, APART = (40620, 40818, 1575), (40620, 40920, 1575)


def reporting(*blocks):
    combination = tuple(BandParameters(int(each[:-1]), each[-1], None if i else "A") for i, each in enumerate(blocks))
    plain = capabilities_for(9, None, [], 41)
    return replace(plain, bands=(1, 3, 41, 42), combinations=(combination,))


@pytest.mark.parametrize(
    ("blocks", "earfcns", "can"),
    [
        (["41C", "3A"], CONTIGUOUS, True),
        (["41D", "1A", "3C"], CONTIGUOUS, True),  # a fallback
        (["41A", "41A", "3A"], APART, True),
        (["41C", "3A"], APART, False),
        (["41A", "41A", "3A"], CONTIGUOUS, False),
        (["41B", "3A"], CONTIGUOUS, False),
        (["41C", "1A"], CONTIGUOUS, False),
        (["3A", "41C"], CONTIGUOUS, False),  # the uplink is in the wrong band
    ],
)
def test_only_the_exact_bands_and_classes_will_do(blocks, earfcns, can):
    assert (supports(TEST, reporting(*blocks), earfcns) is None) == can


def test_a_refusal_offers_frequencies_that_the_ue_takes():
    capabilities = reporting("41A", "42A", "1A")
    message = supports(TEST, capabilities, CONTIGUOUS)
    assert "does not report CA_3A-41C" in message
    assert "it could take them at 42590 (band 42) and 300 (band 1)" in message
    assert supports(TEST, capabilities, (40620, 42590, 300)) is None


def test_the_virtual_ue_can_report_the_default_frequencies_of_every_test():
    for test in catalog.tests():
        pcell = catalog.default_earfcn(test.channels[0].tdd_config is not None, test.channels[0].bandwidth_mhz)
        earfcns = (pcell, *planning.scell_earfcns(config.Bench(), test, pcell))
        carriers = {earfcn: channel.bandwidth_mhz for earfcn, channel in zip(earfcns, test.channels, strict=True)}
        capabilities = capabilities_for(
            test.category, test.dl_category, [BandwidthCombination.of(test)], catalog.band_of(pcell).number, carriers
        )
        assert supports(test, capabilities, earfcns) is None, test.name


def test_the_bench_does_not_lend_the_virtual_ue_more_carriers_than_it_has():
    capabilities = capabilities_for(9, None, [BandwidthCombination((20,), (20,))], 41, dict.fromkeys(CONTIGUOUS, 20))
    assert "lets the UE receive" in supports(TEST, capabilities, CONTIGUOUS)
