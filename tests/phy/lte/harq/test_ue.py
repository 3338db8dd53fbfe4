"""Known answers, worked from the text of 36.213 7.3 and 10.1."""

from dataclasses import replace

import pytest

from sdrss.phy.lte.harq import ue
from sdrss.phy.lte.harq.assignment import Assignment, Result
from sdrss.phy.lte.uci import Pucch, PucchResource
from tests.phy.lte.harq.scenarios import configure, detect, full, schedule, slots

FDD = configure("F", "fdd")
BUNDLING = configure("T", "bundling", 2)
MULTIPLEXING = configure("T", "multiplexing", 2)


@pytest.mark.parametrize(
    ("config", "tti", "outcomes", "request_", "expected"),
    [
        (FDD, 24, "AN", None, ("1b", 13, "10")),
        (FDD, 24, "AN", False, ("1b", 13, "10")),
        (FDD, 24, "AN", True, ("1b", 8, "10")),
        (FDD, 24, "-", True, ("1", 8, "")),
        (FDD, 24, "-", False, None),
        (BUNDLING, 22, "AA AN AA AA", None, ("1b", 57, "10")),  # the latest subframe is m = 2
        (BUNDLING, 22, "AA AA AA -", None, ("1b", 79, "11")),
        (BUNDLING, 22, "AA - AA AA", None, None),
        (BUNDLING, 22, "AA AN AA AA", True, ("1b", 8, "01")),
        (BUNDLING, 22, "AA AN AA NA", True, ("1b", 8, "10")),
        (BUNDLING, 22, "AA AA AA AA", True, ("1b", 8, "11")),
        (BUNDLING, 22, "AA - AA AA", True, ("1b", 8, "00")),
        (configure("T", "multiplexing"), 23, "NA", None, ("1b", 13, "01")),
        (configure("FF", "channel_selection"), 24, "AN AA", True, ("1b", 8, "01")),
        (configure("FT", "channel_selection"), 26, "AN", None, ("1b", 13, "10")),
        (configure("FT", "channel_selection", special_subframe=0), 25, "NA", None, ("1b", 13, "01")),
        (configure("FTF", "format3", codewords=(1, 2, 2)), 24, "A NA -", None, ("3", 2, "10100")),
        (configure("FTF", "format3", codewords=(1, 2, 2)), 26, "- NA", True, ("3", 2, "0011")),
        (configure("FTF", "format3", codewords=(1, 2, 2)), 26, "A -", None, ("1a", 13, "1")),
        (configure("T", "format3"), 22, "- AN", False, ("3", 2, "00100")),
        (configure("T", "format3"), 22, "AA -", True, ("1b", 8, "11")),
        (configure("TT", "format3", special_subframe=0), 22, "AN NA", None, ("3", 2, "1001")),
        (configure("T", "format3", 5, (1,)), 22, "A - A N A - A A N", None, ("3", 2, "101010110")),
    ],
)
def test_on_pucch(config, tti, outcomes, request_, expected):
    if expected:
        format_, n_pucch, bits = expected
        expected = Pucch(PucchResource(format_, n_pucch, len(bits)), tuple(map(int, bits)))
    assert ue.on_pucch(config, tti, detect(full(config, tti), outcomes), request_) == expected


@pytest.mark.parametrize(
    ("config", "tti", "outcomes", "ul_dai", "bits", "n_bundled"),
    [
        (FDD, 24, "NA", 0, "01", 0),
        (FDD, 24, "-", 0, None, 0),
        (BUNDLING, 22, "AA AN AA AA", 3, "10", 4),
        (BUNDLING, 22, "AA AA AA -", 3, "00", 6),
        (BUNDLING, 22, "AA AA AA -", None, "11", 3),
        (BUNDLING, 22, "AA - AA -", None, "00", 2),
        (BUNDLING, 22, "- - - -", 0, "00", 3),
        (BUNDLING, 22, "- - - -", 3, None, 0),
        (configure("T", "bundling", 0), 22, "AA", 2, "11", 1),
        (MULTIPLEXING, 22, "AA - AN AA", 3, "1001", 0),
        (MULTIPLEXING, 22, "AA - AN AA", None, "1010", 0),
        (MULTIPLEXING, 22, "- AA - -", 1, "01", 0),
        (configure("FF", "channel_selection", codewords=(1, 2)), 24, "N AN", None, "010", 0),
        (configure("TT", "channel_selection"), 22, "AN NA - -", 0, "1001", 0),
        (configure("TT", "channel_selection"), 22, "AN AA AA -", 1, "0110", 0),
        (configure("TF", "channel_selection", 6), 22, "AA AA AN", 1, "110", 0),  # B_c = min(W, M_c)
        (configure("TT", "format3", 2), 22, "AN - - AA - - - -", 1, "10000011", 0),
        (configure("T", "format3", 5, (1,)), 22, "A A N A A - - - -", 1, "110110", 0),
    ],
)
def test_on_pusch(config, tti, outcomes, ul_dai, bits, n_bundled):
    ack = ue.on_pusch(config, tti, detect(full(config, tti), outcomes), ul_dai)
    assert (ack and ("".join(map(str, ack.bits)), ack.shape.n_bundled)) == (bits and (bits, n_bundled))


@pytest.mark.parametrize(("config", "bits"), [(FDD, (1,)), (configure("T", "bundling"), (1, 0))])
def test_a_lone_block_is_codeword_0(config, bits):
    sent = schedule(config, slots(config, 23), blocks=lambda _: (1,))
    assert ue.on_pucch(config, 23, detect(sent, "A")).bits == (1,)
    assert ue.on_pusch(config, 23, detect(sent, "A"), 0).bits == bits


@pytest.mark.parametrize(
    ("duplexes", "config", "codewords", "size"),
    [("TTTTT", 1, None, 20), ("TTT", 2, None, 12), ("TTTT", 3, (2, 2, 2, 1), 12), ("TTF", 2, (2, 2, 1), 21)],
)
def test_spatial_bundling_starts_above_20_bits_or_with_an_fdd_carrier_21(duplexes, config, codewords, size):
    config = configure(duplexes, "format3", config, codewords)
    results = [Result(a, (True,) * len(a.blocks)) for a in full(config, 22)]
    assert ue.on_pucch(config, 22, results).bits == (1,) * size


@pytest.mark.parametrize(("n_cce", "n_pucch"), [(21, 74), (22, 163), (54, 195), (55, 295)])
def test_tdd_resources_are_interleaved_by_control_symbol(n_cce, n_pucch):
    # m = 2 of M = 4, with N_c = 0, 22, 55 and 88
    results = [Result(Assignment(0, 18, n_cce), (True,))]
    assert ue.on_pucch(BUNDLING, 22, results).resource.n_pucch == n_pucch


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"carrier": 1}, "no carrier 1"),
        ({"tti": 19}, "reports no PDSCH of carrier 0 in tti 19"),
        ({"blocks": (2,)}, "cannot send blocks"),
        ({"blocks": (0, 1)}, "1 CRC outcomes"),
        ({"dai": 4}, "two bits"),
        ({"n_cce": 200}, "no CCE 200"),
    ],
)
def test_an_impossible_result_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        ue.on_pucch(FDD, 24, [Result(replace(Assignment(0, 20, 0), **change), (True,))])
