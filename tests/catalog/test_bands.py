from itertools import pairwise

import pytest

from sdrss import catalog
from sdrss.catalog.bands import contiguous_offsets
from sdrss.errors import SettingsError


@pytest.mark.parametrize(
    ("earfcn", "number", "tdd", "downlink_mhz", "uplink_mhz"),
    [
        (0, 1, False, 2110, 1920),
        (1575, 3, False, 1842.5, 1747.5),
        (3449, 7, False, 2689.9, 2569.9),
        (3800, 9, False, 1844.9, 1749.9),
        (6300, 20, False, 806, 847),
        (40620, 41, True, 2593, 2593),
        (66786, 66, False, 2145, 1745),
        (68761, 71, False, 634.5, 680.5),
    ],
)
def test_frequencies(earfcn, number, tdd, downlink_mhz, uplink_mhz):
    band = catalog.band_of(earfcn)
    assert (band.number, band.tdd) == (number, tdd)
    assert band.downlink_hz(earfcn) == round(downlink_mhz * 1e6)
    assert band.uplink_hz(earfcn) == round(uplink_mhz * 1e6)


def test_no_earfcn_is_in_two_bands():
    bands = catalog.operating_bands().values()
    assert all(low.earfcns.stop <= high.earfcns.start for low, high in pairwise(bands))


def test_every_bandwidth_of_a_band_fits_at_its_mid_range():
    for band in catalog.operating_bands().values():
        assert band.bandwidths_mhz
        assert all(band.mid_range(mhz) in band.centres(mhz) for mhz in band.bandwidths_mhz)


def test_mid_range():
    assert catalog.default_earfcn(False, 10) == 3100
    assert catalog.default_earfcn(True, 20) == 40620
    assert catalog.band(66).mid_range(20) == 66786  # the centre of the part that has an uplink
    assert catalog.band(41).mid_range_contiguous([20, 20]) == (40521, 40719)
    assert catalog.band(41).mid_range_contiguous([20, 20, 20]) == (40422, 40620, 40818)


@pytest.mark.parametrize(
    ("pair", "spacing"), [((20, 20), 198), ((20, 15), 171), ((10, 20), 144), ((15, 15), 150), ((5, 5), 48)]
)
def test_nominal_spacing(pair, spacing):
    assert contiguous_offsets(pair) == (0, spacing)


def test_the_edges_are_kept_clear():
    assert catalog.band(7).centres(20) == range(2750 + 100, 3450 - 99)
    assert catalog.band(3).centres(1.4) == range(1200 + 7, 1950 - 6)
    assert not catalog.band(5).centres(20)
    assert not catalog.band(32).centres(20, pcell=True)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: catalog.band(46), "Band 46 is not"),
        (lambda: catalog.band_of(18300), "EARFCN 18300 is not in the downlink"),
        (lambda: catalog.band(7).downlink_hz(300), "not in band 7"),
        (lambda: catalog.band(32).uplink_hz(10000), "no uplink"),
        (lambda: catalog.band(66).uplink_hz(67200), "no uplink"),
        (lambda: catalog.band(5).mid_range(20), "1.4, 3, 5 or 10 MHz, not 20"),
        (lambda: catalog.band(38).mid_range_contiguous([20, 20, 20]), "too narrow"),
    ],
)
def test_errors_name_the_cause(call, words):
    with pytest.raises(SettingsError, match=words):
        call()
