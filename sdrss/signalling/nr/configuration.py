"""All that the network tells a UE for a test: the cell's system information and the UE's own configuration."""

import zlib
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from sdrss.catalog.nr import Channel, bands, frequencies
from sdrss.catalog.nr.frequencies import Placement
from sdrss.config import NrSettings
from sdrss.config.nr import NrTest, placements
from sdrss.layer2.nr.config import BearerConfig, RlcConfig, downlink_rlc, uplink_rlc
from sdrss.phy.nr.carrier import SYMBOLS, Carrier
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink.config import DEFAULT_TIME_ALLOCATIONS, DownlinkConfig
from sdrss.phy.nr.downlink.coreset import LEVELS, SearchSpace
from sdrss.phy.nr.downlink.ssb import Ssb, SsbConfig
from sdrss.phy.nr.harq.config import FeedbackConfig
from sdrss.signalling.constants import FIXED_KEY, TAC, TEST_PLMN
from sdrss.signalling.nr import timing, uplink_layout
from sdrss.signalling.nr.connection import Connection, PrimaryCell
from sdrss.signalling.nr.rrc.messages import Bwp, CellDedicated, Dedicated, Drb, Scell, Sib1

COMMON_SPACE = SearchSpace((0, 0, 2, 0, 0), common=True)  # an assignment and a grant fill CORESET 0

_SLOW_PROCESSES = 8  # which keep every slot filled at a K1 of 4


@dataclass(frozen=True)
class Configuration:
    rnti: int
    placements: tuple[Placement, ...]
    pcell: PrimaryCell
    dedicated: Dedicated  # for the measurement
    downlink_rlc: RlcConfig
    default_drb: bool

    @cached_property
    def connection(self) -> Connection:
        """As it will be in the measurement."""
        return self.agreed(self.rnti, dedicated=True)

    @property
    def set_up(self) -> Dedicated:
        """What any UE can do, for the time before its capabilities are known."""
        own, pucch = self.dedicated.pcell, self.dedicated.pucch
        plain = replace(own, dmrs_max_length=1, mcs_table="qam64", max_layers=1, harq_processes=8, csi_rs=())
        return replace(self.dedicated, pcell=plain, pucch=replace(pucch, sets=pucch.sets[:1]), scells=())

    @property
    def sib1(self) -> Sib1:
        carrier, bwp, uplink_point_a = self.pcell.carrier, self.pcell.bwp, None
        ssb = self.pcell.ssb
        assert bwp is not None and ssb is not None
        if not carrier.tdd and carrier.uplink_centre_hz:
            uplink_point_a = frequencies.arfcn(carrier.uplink_centre_hz - carrier.half_width_hz)
        offset = Ssb(carrier, ssb).offset_to_point_a
        # A UE keeps a cell's system information for hours, so a cell with other settings must be another cell.
        identity = zlib.crc32(repr(self.pcell).encode())
        return Sib1(TEST_PLMN, TAC, identity, self.band, offset, uplink_point_a, carrier.tdd, bwp, ssb.period_ms)

    @property
    def band(self) -> int:
        assert self.placements[0].band is not None
        return self.placements[0].band

    @property
    def enquired_bands(self) -> tuple[int, ...]:
        """A UE with too much to tell favours the first."""
        return tuple(dict.fromkeys((self.band, *(each.number for each in bands.bands()))))

    @property
    def frequency(self) -> str:
        return f"NR-ARFCN {self.placements[0].arfcn}"

    @property
    def summary(self) -> str:
        own = self.dedicated.pcell
        scells = "".join(f", an SCell on NR-ARFCN {each.arfcn}" for each in self.placements[1:])
        return f"{own.max_layers} layer{'s' * (own.max_layers > 1)}, the MCS table {own.mcs_table}{scells}"

    def agreed(self, rnti: int, dedicated: bool) -> Connection:
        return Connection.of(rnti, self.pcell, self.dedicated if dedicated else self.set_up)

    def drb(self, bearer: int = 1) -> Drb:
        return Drb(bearer, bearer, bearer + 3, self.downlink_rlc, uplink_rlc(), default=self.default_drb)


def bearer(drb: Drb, key: bytes = FIXED_KEY) -> BearerConfig:
    return BearerConfig(drb.drb_id, drb.lcid, drb.downlink, drb.uplink, key)


