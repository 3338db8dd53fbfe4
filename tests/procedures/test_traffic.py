import numpy as np
import pytest

from sdrss.errors import SettingsError
from sdrss.layer2.sdus import Sdus
from sdrss.procedures.traffic import Source, sdu_bytes, sdu_count


@pytest.fixture
def source():
    return Source({75376: 7}, lcid=3, seed=1)


def heads(sdus):
    return [sdu[:5] for sdu in sdus]


@pytest.mark.parametrize(
    ("tb_bits", "n", "size"),
    [(75376, 7, 1341), (36696, 4, 1141), (55056, 6, 1142), (97896, 10, 1219), (48936, 5, 1218)],
)
def test_the_tabulated_sizes(tb_bits, n, size):
    assert sdu_bytes(tb_bits, n) == size


def test_the_smallest_count_within_1500_octets():
    assert [sdu_count(tb_bits) for tb_bits in (10296, 12096, 12104, 75376)] == [1, 1, 2, 7]


def test_the_smallest_size_serves_every_carrier_and_each_keeps_its_n():
    source = Source({75376: 7, 36696: 4}, lcid=3, seed=1)
    assert source.sdu_bytes == 1141
    assert [source.most_in_block(bits // 8) for bits in (35160, 36696, 71112, 75376, 97896)] == [4, 4, 7, 7, 7]


@pytest.mark.parametrize("table", [{}, {75376: 0}, {75376: 6}, {120: 1}])
def test_impossible_tables_are_refused(table):
    with pytest.raises(SettingsError, match="SDUs"):
        Source(table, lcid=3, seed=1)


def test_payload_is_seeded_fresh_and_balanced(source):
    first = source.take(7)
    assert first == Source({75376: 7}, 3, seed=1).take(7) != Source({75376: 7}, 3, seed=2).take(7)
    assert len({sdu[5:] for sdu in [*first, *source.take(7)]}) == source.sent == 14
    assert np.unpackbits(np.frombuffer(first.data, np.uint8)).mean() == pytest.approx(0.5, abs=0.01)


def test_drops_reordering_and_duplicates(source):
    looped = heads(source.take(7))
    source.check(Sdus.of(looped[i] for i in (0, 2, 2, 6, 5)))
    source.check(Sdus.of(looped[:1]))
    assert (source.matched, source.unmatched) == (4, 2)


def test_every_one_of_the_40_bits_and_the_size_must_be_right(source):
    sdus = list(source.take(7))
    head = sdus[0][:5]
    flipped = [(int.from_bytes(head) ^ 1 << bit).to_bytes(5) for bit in range(40)]
    source.check(Sdus.of([*flipped, head[:4], sdus[0][:6], sdus[0], bytes(5), b"\xff" * 5]))
    assert (source.matched, source.unmatched) == (0, 45)


def test_a_long_run_forgets_only_the_oldest():
    source = Source({136: 1}, lcid=3, seed=1)
    oldest = source.take(2)
    recent = source.take(2**20 - 1)
    source.check(oldest)
    source.check(recent)
    assert (source.matched, source.unmatched) == (2**20, 1)
