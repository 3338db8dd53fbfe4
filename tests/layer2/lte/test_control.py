import pytest

from sdrss.layer2.lte.control import (
    ControlElement,
    DownlinkCe,
    UplinkCe,
    activated_scells,
    buffer_size_levels,
    scell_activation,
)


def test_scell_activation():
    assert scell_activation([1, 2, 7]) == ControlElement(DownlinkCe.ACTIVATION, bytes([0b1000_0110]))
    assert activated_scells(ControlElement(DownlinkCe.ACTIVATION, bytes([0b0001_0011]))) == {1, 4}
    assert activated_scells(ControlElement(DownlinkCe.LONG_ACTIVATION, bytes.fromhex("02 01 00 80"))) == {1, 8, 31}
    assert activated_scells(scell_activation([])) == frozenset()
    assert activated_scells(ControlElement(UplinkCe.C_RNTI, b"ab")) is None, "the same LCID, but in the uplink"


def test_buffer_status_reports():
    assert buffer_size_levels(ControlElement(UplinkCe.SHORT_BSR, bytes([0b10_000101]))) == {2: 5}
    long = ControlElement(UplinkCe.LONG_BSR, 0b000001_000010_111111_100000.to_bytes(3))
    assert buffer_size_levels(long) == {0: 1, 1: 2, 2: 63, 3: 32}
    assert buffer_size_levels(ControlElement(DownlinkCe.TIMING_ADVANCE, b"a")) is None


def test_impossible_elements_are_refused():
    with pytest.raises(ValueError, match="SCellIndex runs from 1 to 7"):
        scell_activation([0])
    with pytest.raises(ValueError, match="C_RNTI takes 2 bytes"):
        ControlElement(UplinkCe.C_RNTI, b"a")
