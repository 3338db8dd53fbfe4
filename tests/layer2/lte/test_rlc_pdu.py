from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte.rlc_pdu import DataField, DataPdu, Nack, StatusPdu, parse


def field(*lengths, lacks_head=False, lacks_tail=False):
    return DataField(bytes(sum(lengths)), lengths, lacks_head, lacks_tail)


@pytest.mark.parametrize(
    ("pdu", "bits"),
    [
        # D/C RF P FI E SN, then LSF SO, then E LI for each element but the last
        (DataPdu(5, False, field(9)), "1 0 0 00 0 0000000101"),
        (DataPdu(1023, True, field(1343, 1, lacks_tail=True)), "1 0 1 01 1 1111111111  0 10100111111 0000"),
        (DataPdu(256, False, field(7, 2047, 3, lacks_head=True)), "1 0 0 10 1 0100000000  1 00000000111 0 11111111111"),
        (DataPdu(1, False, field(2), 300, False), "1 1 0 00 0 0000000001  0 000000100101100"),
        (DataPdu(1, True, field(2, 2), 1, True), "1 1 1 00 1 0000000001  1 000000000000001  0 00000000010 0000"),
        # D/C CPT ACK_SN E1, then NACK_SN E1 E2 SOstart SOend
        (StatusPdu(513), "0 000 1000000001 0  0"),
        (StatusPdu(9, (Nack(3),)), "0 000 0000001001 1  0000000011 0 0  00000"),
        (
            StatusPdu(9, (Nack(3, (2, 0x7FFF)), Nack(4))),
            "0 000 0000001001 1  0000000011 1 1 000000000000010 111111111111111  0000000100 0 0  000",
        ),
    ],
)
def test_the_figures_of_clause_6_2_1(pdu, bits):
    bits = bits.replace(" ", "")
    octets = int(bits, 2).to_bytes(len(bits) // 8) + (pdu.field.data if isinstance(pdu, DataPdu) else b"")
    assert pdu.pack() == octets
    assert parse(octets) == pdu


@pytest.mark.parametrize(
    ("pdu", "cause"),
    [
        ("80", "shorter"),
        ("8000", "no data"),
        ("c000 0000", "no data"),
        ("8400 0000 aa", "LI is zero"),
        ("8400 0010 aa", "LIs run past"),
        ("8400 8018", "LIs run past"),
        ("c000 7fff aa", "reach of SO"),
        ("1000", "CPT 1"),
        ("0002 00", "middle of a NACK"),
        ("0026 01a0 0080 0080", "SOstart is beyond SOend"),
    ],
)
def test_malformed_pdus(pdu, cause):
    with pytest.raises(MalformedPdu, match=cause):
        parse(bytes.fromhex(pdu))


SN = st.integers(0, 1023)
SO = st.integers(0, 0x7FFF)


@given(SN, st.booleans(), st.lists(st.integers(1, 2047), min_size=1, max_size=9), st.none() | st.integers(0, 9999))
def test_data_round_trip(sn, flag, lengths, so):
    pdu = DataPdu(sn, flag, field(*lengths, lacks_head=flag, lacks_tail=not flag), so, so is None or flag)
    assert parse(pdu.pack()) == pdu


@given(SN, st.lists(st.builds(Nack, SN, st.none() | st.tuples(SO, SO).map(sorted).map(tuple))))
def test_status_round_trip(ack_sn, nacks):
    assert parse(StatusPdu(ack_sn, tuple(nacks)).pack()) == (ack_sn, tuple(nacks))


@settings(max_examples=300)
@given(st.binary(max_size=24))
def test_any_bytes_parse_or_are_called_malformed(octets):
    with suppress(MalformedPdu):
        pdu = parse(octets)
        assert parse(pdu.pack()) == pdu


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        (0, 9, (b"aabbbcccc", (2, 3, 4), True, False)),
        (0, 2, (b"aa", (2,), True, False)),
        (2, 5, (b"bbb", (3,), False, False)),
        (2, 6, (b"bbbc", (3, 1), False, True)),
        (3, 4, (b"b", (1,), True, True)),
        (4, 9, (b"bcccc", (1, 4), True, False)),
    ],
)
def test_cutting_a_data_field(start, end, expected):
    assert DataField(b"aabbbcccc", (2, 3, 4), lacks_head=True).cut(start, end) == expected
