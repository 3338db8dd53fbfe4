from itertools import combinations, pairwise
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss.catalog import nr
from sdrss.catalog.nr.bands import band, bands
from sdrss.catalog.nr.frequencies import Placement, arfcn, frequency_hz, place, ssb_subcarriers
from sdrss.errors import SettingsError


def channel(mhz, scs_khz=15, duplex="FDD"):
    return SimpleNamespace(bandwidth=nr.bandwidth(mhz, scs_khz), duplex=duplex)


def placed(channels, arfcns=None, numbers=None, uplink=None, standalone=True, gaps=()):
    nothing = [None] * len(channels)
    return place(channels, arfcns or nothing, numbers or nothing, uplink, standalone, gaps)


def block_khz(placement, width):
    return frequency_hz(placement.arfcn) // 1000 + (placement.ssb_subcarrier + 120 - 6 * width.n_rb) * width.scs_khz


def gscn(khz):
    """38.101-1 Table 5.4.3.1-1, the other way round. It is fractional off the raster."""
    if khz >= 3_000_000:
        return 7499 + (khz - 3_000_000) / 1440
    n, m = khz // 1200, khz % 1200 / 50
    return 3 * n + (m - 3) / 2 if m in (1, 3, 5) else 0.5


def test_channel_numbers_and_frequencies():
    for number, hz in [(368_500, 1_842_500_000), (599_999, 2_999_995_000), (636_666, 3_549_990_000)]:
        assert (frequency_hz(number), arfcn(hz)) == (hz, number)


def test_what_a_band_serves():
    assert band(3).serves(10, 15) and band(66).serves(45, 30) and band(78).serves(100, 30) and band(8).serves(20, 15)
    assert not band(3).serves(10, 30) and not band(78).serves(10, 15)  # no block at that spacing
    assert not band(8).serves(25, 15) and not band(70).serves(20, 15)  # for the downlink alone
    assert not any(each.serves(5, 30) for each in bands())
    assert [band(n).duplex_spacing_hz // 10**6 for n in (3, 20, 66, 78)] == [95, -41, 400, 0]
    with pytest.raises(SettingsError, match="or 105, not 79"):
        band(79)


@pytest.mark.parametrize(
    ("own", "given_arfcn", "expected"),
    [
        (channel(10), 368_500, Placement(3, 368_500, 349_500, 162, "A", 1)),  # the block is at 368410
        (channel(10), None, Placement(7, 531_000, 507_000, 162, "A", 1)),
        (channel(10), 428_000, Placement(1, 428_000, 390_000, 182, "A", 1)),
        (channel(20, 30), None, Placement(66, 429_000, 349_000, 171, "B", 2)),
        (channel(20, 30, "TDD"), None, Placement(78, 636_666, None, 189, "C", 2)),
        (channel(20, 30, "TDD"), 660_000, Placement(77, 660_000, None, 186, "C", 2)),
    ],
)
def test_a_standalone_pcell(own, given_arfcn, expected):
    assert placed([own], [given_arfcn]) == (expected,)


def test_in_every_band_the_block_is_on_the_raster_and_coreset_0_in_the_carrier():
    for each in bands():
        widths = [width for width in nr.bandwidths() if each.serves(width.mhz, width.scs_khz)]
        for width in [width for width in widths if width.n_rb < 40 or width == widths[-1]]:
            (found,) = placed([channel(width.mhz, width.scs_khz, each.duplex)], numbers=[each.number])
            assert gscn(block_khz(found, width)) in each.gscns[width.scs_khz]
            assert 0 <= found.ssb_subcarrier <= 12 * width.n_rb - 240
            offset = found.coreset_0 * (2 if width.scs_khz == 15 else 1)
            assert offset <= 4 and 0 <= found.ssb_subcarrier // 12 - offset <= width.n_rb - 24
            assert (found.ssb_subcarrier, found.ssb_case) in ssb_subcarriers(found.arfcn, width.n_rb, width.scs_khz)[:3]
            uplink_hz = frequency_hz(found.uplink_arfcn or found.arfcn)
            assert each.uplink_hz[0] <= uplink_hz - 500_000 * width.mhz <= each.uplink_hz[1] - 10**6 * width.mhz


def test_the_raster_positions_of_a_carrier():
    assert ssb_subcarriers(368_500, 52, 15) == [(162, "A"), (242, "A"), (82, "A"), (322, "A"), (2, "A")]
    assert ssb_subcarriers(300_000 - 50_000, 52, 15) == ssb_subcarriers(636_666, 11, 30) == []


@pytest.mark.parametrize(
    ("number", "widths_mhz", "spacing_khz"),
    [(3, (25, 40), 32_100), (3, (5, 10), 7_200), (41, (10, 20), 14_640), (41, (40, 50), 44_940)],
)
def test_the_nominal_spacing_goes_by_the_guard_bands_of_the_widest_common_subcarriers(number, widths_mhz, spacing_khz):
    assert band(number).nominal_spacing_hz(*(nr.bandwidth(mhz, 15) for mhz in widths_mhz)) == 1000 * spacing_khz


@pytest.mark.parametrize(
    ("channels", "gaps", "numbers", "spacings_khz"),
    [
        ([channel(20)] * 3, (), [7, 7, 7], [19_800, 19_800]),
        ([channel(20), channel(10)], (), [7, 7], [14_400]),
        ([channel(20)] * 3, (1,), [7, 7, 7], [25_200, 19_800]),
        ([channel(20)] * 5, (), [7, 7, 7, 3, 3], [19_800, 19_800, 19_800]),
        ([channel(100, 30, "TDD")] * 2 + [channel(60, 30, "TDD")], (), [78, 78, 78], [99_960, 79_800]),
        ([channel(20), channel(20, 15, "TDD"), channel(20, 30, "TDD")], (), [7, 38, 38], [19_800]),
    ],
)
def test_aggregated_carriers(channels, gaps, numbers, spacings_khz):
    found = placed(channels, gaps=gaps)
    assert [each.band for each in found] == numbers
    neighbours = [(a, b) for a, b in pairwise(found) if a.band == b.band]
    assert [(frequency_hz(b.arfcn) - frequency_hz(a.arfcn)) // 1000 for a, b in neighbours] == spacings_khz
    assert {(each.uplink_arfcn, each.ssb_subcarrier, each.coreset_0) for each in found[1:]} == {(None, None, None)}


KINDS = [channel(mhz) for mhz in (5, 10, 35, 50)] + [channel(20, 30)]
KINDS += [channel(5, 15, "TDD"), channel(20, 15, "TDD"), channel(10, 30, "TDD"), channel(100, 30, "TDD")]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(KINDS), min_size=2, max_size=3), st.sets(st.integers(1, 2)))
def test_carriers_lie_in_their_bands_and_apart(channels, gaps):
    found, spans = placed(channels, gaps=gaps), []
    for each, own in zip(found, channels, strict=True):
        hz, (low, high), width = frequency_hz(each.arfcn), band(each.band).downlink_hz, own.bandwidth
        assert low <= hz - 500_000 * width.mhz <= high - 10**6 * width.mhz
        assert hz % (1000 * width.scs_khz if each.band in (41, 48, 77, 78) else 100_000) == 0
        spans += [(frequency_hz(n), 6000 * width.n_rb * width.scs_khz) for n in (each.arfcn, each.uplink_arfcn) if n]
    assert all(abs(a - b) >= half_a + half_b for (a, half_a), (b, half_b) in combinations(spans, 2))


