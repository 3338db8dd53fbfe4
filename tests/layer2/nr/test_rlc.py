import random
from contextlib import suppress
from dataclasses import replace
from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss._kernels.nr_rlc import parse
from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.nr.config import SRB_RLC
from sdrss.layer2.nr.mac import sdu_cost
from sdrss.layer2.nr.rlc_pdu import STRIDE, Run, StatusPdu
from sdrss.layer2.nr.rlc_receiver import RlcReceiver
from sdrss.layer2.nr.rlc_transmitter import RlcTransmitter
from sdrss.layer2.sdus import Sdus


def at(sn, so=0):
    return sn * STRIDE + so


def hexes(pdus):
    return [pdu.hex() for pdu in pdus]


def sender(*sdus, **settings):
    tx = RlcTransmitter(replace(SRB_RLC, **settings))
    tx.write(Sdus.of(sdus))
    return tx


def status(ack_sn, *nacks):
    return StatusPdu(ack_sn, nacks).pack(12)


@pytest.mark.parametrize(
    ("sn_bits", "rooms", "expected"),
    [
        (12, [8, 5, 9], ["8000aa", "900101", "b001000102", "e00100020304"]),
        (18, [10, 6, 9], ["800000aa", "90000101", "b00001000102", "e0000100020304"]),
    ],
)
def test_each_kind_of_amd_pdu_byte_by_byte(sn_bits, rooms, expected):
    tx = sender(b"\xaa", b"\1\2\3\4", sn_bits=sn_bits)
    assert hexes(Sdus.join([tx.new_pdu(room, 0, None, False) for room in rooms])) == expected


@pytest.mark.parametrize(
    ("sn_bits", "expected"),
    [(12, "012380 0058 007c 0003ffff 0096 00020004 ff"), (18, "00048e 000160 0001f0 0003ffff 000258 00020004 ff")],
)
def test_each_kind_of_nack_byte_by_byte(sn_bits, expected):
    pdu = StatusPdu(0x123, ((at(5), at(6)), (at(7, 3), at(8)), (at(9, 2), at(263, 5))))
    assert pdu.pack(sn_bits) == bytes.fromhex(expected)
    assert StatusPdu.parse(bytes.fromhex(expected), sn_bits, 0) == pdu


@given(st.binary(max_size=20), st.sampled_from([12, 18]), st.integers(0, 10**6))
def test_any_octets_are_a_status_that_can_be_sent_or_are_malformed(octets, sn_bits, base_sn):
    with suppress(MalformedPdu):
        pdu = StatusPdu.parse(b"\x01\x02\x82" + octets, sn_bits, base_sn)
        assert StatusPdu.parse(pdu.pack(sn_bits), sn_bits, base_sn) == pdu


@given(
    st.lists(st.integers(1, 3) | st.integers(248, 256), min_size=1, max_size=4),
    st.integers(0, 3) | st.integers(245, 520),
)
def test_pdus_fill_their_room_and_never_exceed_it(sizes, room):
    tx = sender(*map(bytes, sizes), sn_bits=18)
    enough = tx.buffered_bytes(0)
    used = sum(map(sdu_cost, (tx.new_pdu(room, 0, None, False) or Sdus()).lengths))
    assert used <= room + 2
    assert not tx.queue.count or (room + 2 - used < 6 and room + 2 < enough)


@pytest.mark.parametrize(
    ("settings", "more", "polled"),
    [({"poll_pdu": 4}, True, [3, 7]), ({"poll_byte": 1000}, True, [4, 9]), ({"poll_pdu": 8}, False, [7, 9])],
)
def test_polls_are_counted_within_a_block(settings, more, polled):
    ((*_, polls),), _, _ = parse(sender(*[bytes(200)] * 10, **settings).new_pdu(9999, 0, None, more), 12)
    assert polls == polled


