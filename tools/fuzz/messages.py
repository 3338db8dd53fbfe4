"""RRC and NAS messages, and the lines of remote control."""

import asyncio
from contextlib import suppress
from functools import partial

from sdrss import config
from sdrss.remote.instrument import Instrument
from sdrss.signalling.lte.rrc import codec
from sdrss.signalling.nas import loop_setup
from sdrss.signalling.nr.rrc import codec as nr_codec
from sdrss.signalling.rrc.messages import MalformedMessage
from tests.signalling.lte.rrc.samples import MESSAGES
from tests.signalling.nas.test_bad_input import SYSTEMS
from tests.signalling.nr.rrc.samples import MESSAGES as NR_MESSAGES
from tests.signalling.nr.rrc.samples import SIB1
from tools.fuzz import mutations
from tools.fuzz.cases import parser

_LINES = [
    b"*IDN?;*ESE 32;*ESR?;*STB?;:SYST:ERR?",
    b'*RST;CONF:TEST "lte-8.7.5.2.2-5";SETT "cell.pci",7;SETT? "cell.pci";BENC \'loopback\';BENC:CAT?',
    b"*RST;CONF:TEST nr-5.5A;SETT frames,20;SETT? frames;:FETC:STAT?;VAL? verdict",
]


def targets(folder):
    found = {}
    for name, own, samples in (("rrc", codec, MESSAGES), ("rrc.nr", nr_codec, NR_MESSAGES)):
        for channel in dict.fromkeys(map(own.channel_of, samples)):
            seeds = [own.encode(each) for each in samples if own.channel_of(each) is channel]
            found[f"{name}.{channel.value}"] = parser(partial(own.decode, channel), seeds, MalformedMessage)
    for name, (new_wire, eventful) in zip(("eps", "5gs"), SYSTEMS.items(), strict=True):
        wire = eventful()
        for way in dict.fromkeys(way for way, _ in wire.trace):
            seeds = [plain for direction, plain in wire.trace if direction is way]
            found[f"nas.{name}.{way.name.lower()}"] = parser(partial(wire.codec.decode, direction=way), seeds)
        found[f"nas.{name}.registration"] = partial(_registration, new_wire), ()
    instrument = Instrument({"loopback": config.load_bench()}, folder)
    return found | {
        "rrc.nr.sib1": parser(nr_codec.summarise_sib1, [nr_codec.encode(SIB1)]),
        "nas.loop": parser(loop_setup.decode, [loop_setup.encode({1: 40, 2: 800})]),
        "scpi": parser(partial(_execute, instrument), _LINES, spoil=mutations.text),
    }


def _registration(new_wire, random):
    def spoil(pdu):
        return mutations.octets(pdu, random) if random.random() < 0.25 else pdu

    def work():
        wire = new_wire()
        wire.uplink = wire.downlink = spoil
        wire.connect()

    return "a registration", work


def _execute(instrument, line):
    """No run is started, so nothing waits."""
    if b"INIT" not in line.upper():
        with suppress(StopIteration):
            instrument.execute(line, asyncio.Event()).send(None)
