import pytest

from sdrss.phy.lte.harq import network
from sdrss.phy.lte.harq.config import FeedbackConfig
from tests.phy.lte.harq.scenarios import configure, schedule, slots, tdd


@pytest.mark.parametrize(
    ("duplexes", "config", "mode"),
    [
        ("F", 1, "fdd"),
        ("T", 1, "multiplexing"),
        ("T", 2, "bundling"),
        ("T", 5, "bundling"),
        ("FT", 5, "channel_selection"),
        ("FFF", 1, "format3"),
        ("TF", 5, "format3"),
        ("TTTTT", 2, "format3"),
        ("TTTTF", 2, "format3"),
    ],
)
def test_a_mode_that_serves_its_cells_is_not_refused(duplexes, config, mode):
    assert configure(duplexes, mode, config).mode == mode


@pytest.mark.parametrize(
    ("duplexes", "config", "mode", "message"),
    [
        ("T", 1, "fdd", "one FDD carrier.*allow: bundling, multiplexing, format3$"),
        ("F", 1, "format3", "single FDD carrier.*allow: fdd$"),
        ("TT", 1, "bundling", "one TDD carrier.*allow: channel_selection, format3$"),
        ("T", 5, "multiplexing", "configuration 5.*allow: bundling, format3$"),
        ("TT", 5, "channel_selection", "configuration 5.*allow: format3$"),
        ("FFF", 1, "channel_selection", "two carriers.*allow: format3$"),
        ("TF", 2, "channel_selection", "0, 1 and 6.*allow: format3$"),
        ("TTT", 5, "format3", "at most two carriers.*No mode"),
        ("TTTFF", 2, "format3", "21 bits, and 22 are needed.*No mode"),
        ("F", 1, "format4", "unknown.*allow: fdd$"),
        ("FFFFFF", 1, "format3", "6 carriers: 1 to 5"),
        ("T", 7, "bundling", "from 0 to 6"),
    ],
)
def test_a_mode_that_cannot_serve_says_what_can(duplexes, config, mode, message):
    with pytest.raises(ValueError, match=message):
        configure(duplexes, mode, config)


def test_tdd_carriers_must_agree():
    with pytest.raises(ValueError, match=r"configurations \[1, 2\]"):
        FeedbackConfig((tdd(1), tdd(2)), (1, 1), "format3")


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("codewords", (2,)),
        ("codewords", (2, 3)),
        ("n3_pucch", (0, 1)),
        ("n3_pucch", (0, 1, 2, 550)),
        ("n1_pucch_cs", ((0, 0),) * 4),
        ("n1_pucch_sr", -1),
    ],
)
def test_a_wrong_value_names_its_key(key, value):
    with pytest.raises(ValueError, match=key):
        configure("FF", "format3", **{key: value})


@pytest.mark.parametrize(
    ("duplexes", "mode", "n_cce"), [("FF", "channel_selection", 87), ("T", "multiplexing", 21), ("TF", "format3", 21)]
)
def test_the_default_resources_stay_in_the_outer_two_prbs(duplexes, mode, n_cce):
    config = configure(duplexes, mode, config=2)
    sent = schedule(config, slots(config, 22), n_cce=lambda: n_cce, ari=3)
    for resource in network.pucch_candidates(config, 22, sent, sr_occasion=True):
        if resource.format == "3":
            assert resource.n_pucch // 5 == 0
        else:
            assert 1 + resource.n_pucch // 36 <= 3
