import random
from collections import defaultdict
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss.errors import SettingsError
from sdrss.layer2.nr import control
from sdrss.layer2.nr.config import BearerConfig, downlink_rlc, uplink_rlc
from sdrss.layer2.nr.link import Link
from sdrss.layer2.nr.srb import SrbPdcp
from sdrss.layer2.sdus import Sdus
from sdrss.procedures.traffic import Source, nr_sdu_bytes, sdu_count
from sdrss.ue.loop import LoopModeA

LCID = 4
KEY = bytes(range(16))


def bearer(sn_bits=18):
    return BearerConfig(1, LCID, downlink_rlc(sn_bits=sn_bits), uplink_rlc(sn_bits=sn_bits), KEY, sn_bits)


def connect(config=None):
    ends = Link("network"), Link("ue")
    for link in ends:
        link.add_srb(1)
        link.add_bearer(config or bearer())
    return ends


def sdus_of(delivery):
    return delivery.sdus.get(LCID, Sdus())


@pytest.mark.parametrize(("tb_bits", "n"), [(1_179_864, 98), (16_392, 2), (2088, 1)])
def test_a_block_is_filled_with_whole_sdus_beside_a_status(tb_bits, n):
    network, ue = connect()
    source = Source({tb_bits: sdu_count(tb_bits, nr_sdu_bytes)}, LCID, 1, nr_sdu_bytes)
    ue.write(LCID, Sdus.of([b"abcd"] * 4))
    blocks = [ue.build(size, 0, tag) for size, tag in [(8, "first"), (22, "lost"), (40, "last")]]
    for block in blocks[0], blocks[2]:
        network.receive(block, 0)
    delivery = ue.receive(network.build(tb_bits // 8, 100, None, source), 100)
    assert (sdus_of(delivery).lengths, delivery.missing) == ((source.sdu_bytes,) * n, ["lost"])
    assert tb_bits // 8 - n * (source.sdu_bytes + 9) < 13 + n


def test_sdus_are_segmented_for_blocks_too_small_for_one():
    network, ue = connect()
    source = Source({12_000: 1}, LCID, 1, nr_sdu_bytes)
    assert [len(sdus_of(ue.receive(network.build(620, 0, None, source), 0))) for _ in range(5)] == [0, 0, 1, 0, 1]
    assert source.sent == 3


def test_msg3_and_msg4_carry_their_control_elements():
    network, ue = connect()
    ue.send_control(control.buffer_report({0: 9}))
    ue.write(0, Sdus.of([b"ask me"]))
    assert network.receive(ue.build(7, 0, None), 0).sdus == {0: Sdus.of([b"ask me"])} and ue.has_data(0)
    network.send_control(resolution := control.contention_resolution(b"ask me"))
    network.write(0, Sdus.of([b"set up"]))
    assert network.build(14, 0, None) == b"\x3f" + bytes(13)
    delivery = ue.receive(network.build(network.buffered_bytes(0), 0, None), 0)
    assert (delivery.control, delivery.sdus) == ([resolution], {0: Sdus.of([b"set up"])})
    with pytest.raises(ValueError, match="6 or 8 bytes"):
        ue.write(0, Sdus.of([b"seven b"]))


def test_signalling_is_put_in_order_before_it_is_verified():
    network, ue = connect()
    sender, receiver = SrbPdcp(1, "network"), SrbPdcp(1, "ue")
    for end in sender, receiver:
        end.protect(KEY, KEY[::-1])
    messages = [n.to_bytes(2) for n in range(4200)]
    delivered = []
    for first in range(0, len(messages), 600):
        network.write(1, Sdus.of(map(sender.send, messages[first : first + 600])))
        for block in [network.build(4000, 0, None) for _ in range(2)][::-1]:
            delivered += ue.receive(block, 0).sdus.get(1, [])
        network.receive(ue.build(9, 0, None), 0)
    assert list(map(receiver.receive, delivered)) == messages
    assert receiver.receive(delivered[-1]) is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"pdcp_sn_bits": 12}, "shorter than RLC's"),
        ({"lcid": 3}, "lcid is 3"),
    ],
)
def test_settings_that_cannot_work_are_refused(change, cause):
    with pytest.raises(SettingsError, match=cause):
        replace(bearer(), **change)


@pytest.mark.parametrize(
    "block",
    ["04 09", "28", "05 01 aa", "04 00", "04 03 800000", "04 06 a00000 0000 aa", "04 03 100000", "04 04 800000 80"],
)
def test_malformed_pdus_of_each_layer_are_counted(block):
    network, _ = connect()
    assert network.receive(bytes.fromhex(block), 0).sdus == {}
    assert network.malformed == 1


