from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.phy.common.dci import BlockFields
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink import allocation
from sdrss.phy.lte.downlink.dci import DciCodec, DownlinkDci, Format, UplinkDci
from tests.phy.lte.downlink.air import N_RBS

TDD = Tdd(1, 4)
BLOCK = BlockFields(28, 1, 2)

# Counted from 36.212 5.3.3.1, for 6 to 100 PRBs: formats 0 and 1A, format 1, format 2A.
FDD_SIZES = ([21, 22, 25, 27, 27, 28], [19, 23, 27, 31, 33, 39], [28, 31, 36, 41, 42, 48])
TDD_SIZES = ([23, 25, 27, 29, 30, 31], [22, 27, 30, 34, 36, 42], [31, 34, 39, 43, 45, 51])
# The second CSI request bit makes format 0 the longer one, and so format 1 needs no padding at 15 PRBs.
AGGREGATED_FDD_SIZES = ([21, 23, 25, 27, 28, 29], [19, 22, 27, 31, 33, 39], FDD_SIZES[2])


@pytest.mark.parametrize(
    ("tdd", "options", "expected"),
    [
        (None, {}, FDD_SIZES),
        (None, {"aggregated": True}, AGGREGATED_FDD_SIZES),
        (None, {"pcell": Cell(100), "aggregated": True}, FDD_SIZES),
        (TDD, {"pcell": Cell(100)}, FDD_SIZES),
        (TDD, {}, TDD_SIZES),
        (Tdd(0, 4), {}, TDD_SIZES),
        (TDD, {"aggregated": True}, TDD_SIZES),
        (TDD, {"pcell": Cell(50, tdd=TDD)}, TDD_SIZES),
        (None, {"pcell": Cell(50, tdd=TDD)}, TDD_SIZES),
    ],
)
def test_the_sizes(tdd, options, expected):
    sizes = [DciCodec(Cell(n_rb, tdd=tdd), **options).sizes for n_rb in N_RBS]
    assert tuple([each[name] for each in sizes] for name in ("1A", "1", "2A")) == expected
    assert all(each["0"] == each["1A"] for each in sizes)


@pytest.mark.parametrize(
    ("name", "ports", "n_rb", "sizes"),
    [
        ("1", 1, 50, (31, 34)),  # 36.521-1 A.3.5: R.15
        ("2", 2, 6, (31, 34)),  # R.16
        ("2", 4, 50, (46, 49)),  # R.17
        ("2", 2, 50, (43, 46)),  # R.16_1
        ("2", 4, 25, (42, 45)),  # R.17_1
        ("1B", 2, 6, (22, 25)),  # and counted from 36.212
        ("1B", 2, 25, (27, 29)),
        ("1B", 4, 50, (30, 33)),
        ("2A", 4, 50, (42, 45)),
        ("2B", 2, 50, (41, 43)),
    ],
)
def test_the_sizes_of_the_formats_with_precoding_in_fdd_and_tdd(name, ports, n_rb, sizes):
    assert tuple(DciCodec(Cell(n_rb, 0, ports, tdd)).sizes[name] for tdd in (None, TDD)) == sizes


@pytest.mark.parametrize(
    ("codec", "dci", "fields"),
    [
        (
            DciCodec(Cell(6, 0, 4)),
            DownlinkDci("1B", (1, 2), 5, (BLOCK,), 3, pmi=13),
            "0 00111 11100 101 1 10 11 1101 0 0",
        ),
        (DciCodec(Cell(15)), DownlinkDci("1", (3,), 5, (BLOCK,)), "1 1 0 010000 11100 101 1 10 00 0"),
        (
            DciCodec(Cell(6, 0, 4)),
            DownlinkDci("2", (0,), 6, (BLOCK, None), pmi=15),
            "100000 00 110 0 11100 1 10 00000 0 01 010000",
        ),
        (
            DciCodec(Cell(6, 0, 4)),
            DownlinkDci("2", (0,), 6, (BLOCK, BLOCK), pmi=15),
            "100000 00 110 0 11100 1 10 11100 1 10 001111",
        ),
        (
            DciCodec(Cell(6, 0, 2)),
            DownlinkDci("2B", (0,), 6, (BLOCK, None), port=8, n_scid=1),
            "100000 00 110 1 11100 1 10 00000 1 01",
        ),
        (DciCodec(Cell(25)), UplinkDci(2, 13, 20, 1, 2, 5), "0 0 100101110 10100 1 10 101 0 0 0"),
        (
            DciCodec(Cell(25, tdd=TDD), aggregated=True),
            UplinkDci(2, 13, 20, 0, 1, 5, 3),
            "0 0 100101110 10100 0 01 101 11 00 0",
        ),
        (DciCodec(Cell(6)), DownlinkDci("1A", (1, 2), 5, (BLOCK,), 3), "1 0 00111 11100 101 1 10 11 0"),
        (
            DciCodec(Cell(15), Cell(100, tdd=TDD)),
            DownlinkDci("1", (0, 1, 14), 10, (BLOCK,), 1, 2),
            "0 10000001 11100 1010 1 10 01 10 00",
        ),
        (
            DciCodec(Cell(6, tdd=TDD)),
            DownlinkDci("2A", (0, 4), 6, (None, BLOCK), 1, 3, 1),
            "100010 01 11 0110 1 00000 0 01 11100 1 10",
        ),
    ],
)
def test_the_fields_come_in_the_order_of_the_text(codec, dci, fields):
    bits = fields.replace(" ", "")
    assert codec.pack(dci) == (int(bits, 2), len(bits))


