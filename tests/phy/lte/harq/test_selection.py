"""Rows of the channel-selection tables, reached through the UE's procedure."""

from itertools import product

import pytest

from sdrss.phy.common.harq import Ack
from sdrss.phy.lte.harq import selection_tables, ue
from tests.phy.lte.harq.scenarios import configure, detect, full, schedule

# Every PDCCH starts at CCE 4, N_PUCCH^(1) is 9, N_1 is 22, and the ARI names the pair (4, 5).
FDD_4 = configure("FF", "channel_selection"), 24
FDD_3 = configure("FF", "channel_selection", codewords=(1, 2)), 24
FDD_2 = configure("FF", "channel_selection", codewords=(1, 1)), 24
ONE_M2 = configure("T", "multiplexing", 1, (1,)), 22
ONE_M3 = configure("T", "multiplexing", 3, (1,)), 22  # in the order of time, i = 2, 0, 1
ONE_M4 = configure("T", "multiplexing", 2, (1,)), 22  # i = 0, 1, 3, 2
TWO_M1 = configure("TT", "channel_selection", 1), 23
TWO_M2 = configure("TT", "channel_selection", 1), 22  # from here on the carriers alternate
TWO_M3 = configure("TT", "channel_selection", 3, (1, 1)), 22
TWO_M4 = configure("TT", "channel_selection", 2, (1, 1)), 22


@pytest.mark.parametrize(
    ("setting", "outcomes", "expected"),
    [
        (FDD_2, "A A", (4, 1, 1)),
        (FDD_2, "N N", (13, 0, 0)),
        (FDD_2, "- N", None),
        (FDD_3, "A AN", (5, 1, 0)),  # the SCell, having two blocks, is HARQ-ACK(0) and (1)
        (FDD_3, "A -", (13, 1, 1)),
        (FDD_3, "- NN", (4, 0, 0)),
        (FDD_4, "AA AA", (14, 1, 1)),
        (FDD_4, "AN AA", (4, 0, 1)),
        (FDD_4, "- NA", (5, 0, 0)),
        (FDD_4, "NA -", (13, 0, 1)),
        (ONE_M2, "A A", (35, 1, 1)),
        (ONE_M2, "N -", (13, 1, 0)),
        (ONE_M3, "A A N", (13, 1, 1)),
        (ONE_M3, "N - -", (57, 0, 1)),
        (ONE_M4, "A A A A", (35, 1, 1)),
        (ONE_M4, "A N N A", (57, 0, 1)),
        (ONE_M4, "N N N N", (79, 1, 1)),
        (TWO_M1, "AA AN", (4, 1, 1)),
        (TWO_M1, "NA AA", (14, 0, 0)),
        (TWO_M2, "AA AA AA AA", (35, 1, 1)),
        (TWO_M2, "AA AN AA AA", (13, 1, 0)),
        (TWO_M2, "- NN NA -", None),
        (TWO_M3, "A A A A A A", (13, 1, 1)),  # n_PUCCH,1 comes from the second in time, which is m = 0
        (TWO_M3, "A A N A A -", (57, 0, 1)),
        (TWO_M3, "N A A - A A", (4, 0, 0)),
        (TWO_M3, "- N A A A A", None),
        (TWO_M4, "A A A A A A A A", (4, 1, 0)),
        (TWO_M4, "A A A A A A N -", (35, 1, 1)),
        (TWO_M4, "A A - A - A - N", (5, 1, 1)),
        (TWO_M4, "A N - A - A A A", (13, 0, 0)),
    ],
)
def test_a_row(setting, outcomes, expected):
    config, tti = setting
    pucch = ue.on_pucch(config, tti, detect(full(config, tti), outcomes))
    assert (pucch and (pucch.resource.n_pucch, *pucch.bits)) == expected


@pytest.mark.parametrize(
    ("setting", "outcomes", "bits"),
    [
        (TWO_M3, "A A A A N A", (1, 0, 1, 1)),
        (TWO_M3, "A A N A A N", (0, 1, 1, 0)),
        (TWO_M4, "A A A A A A A -", (0, 1, 1, 1)),
        (TWO_M4, "A A N A A N A A", (0, 0, 1, 0)),
        (TWO_M4, "- N A A A A A A", (0, 0, 0, 0)),
    ],
)
def test_the_reed_muller_input_bits(setting, outcomes, bits):
    config, tti = setting
    for ul_dai in (None, len(outcomes.split()) // 2 - 1):
        assert ue.on_pusch(config, tti, detect(full(config, tti), outcomes), ul_dai).bits == bits


@pytest.mark.parametrize("tables", [selection_tables.FDD, selection_tables.TDD_MULTIPLEXING, selection_tables.TDD])
@pytest.mark.parametrize("size", [2, 3, 4])
def test_no_table_is_silent_about_an_ack_or_about_the_first_response(tables, size):
    for state in product(Ack, repeat=size):
        if tables[size].select(state) is None:
            assert Ack.ACK not in state
            assert state[0] is Ack.DTX


@pytest.mark.parametrize(
    ("block", "crc_ok", "expected"), [(0, "A", (13, 1, 1)), (1, "A", (13, 1, 1)), (1, "N", (13, 0, 0))]
)
def test_in_fdd_a_single_block_answers_for_both(block, crc_ok, expected):
    config, tti = FDD_4
    sent = schedule(config, [(20, 0)], blocks=lambda _: (block,))
    pucch = ue.on_pucch(config, tti, detect(sent, crc_ok))
    assert (pucch.resource.n_pucch, *pucch.bits) == expected
