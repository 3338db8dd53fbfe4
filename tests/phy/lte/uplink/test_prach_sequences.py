import numpy as np
import pytest

from sdrss.errors import SettingsError
from sdrss.phy.common.prach_sequences import N_CS, cyclic_shifts, doppler_shift
from sdrss.phy.lte.uplink.prach_config import PrachConfig

N = 839


def shifts_by_the_text(u, n_cs, kind):
    """36.211 5.7.2, case by case. A number in a name counts its bars."""
    p = next(p for p in range(N) if p * u % N == 1)
    d = p if p < N / 2 else N - p
    n_2 = n_3 = d_2 = d_3 = 0
    if kind == "A" and n_cs <= d < N / 3:
        n_shift = d // n_cs
        start = 2 * d + n_shift * n_cs
        group = N // start
        n_1 = max((N - 2 * d - group * start) // n_cs, 0)
    elif kind == "A" and N / 3 <= d <= (N - n_cs) / 2:
        n_shift = (N - 2 * d) // n_cs
        start = N - 2 * d + n_shift * n_cs
        group = d // start
        n_1 = min(max((d - group * start) // n_cs, 0), n_shift)
    elif kind == "B" and n_cs <= d < N / 5:
        n_shift = d // n_cs
        start = 4 * d + n_shift * n_cs
        group = N // start
        n_1 = max((N - 4 * d - group * start) // n_cs, 0)
    elif kind == "B" and N / 5 <= d <= (N - n_cs) / 4:
        n_shift = (N - 4 * d) // n_cs
        start = N - 4 * d + n_shift * n_cs
        group = d // start
        n_1 = min(max((d - group * start) // n_cs, 0), n_shift)
    elif kind == "B" and (N + n_cs) / 4 <= d < 2 * N / 7:
        n_shift = (4 * d - N) // n_cs
        start = 4 * d - N + n_shift * n_cs
        group = d // start
        n_1 = max((N - 3 * d - group * start) // n_cs, 0)
        n_2 = min(d - group * start, 4 * d - N - n_1 * n_cs) // n_cs
        n_3 = ((1 - min(1, n_1)) * (d - group * start) + min(1, n_1) * (4 * d - N - n_1 * n_cs)) // n_cs - n_2
        d_2, d_3 = N - 3 * d + group * start + n_1 * n_cs, N - 2 * d + group * start + n_2 * n_cs
    elif kind == "B" and 2 * N / 7 <= d <= (N - n_cs) / 3:
        n_shift = (N - 3 * d) // n_cs
        start = N - 3 * d + n_shift * n_cs
        group = d // start
        n_1 = max((4 * d - N - group * start) // n_cs, 0)
        n_2 = min(d - group * start, N - 3 * d - n_1 * n_cs) // n_cs
        d_2 = d + group * start + n_1 * n_cs
    elif kind == "B" and (N + n_cs) / 3 <= d < 2 * N / 5:
        n_shift = (3 * d - N) // n_cs
        start = 3 * d - N + n_shift * n_cs
        group = d // start
        n_1 = max((N - 2 * d - group * start) // n_cs, 0)
    elif kind == "B" and 2 * N / 5 <= d <= (N - n_cs) / 2:
        n_shift = (N - 2 * d) // n_cs
        start = 2 * (N - 2 * d) + n_shift * n_cs
        group = (N - d) // start
        n_1 = max((3 * d - N - group * start) // n_cs, 0)
    else:
        return []
    first = [start * (v // n_shift) + v % n_shift * n_cs for v in range(n_shift * group + n_1)]
    return first + [d_2 + v * n_cs for v in range(n_2)] + [d_3 + v * n_cs for v in range(n_3)]


@pytest.mark.parametrize(("kind", "images"), [("A", 1), ("B", 2)])
def test_restricted_sets_follow_the_text_and_keep_every_doppler_image_apart(kind, images):
    for u in range(1, N // 2 + 1):  # the other half has the same d_u
        for n_cs in N_CS[N, kind]:
            shifts = cyclic_shifts(u, N, n_cs, kind)
            assert shifts == shifts_by_the_text(u, n_cs, kind), (u, n_cs)
            if shifts:
                starts = np.sort(np.add.outer(shifts, doppler_shift(u, N) * np.arange(-images, images + 1)) % N, None)
                assert np.diff(starts, append=starts[0] + N).min() >= n_cs, (u, n_cs)


def roots(*config, n_zc=N):
    preambles = PrachConfig(*config).preambles(n_zc).preambles
    assert len(set(preambles)) == 64
    return list(dict.fromkeys(u for u, _ in preambles))


def test_the_roots_wrap_around_and_skip_those_without_shifts():
    assert roots(3, 836, 5, 0) == [229, 610]
    assert roots(3, 837, 5, 0) == [610, 129]
    assert roots(51, 136, 4, 0, n_zc=139) == [69, 70, 1, 138, 2]
    assert roots(3, 0, 0, 0, "A")[0] == 56  # the first row of Table 5.7.2-4 is of no use at high speed


def test_every_zone_of_a_restricted_set_has_64_preambles():
    for kind in "AB":
        for zone in range(len(N_CS[N, kind])):
            roots(3, 500, zone, 0, kind)


@pytest.mark.parametrize(
    ("config", "n_zc", "cause"),
    [
        ((3, 0, 15, 0, "A"), N, "zero_correlation_zone is 15"),
        ((3, 0, 13, 0, "B"), N, "must be below 13"),
        ((3, 0, 0, 0, "C"), N, "A, B or none"),
        ((51, 0, 7, 0), 139, "must be below 7"),
        ((51, 138, 0, 0), 139, "root_sequence_index is 138"),
        ((51, 0, 0, 0, "A"), 139, "no restricted set"),
    ],
)
def test_what_the_tables_lack_is_refused(config, n_zc, cause):
    with pytest.raises(SettingsError, match=cause):
        roots(*config, n_zc=n_zc)
