"""Against plain REQ and REP sockets, as srsRAN and GNU Radio have."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import zmq

from sdrss.errors import BenchError
from sdrss.radio.stream import receive_after, send_after
from sdrss.radio.zmq import ZmqRadio

RAMP = (np.arange(1000) * (1 + 2j)).astype(np.complex64)


@pytest.fixture
def peer(tmp_path_factory):
    context = zmq.Context()
    context.rcvtimeo, context.linger = 10_000, 0
    yield context, f"ipc://{tmp_path_factory.mktemp('z')}/s"
    context.destroy(linger=0)


def test_replies_of_any_number_of_samples_make_one_stream(peer):
    context, endpoint = peer
    transmitter = context.socket(zmq.REP)
    transmitter.bind(endpoint)
    with ZmqRadio([], [[endpoint]], "UE", 10) as radio:
        data = RAMP.tobytes()
        for piece in (data[:24], b"", data[24:4000], data[4000:]):
            assert len(transmitter.recv()) == 1
            transmitter.send(piece)
        first, second = np.ones((2, 1, 300), np.complex64)
        receive_after(radio, 0, -20, first)
        receive_after(radio, 0, 100, second)
    assert np.array_equal(first[0], np.r_[np.zeros(20), RAMP[:280]])
    assert np.array_equal(second[0], RAMP[380:680])


def test_a_wait_serves_what_is_queued_drains_what_is_ignored_and_ends_when_the_peer_goes(peer):
    context, endpoint = peer
    receiver, first, spare = context.socket(zmq.REQ), context.socket(zmq.REP), context.socket(zmq.REP)
    first.bind(endpoint + "1")
    spare.bind(endpoint + "2")

    def behave():
        with first:
            first.recv()
            for _ in range(30):
                spare.recv()
                spare.send(RAMP)
            receiver.connect(endpoint)
            return [(receiver.send(b"\xff"), receiver.recv())[1] for _ in range(3)]

    with ZmqRadio([[endpoint]], [[endpoint + "1"]], "UE", 30, ignored=[endpoint + "2"]) as radio:
        samples = RAMP[None].copy()
        send_after(radio, 0, 5, samples)
        send_after(radio, 0, -990, samples)
        samples[:] = 0
        with ThreadPoolExecutor() as pool, pytest.raises(BenchError, match="closed its connection"):
            received = pool.submit(behave)
            radio.receive(0, samples)
    assert b"".join(received.result()) == np.r_[np.zeros(5), RAMP, RAMP[990:]].astype(np.complex64).tobytes()


def test_silence_names_the_endpoint(peer):
    _, endpoint = peer
    with ZmqRadio([[endpoint]], [[endpoint + "2"]], "UE", 0.1) as radio:
        with pytest.raises(BenchError, match=f"UE sent no samples from {endpoint}2"):
            radio.receive(0, RAMP[None].copy())
        with pytest.raises(BenchError, match=f"UE took no samples from {endpoint}"):
            for _ in range(100):
                radio.send(0, RAMP[None])


def test_a_port_in_use_is_named(peer):
    owner = peer[0].socket(zmq.REP)
    endpoint = f"tcp://127.0.0.1:{owner.bind_to_random_port('tcp://127.0.0.1')}"
    with pytest.raises(BenchError, match=f"{endpoint}: Address already in use"):
        ZmqRadio([[endpoint]], [[endpoint]], "UE", 1)


def test_no_socket_lingers_even_before_it_is_closed(tmp_path_factory):
    endpoint = f"ipc://{tmp_path_factory.mktemp('z')}/"
    with ZmqRadio([[f"{endpoint}out"]], [[f"{endpoint}in"]], "UE", 30) as radio:
        assert [each.linger for each in radio._sockets] == [0, 0]
