"""Whatever a UE sends, a run ends with a result or a bench error, in bounded air time."""

from contextlib import suppress
from random import Random
from unittest import mock

import pytest

import sdrss
from sdrss.layer2.sdus import Sdus
from sdrss.signalling.rrc import messages as rrc
from sdrss.ue.mac import Mac
from sdrss.ue.rrc import Rrc
from sdrss.ue.stack import Stack
from tests import loopback
from tests.procedures.nr.carriers import FDD

UNEXPECTED = [
    rrc.ReconfigurationComplete(2),
    rrc.SecurityModeComplete(1),
    rrc.SecurityModeFailure(1),
    rrc.ConnectionSetupComplete(0, b"\x07\x41"),
    rrc.UlInformationTransfer(b"\x07\x45\x09\x00"),
    rrc.UlInformationTransfer(b"\x7e\x00\x45\x01"),
]
RUNS = {"lte": ("lte-8.7.1-1", {}), "nr": ("nr-5.5A", {"ue.nr_carriers": FDD})}


def damaged(random, octets, length):
    """One bit or many, within the first `length` bytes, where the headers are."""
    spoiled = bytearray(octets)
    for _ in range(random.choice([1, 1, 4, 30])):
        spoiled[random.randrange(min(length, len(spoiled)))] ^= 1 << random.randrange(8)
    return bytes(spoiled)


def mac_and_rlc(random):
    build = Mac._build

    def spoil(self, *arguments):
        block = build(self, *arguments)
        return damaged(random, block, 12) if random.random() < 0.12 else block

    return mock.patch.object(Mac, "_build", spoil)


def rrc_messages(random):
    """Under a valid MAC-I, so that they reach the decoder."""
    send = Rrc._send

    def spoil(self, message, lcid=1):
        if random.random() < 0.3:
            send(self, random.choice(UNEXPECTED), lcid)
        if random.random() < 0.3:
            pdu = self._srbs[lcid].send(random.randbytes(random.randint(1, 40)))
            self._link.write(lcid, Sdus.of([pdu]))
        send(self, message, lcid)

    return mock.patch.object(Rrc, "_send", spoil)


def nas_messages(random):
    send = Rrc.send_nas

    def spoil(self, pdus):
        for pdu in pdus:
            send(self, [damaged(random, pdu, 99), pdu[: random.randint(1, len(pdu))], pdu, pdu][random.randrange(3) :])

    return mock.patch.object(Rrc, "send_nas", spoil)


def msg3(random):
    begin = Stack._begin_access

    def spoil(self, request):
        begin(self, request)
        if random.random() < 0.7:
            self._request = damaged(random, self._request, 1 + 5 * random.randrange(2))

    return mock.patch.object(Stack, "_begin_access", spoil)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("spoiling", [mac_and_rlc, rrc_messages, nas_messages, msg3])
@pytest.mark.parametrize("rat", RUNS)
def test_a_run_survives(rat, spoiling, seed, tmp_path):
    test, settings = RUNS[rat]
    limit = mock.patch("sdrss.procedures.preamble._ALL_MS", 1500)
    with limit, spoiling(Random(seed)), suppress(sdrss.BenchError):
        loopback.attach(test, 10, settings, out=tmp_path, pcap=True)
    result = sdrss.load_result(tmp_path)
    assert result.steps[-1].air_seconds < 7
    assert result.verdict == "pass" or result.reasons
    assert result.verdict != "pass" or result.counters.ul_pdcp == result.counters.dl_pdcp > 0