@given(st.integers(0, 2**32), st.sampled_from([12, 18]))
def test_damaged_blocks_never_crash_or_hang_either_end(seed, sn_bits):
    rng = random.Random(seed)
    ends = connect(bearer(sn_bits))
    for now_ms in range(0, 600, 5):
        sender, receiver = rng.sample(ends, 2)
        sender.write(LCID, Sdus.of([rng.randbytes(rng.randint(1, 12))]))
        size = rng.randint(1, 60)
        block = bytearray(sender.build(size, now_ms, None))
        assert len(block) == size and sender.buffered_bytes(now_ms) >= 0
        if rng.random() < 0.4:
            block[rng.randrange(min(size, 16))] ^= 1 << rng.randrange(8)
        receiver.receive(block, now_ms)
    assert sum(end.malformed for end in ends) > 0


@settings(max_examples=6)
@given(st.integers(0, 2**32), st.sampled_from([0.0, 0.1, 0.3]), st.sampled_from([12, 18]))
def test_a_channel_that_loses_repeats_and_reorders_delivers_every_sdu_once_and_in_order(seed, loss, sn_bits):
    """The SNs of 12 bits wrap."""
    rng = random.Random(seed)
    ends = connect(bearer(sn_bits))
    sent = [[rng.randbytes(rng.randint(1, 9000 if rng.random() < 0.002 else 9)) for _ in range(4300)] for _ in ends]
    received, in_flight = [[], []], defaultdict(list)
    for link, sdus in zip(ends, sent, strict=True):
        link.write(LCID, Sdus.of(sdus))
    for slot in range(30_000):
        for end, link in enumerate(ends):
            if link.has_data(slot / 2):
                block = link.build(rng.randint(1, rng.choice([20, 1500])), slot / 2, None)
                for _ in range(0 if rng.random() < loss else rng.choice([1, 1, 1, 2])):
                    in_flight[slot + rng.randint(1, 40)].append((end, block))
        for end, block in in_flight.pop(slot, []):
            received[end] += sdus_of(ends[1 - end].receive(block, slot / 2))
        if all(link.acknowledged(LCID) for link in ends):
            break
    assert received == sent
    assert [(link.acknowledged(LCID), link.malformed) for link in ends] == [(True, 0)] * 2


def stream(sn_bits, sdus_per_block, loss=0.0, swallowed=()):
    """150 ms of traffic at 30 kHz and its drain, with an uplink slot in ten. HARQ is modelled by its delay."""
    network, ue = ends = connect(bearer(sn_bits))
    tb_bytes = 14 * sdus_per_block + 13
    source, loop, rng = Source({8 * tb_bytes: sdus_per_block}, LCID, 1, nr_sdu_bytes), LoopModeA(), random.Random(1)
    arrivals, missing = defaultdict(list), []

    def send(slot, receiver, block):
        arrivals[slot + 4 + 20 * next((count for count in range(3) if rng.random() >= loss), 3)].append(
            (receiver, block)
        )

    for slot in range(900):
        if slot < 300 or network.has_data(slot / 2):
            block = network.build(tb_bytes, slot / 2, slot, source if slot < 300 else None)
            if slot not in swallowed:
                send(slot, ue, block)
        if slot % 10 == 0 and ue.has_data(slot / 2):
            send(slot, network, ue.build(ue.buffered_bytes(slot / 2), slot / 2, None))
        for receiver, block in arrivals.pop(slot, []):
            delivery = receiver.receive(block, slot / 2)
            if receiver is ue:
                ue.write(LCID, loop.loop(sdus_of(delivery)))
            else:
                source.check(sdus_of(delivery))
                missing += delivery.missing
    assert all(link.acknowledged(LCID) and not link.failed and not link.malformed for link in ends)
    assert (source.matched, source.unmatched) == (source.sent, 0)
    return source.sent, network.stalled_blocks, missing


def test_18_bits_keep_the_window_open_and_wrap_where_12_stall():
    assert stream(18, 900, loss=0.2) == (300 * 900, 0, [])
    sent, stalled_blocks, missing = stream(12, 100, loss=0.2)
    assert sent / 100 + stalled_blocks > 280 and stalled_blocks > 100 and not missing


def test_blocks_that_were_acknowledged_but_lost_are_named_and_repaired():
    swallowed = [3, 50, 51, 52, 53, 120, 122, 250]
    assert stream(18, 100, swallowed=swallowed)[1:] == (0, swallowed)
