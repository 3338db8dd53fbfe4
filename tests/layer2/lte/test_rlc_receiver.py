import pytest

from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte.config import RlcConfig
from sdrss.layer2.lte.rlc_pdu import DataField, DataPdu, Nack, StatusPdu, parse
from sdrss.layer2.lte.rlc_receiver import RlcReceiver
from sdrss.layer2.sdus import Sdus

FIELD = DataField(b"aabbbcccc", (2, 3, 4))


@pytest.fixture
def rlc():
    return RlcReceiver(RlcConfig(None, None, 50, t_reordering_ms=30, t_status_prohibit_ms=10, max_retx=4))


def whole(rlc, sn, now_ms=0, poll=False):
    return list(Sdus.join(rlc.receive(DataPdu(sn, poll, DataField(b"%d" % sn, (len(str(sn)),))), now_ms)))


def segment(rlc, sn, start, end):
    return list(Sdus.join(rlc.receive(DataPdu(sn, False, FIELD.cut(start, end), start, end == 9), 0)))


def test_delivery_is_in_sequence_and_once(rlc):
    assert [whole(rlc, sn) for sn in (1, 1, 0, 0, 2)] == [[], [], [b"0", b"1"], [], [b"2"]]
    assert not rlc.status_due(1000)


def test_overlapping_segments_deliver_each_sdu_as_soon_as_it_is_in_sequence(rlc):
    spans = (6, 9), (0, 3), (1, 2), (2, 5), (4, 8)
    assert [segment(rlc, 0, *span) for span in spans] == [[], [b"aa"], [], [b"bbb"], [b"cccc"]]


def test_a_poll_waits_for_harq_reordering(rlc):
    whole(rlc, 1, poll=True)
    whole(rlc, 3, poll=True)
    assert not rlc.status_due(20)
    whole(rlc, 0, now_ms=20)
    assert parse(rlc.status(99, 20)) == StatusPdu(2)


@pytest.mark.parametrize("sn", [0, 513])
def test_a_poll_in_a_discarded_pdu_is_answered_when_the_prohibition_ends(rlc, sn):
    whole(rlc, 0, poll=True)
    assert parse(rlc.status(2, 0)) == StatusPdu(1)
    assert whole(rlc, sn, poll=True) == []
    assert rlc.status(2, 9) is None
    assert parse(rlc.status(2, 10)) == StatusPdu(1)


def test_each_gap_gets_a_whole_t_reordering(rlc):
    whole(rlc, 1, now_ms=0)
    whole(rlc, 3, now_ms=20)
    assert not rlc.status_due(29)
    assert parse(rlc.status(99, 30)) == StatusPdu(2, (Nack(0),))
    assert not rlc.status_due(59)
    assert parse(rlc.status(99, 60)) == StatusPdu(4, (Nack(0), Nack(2)))


@pytest.mark.parametrize(("room", "ack_sn", "nacks"), [(2, 0, 0), (4, 1, 1), (9, 3, 2), (14, 3, 3), (16, 5, 4)])
def test_a_report_cut_short_acknowledges_nothing_that_is_missing(rlc, room, ack_sn, nacks):
    whole(rlc, 4)
    whole(rlc, 2)
    segment(rlc, 1, 2, 5)
    every = Nack(0), Nack(1, (0, 1)), Nack(1, (5, 0x7FFF)), Nack(3)
    assert rlc.status(1, 30) is None
    assert parse(rlc.status(room, 30)) == StatusPdu(ack_sn, every[:nacks])


def test_segments_that_contradict_each_other_are_malformed(rlc):
    segment(rlc, 0, 4, 8)
    with pytest.raises(MalformedPdu, match="disagree"):
        rlc.receive(DataPdu(0, False, FIELD.cut(0, 2), 0, True), 0)


def test_broken_framing_loses_only_the_sdus_that_it_touches(rlc):
    fields = FIELD.cut(1, 6), FIELD.cut(0, 3), DataField(bytes(8193) + b"d", (8193, 1), lacks_head=True)
    batches = [batch for sn, field in enumerate(fields) for batch in rlc.receive(DataPdu(sn, False, field), 0)]
    assert list(Sdus.join(batches)) == [b"bbb", b"aa", b"d"]
    assert rlc.malformed == 3
