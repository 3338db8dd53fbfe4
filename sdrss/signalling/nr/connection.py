"""A UE's configuration in a test: all that both ends know, and nothing of what will be scheduled."""

from dataclasses import dataclass, replace
from functools import cached_property

from sdrss.catalog.nr import Channel, frequencies
from sdrss.config import NrSettings
from sdrss.config.nr import NrTest
from sdrss.layer2.nr.config import BearerConfig, downlink_rlc, uplink_rlc
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink.config import ControlChannel, DownlinkConfig
from sdrss.phy.nr.downlink.coreset import LEVELS, Candidate, SearchSpace
from sdrss.phy.nr.downlink.dci import DciCodec, DciConfig
from sdrss.phy.nr.harq.config import FeedbackConfig
from sdrss.phy.nr.uplink.config import UplinkConfig
from sdrss.signalling.constants import FIXED_KEY
from sdrss.signalling.nr import timing

_DRB_ID, _LCID = 1, 4


@dataclass(frozen=True, eq=False)
class ServingCell:
    arfcn: int
    downlink: DownlinkConfig
    control: ControlChannel
    codec: DciCodec

    @cached_property
    def carrier(self) -> Carrier:
        return self.downlink.carrier

    @cached_property
    def candidates(self) -> list[tuple[Candidate, ...]]:
        """By the slot of the frame."""
        coreset, space, rnti = self.control.coreset, self.control.space, self.control.rnti
        return [space.candidates(coreset, rnti, slot) for slot in range(self.carrier.frame_slots)]


@dataclass(frozen=True, eq=False)
class Connection:
    """The PCell comes first. The SCells are active from the start."""

    rnti: int
    cells: tuple[ServingCell, ...]
    feedback: FeedbackConfig
    uplink: UplinkConfig
    bearer: BearerConfig

    @cached_property
    def pcell(self) -> Carrier:
        return self.cells[0].carrier


def configure(settings: NrSettings, test: NrTest, unfiltered: bool = False) -> Connection:
    plan, channels = settings.plan, test.channels
    given = [settings.bench.radio.carrier(number).nr_arfcn for number in range(len(channels))]
    given[0] = plan.cell.nr_arfcn or given[0]
    places = frequencies.place(channels, given, [None] * len(given), plan.cell.uplink_nr_arfcn, standalone=False)
    arfcns = [each.arfcn for each in places]
    uplink_hz = frequencies.frequency_hz(places[0].uplink_arfcn or arfcns[0])
    downlinks = [
        DownlinkConfig.of(channel, plan.cell.pci, frequencies.frequency_hz(arfcn), None if number else uplink_hz)
        for number, (channel, arfcn) in enumerate(zip(channels, arfcns, strict=True))
    ]
    downlinks = [replace(each, carrier=replace(each.carrier, unfiltered=unfiltered)) for each in downlinks]
    codewords = [len(channel.codeword_layers) for channel in channels]
    feedback = FeedbackConfig(tuple(each.carrier for each in downlinks), max(codewords))

    cells = []
    for number, (channel, downlink) in enumerate(zip(channels, downlinks, strict=True)):
        shared = number == 0 and plan.uplink.grants == "always" and has_grants_beside_data(channel)
        control = ControlChannel(downlink.coreset, _search_space(channel, shared), plan.ue.rnti)
        n_rb, aggregated = channel.bandwidth.n_rb, len(channels) > 1
        dci = DciConfig(n_rb, feedback.k1_values, codewords[number], channel.dmrs_length, aggregated)
        cells.append(ServingCell(arfcns[number], downlink, control, DciCodec(dci)))

    # The UE cannot tell whether the network runs on a clock, so RLC waits as long as HARQ would take there.
    processes = timing.processes(channels, feedback, plan.ue.harq_processes, on_a_clock=True)
    rlc = downlink_rlc(timing.turn_ms(channels, processes), test.max_transmissions)
    bearer = BearerConfig(_DRB_ID, _LCID, rlc, uplink_rlc(), FIXED_KEY)
    return Connection(plan.ue.rnti, tuple(cells), feedback, UplinkConfig(feedback.pcell), bearer)


def has_grants_beside_data(pcell: Channel) -> bool:
    """If every uplink slot is granted. FR1.15-1's only one is granted from its special slot."""
    return (pcell.duplex, pcell.bandwidth.scs_khz) != ("TDD", 15)


def _search_space(channel: Channel, two_candidates: bool) -> SearchSpace:
    level = channel.bandwidth.two_candidate_level if two_candidates else channel.coreset.aggregation_level
    return SearchSpace(tuple((1 + two_candidates) * (each == level) for each in LEVELS))
