"""The uplink scheduler of the PHICH tests (36.101 8.5, A.3.6).

Every PHICH is an ACK. A HARQ process gets a grant for one turn and none for the next, so a PUSCH in that second turn is
from a UE that took the ACK for a NACK.
"""

from collections.abc import Callable
from random import Random

from sdrss.catalog import Channel
from sdrss.phy.lte.downlink.dci import UplinkDci
from sdrss.phy.lte.downlink.phich import PhichResource, shares_db
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.phy.lte.harq import timing
from sdrss.phy.lte.uplink.pusch import PuschReception
from sdrss.radio.stream import RadioFaults
from sdrss.signalling.lte.connection import Connection
from sdrss.simulator.lte.placement import Places
from sdrss.simulator.lte.report import Report
from sdrss.simulator.lte.uplink import UplinkProcess, UplinkScheduler

_DCI = UplinkDci(rb_start=0, n_prb=2, mcs=5, ndi=0)  # which is answered on PHICH (0, 0)


class PhichTrials(UplinkScheduler):
    """It takes over the HARQ processes of the `earlier` scheduler. ACKs are tried while `counting`."""

    def __init__(self, earlier: UplinkScheduler, channel: Channel, faults: RadioFaults, seed: int) -> None:
        super().__init__(earlier._cell, earlier._power, 0, eager=False)
        self.counting = False
        self.acks = self.missed = 0
        self._processes, self._faults, self._random = earlier._processes, faults, Random(seed)
        sequences, offsets_db = zip(*channel.phich_users, strict=True)
        self._users = list(zip((PhichResource(0, each) for each in sequences), shares_db(offsets_db), strict=True))
        self._tried: dict[UplinkProcess, int] = {}  # with the tti of the ACK

    def plan(
        self, connection: Connection, plan: SubframePlan, places: Places, report: Callable[[Connection, int], Report]
    ) -> None:
        for later, _ in self._puschs[plan.tti % 10]:
            tti = plan.tti - plan.tti % 10 + later
            plan.phich += [
                (resource, number == 0 or self._random.random() < 0.5, share_db)
                for number, (resource, share_db) in enumerate(self._users)
            ]
            process = self._processes[timing.uplink_process(self._cell, tti)]
            process.buffer.clear()
            process.last_tti = tti
            if not process.open and process.transmissions == 1 and process.dci.rb_start == _DCI.rb_start:
                process.transmissions, process.rv_index, process.dai = 2, 1, None
                if self.counting:
                    self._tried[process] = plan.tti
            else:
                # A UE that missed the last grant still has the NDI from before it.
                process.dci = _DCI._replace(ndi=process.dci.ndi ^ (not process.open))
                process.open, process.first_tti, process.transmissions, process.rv_index = True, tti, 1, 0
                process.dai = report(connection, tti).uplink_dai()
                plan.pdcch.append(self._grant_message(connection, places, places.grants[0], process, tti, 0))

    def settle(self, process: UplinkProcess, reception: PuschReception | None) -> None:
        super().settle(process, reception)
        ack_tti = self._tried.pop(process, None)
        if ack_tti is None or ack_tti in self._faults.downlink_ms or process.last_tti in self._faults.uplink_ms:
            return
        self.acks += 1
        self.missed += reception is not None
