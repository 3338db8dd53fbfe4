from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss.phy.common.dci import BlockFields
from sdrss.phy.nr.downlink.antenna_ports import AntennaPorts, downlink_ports, for_layers
from sdrss.phy.nr.downlink.dci import DciCodec, DciConfig, DownlinkDci, UplinkDci

WIDE = DciConfig(106, (2, 3, 4, 5, 6, 7, 8, 11), codewords=2, dmrs_max_length=2, aggregated=True)
FALLBACK = DciConfig(106, fallback_in_ue_space=True)
ONE_LAYER = DownlinkDci("1_1", tuple(range(52)), 3, (BlockFields(14, 1, 2),), 2, for_layers(1), 1, 2, None, 5)
BLOCKS = (BlockFields(24, 1, 0), BlockFields(23, 0, 3))
EIGHT_LAYERS = DownlinkDci("1_1", tuple(range(16, 106)), 7, BLOCKS, 11, for_layers(8), 1, 1, 3, 6, 2, 1)
GRANT = UplinkDci("0_1", 11, 90, 9, BlockFields(20, 1, 3), AntennaPorts(2, (1,)), 1, 2, 3, 1)


@pytest.mark.parametrize(
    ("config", "dci", "payload", "size"),
    [
        (DciConfig(52), ONE_LAYER, 0xFFDD8E680, 36),
        (WIDE, EIGHT_LAYERS, 0x37FC4BB77B719, 50),
        (DciConfig(106), GRANT, 0x2768D3CDB3, 39),
        (
            FALLBACK,
            DownlinkDci(
                "1_0",
                tuple(range(4, 30)),
                5,
                (BlockFields(9, 0, 1),),
                4,
                for_layers(1)._replace(cdm_groups=2),
                11,
                3,
                None,
                2,
            ),
            0x152F5925753,
            41,
        ),
        (FALLBACK, UplinkDci("0_0", 11, 90, 9, BlockFields(20, 1, 3), time_allocation=6), 0x3B4329E500, 41),
    ],
)
def test_known_answers_from_srsran_4g(config, dci, payload, size):
    assert DciCodec(config).pack(dci) == (payload, size)
    assert DciCodec(config).unpack(payload, size) == dci


def sizes(config, common=False):
    return [DciCodec(config, common).sizes.get(name) for name in ("1_1", "0_1", "1_0", "0_0")]


def test_a_padding_bit_sets_a_format_apart_only_from_a_fallback_that_is_monitored():
    """Step 2 of 38.212 7.3.1.0. srsRAN_4G pads in both cases."""
    config = DciConfig(106, uplink_time_allocations=8)
    assert sizes(config) == [36, 41, None, None]
    assert sizes(replace(config, fallback_in_ue_space=True)) == [36, 42, 41, 41]


def test_a_fourth_size_takes_the_fallback_down_to_that_of_coreset_0():
    """Steps 3 and 4A, which srsRAN_4G does not take here. The RIV then counts in fours (38.214 5.1.2.2.2)."""
    config = DciConfig(106, uplink_time_allocations=8, coreset_0_n_rb=24, fallback_in_ue_space=True)
    assert sizes(config) == [36, 41, 37, 37]
    assert sizes(config, common=True) == [None, None, 37, 37]
    payload, _ = DciCodec(config).pack(DownlinkDci("1_0", tuple(range(8, 20)), 0, (BlockFields(0, 0, 0),), 1))
    assert payload >> 27 == 1 << 9 | 24 * (3 - 1) + 2


@pytest.mark.parametrize(
    ("n_rb", "first", "second"), [(36, 2, 4), (38, 4, 8), (65, 4, 8), (78, 8, 16), (133, 8, 16), (160, 16, 16)]
)
def test_the_groups_of_38_214_table_5_1_2_2_1_1(n_rb, first, second):
    assert [len(DciConfig(n_rb, rbg_config=each).rbgs[0]) for each in (1, 2)] == [first, second]


