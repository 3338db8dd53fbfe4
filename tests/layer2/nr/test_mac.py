from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.layer2.ciphering import Direction
from sdrss.layer2.nr import control, mac
from sdrss.layer2.nr.control import ControlElement, UplinkCe
from sdrss.layer2.sdus import Sdus

UP, DOWN = Direction.UPLINK, Direction.DOWNLINK


def test_control_elements_go_first_on_the_downlink_and_last_on_the_uplink():
    down, up = mac.Multiplexer(270), mac.Multiplexer(13)
    down.add_sdu(4, Sdus.of([b"\xaa", b"\xbb" * 256]))
    down.add_control(control.timing_advance_command(0))
    up.add_control(control.buffer_report({0: 10, 7: 11}))
    up.add_ccch(b"\xcc" * 6, UP)
    assert down.pack() == bytes.fromhex("3d1f 0401aa 440100" + "bb" * 256 + "3f 0000000000")
    assert up.pack() == bytes.fromhex("34cccccccccccc 3e03810102 3f")


@given(st.data(), st.sampled_from(Direction), st.integers(0, 4))
def test_a_block_of_any_size_that_holds_its_parts_gives_them_back(data, direction, spare):
    lcids = data.draw(st.lists(st.sampled_from(mac.CONTROL[direction]), max_size=3))
    elements = [ControlElement(lcid, b"\x5a" * (3 if lcid.size is None else lcid.size)) for lcid in lcids]
    sizes = st.integers(1, 3) | st.integers(254, 257)
    sdus = data.draw(st.lists(st.tuples(st.sampled_from([1, 4, 32]), sizes.map(Random(1).randbytes)), min_size=1))
    needed = sum(1 + (e.lcid.size is None) + len(e.body) for e in elements) + sum(mac.sdu_cost(len(s)) for _, s in sdus)
    block = mac.Multiplexer(needed + spare)
    for lcid, sdu in sdus:
        block.add_sdu(lcid, sdu)
    for element in elements:
        assert block.fits(element)
        block.add_control(element)
    with pytest.raises(ValueError, match="do not fit"):
        block.add_sdu(4, bytes(max(spare - 1, 0)))
    found, channels = mac.parse(pdu := block.pack(), direction)
    assert (len(pdu), found) == (needed + spare, elements)
    assert [(lcid, sdu) for lcid, batch in channels for sdu in batch] == sdus


@pytest.mark.parametrize("rest", ["28 0401bb", "21 0000", "04", "44 00", "04 02 bb", "3e 0102"])
def test_what_precedes_an_unreadable_subpdu_is_kept(rest):
    assert mac.parse(bytes.fromhex("0401aa" + rest), DOWN) == ([], [(4, Sdus.of([b"\xaa"])), (-1, Sdus())])


@given(st.binary(max_size=40), st.sampled_from(Direction))
def test_any_octets_are_parsed_into_no_more_than_they_hold(pdu, direction):
    elements, channels = mac.parse(pdu, direction)
    assert sum(1 + len(e.body) for e in elements) + sum(len(s) + len(s.data) for _, s in channels) <= len(pdu)


def test_padding_blocks_differ_and_say_nothing():
    random = Random(1)
    blocks = {mac.padding_block(1008, random) for _ in range(3)}
    assert [(len(block), mac.parse(block, DOWN)) for block in blocks] == [(1008, ([], []))] * 3
    assert mac.padding_block(1, random) == b"\x3f"


@given(st.dictionaries(st.integers(0, 7), st.integers(0, 30) | st.integers(0, 150_000)))
def test_a_buffer_report_rounds_up_by_less_than_one_step(waiting):
    reported = control.reported_bytes(control.buffer_report(waiting))
    for group in range(8):
        size = waiting.get(group, 0)
        assert size <= reported[group] <= (size and max(10, 1.4 * size))


@pytest.mark.parametrize(
    ("lcid", "body", "expected"),
    [
        (UplinkCe.SHORT_TRUNCATED_BSR, "ff", {7: 150_001}),
        (UplinkCe.LONG_TRUNCATED_BSR, "fd fd fe", {0: 81_338_368, 1: 0, 2: 81_338_369}),
        (UplinkCe.LONG_BSR, "03 01", None),
        (UplinkCe.LONG_BSR, "", None),
        (UplinkCe.C_RNTI, "0001", None),
    ],
)
def test_truncated_and_broken_buffer_reports(lcid, body, expected):
    assert control.reported_bytes(ControlElement(lcid, bytes.fromhex(body))) == expected


@pytest.mark.parametrize(("db", "read"), [(-40, -33), (-32, -32), (0.5, 0), (21.9, 21), (23, 22), (50, 38)])
def test_power_headroom_is_rounded_down(db, read):
    single = control.power_headroom(db)
    multiple = ControlElement(UplinkCe.LONG_MULTIPLE_PHR, bytes(4) + single.body)
    assert control.reported_headroom_db(single) == control.reported_headroom_db(multiple) == read
    assert control.reported_headroom_db(ControlElement(UplinkCe.MULTIPLE_PHR, b"\0")) is None