def configure(settings: NrSettings, test: NrTest, on_a_clock: bool, unfiltered: bool = False) -> Configuration:
    plan, quirks, channels = settings.plan, settings.bench.quirks, test.channels
    placed = placements(plan, settings.bench, test)
    downlinks = [_downlink(*each, plan.cell.pci, unfiltered) for each in zip(channels, placed, strict=True)]
    pcell, slow = downlinks[0].carrier, "slow_feedback" in quirks

    pusch_times: tuple[TimeAllocation, ...] = (TimeAllocation(0, SYMBOLS, k2=timing.k2(channels[0])),)
    if "common_time_allocations" in quirks or slow:
        pusch_times = uplink_layout.COMMON_PUSCH_TIMES
    feedback = FeedbackConfig(tuple(each.carrier for each in downlinks), least_k1=uplink_layout.SAFE_SLOTS * slow)
    least = plan.ue.harq_processes or (_SLOW_PROCESSES if slow else None)
    processes = timing.processes(channels, feedback, least, on_a_clock)
    shared = plan.uplink.grants == "always" and has_grants_beside_data(channels[0])
    own, *others = (
        _with_quirks(_dedicated(channel, downlink, count, shared and downlink is downlinks[0]), quirks)
        for channel, downlink, count in zip(channels, downlinks, processes, strict=True)
    )
    scells = tuple(
        Scell(placement.band or 0, replace(downlink.carrier, ports=1), downlink.ssb, dedicated)
        for placement, downlink, dedicated in zip(placed[1:], downlinks[1:], others, strict=True)
    )
    bwp = _bwp(pcell)
    dedicated = Dedicated(
        bwp=None if "initial_bwp_only" in quirks else bwp,
        common_space=COMMON_SPACE,
        pcell=own,
        pucch=uplink_layout.pucch(pcell, pusch_times[0].k2, long_reports=bool(pcell.tdd or scells)),
        k1=feedback.k1_values,
        pusch_times=pusch_times,
        scells=scells,
        pci=pcell.pci,
    )
    # A UE that starts out connected cannot tell whether the network runs on a clock, so RLC allows for one.
    turn_ms = timing.turn_ms(channels, timing.processes(channels, feedback, least, on_a_clock=True))
    cell = PrimaryCell(replace(pcell, ports=1), downlinks[0].ssb, bwp if plan.procedure.attach else None)
    rlc = downlink_rlc(turn_ms, test.max_transmissions)
    return Configuration(plan.ue.rnti, placed, cell, dedicated, rlc, "needs_default_drb" in quirks)


def has_grants_beside_data(pcell: Channel) -> bool:
    """If every uplink slot is granted. FR1.15-1's only one is granted from its special slot."""
    return (pcell.duplex, pcell.bandwidth.scs_khz) != ("TDD", 15)


def _downlink(channel: Channel, placement: Placement, pci: int, unfiltered: bool) -> DownlinkConfig:
    uplink_hz = placement.uplink_arfcn and frequencies.frequency_hz(placement.uplink_arfcn)
    config = DownlinkConfig.of(channel, pci, frequencies.frequency_hz(placement.arfcn), uplink_hz)
    sib1 = None if placement.coreset_0 is None else placement.coreset_0 << 4
    ssb = config.ssb and SsbConfig(placement.ssb_subcarrier, 0, channel.ssb_period_ms, sib1, placement.ssb_case)
    return replace(config, carrier=replace(config.carrier, unfiltered=unfiltered), ssb=ssb)


def _dedicated(channel: Channel, downlink: DownlinkConfig, processes: int, two_candidates: bool) -> CellDedicated:
    level = channel.bandwidth.two_candidate_level if two_candidates else channel.coreset.aggregation_level
    return CellDedicated(
        coreset=downlink.coreset,
        space=SearchSpace(tuple((1 + two_candidates) * (each == level) for each in LEVELS)),
        time_allocations=downlink.time_allocations,
        bundle_prbs=downlink.bundle_prbs,
        dmrs_additional=downlink.dmrs_additional,
        dmrs_max_length=channel.dmrs_length,
        mcs_table=downlink.mcs_table,
        max_layers=downlink.max_layers,
        harq_processes=processes,
        csi_rs=downlink.csi_rs,
    )


def _with_quirks(own: CellDedicated, quirks: Collection[str]) -> CellDedicated:
    if "contiguous_allocation" in quirks:
        own = replace(own, allocation_type=1)
    if "common_time_allocations" in quirks:
        own = replace(own, time_allocations=DEFAULT_TIME_ALLOCATIONS)
    if "no_zp_csi_rs" in quirks:
        own = replace(own, csi_rs=tuple(each for each in own.csi_rs if not each.zero_power))
    return own


def _bwp(carrier: Carrier) -> Bwp:
    times, pucch = uplink_layout.COMMON_PUSCH_TIMES, uplink_layout.PUCCH_RESOURCE_COMMON
    return Bwp(carrier.scs_khz, carrier.n_rb, COMMON_SPACE, uplink_layout.prach(carrier), times, pucch)
