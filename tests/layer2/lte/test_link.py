import random
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss.layer2.ciphering import Direction, Eea2
from sdrss.layer2.lte.config import BearerConfig, downlink_rlc, uplink_rlc
from sdrss.layer2.lte.control import scell_activation
from sdrss.layer2.lte.link import Link
from sdrss.layer2.sdus import Sdus
from sdrss.procedures.traffic import Source
from sdrss.ue.loop import LoopModeA

LCID = 3
BEARER = BearerConfig(1, LCID, downlink_rlc(), uplink_rlc(), bytes(range(16)))


def connect(*bearers):
    ends = Link("network"), Link("ue")
    for link in ends:
        for bearer in bearers or [BEARER]:
            link.add_bearer(bearer)
    return ends


def sdus_of(delivery):
    return delivery.sdus.get(LCID, Sdus())


@pytest.mark.parametrize(("end", "direction"), [(0, Direction.DOWNLINK), (1, Direction.UPLINK)])
def test_a_block_byte_by_byte(end, direction):
    link = connect(replace(BEARER, drb_id=5))[end]
    link.write(LCID, Sdus.of([b"abc", b"de"]))
    first, second = map(Eea2(BEARER.key, 4, direction).apply, [b"abc", b"de"], [0, 1])
    expected = f"230d 1f  a400 0050  8000 {first.hex()} 8001 {second.hex()}  0000"
    assert link.build(18, 0, None) == bytes.fromhex(expected)


