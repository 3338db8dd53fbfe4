from hypothesis import given
from hypothesis import strategies as st

from sdrss.layer2.ciphering import Direction, Eea2
from sdrss.layer2.nr.pdcp import PdcpReceiver
from sdrss.layer2.pdcp import PdcpTransmitter
from sdrss.layer2.sdus import Sdus

CIPHER = Eea2(bytes(range(16)), 0, Direction.DOWNLINK)
PDUS = list(PdcpTransmitter(CIPHER, 12, 9000).send(Sdus.of(n.to_bytes(2) for n in range(4200))))


def receive(receiver, counts):
    return [int.from_bytes(sdu) for sdu in receiver.receive(Sdus.of(PDUS[count] for count in counts))]


@given(st.lists(st.builds(range, st.integers(4090, 4100), st.integers(4091, 4110)), max_size=8))
def test_runs_in_any_order_across_the_wrap_come_out_once_and_in_order(runs):
    receiver = PdcpReceiver(CIPHER, 12)
    delivered = receive(receiver, range(4090))
    for run in runs:
        delivered += receive(receiver, run)
    first_missing = min(set(range(4090, 4111)).difference(*runs))
    assert delivered == list(range(first_missing))