def test_the_last_sdu_in_the_window_is_finished_and_polls():
    tx = sender(*[b"ab"] * 2049)
    assert hexes(tx.new_pdu(6 * 2048 - 3, 0, None, True))[-1] == "97ff61"
    assert hexes(tx.new_pdu(99, 0, None, True)) == ["e7ff000162"]
    assert tx.stalled and tx.new_pdu(99, 0, None, True) is None
    tx.receive_status(status(1), 0)
    assert hexes(tx.new_pdu(99, 0, None, True)) == ["c8006162"]


def test_a_range_with_offsets_is_resent_and_segmented_afresh():
    tx = sender(b"\0\1\2", b"\3\4\5", b"\6\7\x08", b"\x09")
    tx.new_pdu(19, 0, "lost", False)
    tx.new_pdu(19, 0, "received", False)
    assert tx.receive_status(status(4, (at(0, 2), at(2, 1))), 0) == ["lost"]
    assert [hexes(tx.retransmission(room, 0, "again", False)) for room in (11, 99)] == [
        ["a000000202", "90010304"],
        ["a001000205", "d00206"],
    ]
    assert tx.receive_status(status(4, (at(1), at(2))), 0) == []  # it may have crossed the retransmission
    assert tx.receive_status(status(4, (at(1), at(3))), 0) == []
    assert hexes(tx.retransmission(99, 0, None, False)) == ["c001030405"]  # SN 2 has been acknowledged


def test_the_poll_timer_resends_the_newest_sdu_in_doubt_at_its_slot():
    tx = sender(b"a", b"b")
    tx.new_pdu(99, 0.125, None, False)
    assert not tx.has_data(45) and tx.retransmission(99, 45, None, False) is None
    assert hexes(tx.retransmission(99, 45.125, None, False)) == ["c00162"]


def test_the_link_fails_when_one_sdu_reaches_the_threshold():
    tx = sender(b"a", b"b", b"c", max_retx=2)
    tx.new_pdu(99, 0, None, False)
    for stop_sn, failed in (1, False), (2, False), (2, True):
        for _ in range(3):  # what is pending is not counted again
            tx.receive_status(status(stop_sn, (at(0), at(stop_sn))), 0)
        assert tx.failed == failed
        tx.retransmission(99, 0, None, False)


@pytest.mark.parametrize(
    ("pdu", "cause"),
    [
        (status(3), "never sent"),
        (status(2), "never sent"),  # only the head of SN 1 has left
        (status(1, (at(0, 3), at(1))), "beyond the end"),
        (bytes.fromhex("000180 0002 00"), "range of 0"),
        (bytes.fromhex("000180 0004 00020001"), "beyond its SOend"),
        (bytes.fromhex("000180 00"), "middle of a field"),
        (bytes.fromhex("100100"), "CPT 1"),
    ],
)
def test_an_impossible_status_changes_nothing(pdu, cause):
    tx = sender(b"abc", b"def")
    tx.new_pdu(10, 0, None, False)
    with pytest.raises(MalformedPdu, match=cause):
        tx.receive_status(pdu, 0)
    assert (tx.tx_next_ack, tx.resending) == (0, False)


def test_a_nack_for_a_tail_that_has_not_left_blames_nothing():
    tx = sender(b"abc")
    tx.new_pdu(3, 0, "head", False)
    assert (tx.receive_status(status(1, (at(0, 1), at(1))), 0), tx.resending) == ([], False)


def feed(rx, pdus, now_ms):
    runs, _, _ = parse(Sdus.of(pdus), 12)
    return [sdu for *run, polls in runs for batch in rx.receive(Run(*run), polls, now_ms) for sdu in batch]


def test_a_long_loss_takes_several_ranges_and_a_short_grant_the_first():
    rx = RlcReceiver(SRB_RLC)
    feed(rx, [bytes.fromhex("8258 aa")], 0)
    assert rx.status(99, 34.5) is None and rx.status_bytes(35) == 12
    assert rx.status(11, 35) == status(510, (at(0), at(255)), (at(255), at(510)))


def test_segments_that_disagree_are_counted():
    rx = RlcReceiver(SRB_RLC)
    pdus = map(bytes.fromhex, ["b000 0005 aa", "9000 bb", "a000 0001 cc"])
    assert (feed(rx, pdus, 0), rx.malformed) == ([], 1)