@pytest.mark.parametrize(
    ("table", "tb_bits", "n"),
    [
        ({75376: 7}, 75376, 7),
        ({75376: 7}, 71112, 6),
        ({36696: 4}, 36696, 4),
        ({55056: 6}, 55056, 6),
        ({48936: 5}, 48936, 5),
        ({97896: 10}, 97896, 10),
        ({97896: 10}, 84760, 8),
        ({75376: 7, 36696: 4}, 75376, 7),  # 8 of the smaller SDUs would fit
        ({75376: 7, 36696: 4}, 71112, 7),
        ({75376: 7, 36696: 4}, 35160, 3),
    ],
)
def test_a_block_carries_the_tabulated_sdus_beside_a_status_with_one_nack(table, tb_bits, n):
    network, ue = connect()
    source = Source(table, LCID, seed=1)
    ue.write(LCID, Sdus.of([b"a", b"b"]))
    ue.build(6, 0, "lost")
    network.receive(ue.build(6, 0, "received"), 0)
    block = network.build(tb_bits // 8, 100, None, source)
    delivery = ue.receive(np.frombuffer(block, np.uint8), 100)
    assert len(block) == tb_bits // 8
    assert (source.sent, sdus_of(delivery).lengths, delivery.missing) == (n, (source.sdu_bytes,) * n, ["lost"])


def test_sdus_are_segmented_for_blocks_too_small_for_one():
    network, ue = connect()
    source = Source({75376: 7}, LCID, seed=1)
    assert [len(sdus_of(ue.receive(network.build(603, 0, None, source), 0))) for _ in range(5)] == [0, 0, 1, 0, 1]
    assert source.sent == 3


def test_fresh_sdus_fill_what_a_retransmission_leaves():
    network, ue = connect()
    source = Source({75376: 7}, LCID, seed=1)
    network.build(3000, 0, "lost", source)
    ue.receive(network.build(9422, 0, "received", source), 0)
    assert network.receive(ue.build(10, 50, None), 50).missing == ["lost"]
    assert len(sdus_of(ue.receive(network.build(9422, 50, None, source), 50))) == source.sent == 2 + 7 + 5


def test_a_silent_ue_stalls_the_window_and_then_fails_the_link():
    network, _ = connect()
    source = Source({400: 1}, LCID, seed=1)
    for _ in range(520):
        network.build(50, 0, None, source)
    assert (source.sent, network.stalled_blocks, network.failed) == (512, 8, False)
    for now_ms in range(0, 3000, 10):
        network.build(50, now_ms, None)
    assert network.failed


def test_control_elements_go_first_and_once():
    network, ue = connect()
    assert not network.has_data(0)
    network.send_control(scell_activation([1, 2]))
    assert network.build(1, 0, None) == b"\x1f" and network.has_data(0)
    assert ue.receive(network.build(2, 0, None), 0).control == [scell_activation([1, 2])]
    assert not network.has_data(0)


def test_bearers_are_kept_apart_and_the_lower_lcid_goes_first():
    network, ue = connect(replace(BEARER, drb_id=2, lcid=4), BEARER)
    network.write(4, Sdus.of([b"four"]))
    network.write(3, Sdus.of([b"three"]))
    assert [ue.receive(network.build(10, 0, None), 0).sdus for _ in range(2)] == [
        {3: Sdus.of([b"three"])},
        {4: Sdus.of([b"four"])},
    ]


def test_misuse_is_named():
    network, ue = connect()
    with pytest.raises(ValueError, match="LCID 4 has no bearer"):
        network.write(4, Sdus())
    with pytest.raises(ValueError, match="already has a bearer"):
        network.add_bearer(BEARER)
    with pytest.raises(ValueError, match="ACTIVATION is not sent on the uplink"):
        ue.send_control(scell_activation([1]))


@pytest.mark.parametrize("block", ["23 09 03", "04 8000 8000aa", "03 1000", "03 0004", "03 8000 80", "03 9000 aa"])
def test_malformed_pdus_of_each_layer_are_counted(block):
    network, _ = connect()
    assert network.receive(bytes.fromhex(block), 0).sdus == {}
    assert network.malformed == 1


@given(st.integers(0, 2**32))
def test_damaged_blocks_never_crash_or_hang_either_end(seed):
    rng = random.Random(seed)
    ends = connect()
    for now_ms in range(0, 600, 5):
        sender, receiver = rng.sample(ends, 2)
        sender.write(LCID, Sdus.of([rng.randbytes(rng.randint(1, 12))]))
        size = rng.randint(1, 40)
        block = bytearray(sender.build(size, now_ms, None))
        assert len(block) == size
        if rng.random() < 0.4:
            block[rng.randrange(min(size, 10))] ^= 1 << rng.randrange(8)
        receiver.receive(block, now_ms)
    assert sum(end.malformed for end in ends) > 0


@settings(max_examples=6)
@given(st.integers(0, 2**32), st.sampled_from([0.0, 0.1, 0.3]))
def test_a_channel_that_loses_repeats_and_reorders_delivers_every_sdu_once_and_in_order(seed, loss):
    """Each way takes more than 1024 RLC PDUs and 4096 PDCP PDUs, so both SNs wrap."""
    rng = random.Random(seed)
    ends = connect()
    sizes = [rng.randint(1, 3000 if rng.random() < 0.002 else 20) for _ in range(4500)]
    sent = [[rng.randbytes(size) for size in sizes] for _ in ends]
    received = [[], []]
    in_flight = defaultdict(list)
    for link, sdus in zip(ends, sent, strict=True):
        link.write(LCID, Sdus.of(sdus))
    for now_ms in range(30_000):
        for end, link in enumerate(ends):
            if link.has_data(now_ms):
                block = link.build(rng.randint(1, 100), now_ms, None)
                for _ in range(0 if rng.random() < loss else rng.choice([1, 1, 1, 2])):
                    in_flight[now_ms + rng.randint(1, 30)].append((end, block))
        for end, block in in_flight.pop(now_ms, []):
            received[end] += sdus_of(ends[1 - end].receive(block, now_ms))
        if all(link.acknowledged(LCID) for link in ends):
            break
    assert received == sent
    assert [(link.acknowledged(LCID), link.malformed) for link in ends] == [(True, 0)] * 2


class Run:
    """Traffic at full rate and the 300 ms drain, over HARQ with four transmissions that is modelled by its delay.

    Each of the first three fails with probability `loss`. A HARQ retransmission takes the place of a new block.
    The UE builds its block 4 ms ahead, as it must. `swallowed` blocks are acknowledged but never delivered.
    """

    def __init__(self, downlink, blocks_per_ms, rtt_ms, ul_period_ms, loss=0.0, swallowed=(), duration_ms=600):
        self.network, self.ue = network, ue = connect(replace(BEARER, downlink=downlink))
        self.source = source = Source({400: 2}, LCID, seed=1)
        self.missing = []
        loop, rng = LoopModeA(), random.Random(1)
        to_ue, to_network, busy = defaultdict(list), defaultdict(list), defaultdict(int)

        def failures():
            return next((count for count in range(3) if rng.random() >= loss), 3)

        for now_ms in range(duration_ms + 300):
            for slot in range(blocks_per_ms - busy[now_ms]):
                if now_ms < duration_ms or network.has_data(now_ms):
                    block = network.build(50, now_ms, (now_ms, slot), source if now_ms < duration_ms else None)
                    repeats = failures()
                    for repeat in range(1, repeats + 1):
                        busy[now_ms + repeat * rtt_ms] += 1
                    if (now_ms, slot) not in swallowed:
                        to_ue[now_ms + repeats * rtt_ms + 1].append(block)
            for block in to_ue.pop(now_ms, []):
                ue.write(LCID, loop.loop(sdus_of(ue.receive(block, now_ms))))
            if now_ms % ul_period_ms == 0:
                to_network[now_ms + 5 + failures() * max(ul_period_ms, 8)].append(ue.build(3000, now_ms + 4, None))
            for block in to_network.pop(now_ms, []):
                delivery = network.receive(block, now_ms)
                source.check(sdus_of(delivery))
                self.missing += delivery.missing

    def lost_nothing(self):
        ends = self.network, self.ue
        sound = all(link.acknowledged(LCID) and not link.failed and not link.malformed for link in ends)
        return sound and self.source.matched == self.source.sent and not self.source.unmatched


@pytest.mark.parametrize("loss", [0.0, 0.1, 0.2])
@pytest.mark.parametrize(
    ("blocks_per_ms", "rtt_ms", "ul_period_ms"),
    [(10, 8, 1), (10, 8, 10), (9, 11, 5), (6, 11, 10), (4, 20, 10)],
)
def test_the_recommended_timers_keep_the_window_open(blocks_per_ms, rtt_ms, ul_period_ms, loss):
    run = Run(downlink_rlc(rtt_ms), blocks_per_ms, rtt_ms, ul_period_ms, loss)
    assert (run.network.stalled_blocks, run.missing) == (0, [])
    assert run.lost_nothing()


def test_a_lazy_status_timer_stalls_five_carriers():
    run = Run(replace(downlink_rlc(8), t_status_prohibit_ms=45), 10, 8, 1, loss=0.1)
    assert run.network.stalled_blocks > 0 and run.lost_nothing()


def test_blocks_that_were_acknowledged_but_lost_are_named_and_repaired():
    swallowed = [(now_ms, 1) for now_ms in range(10, 500, 37)]
    run = Run(downlink_rlc(), 4, 11, 5, swallowed=swallowed)
    assert run.missing == swallowed and run.lost_nothing()
