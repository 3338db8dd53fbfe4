"""Whatever arrives, neither end raises or talks for ever, and the next registration works."""

from functools import cache
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss.signalling.nas.commands import Release, SetUpContext, Transfer
from sdrss.signalling.nas.protection import Header, SecurityContext
from tests.signalling.lte.nas import test_dissection as eps
from tests.signalling.nr.nas import test_dissection as five_gs

SYSTEMS = {eps.Wire: eps.eventful, five_gs.Wire: five_gs.eventful}
pytestmark = pytest.mark.parametrize("new_wire", SYSTEMS, ids=["eps", "5gs"])

behaviours = st.fixed_dictionaries(
    {
        "starts_with": st.sampled_from(["imsi", "guti", "tau", "service_request"]),
        "sqn_ahead": st.booleans(),
        "combined_attach": st.booleans(),
        "tau_after_attach": st.booleans(),
        "apn": st.sampled_from([None, "lab"]),
        "second_apn": st.sampled_from([None, "ims"]),
    }
)
seeds = st.integers(0, 2**32)


@cache
def samples(new_wire):
    return [plain for _, plain in SYSTEMS[new_wire]().trace]


def spoil(wire, pdu, random):
    at = random.randrange(len(pdu) + 1)
    return random.choice(
        [
            pdu[:at],
            pdu[:at] + random.randbytes(1) + pdu[at + 1 :],
            pdu[:at] + bytes([random.choice([0, 1, 2, 255])]) + pdu[at + 1 :],
            pdu[:at] + random.randbytes(random.randrange(40)),
            pdu + random.randbytes(random.randrange(9)),
            random.choice(samples(type(wire))),
        ]
    )


def step(wire, random):
    """Something that RRC or the test might do next."""
    if not wire.connected:
        wire.wait(200)
        wire.page()
        if wire.ue.wants_connection:
            wire.connect()
        return
    core, now_ms, sample = wire.core, wire.now_ms, random.choice(samples(type(wire)))
    random.choice(
        [
            wire.close_loop,
            lambda: wire.carry(random.choice([core.open_loop, core.deactivate_test_mode, core.detach])(now_ms)),
            lambda: wire.release(failure=random.random() < 0.5),
            lambda: wire.wait(random.choice([500, 8000])),
            lambda: wire.say_plain(spoil(wire, sample, random)),
            lambda: wire.say_plain(sample),
            lambda: wire.carry([Transfer(core._link.seal(spoil(wire, sample, random)))]),
        ]
    )()
    assert core.waiting_for


def check_and_recover(wire):
    wire.release()
    assert all(line.isprintable() for line in wire.log)
    wire.uplink = wire.downlink = lambda pdu: pdu
    wire.new_run()
    wire.wait(10_100)
    wire.rouse()
    assert wire.attach().close_loop().core.loop_closed
    assert wire.keys_agree


def run(wire, random, steps=25):
    contexts = 0
    for _ in range(steps):
        contexts, wire.commands = contexts if wire.connected else 0, []
        step(wire, random)
        contexts += len(wire.of_type(SetUpContext))
        assert contexts <= 1
        assert Release() not in wire.commands[:-1]


@given(st.lists(st.binary(max_size=40), max_size=10), st.booleans())
def test_garbage(new_wire, pdus, attached):
    wire = new_wire(ignore_test_control=not attached).connect()
    for pdu in pdus:
        assert wire.core.receive(pdu, 0) == []
        assert wire.ue.receive(pdu) == [] or wire.ue.SYSTEM.context.header_of(pdu) is Header.INTEGRITY_NEW_CONTEXT
    assert (wire.core.registered, wire.ue.registered) == (attached, attached)


@settings(max_examples=30)
@given(behaviours, seeds)
def test_pdus_spoilt_lost_or_out_of_order_on_the_way(new_wire, behaviour, seed):
    wire, random = new_wire(**behaviour), Random(seed)

    def way(pdu):
        if random.random() < 0.85:
            return pdu
        return random.choice(
            [None, spoil(wire, pdu, random), spoil(wire, pdu, random), random.choice(wire.air or [b""])]
        )

    wire.uplink = wire.downlink = way
    run(wire, random)
    check_and_recover(wire)


@settings(max_examples=30)
@given(behaviours, seeds)
def test_messages_spoilt_under_valid_protection(new_wire, behaviour, seed):
    wire, random = new_wire(**behaviour), Random(seed)
    protect = SecurityContext.protect

    def careless(context, plain, header=Header.CIPHERED):
        return protect(context, spoil(wire, plain, random) if random.random() < 0.15 else plain, header)

    samples(type(wire))  # made while protection is still honest
    with patch.object(SecurityContext, "protect", careless):
        run(wire, random)
    check_and_recover(wire)