class PlainReceiver:
    """38.322 5.2.3.2 and 5.3.4 word for word: a PDU and a byte at a time."""

    def __init__(self):
        self.bytes, self.sizes, self.polls = {}, {}, set()
        self.next = self.next_highest = self.highest_status = self.trigger = 0
        self.expiry_ms, self.triggered = None, False

    def complete(self, sn):
        return len(self.bytes.get(sn, ())) == self.sizes.get(sn)

    def first_incomplete(self, sn):
        return next(each for each in count(sn) if not self.complete(each))

    def has_hole(self, sn):
        return len(self.bytes.get(sn, ())) <= max(self.bytes.get(sn, ()), default=-1)

    def start_if_due(self, sn, now_ms):
        if self.next_highest > sn + 1 or (self.next_highest == sn + 1 and self.has_hole(sn)):
            self.expiry_ms, self.trigger = now_ms + SRB_RLC.t_reassembly_ms, self.next_highest

    def release_polls(self):
        self.triggered |= any(sn < self.highest_status for sn in self.polls)
        self.polls = {sn for sn in self.polls if sn >= self.highest_status}

    def tick(self, now_ms):
        if self.expiry_ms == now_ms:
            self.expiry_ms, self.triggered = None, True
            self.highest_status = self.first_incomplete(self.trigger)
            self.start_if_due(self.highest_status, now_ms)
            self.release_polls()

    def receive(self, sn, so, data, last, poll, now_ms):
        known = self.bytes.setdefault(sn, {})
        if all(so + i in known for i in range(len(data))):
            self.triggered |= poll
            return []
        known |= dict(enumerate(data, so))
        self.sizes |= {sn: so + len(data)} if last else {}
        self.polls |= {sn} if poll else set()
        self.next_highest = max(self.next_highest, sn + 1)
        self.highest_status, self.next = self.first_incomplete(self.highest_status), self.first_incomplete(self.next)
        if self.trigger <= self.next or (self.trigger == self.next + 1 and not self.has_hole(self.next)):
            self.expiry_ms = None
        if self.expiry_ms is None:
            self.start_if_due(self.next, now_ms)
        self.release_polls()
        return [bytes(known[i] for i in range(len(known)))] if self.complete(sn) else []


@given(st.integers(0, 2**32))
def test_the_receiver_equals_one_that_takes_a_pdu_at_a_time(seed):
    rng, rx, plain = random.Random(seed), RlcReceiver(SRB_RLC), PlainReceiver()
    sdus = [rng.randbytes(4) for _ in range(40)]
    for now_ms in range(0, 400, 5):
        plain.tick(now_ms)
        start = rng.choice([4 * plain.next, 4 * plain.next_highest, rng.randrange(4 * plain.next_highest + 9)])
        start += rng.randrange(4)
        end, pdus, expected = min(start + rng.randrange(14), 160), [], []
        while start < end:
            sn, so = divmod(start, 4)
            data, poll = sdus[sn][so : end - 4 * sn], rng.random() < 0.1
            last, start = so + len(data) == 4, start + len(data)
            header = 0x8000 | poll << 14 | (so > 0) << 13 | (not last) << 12 | sn
            pdus.append(header.to_bytes(2) + (so.to_bytes(2) if so else b"") + data)
            expected += plain.receive(sn, so, data, last, poll, now_ms)
        assert feed(rx, pdus, now_ms) == expected
        report = rx.status(999, now_ms)
        assert bool(report) == plain.triggered
        if report:
            plain.triggered, (ack_sn, nacks) = False, StatusPdu.parse(report, 12, 0)
            every = [(sn, so) for sn in range(ack_sn) for so in range(4)]
            assert ack_sn == plain.highest_status
            assert [(sn, so) for sn, so in every if any(low <= at(sn, so) < high for low, high in nacks)] == [
                (sn, so) for sn, so in every if so not in plain.bytes.get(sn, ())
            ]
