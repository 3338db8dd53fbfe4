"""A BLER test has no grants but those that the UE asks for."""

from itertools import count
from unittest import mock

import pytest

from sdrss.layer2.sdus import Sdus
from sdrss.signalling.rrc.connection import RrcConnection
from sdrss.simulator.nr.context import UeContext
from sdrss.ue.nr.mac import NrMac
from tests import loopback

PACKET, LCID = bytes(range(60)), 4


# In FDD the PUSCH follows slot 0 by two slots, and that slot has no data to be answered.
@pytest.mark.parametrize(
    ("test", "on_pusch"), [("nr-5.2.2.1.5_1-1-1", 0), ("nr-5.2.2.2.5_1-1-1", 1)], ids=["FDD", "TDD"]
)
def test_a_ue_with_a_packet_of_its_own_gets_a_grant_and_loses_no_block(test, on_pusch, tmp_path):
    """Left unanswered, a real one would end in radio link failure, and its silence would count as errors."""
    plan, render, deliver = UeContext.plan_downlink, NrMac.render, RrcConnection.deliver
    contexts, slots, delivered = [], count(), []

    def watch(context, *arguments):
        contexts[:] = [context]
        plan(context, *arguments)

    def write_once(mac, *arguments):
        if contexts and not contexts[0].is_granted and next(slots) == 10:  # when the last grants have been used
            mac.link.write(LCID, Sdus.of([PACKET]))
        return render(mac, *arguments)

    def note(rrc, lcid, sdus):
        if not contexts[0].is_granted:
            delivered.extend((lcid, bytes(each)) for each in sdus)
        deliver(rrc, lcid, sdus)

    with (
        mock.patch.object(UeContext, "plan_downlink", watch),
        mock.patch.object(NrMac, "render", write_once),
        mock.patch.object(RrcConnection, "deliver", note),
    ):
        result = loopback.run_nr(test, 3, {}, out=tmp_path, pcap=True)
    assert (delivered, result.bler.errors, result.feedback.pusch) == ([(LCID, PACKET)], 0, on_pusch)
