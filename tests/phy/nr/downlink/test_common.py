import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss.phy.common.pdcch import P_RNTI, SI_RNTI
from sdrss.phy.nr import mcs
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink import common
from sdrss.phy.nr.downlink.common import CommonDci
from sdrss.phy.nr.downlink.coreset import Coreset
from sdrss.phy.nr.downlink.ssb import SsbConfig

RA_RNTI = 57
CORESET = Coreset(24, 2, 11, identity=0, interleaver_size=2)


def test_coreset_0_lies_below_the_prb_in_which_the_block_starts():
    assert common.coreset_0(Carrier(52), SsbConfig(162, pdcch_config_sib1=0x10)) == CORESET
    wide = common.coreset_0(Carrier(51, 30), SsbConfig(pdcch_config_sib1=0xB0))
    assert (wide.n_rb, wide.symbols, wide.first_prb) == (48, 1, 1)
    assert common.TYPE_0_SPACE.candidates(CORESET, SI_RNTI, 0) == ((0, 8), (0, 4), (4, 4))


@pytest.mark.parametrize(
    ("config", "cause"),
    [(None, "no CORESET 0"), (0xF0, "reserved"), (0x20, "from PRB -2 does not fit"), (0x00, "from PRB 2 does not")],
)
def test_a_coreset_0_that_cannot_be_is_refused(config, cause):
    with pytest.raises(ValueError, match=cause):
        common.coreset_0(Carrier(25), SsbConfig(pdcch_config_sib1=config))


def test_the_slots_of_sib1():
    def slots(scs_khz, index, row):
        return common.sib1_slots(Carrier(106, scs_khz), SsbConfig(index=index, pdcch_config_sib1=0x10 | row))

    assert [slots(15, 0, 0), slots(30, 3, 4), slots(15, 7, 9)] == [(0, 1), (13, 14), (19, 0)]
    with pytest.raises(ValueError, match="not 1"):
        slots(15, 0, 1)


@pytest.mark.parametrize(
    ("rnti", "dci", "bits"),  # the RIV is 24 * 8 + 2
    [
        (SI_RNTI, CommonDci(2, 9, 6, 3, rv=2, other_si=True), "011000010 0011 0 00110 10 1 000000000000000"),
        (RA_RNTI, CommonDci(2, 9, 6, 3, scaling=0.5), "011000010 0011 0 00110 01 0000000000000000"),
        (P_RNTI, CommonDci(2, 9, 6, 3, scaling=0.25), "01 00000000 011000010 0011 0 00110 10 000000"),
    ],
)
def test_the_fields_are_those_of_the_text(rnti, dci, bits):
    bits = bits.replace(" ", "")
    assert common.pack_common(rnti, CORESET, dci) == (int(bits, 2), len(bits))
    assert common.unpack_common(rnti, CORESET, int(bits, 2)) == dci


def test_a_short_message_alone_schedules_nothing():
    payload, _ = common.pack_common(P_RNTI, CORESET, CommonDci(0, 4, 0))
    assert common.unpack_common(P_RNTI, CORESET, payload ^ 0b11 << 35) is None
    assert common.unpack_common(P_RNTI, CORESET, payload | 0b11_1 << 34) == CommonDci(0, 4, 0)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.sampled_from([SI_RNTI, P_RNTI, RA_RNTI]), st.integers(0, 2**37 - 1))
def test_any_payload_is_nothing_or_a_pdsch_within_the_coreset(rnti, payload):
    if dci := common.unpack_common(rnti, CORESET, payload):
        assert common.unpack_common(rnti, CORESET, common.pack_common(rnti, CORESET, dci)[0]) == dci
        assert set(common.announced_format(rnti, CORESET, dci).allocation.prbs) <= set(range(11, 35))


@pytest.mark.parametrize(
    ("rnti", "more"), [(SI_RNTI, {"scaling": 0.5}), (P_RNTI, {"rv": 1}), (RA_RNTI, {"scaling": 2}), (1, {"mcs": 10})]
)
def test_what_the_fields_cannot_say_is_refused(rnti, more):
    with pytest.raises(ValueError, match=r"scaling|QPSK"):
        common.pack_common(rnti, CORESET, CommonDci(0, 4, 0)._replace(**more))


def test_only_sib1_counts_its_dmrs_from_the_coreset_and_the_scaling_shrinks_the_block():
    sib1 = common.announced_format(SI_RNTI, CORESET, CommonDci(2, 10, 0))
    other = common.announced_format(SI_RNTI, CORESET, CommonDci(2, 10, 0, other_si=True))
    paging = common.announced_format(P_RNTI, CORESET, CommonDci(2, 10, 0, scaling=0.5))
    assert (sib1.allocation.prbs, sib1.allocation.dmrs_symbols) == (tuple(range(13, 23)), (2, 7, 11))
    assert [each.allocation.origin_prb for each in (sib1, other, paging)] == [11, 0, 0]
    assert [each.codewords[0].tb_bits for each in (sib1, paging)] == [256, 120]  # N_info is 253.1 and 126.6


def test_no_limited_buffer_is_shorter_than_a_common_block():
    for n_rb in (24, 48, 96):
        coreset = Coreset(n_rb, identity=0)
        for index in range(10):
            (word,) = common.announced_format(P_RNTI, coreset, CommonDci(0, n_rb, index, 11)).codewords
            blocks, most_bits = (
                (-(-word.tb_bits // 3800), 19_200) if word.rate <= 0.25 else (-(-word.tb_bits // 8400), 25_344)
            )
            assert mcs.tbs_lbrm(n_rb, 1, 6) * 3 // (2 * blocks) >= most_bits
