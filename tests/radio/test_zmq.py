"""Against plain REQ and REP sockets, as srsRAN and GNU Radio have."""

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
    context.rcvtimeo = 10_000
    yield context, f"ipc://{tmp_path_factory.mktemp('z')}/s"
    context.destroy(linger=0)


def test_replies_of_any_length_make_one_stream(peer):
    context, endpoint = peer
    transmitter = context.socket(zmq.REP)
    transmitter.bind(endpoint)
    with ZmqRadio([], [[endpoint]], "UE", 10) as radio:
        data = RAMP.tobytes()
        for piece in (data[:3], b"", data[3:4000], data[4000:]):
            assert len(transmitter.recv()) == 1
            transmitter.send(piece)
        first, second = np.ones((2, 1, 300), np.complex64)
        receive_after(radio, 0, -20, first)
        receive_after(radio, 0, 100, second)
    assert np.array_equal(first[0], np.r_[np.zeros(20), RAMP[:280]])
    assert np.array_equal(second[0], RAMP[380:680])


def test_what_is_sent_before_a_request_waits_for_it(peer):
    context, endpoint = peer
    receiver = context.socket(zmq.REQ)
    received = []

    def take():
        if not received:
            receiver.connect(endpoint)
            receiver.send(b"\xff")
            received.append(b"")
        elif receiver.poll(0):
            received.append(receiver.recv())
            receiver.send(b"\xff")
        if len(received) == 4:
            raise InterruptedError

    with ZmqRadio([[endpoint]], [[endpoint + "2"]], "UE", 30, watch=take) as radio:
        samples = RAMP[None].copy()
        send_after(radio, 0, 5, samples)
        send_after(radio, 0, -990, samples)
        samples[:] = 0
        with pytest.raises(InterruptedError):
            radio.receive(0, samples)
    assert b"".join(received) == np.r_[np.zeros(5), RAMP, RAMP[990:]].astype(np.complex64).tobytes()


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
        ZmqRadio([[endpoint]], [], "UE", 1)
