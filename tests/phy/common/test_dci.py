import pytest

from sdrss.phy.common.dci import from_riv, riv_bits, to_riv


@pytest.mark.parametrize("n_rb", [6, 15, 25, 50, 75, 100])
def test_rivs_number_the_allocations_without_a_gap(n_rb):
    spans = [(start, length) for start in range(n_rb) for length in range(1, n_rb - start + 1)]
    rivs = [to_riv(n_rb, *span) for span in spans]
    assert sorted(rivs) == list(range(len(spans)))
    assert [from_riv(n_rb, riv) for riv in rivs] == spans
    assert 2 ** (riv_bits(n_rb) - 1) < len(spans) <= 2 ** riv_bits(n_rb)
    assert from_riv(n_rb, len(spans)) is None


@pytest.mark.parametrize(
    ("n_rb", "start", "length", "riv"), [(100, 0, 100, 199), (100, 3, 51, 5003), (100, 3, 52, 4996), (25, 2, 13, 302)]
)
def test_known_rivs(n_rb, start, length, riv):
    assert to_riv(n_rb, start, length) == riv


@pytest.mark.parametrize(("start", "length"), [(-1, 2), (0, 0), (20, 6)])
def test_a_span_outside_the_band_is_refused(start, length):
    with pytest.raises(ValueError, match="do not fit"):
        to_riv(25, start, length)
