import pytest

from sdrss.layer2.ciphering import Direction, Eea2
from sdrss.layer2.lte.pdcp import PdcpReceiver, PdcpTransmitter
from sdrss.layer2.sdus import Sdus

CIPHER = Eea2(bytes(range(16)), 0, Direction.DOWNLINK)
SDUS = [count.to_bytes(3) for count in range(9000)]
PDUS = list(PdcpTransmitter(CIPHER).send(Sdus.of(SDUS)))


@pytest.mark.parametrize(("count", "header"), [(0, "8000"), (0x123, "8123"), (4095, "8fff"), (8193, "8001")])
def test_the_header_has_the_sn_and_the_cipher_has_the_hfn_too(count, header):
    assert PDUS[count] == bytes.fromhex(header) + CIPHER.apply(SDUS[count], count)


def test_the_receiver_follows_the_hfn_across_gaps_and_drops_what_is_behind():
    arriving = [0, 0, 2049, 2048, 4095, 4094, 4097, 6000, 8000, 8193]
    delivered = [0, 2048, 4095, 4097, 6000, 8000, 8193]
    receiver = PdcpReceiver(CIPHER)
    batches = [receiver.receive(Sdus.of(PDUS[count] for count in part)) for part in (arriving[:5], arriving[5:])]
    assert list(Sdus.join(batches)) == [SDUS[count] for count in delivered]


def test_control_pdus_are_passed_over_and_short_ones_counted():
    receiver = PdcpReceiver(CIPHER)
    assert list(receiver.receive(Sdus.of([b"\x00\x05", b"\x80", b"\x80\x00", PDUS[0]]))) == SDUS[:1]
    assert receiver.malformed == 2


@pytest.mark.parametrize("size", [0, 8189])
def test_sdus_of_impossible_sizes_are_refused(size):
    with pytest.raises(ValueError, match="1 to 8188 bytes"):
        PdcpTransmitter(CIPHER).send(Sdus.of([b"a", bytes(size)]))