def field(bits):
    return st.integers(0, 2**bits - 1)


@st.composite
def messages(draw):
    n_rb, tdd, name = draw(st.tuples(*map(st.sampled_from, (N_RBS, [None, TDD], get_args(Format)))))
    ports = draw(st.sampled_from([2, 4]))
    codec = DciCodec(Cell(n_rb, 0, ports, tdd), aggregated=draw(st.booleans()))
    start = draw(st.integers(0, n_rb - 1))
    prbs, dai = tuple(range(start, draw(st.integers(start + 1, n_rb)))), draw(field(2 if tdd else 0))
    if name == "0":
        return codec, name, UplinkDci(start, len(prbs), *(draw(field(bits)) for bits in (5, 1, 2, 3)), dai)
    if name not in ("1A", "1B"):
        prbs = allocation.from_field(n_rb, draw(field(allocation.field_bits(n_rb)))) or (start,)
    block = st.builds(BlockFields, field(5), field(1), field(2))
    enabled = block.filter(lambda fields: (fields.mcs, fields.rv) != (0, 1))
    blocks = st.tuples(enabled | st.none(), enabled | st.none()).filter(any) if name[0] == "2" else st.tuples(block)
    process, swap = draw(field(4 if tdd else 3)), draw(field(name in ("2", "2A")))
    dci = DownlinkDci(name, prbs, process, draw(blocks), draw(field(2)), dai, swap)
    is_lone = len(dci.enabled) == 1
    if name in ("1B", "2"):
        pmis = range(16) if ports == 4 else range(4) if is_lone else (1, 2)
        dci = dci._replace(pmi=draw(st.sampled_from([*pmis, *[None] * (name == "2" and is_lone)])))
    if name == "2B":
        dci = dci._replace(port=7 + draw(field(is_lone)), n_scid=draw(field(1)))
    return codec, name, dci


@given(messages())
def test_a_dci_comes_back(message):
    codec, name, dci = message
    payload, size = codec.pack(dci)
    assert payload.bit_length() <= size == codec.sizes[name]
    assert codec.unpack({"0": "1A", "1A": "0"}.get(name, name), payload) == dci


@given(messages(), field(57))
def test_any_payload_is_read_or_passed_over(message, payload):
    codec, name, _ = message
    if dci := codec.unpack(name, payload % 2 ** codec.sizes[name]):
        assert codec.unpack(name, codec.pack(dci)[0]) == dci


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("1A", "1 1 0000111 11100 101 1 10 11"),  # distributed
        ("1A", "1 0 1111111 11100 101 1 10 11"),  # no such RIV
        ("0", "0 1 0000111 10100 1 10 101 0 0"),  # hopping
        ("0", "0 0 0000111 10100 1 10 101 0 1"),  # type 1
        ("1", "1 11000000 11100 101 1 10 01 0"),  # type 1, with no PRBs
        ("1", "0 00000000 11100 101 1 10 01 0"),  # no PRBs
        ("1", "0 10000001 11100 101 1 10 01 1"),  # padding
        ("2A", "0 10000001 01 110 0 00000 0 01 00000 1 01"),  # both blocks disabled
        ("1B", "0 0000111 11100 101 1 10 11 00 1 0"),  # the reported PMI
        ("2", "0 10000001 01 110 0 11100 1 10 11100 1 10 010"),  # the reported PMI
    ],
)
def test_what_makes_no_sense_is_passed_over(name, fields):
    codec, bits = DciCodec(Cell(15)), fields.replace(" ", "")
    assert len(bits) == codec.sizes[name]
    assert codec.unpack(name, int(bits, 2)) is None


def test_an_scell_has_no_grants():
    grant, codec = UplinkDci(0, 1, 0, 0), DciCodec(Cell(25), Cell(25))
    assert codec.unpack("1A", DciCodec(Cell(25)).pack(grant)[0]) is None
    with pytest.raises(ValueError, match="needs a carrier with an uplink"):
        codec.pack(grant)


@pytest.mark.parametrize(
    ("blocks", "swap", "enabled"),
    [((BLOCK, BLOCK), 0, (0, 1)), ((BLOCK, BLOCK), 1, (1, 0)), ((BLOCK, None), 1, (0,)), ((None, BLOCK), 0, (1,))],
)
def test_which_block_goes_on_each_codeword(blocks, swap, enabled):
    assert DownlinkDci("2A", (0,), 0, blocks, swap=swap).enabled == enabled


@pytest.mark.parametrize(
    ("dci", "cause"),
    [
        (DownlinkDci("1", (0,), 8, (BLOCK,)), "harq_process of format 1 has 3 bits"),
        (DownlinkDci("1", (0,), 0, (BLOCK,), dai=1), "dai of format 1 has 0 bits"),
        (DownlinkDci("1A", (0, 2), 0, (BLOCK,)), "have a gap"),
        (DownlinkDci("2A", (0,), 0, (BLOCK, BlockFields(0, 1, 1))), "disables the block"),
        (DownlinkDci("2", (0,), 0, (BLOCK, BLOCK), pmi=0), r"has the PMIs \[1, 2\] for these blocks, not 0"),
        (DownlinkDci("1B", (0,), 0, (BLOCK,)), "not None"),
        (DownlinkDci("2B", (0,), 0, (BLOCK, BLOCK), port=8), "lone block on port 7 or 8"),
        (UplinkDci(0, 1, -1, 0), "mcs of format 0"),
    ],
)
def test_what_cannot_be_signalled_is_refused(dci, cause):
    with pytest.raises(ValueError, match=cause):
        DciCodec(Cell(6)).pack(dci)
