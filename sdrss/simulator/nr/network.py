"""The network above the physical layer: its cells, and the one UE that they serve."""

from sdrss.phy.nr.downlink.transmitter import SlotPlan
from sdrss.radio.stream import RadioFaults
from sdrss.report.journal import Journal
from sdrss.simulator.context import silence
from sdrss.simulator.nr.context import UeContext
from sdrss.simulator.nr.schedule import Schedule
from sdrss.simulator.nr.uplink import UplinkChannel


class Network:
    """The UE starts out connected: there is no system information and no random access.

    Its link is supervised from its first PUSCH on, for as long as it gets grants.
    """

    def __init__(self, schedule: Schedule, uplink: UplinkChannel, journal: Journal, faults: RadioFaults) -> None:
        self.schedule, self._journal = schedule, journal
        self.ue: UeContext | None = UeContext(schedule, uplink, journal, faults)
        self.trouble: str | None = None

    def plan_downlink(self, tti: int) -> list[SlotPlan | None]:
        self._journal.tti = tti
        if self.ue and self.ue.heard_tti and self.ue.uplink.granting and (cause := silence(self.ue, tti)):
            self.ue, self.trouble = None, f"Radio link failure: {cause}."
            self._journal.note(self.trouble)
        plans = self.schedule.empty_plans(tti)
        if self.ue:
            self.ue.plan_downlink(tti, plans)
        return plans
