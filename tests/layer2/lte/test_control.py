import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.layer2.lte import control
from sdrss.layer2.lte.control import (
    ControlElement,
    DownlinkCe,
    UplinkCe,
    activated_scells,
    scell_activation,
)


def test_scell_activation():
    assert scell_activation([1, 2, 7]) == ControlElement(DownlinkCe.ACTIVATION, bytes([0b1000_0110]))
    assert activated_scells(ControlElement(DownlinkCe.ACTIVATION, bytes([0b0001_0011]))) == {1, 4}
    assert activated_scells(ControlElement(DownlinkCe.LONG_ACTIVATION, bytes.fromhex("02 01 00 80"))) == {1, 8, 31}
    assert activated_scells(scell_activation([])) == frozenset()
    assert activated_scells(ControlElement(UplinkCe.C_RNTI, b"ab")) is None, "the same LCID, but in the uplink"


def test_buffer_status_reports():
    short = ControlElement(UplinkCe.SHORT_BSR, bytes([0b10_000101]))
    assert control.reported_bytes(short) == {0: 0, 1: 0, 2: 19, 3: 0}
    long = ControlElement(UplinkCe.LONG_BSR, 0b000001_000010_111111_100000.to_bytes(3))
    assert control.reported_bytes(long) == {0: 10, 1: 12, 2: 150_001, 3: 1326}


def test_impossible_elements_are_refused():
    with pytest.raises(ValueError, match="SCellIndex runs from 1 to 31"):
        scell_activation([0])
    with pytest.raises(ValueError, match="C_RNTI takes 2 bytes"):
        ControlElement(UplinkCe.C_RNTI, b"a")


@pytest.mark.parametrize(
    ("sizes", "body", "reported"),
    [
        ({}, "00", [0, 0, 0, 0]),
        ({0: 0, 2: 10}, "81", [0, 0, 10, 0]),
        ({3: 11}, "c2", [0, 0, 0, 12]),
        ({0: 1132, 1: 150_000, 3: 150_001}, "7fe03f", [1132, 150_000, 0, 150_001]),
    ],
)
def test_buffer_sizes(sizes, body, reported):
    element = control.buffer_report(sizes)
    assert (element.body.hex(), control.reported_bytes(element)) == (body, dict(enumerate(reported)))


def test_a_truncated_report_says_nothing_of_other_groups():
    assert control.reported_bytes(ControlElement(UplinkCe.TRUNCATED_BSR, b"\x41")) == {1: 10}


@given(st.integers(10, 150_000))
def test_a_report_overstates_by_less_than_a_step(size):
    assert size <= control.reported_bytes(control.buffer_report({1: size}))[1] < 1.2 * size


@pytest.mark.parametrize("extended", [False, True])
def test_power_headroom(extended):
    reported = [control.reported_headroom_db(control.power_headroom(db, extended)) for db in (-40, -0.5, 7, 99)]
    assert reported == [-23, -1, 7, 40]
    assert control.power_headroom(0, extended).body.hex() == ("001735" if extended else "17")


def test_the_flags_of_an_extended_report_are_not_headroom():
    assert control.reported_headroom_db(ControlElement(UplinkCe.EXTENDED_PHR, bytes.fromhex("02 97 35 40"))) == 0
    assert control.reported_headroom_db(ControlElement(UplinkCe.EXTENDED_PHR, b"\0")) is None


def test_each_reader_takes_only_its_own_element():
    cases = [
        (control.timing_advance_command(-31), "00", control.commanded_timing_steps, -31),
        (control.contention_resolution(b"abcdefg"), b"abcdef".hex(), control.resolved_identity, b"abcdef"),
        (control.c_rnti(0x1234), "1234", control.reported_c_rnti, 0x1234),
        (control.buffer_report({}), "00", control.reported_bytes, dict.fromkeys(range(4), 0)),
        (control.power_headroom(1), "18", control.reported_headroom_db, 1),
    ]
    for element, body, own_reader, value in cases:
        assert element.body.hex() == body
        for _, _, reader, _ in cases:
            assert reader(element) == (value if reader is own_reader else None)
    with pytest.raises(ValueError, match="-31 to 32 steps"):
        control.timing_advance_command(33)
