from dataclasses import replace

import pytest

from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte.config import RlcConfig
from sdrss.layer2.lte.rlc_pdu import DataField, DataPdu, Nack, StatusPdu, parse
from sdrss.layer2.lte.rlc_transmitter import RlcTransmitter
from sdrss.layer2.sdus import Sdus

CONFIG = RlcConfig(None, None, t_poll_retransmit_ms=50, t_reordering_ms=0, t_status_prohibit_ms=0, max_retx=2)


def loaded(*sdus, **changes):
    rlc = RlcTransmitter(replace(CONFIG, **changes))
    rlc.write(Sdus.of(sdus))
    return rlc


def drain(make, room, now_ms=0, tag=None, more=False):
    return [parse(pdu) for pdu in iter(lambda: make(room, now_ms, tag, more), None)]


def test_concatenation_and_segmentation():
    assert drain(loaded(b"aa", b"bbbbbbbbbb", b"cc", b"d").new_pdu, 8) == [
        DataPdu(0, False, DataField(b"aabb", (2, 2), False, True)),
        DataPdu(1, False, DataField(b"bbbbbb", (6,), True, True)),
        DataPdu(2, False, DataField(b"bbcc", (2, 2), True, False)),
        DataPdu(3, True, DataField(b"d", (1,))),
    ]


def test_an_sdu_too_long_for_an_li_ends_its_pdu():
    pdus = drain(loaded(bytes(2047), bytes(2048), b"a").new_pdu, 9000)
    assert [pdu.field.lengths for pdu in pdus] == [(2047, 2048), (1,)]


@pytest.mark.parametrize(("changes", "polls"), [({"poll_pdu": 4}, [3, 7, 9]), ({"poll_byte": 25_000}, [4, 9])])
def test_polls_by_count_and_on_an_empty_buffer(changes, polls):
    assert [pdu.sn for pdu in drain(loaded(*[bytes(5000)] * 10, **changes).new_pdu, 5002) if pdu.poll] == polls


def test_a_full_window_polls_and_waits():
    rlc = loaded(*[b"a"] * 600)
    pdus = drain(rlc.new_pdu, 3)
    assert [pdu.poll for pdu in pdus] == [False] * 511 + [True]
    assert not rlc.has_data(49)
    assert [(pdu.sn, pdu.poll) for pdu in drain(rlc.retransmission, 3, now_ms=50)] == [(511, True)]
    rlc.receive_status(StatusPdu(512, (Nack(2),)), 51)
    assert [pdu.sn for pdu in drain(rlc.new_pdu, 3)] == [512, 513]


@pytest.mark.parametrize("more", [False, True])
def test_the_last_pdu_is_resent_with_a_poll_until_it_is_acknowledged(more):
    rlc = loaded(b"a", b"b")
    assert drain(rlc.new_pdu, 3, more=more)[-1].poll is not more
    rlc.receive_status(StatusPdu(1), 0)
    assert (rlc.has_data(49), rlc.has_data(50)) == (False, True)
    assert drain(rlc.retransmission, 3, now_ms=50) == [DataPdu(1, True, DataField(b"b", (1,)))]
    assert not rlc.all_acknowledged
    rlc.receive_status(StatusPdu(2), 60)
    assert rlc.all_acknowledged and not rlc.has_data(1000)


def test_an_expired_poll_rides_on_new_data_if_there_is_any():
    rlc = loaded(b"a")
    drain(rlc.new_pdu, 3)
    rlc.write(Sdus.of([b"b", b"c", b"d"]))
    assert drain(rlc.retransmission, 3, now_ms=50) == []
    assert [pdu.poll for pdu in drain(rlc.new_pdu, 3, now_ms=50)] == [True, False, True]


def test_resegmentation():
    rlc = loaded(b"aaa", b"bbbbb")
    drain(rlc.new_pdu, 20)
    rlc.receive_status(StatusPdu(1, (Nack(0),)), 0)
    assert drain(rlc.retransmission, 4) == []
    assert drain(rlc.retransmission, 11) == [
        DataPdu(0, False, DataField(b"aaabb", (3, 2), False, True), 0, False),
        DataPdu(0, True, DataField(b"bbb", (3,), True, False), 5, True),
    ]
    rlc.receive_status(StatusPdu(1, (Nack(0, (1, 2)), Nack(0, (7, 0x7FFF)))), 0)
    assert [(pdu.so, pdu.field.data) for pdu in drain(rlc.retransmission, 99)] == [(1, b"aa"), (7, b"b")]


def test_failure_comes_when_max_retx_retransmissions_were_not_enough():
    rlc = loaded(b"a")
    drain(rlc.new_pdu, 3)
    for failed in False, False, True:
        for _ in range(3):  # a NACK for what is already pending does not count
            rlc.receive_status(StatusPdu(1, (Nack(0),)), 0)
        assert rlc.failed is failed
        assert len(drain(rlc.retransmission, 3)) == 1


def test_a_block_is_blamed_once_and_only_by_a_report_made_after_it():
    rlc = loaded(b"a", b"b")
    drain(rlc.new_pdu, 3, tag="first")
    assert rlc.receive_status(StatusPdu(2, (Nack(0),)), 0) == ["first"]
    drain(rlc.retransmission, 3, tag="repair")
    assert rlc.receive_status(StatusPdu(2, (Nack(0),)), 0) == []
    rlc.write(Sdus.of([b"c"]))
    drain(rlc.new_pdu, 3, tag="later")
    assert rlc.receive_status(StatusPdu(3, (Nack(0),)), 0) == ["repair"]


def test_stale_and_impossible_reports_change_nothing():
    rlc = loaded(b"a", b"b", b"c")
    drain(rlc.new_pdu, 3)
    rlc.receive_status(StatusPdu(2), 0)
    assert rlc.receive_status(StatusPdu(1, (Nack(0),)), 0) == []
    with pytest.raises(MalformedPdu, match="never sent"):
        rlc.receive_status(StatusPdu(4), 0)
    with pytest.raises(MalformedPdu, match="SOstart 1 is beyond"):
        rlc.receive_status(StatusPdu(3, (Nack(2, (1, 1)),)), 0)
    assert not rlc.has_data(0) and not rlc.all_acknowledged
