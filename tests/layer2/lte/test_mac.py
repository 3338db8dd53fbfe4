from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss.layer2.ciphering import Direction
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte import mac
from sdrss.layer2.lte.control import ControlElement, DownlinkCe, UplinkCe, scell_activation


def pack(tb_bytes, control=(), sdus=()):
    block = mac.Multiplexer(tb_bytes)
    for element in control:
        block.add_control(element)
    for lcid, sdu in sdus:
        block.add_sdu(lcid, sdu)
    return block.pack()


@pytest.mark.parametrize(
    ("size", "spare", "header", "padding"),
    [
        (127, 0, "03", 0),
        (127, 1, "3f 03", 0),
        (127, 2, "3f 3f 03", 0),
        (127, 3, "23 7f 1f", 1),
        (128, 2, "3f 3f 03", 0),
        (128, 3, "23 8080 1f", 0),
        (300, 9, "23 812c 1f", 6),
        (32768, 3, "63 8000 1f", 0),
    ],
)
def test_length_fields_and_padding(size, spare, header, padding):
    sdus = [(3, b"x" * size)]
    pdu = bytes.fromhex(header) + b"x" * size + bytes(padding)
    assert pack(1 + size + spare, sdus=sdus) == pdu
    assert mac.parse(pdu, Direction.DOWNLINK) == ([], sdus)


@pytest.mark.parametrize(("tb_bytes", "pdu"), [(2, "1b 06"), (4, "3f 3f 1b 06"), (5, "3b 1f 06 00 00")])
def test_a_lone_control_element(tb_bytes, pdu):
    assert pack(tb_bytes, [scell_activation([1, 2])]) == bytes.fromhex(pdu)


def test_an_empty_block_is_padding():
    assert [pack(size) for size in (1, 3)] == [b"\x1f", b"\x1f\0\0"]


def test_an_uplink_block_with_reports():
    pdu = bytes.fromhex("3b 3e 39 03 3a 21 02 03   1234 040000 003f20 2a 0004 aabb")
    assert mac.parse(pdu, Direction.UPLINK) == (
        [
            ControlElement(UplinkCe.C_RNTI, b"\x12\x34"),
            ControlElement(UplinkCe.LONG_BSR, b"\x04\0\0"),
            ControlElement(UplinkCe.EXTENDED_PHR, b"\0\x3f\x20"),
            ControlElement(UplinkCe.PHR, b"\x2a"),
        ],
        [(1, b"\0\x04"), (3, b"\xaa\xbb")],
    )


@pytest.mark.parametrize(
    ("pdu", "cause"),
    [
        ("", "header runs past"),
        ("23 80", "header runs past"),
        ("23 05 03 00", "body of LCID 3"),
        ("1c 00", "body of LCID 28"),
        ("0b 00", "LCID 11 is reserved"),
        ("1b 06 00", "last 1 bytes"),
    ],
)
def test_malformed_pdus(pdu, cause):
    with pytest.raises(MalformedPdu, match=cause):
        mac.parse(bytes.fromhex(pdu), Direction.DOWNLINK)


def test_what_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="3 bytes do not fit in the 2"):
        pack(3, sdus=[(3, b"abc")])


@given(st.data(), st.sampled_from([(Direction.DOWNLINK, DownlinkCe), (Direction.UPLINK, UplinkCe)]), st.integers(0, 6))
def test_round_trip(data, way, spare):
    direction, lcids = way
    chosen = data.draw(st.lists(st.sampled_from(lcids), max_size=4))
    control = [ControlElement(lcid, b"c" * (5 if lcid.size is None else lcid.size)) for lcid in chosen]
    shapes = data.draw(st.lists(st.tuples(st.integers(0, 10), st.integers(1, 4) | st.integers(126, 129)), max_size=4))
    sdus = [(lcid, bytes([lcid + 1]) * size) for lcid, size in shapes]
    sizes = [(len(ce.body), ce.lcid.size is None) for ce in control] + [(size, 1 + (size > 127)) for _, size in shapes]
    needed = sum(1 + size + l_bytes for size, l_bytes in sizes) - sizes[-1][1] if sizes else 1
    pdu = pack(needed + spare, control, sdus)
    assert len(pdu) == needed + spare
    assert mac.parse(pdu, direction) == (control, sdus)


@settings(max_examples=300)
@given(st.binary(max_size=12), st.sampled_from(Direction))
def test_any_bytes_parse_or_are_called_malformed(pdu, direction):
    with suppress(MalformedPdu):
        control, sdus = mac.parse(pdu, direction)
        assert sum(1 + len(ce.body) for ce in control) + sum(1 + len(sdu) for _, sdu in sdus) <= len(pdu)
