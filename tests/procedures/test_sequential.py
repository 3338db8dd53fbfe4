from collections import Counter

import numpy as np
import pytest
from scipy.stats import binom

from sdrss.errors import SettingsError
from sdrss.procedures import sequential

HEADING = "errors,pass_blocks,fail_blocks\n"


def error_blocks(rule, ratio, streams):
    """(streams, rows): the number of the block that has each stream's first error, its second, and so on."""
    return np.random.default_rng(1).geometric(ratio, (streams, len(rule.pass_blocks))).cumsum(axis=1)


def decide_block_by_block(rule, errors_at):
    """The counts matter only at each error and just before it."""
    for errors, block in enumerate(errors_at.tolist()):
        if verdict := rule.decide(errors, block - 1) or rule.decide(errors + 1, block):
            return verdict
    return None


@pytest.mark.parametrize(("confidence", "factor", "streams"), [(0.9, 1.5, 1500), (0.99, 3, 10000)])
def test_simulated_streams_are_judged_wrongly_about_as_often_as_allowed_and_no_more(confidence, factor, streams):
    rule, allowed = sequential.derive(1e-5, confidence, factor), (1 - confidence) * streams
    for ratio, wrong in [(1e-5, "fail"), (factor * 1e-5, "pass")]:
        verdicts = Counter(decide_block_by_block(rule, each) for each in error_blocks(rule, ratio, streams))
        assert verdicts[None] == 0
        assert allowed / 4 < verdicts[wrong] < allowed + 2 * allowed**0.5


def test_batches_of_any_size_end_in_a_decision_that_is_no_riskier():
    rule, rng = sequential.derive(1e-3, 0.95, 2), np.random.default_rng(2)
    for batch in (3000, 50_000, 10**6):
        for ratio, wrong in [(1e-3, "fail"), (2e-3, "pass")]:
            verdicts = Counter()
            for stream in rng.binomial(batch, ratio, (400, 30)).cumsum(axis=1).tolist():
                answers = (rule.decide(errors, batch * n) for n, errors in enumerate(stream, 1))
                verdicts[next(filter(None, answers))] += 1
            assert verdicts[wrong] <= 0.05 * 400


def exact_chances(rule, ratio):
    """Of a pass and of a fail, by carrying the binomial distribution of the errors from each limit to the next."""
    passing, failing = np.array(rule.pass_blocks), np.array(rule.fail_blocks)
    limits = np.unique(np.r_[passing, failing])
    chances, going = np.zeros(2), np.eye(len(passing) + 60)[0]
    for blocks, step in zip(limits, binom.pmf(range(60), np.diff(limits, prepend=0)[:, None], ratio), strict=True):
        going = np.convolve(going, step)[: len(going)]
        for i, counts in [
            (1, np.s_[max(1, np.searchsorted(failing, blocks)) :]),
            (0, np.s_[: (passing <= blocks).sum()]),
        ]:
            chances[i] += going[counts].sum()
            going[counts] = 0
    return chances


def test_the_default_rule_keeps_to_99_999_percent():
    rule = sequential.derive()
    at_the_limit, bad = exact_chances(rule, 1e-5), exact_chances(rule, 1.5e-5)
    assert (sum(at_the_limit), sum(bad)) == pytest.approx((1, 1))
    assert 0.5e-5 < at_the_limit[1] <= 1e-5
    assert 0.5e-5 < bad[0] <= 1e-5


def test_a_clean_device_needs_about_a_million_blocks_and_a_dead_one_two():
    rule = sequential.derive()
    needed = rule.blocks_to_pass(0)
    assert 1_000_000 < needed < 1_100_000
    assert [rule.decide(0, blocks) for blocks in (0, needed - 1, needed)] == [None, None, "pass"]
    assert [rule.decide(errors, errors) for errors in (1, 2)] == [None, "fail"]
    assert "99.999 % confidence" in rule.source
    with pytest.raises(ValueError, match="3 errors in 2 blocks"):
        rule.decide(3, 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0, 0.99, 1.5), "limit"),
        ((0.7, 0.99, 1.5), "limit"),
        ((1e-5, 99.999, 1.5), "fraction"),
        ((1e-5, 0.99, 1), "factor"),
    ],
)
def test_a_rule_that_cannot_be_derived_is_refused(arguments, cause):
    with pytest.raises(SettingsError, match=cause):
        sequential.derive(*arguments)


def test_a_labs_table_loads_as_a_spreadsheet_writes_it(tmp_path):
    path = tmp_path / "lab.csv"
    path.write_bytes(f"\ufeff# ours\n{HEADING}0,100,NA\r\n  \n1, 150 ,\n,,\n2,n/a,20\n3,200,200\n".encode())
    rule = sequential.load(path)
    assert rule == sequential.Rule((100, 150, None, 200), (0, 0, 20, 200), "read from lab.csv")
    counts = [(0, 100), (1, 1), (2, 20), (2, 999), (3, 200), (3, 201), (6, 400), (6, 401)]
    assert [rule.decide(*each) for each in counts] == ["pass", None, "fail", None, "fail", "pass", "fail", "pass"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot read"),
        (b"\xff\xfe", "cannot read"),
        ("", "expected the heading"),
        ("ne;nsp;nsf\n0;9;0\n1;9;9", "expected the heading"),
        (HEADING + "0,9,0\n1,9,9\n" + ("#" * 1023 + "\n") * 1024, "within 1 MB"),
        (HEADING + "0,9,0\n1,1e6,9", "line 3: expected three whole numbers"),
        (HEADING + "0,9\n1,9,9", "line 2: expected three whole numbers"),
        (HEADING + "0,9,0\n\n2,9,9", "line 4: expected the row for 1 errors"),
        (HEADING + "0,0,0\n1,9,9", "line 2: the limits must be positive"),
        (HEADING + "0,9,0\n1,NA,1\n2,8,8", "line 4: .* must not fall"),
        (HEADING + "0,1,100\n1,9,150", "line 2: .* swapped"),
        (HEADING + "0,9,NA\n1,19,NA", "both a pass and a fail"),
    ],
    ids=range(12),
)
def test_a_bad_table_is_refused_with_its_line(tmp_path, content, cause):
    path = tmp_path / "lab.csv"
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(SettingsError, match=f"lab.csv.*{cause}"):
        sequential.load(path)
