import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.layer2.lte import control
from sdrss.layer2.lte.config import BearerConfig, downlink_rlc, uplink_rlc
from sdrss.layer2.lte.link import Link
from sdrss.layer2.lte.srb import MAX_PDU_BYTES
from sdrss.layer2.sdus import Sdus
from sdrss.procedures.traffic import Source

DRB = 3


def connect():
    ends = Link("network"), Link("ue")
    for link in ends:
        link.add_bearer(BearerConfig(1, DRB, downlink_rlc(), uplink_rlc(), bytes(16)))
        link.add_srb(2)
        link.add_srb(1)
    return ends


def test_msg3_goes_before_reports():
    network, ue = Link("network"), Link("ue")
    ue.send_control(control.buffer_report({0: 6}))
    ue.write(0, Sdus.of([b"abcdef"]))
    assert ue.build(7, 0, None) == b"\0abcdef"
    ue.write(0, Sdus.of([b"abcdef"]))
    delivery = network.receive(ue.build(9, 0, None), 0)
    assert (delivery.control, delivery.sdus) == ([control.buffer_report({0: 6})], {0: Sdus.of([b"abcdef"])})


def test_msg4_is_never_split():
    network = Link("network")
    network.send_control(control.timing_advance_command(1))
    network.send_control(control.contention_resolution(b"abcdef"))
    network.write(0, Sdus.of([b"setup"]))
    assert network.build(12, 0, None) == b"\x1f" + bytes(11)
    assert network.build(13, 0, None) == b"\x3c\x00abcdefsetup"
    assert network.buffered_bytes(0) == 2


def test_srbs_go_first_and_carry_their_pdus_as_they_are():
    network, ue = connect()
    for lcid in DRB, 2, 1:
        network.write(lcid, Sdus.of([b"abc"]))
    assert network.build(6, 0, None) == b"\x01\xa0\x00abc"
    assert ue.receive(network.build(6, 0, None), 0).sdus == {2: Sdus.of([b"abc"])}
    network.receive(ue.build(9, 0, None), 0)
    assert [network.acknowledged(lcid) for lcid in (1, 2, DRB)] == [False, True, False]


def test_the_longest_rrc_message_is_reassembled():
    network, ue = connect()
    ue.write(1, message := Sdus.of([bytes(MAX_PDU_BYTES)]))
    assert [network.receive(ue.build(3000, 0, None), 0).sdus for _ in range(3)] == [{}, {}, {1: message}]


def test_an_unanswered_srb_is_resent_every_45_ms_and_then_fails():
    network, _ = connect()
    network.write(1, Sdus.of([b"abc"]))
    sent_ms = []
    for now_ms in range(1000):
        if not network.failed and (size := network.buffered_bytes(now_ms)):
            assert b"abc" in network.build(size, now_ms, None)
            sent_ms.append(now_ms)
    assert sent_ms == [0, 45, 90, 135, 180, 225]
    network.remove_bearer(1)
    assert not network.failed
    with pytest.raises(ValueError, match="LCID 1 has no bearer"):
        network.write(1, Sdus.of([b"abc"]))


WRITES = st.tuples(st.integers(1, 3), st.lists(st.sampled_from([1, 5, 120, 2046, 2048, 5000]), max_size=4))


@given(st.lists(st.tuples(WRITES, st.integers(5, 3000), st.booleans()), max_size=12))
def test_a_block_of_buffered_bytes_empties_the_link(steps):
    ends = connect()
    for step, ((lcid, sizes), tb_bytes, arrives) in enumerate(steps):
        sender, receiver = ends[step % 2], ends[1 - step % 2]
        sender.write(lcid, Sdus.of(map(bytes, sizes)))
        block = sender.build(tb_bytes, 20 * step, None)
        if arrives:
            receiver.receive(block, 20 * step)
    now_ms = 20 * len(steps)
    ends[1].send_control(control.power_headroom(0, extended=True))
    for link in ends:
        size = link.buffered_bytes(now_ms)
        assert bool(size) == link.has_data(now_ms)
        link.build(size or 1, now_ms, None)
        assert (link.buffered_bytes(now_ms), link.has_data(now_ms)) == (0, False)


def test_buffered_bytes_of_one_bearer():
    _, ue = connect()
    ue.write(DRB, Sdus.of([b"abcde"] * 3))
    assert [ue.buffered_bytes(0, lcid) for lcid in (1, DRB, None)] == [0, 28, 28]


def test_a_pdcp_status_report_is_not_malformed():
    network, _ = connect()
    assert network.receive(bytes.fromhex("03 a000 0005c0"), 0).sdus == {}
    assert network.malformed == 0


@pytest.mark.parametrize(("tb_bits", "n"), [(10296, 1), (36696, 4), (51024, 5), (75376, 7), (97896, 9)])
def test_a_timing_advance_costs_no_sdu(tb_bits, n):
    network, ue = connect()
    network.send_control(control.timing_advance_command(1))
    delivery = ue.receive(network.build(tb_bits // 8, 0, None, Source({tb_bits: n}, DRB, seed=1)), 0)
    assert (len(delivery.control), len(delivery.sdus[DRB])) == (1, n)


@pytest.mark.parametrize("lcid", [0, 1])
def test_empty_sdus_are_refused(lcid):
    with pytest.raises(ValueError, match=r"cannot be empty|1 to 8193 bytes"):
        connect()[0].write(lcid, Sdus.of([b""]))
