import pytest

from sdrss.phy.lte.harq import network, ue
from sdrss.phy.lte.uci import Pucch, PucchResource
from tests.phy.lte.harq.scenarios import configure, detect, full, schedule, spell


def over_pucch(config, tti, outcomes):
    sent = full(config, tti)
    return spell(network.read_pucch(config, tti, sent, ue.on_pucch(config, tti, detect(sent, outcomes))))


@pytest.mark.parametrize(
    ("config", "tti", "outcomes", "read"),
    [
        (configure("F", "fdd"), 24, "-", "DD"),
        (configure("T", "bundling", 2), 22, "AA AN AA -", "AN AN AN DD"),
        (configure("T", "bundling", 2), 22, "AA - AA AA", "DD DD DD DD"),
        (configure("T", "multiplexing", 1), 22, "AN -", "NN DD"),
        (configure("T", "multiplexing", 1), 22, "AA -", "AA NN"),
        (configure("T", "multiplexing", 3, (1,)), 22, "N - -", "N D D"),
        (configure("T", "multiplexing", 2, (1,)), 22, "A A A N", "A A N N"),  # three states share the symbol
        (configure("FF", "channel_selection", codewords=(2, 1)), 24, "NN -", "NN D"),
        (configure("FF", "channel_selection"), 24, "- AN", "NN AN"),
        (configure("TT", "channel_selection", 3, (1, 1)), 22, "A A N A A A", "A A N A N A"),
        (configure("TTF", "format3"), 23, "- - AN - -", "DD DD AN DD DD"),
        (configure("TTF", "format3"), 23, "AA - NA AA -", "AA NN NA AA NN"),
    ],
)
def test_dtx_is_told_from_nack_where_the_signalling_allows(config, tti, outcomes, read):
    assert over_pucch(config, tti, outcomes) == read


@pytest.mark.parametrize(
    ("config", "outcomes", "read"),
    [
        (configure("T", "bundling", 5, (1,)), "A - - - - A A A A", "A A A A A A A A A"),
        (configure("T", "format3", 5, (1,)), "A - - - - A A A A", "A A A A A N N N N"),
        (configure("TT", "channel_selection", 2, (1, 1)), "A A - A - A - A", "A A A A A A A A"),
    ],
)
def test_the_false_acks_that_the_standard_allows(config, outcomes, read):
    assert over_pucch(config, 22, outcomes) == read


def test_the_fallback_of_a_fifth_assignment_is_told_by_its_resource():
    assert over_pucch(configure("T", "format3", 5, (1,)), 22, "- - - - A - - - -") == "D D D D A D D D D"


def test_three_acks_of_four_subframes_cannot_prove_the_third():
    config = configure("T", "multiplexing", 2, (1,))
    sent = schedule(config, [(14, 0), (15, 0), (18, 0)])
    good, bad = (ue.on_pucch(config, 22, detect(sent, outcomes)) for outcomes in ("A A A", "A A N"))
    assert good == bad
    assert spell(network.read_pucch(config, 22, sent, good)) == "A A N"


def test_a_run_of_one_shows_the_rest_missed():
    config = configure("TT", "channel_selection", 2, (1, 1))
    sent = full(config, 22)[:4]
    pucch = ue.on_pucch(config, 22, detect(sent, "A A - A"))
    assert spell(network.read_pucch(config, 22, sent, pucch)) == "A A D A"


def test_the_dai_wraps_and_the_ari_spares_the_first_pcell_assignment():
    sent = full(configure("TF", "format3", 5), 22)
    assert [(a.dai, a.tpc) for a in sent if a.carrier == 0] == [(0, 1), *((n % 4, 2) for n in range(1, 9))]
    assert [(a.dai, a.tpc) for a in sent if a.carrier == 1] == [(n % 4, 2) for n in range(10)]
    assert [a.tpc for a in full(configure("TT", "channel_selection"), 22)] == [1, 2, 1, 2]


def test_the_dai_restarts_in_each_window():
    config = configure("TF", "format3")
    assert network.next_fields(config, 1, 17, full(config, 22), ari=3) == (0, 3)


def test_the_uplink_dai():
    config = configure("TF", "format3", 2)
    assert [network.uplink_dai(config, 22, full(config, 22)[:count]) for count in (0, 2, 3, 9)] == [3, 0, 1, 0]
    # The grant of subframe 21 cannot know about 22 and 23, and leaves them room.
    assert network.uplink_dai(configure("TF", "format3", 6), 28, []) == 1


@pytest.mark.parametrize("mode", ["channel_selection", "format3"])
def test_a_pucch_from_elsewhere_is_dtx(mode):
    config = configure("FF", mode)
    stray = Pucch(PucchResource("1b", 99, 2), (1, 1))
    assert spell(network.read_pucch(config, 24, full(config, 24), stray)) == "DD DD"


def test_impossible_input_is_named():
    config = configure("FF", "format3", n1_pucch_sr=13)
    sent = full(config, 24)
    with pytest.raises(ValueError, match="collide"):
        network.pucch_candidates(config, 24, sent, sr_occasion=True)
    with pytest.raises(ValueError, match="two assignments in tti 20"):
        network.pucch_candidates(config, 24, sent + sent)
    with pytest.raises(ValueError, match="3 HARQ-ACK bits, but the report has 4"):
        network.read_pusch(config, 24, sent, None, (1, 1, 1))
    with pytest.raises(ValueError, match="3 bits, but the report has 4"):
        network.read_pucch(config, 24, sent, Pucch(PucchResource("3", 2, 3), (1, 1, 1)))
    with pytest.raises(ValueError, match="UL DAI 4"):
        network.pusch_shape(configure("T", "bundling"), 22, [], 4)