def test_an_uplink_alone_chooses_the_band_and_the_downlink():
    assert placed([channel(10)], uplink=346_000)[0].arfcn == 365_000


@pytest.mark.parametrize(
    ("channels", "more", "message"),
    [
        ([channel(10)], {"arfcns": [368_510]}, r"Carrier 0 \(FDD, 10 MHz at 15 kHz\) .* 100 kHz channel .* 368500"),
        ([channel(20)], {"arfcns": [361_000]}, "wholly within band n3; the nearest that will do is 363000"),
        ([channel(20, 30)], {"arfcns": [438_000]}, "n66 that has an uplink; the nearest that will do is 434000"),
        ([channel(5, 15, "TDD")], {"arfcns": [500_070]}, "synchronisation raster of band n41; the nearest"),
        ([channel(10)], {"arfcns": [636_666]}, "outside the bands that would do: n1, n2, n3"),
        ([channel(10, 30)], {"numbers": [3]}, "cannot be in band n3; use n5 or n66"),
        ([channel(10), channel(50, 30)], {}, "Carrier 1 .* is in no band"),
        ([channel(10)] * 2, {"arfcns": [368_500, 369_000]}, "Carrier 1 .* overlaps carrier 0; .* is 370420"),
        ([channel(10), channel(10, 15, "TDD")], {"arfcns": [531_000, 507_000]}, "overlaps carrier 0"),
        ([channel(20)] * 2, {"numbers": [5, 5]}, "Carrier 1 .* no room in band n5"),
        ([channel(10)], {"numbers": [3], "uplink": 507_000}, "uplink at NR-ARFCN 507000 in band n3; .* is 356000"),
    ],
)
def test_what_cannot_be_placed_is_refused_with_a_remedy(channels, more, message):
    with pytest.raises(SettingsError, match=message):
        placed(channels, **more)


def test_without_standalone_nothing_is_checked():
    assert placed([channel(20), channel(5, 30, "TDD"), channel(20)], standalone=False) == (
        Placement(None, 531_000, 507_000, None, "A", None),
        Placement(None, 636_666, None, None, "C", None),
        Placement(None, 535_020, None, None, "A", None),
    )
    uplinks = [placed([channel(10)], [each], standalone=False)[0].uplink_arfcn for each in (368_510, 250_000)]
    assert uplinks == [349_510, 507_000]