def test_the_ports_of_table_7_3_1_2_2_2():
    assert [len(downlink_ports(*each)) for each in ((1, 1), (2, 1), (2, 2), (1, 2))] == [12, 31, 4, 0]
    assert [downlink_ports(2, 1).index(for_layers(layers)) for layers in (1, 2, 3, 4)] == [0, 2, 9, 10]
    assert downlink_ports(2, 1)[27] == (2, (2, 3, 6), 2)
    assert for_layers(6) == (2, (0, 1, 2, 3, 4, 6), 2)


def test_mcs_26_with_rv_1_disables_one_of_two_blocks_so_it_cannot_be_sent():
    """38.214 5.1.3.2. The last retransmission of 8 layers of 64QAM must take the implicit MCS."""
    codec, single = DciCodec(WIDE), EIGHT_LAYERS._replace(blocks=(None, BLOCKS[1]), antenna_ports=for_layers(4))
    payload, size = codec.pack(single)
    assert payload >> 32 & 0xFF == 26 << 3 | 1
    assert codec.unpack(payload, size) == single
    with pytest.raises(ValueError, match="cannot signal the blocks"):
        codec.pack(EIGHT_LAYERS._replace(blocks=(BlockFields(26, 1, 1), BLOCKS[1])))


CONFIGS = st.builds(
    DciConfig,
    n_rb=st.sampled_from([11, 52, 106, 273]),
    k1=st.sampled_from([(2,), (2, 3, 4, 6), (2, 3, 4, 5, 6, 7, 8)]),
    codewords=st.integers(1, 2),
    dmrs_max_length=st.integers(1, 2),
    aggregated=st.booleans(),
    bwp=st.integers(0, 1),
    tci_present=st.booleans(),
    fallback_in_ue_space=st.booleans(),
)


@settings(max_examples=30)
@given(CONFIGS, st.booleans(), st.randoms(use_true_random=True))
def test_any_payload_is_nothing_or_a_dci_that_packs_again(config, common, random):
    codec = DciCodec(config, common)
    read = [codec.unpack(random.getrandbits(size), size) for size in (*codec.search_sizes, 12) for _ in range(100)]
    assert any(read)
    for dci in filter(None, read):
        assert codec.unpack(*codec.pack(dci)) == dci


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "1_0"}, "and not 1_0"),
        ({"prbs": tuple(range(51))}, "cannot signal the prbs"),
        ({"prbs": ()}, "cannot signal the fields"),
        ({"k1": 3}, "K1 = 3"),
        ({"harq_process": 16}, "harq_process of format 1_1 has 4 bits"),
        ({"harq_process": -1}, "cannot be -1"),
        ({"total_dai": 1}, "cannot signal the total_dai"),
        ({"antenna_ports": for_layers(8)}, "ports"),
    ],
)
def test_what_a_format_cannot_say_is_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        DciCodec(DciConfig(52)).pack(ONE_LAYER._replace(**change))


@pytest.mark.parametrize(("prbs", "riv"), [(range(52), 52 + 51), (range(4, 30), 52 * 25 + 4), (range(51, 52), 51)])
def test_allocation_type_1_puts_a_riv_of_11_bits_in_place_of_the_7_groups(prbs, riv):
    """38.212 7.3.1.2.2 and 38.214 5.1.2.2.2. The 27 bits after it are those of the first known answer."""
    codec, dci = DciCodec(DciConfig(52, allocation_type=1)), ONE_LAYER._replace(prbs=tuple(prbs))
    payload = (0b11 << 11 | riv) << 27 | 0xFFDD8E680 % 2**27
    assert (codec.pack(dci), codec.unpack(payload, 40)) == ((payload, 40), dci)


def test_allocation_type_1_has_no_gaps_and_no_riv_beyond_the_carrier():
    codec = DciCodec(DciConfig(52, allocation_type=1))
    assert codec.unpack((0b11 << 11 | 52 * 53 // 2) << 27, 40) is None
    with pytest.raises(ValueError, match="cannot signal the prbs"):
        codec.pack(ONE_LAYER._replace(prbs=(0, 2)))
