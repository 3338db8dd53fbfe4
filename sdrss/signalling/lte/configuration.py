"""All that the network tells a UE for a test: the cell's system information and the UE's own configuration."""

import zlib
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

from sdrss import catalog
from sdrss.catalog import Channel, TestPoint
from sdrss.config import Effective, Plan
from sdrss.layer2.lte.config import BearerConfig, RlcConfig, downlink_rlc, uplink_rlc
from sdrss.phy.lte.cell import Cell, Mbsfn, Tdd
from sdrss.phy.lte.harq import timing
from sdrss.phy.lte.harq.config import FeedbackConfig
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.prach_config import default_prach
from sdrss.signalling.constants import FIXED_KEY, TAC, TEST_PLMN
from sdrss.signalling.lte.connection import UPLINK_TRANSMISSIONS, Connection, sr_config_index
from sdrss.signalling.lte.rrc.messages import Dedicated, Drb, Scell, Sib1, Sib2

FIRST_EPS_BEARER = 5

_REFERENCE_POWER_DBM = 18
_SR_PERIOD_MS = 20
_RLC_WINDOW = 512  # PDUs, of which each block holds one


@dataclass(frozen=True)
class Configuration:
    rnti: int
    pcell: Cell
    earfcn: int
    sib1: Sib1
    sib2: Sib2
    dedicated: Dedicated  # for the measurement
    n_soft: int | None
    downlink_rlc: RlcConfig
    uplink_rlc: RlcConfig
    pmch_mcs: int | None = None  # what the MCCH would tell

    enquired_bands: ClassVar[tuple[int, ...]] = ()

    @cached_property
    def connection(self) -> Connection:
        """As it will be in the measurement."""
        return self.agreed(self.rnti, dedicated=True)

    @property
    def band(self) -> int:
        return self.sib1.band

    @property
    def frequency(self) -> str:
        return f"EARFCN {self.earfcn}"

    @property
    def summary(self) -> str:
        scells = "".join(f", an SCell on EARFCN {scell.earfcn}" for scell in self.dedicated.scells)
        return f"transmission mode {self.dedicated.transmission_mode}{', 256QAM' * self.dedicated.qam256}{scells}"

    @property
    def set_up(self) -> Dedicated:
        """What any UE can do, for the time before its capabilities are known."""
        return replace(
            self.dedicated,
            transmission_mode=min(self.pcell.ports, 2),
            codebook_ports=2,
            qam256=False,
            feedback="bundling" if self.pcell.tdd else "fdd",
            scells=(),
        )

    def agreed(self, rnti: int, dedicated: bool) -> Connection:
        if dedicated:
            return Connection.of(rnti, self.pcell, self.sib2, self.dedicated, self.n_soft)
        return Connection.of(rnti, self.pcell, self.sib2, self.set_up)

    def drb(self, bearer: int = FIRST_EPS_BEARER) -> Drb:
        drb_id = bearer - FIRST_EPS_BEARER + 1
        return Drb(bearer, drb_id, drb_id + 2, self.downlink_rlc, self.uplink_rlc)


def bearer(drb: Drb, key: bytes = FIXED_KEY) -> BearerConfig:
    return BearerConfig(drb.drb_id, drb.lcid, drb.downlink, drb.uplink, key)


def configure(plan: Plan, in_force: Effective, scell_earfcns: tuple[int, ...] | None = None) -> Configuration:
    """The SCells' frequencies follow from a UE's capabilities. Until those are known they are the PCell's."""
    test, first = in_force.test, in_force.test.channels[0]
    pcell, *scells = cells = tuple(_cell(channel, plan, in_force) for channel in test.channels)
    earfcn = plan.cell.earfcn
    if earfcn is None:
        earfcn = catalog.default_earfcn(bool(pcell.tdd), pcell.bandwidth_mhz)
    sib2 = Sib2(default_prach(pcell), UplinkConfig(), FeedbackConfig.n1_pucch_an, pcell.p_b, _REFERENCE_POWER_DBM)
    # A UE keeps a cell's system information for hours, so a cell with other settings must be another cell.
    digest = zlib.crc32(repr((pcell, sib2)).encode())
    uplink_subframes = [n for n in range(10) if pcell.has_uplink(n)]
    uplink_rtt_ms = max(timing.retransmission_tti(pcell, n) - n for n in uplink_subframes)
    return Configuration(
        rnti=plan.ue.rnti,
        pcell=pcell,
        earfcn=earfcn,
        sib1=Sib1(TEST_PLMN, TAC, digest >> 5, catalog.band_of(earfcn).number, pcell.tdd, digest % 32),
        sib2=sib2,
        dedicated=Dedicated(
            transmission_mode=in_force.transmission_mode,
            codebook_ports=4 if pcell.ports == 4 and in_force.transmission_mode > 2 else 2,
            p_a_db=in_force.p_a_db,
            qam256=in_force.qam256,
            feedback=in_force.harq_feedback or "fdd",
            sr_config_index=sr_config_index(_SR_PERIOD_MS, uplink_subframes[0]),
            max_harq_tx=UPLINK_TRANSMISSIONS,
            scells=tuple(
                Scell(own, cell, _REFERENCE_POWER_DBM)
                for own, cell in zip(scell_earfcns or [earfcn] * len(scells), scells, strict=True)
            ),
        ),
        n_soft=in_force.n_soft,
        downlink_rlc=_downlink_rlc(test, cells, 2 if in_force.transmission_mode == 3 else 1),
        uplink_rlc=uplink_rlc(uplink_rtt_ms, UPLINK_TRANSMISSIONS),
        pmch_mcs=first.subframes[first.mbsfn_subframes[0]].mcs if first.kind == "PMCH" else None,
    )


def takes_attach(cell: Cell) -> bool:
    """Random access and signalling need 25 PRBs, and the system information says nothing of MBSFN subframes."""
    return cell.n_rb >= 25 and cell.mbsfn is None


def data_subframes(channel: Channel, cell: Cell) -> list[int]:
    """Those of the channel; in a UL/DL configuration other than its own, all the normal downlink subframes."""
    if cell.tdd and cell.tdd.config != channel.tdd_config:
        return _normal_subframes(cell)
    return [n for n in channel.subframes if cell.can_carry_pdsch(n) or cell.is_mbsfn(n)]


def _normal_subframes(cell: Cell) -> list[int]:
    return [n for n, kind in enumerate(cell.pattern) if kind == "D"]


def _cell(channel: Channel, plan: Plan, in_force: Effective) -> Cell:
    tdd = None
    if channel.tdd_config is not None and in_force.tdd_config is not None and in_force.special_subframe is not None:
        tdd = Tdd(in_force.tdd_config, in_force.special_subframe)
    mbsfn, n_g = Mbsfn(channel.mbsfn_subframes) if channel.mbsfn_subframes else None, Fraction(plan.cell.phich_resource)
    return Cell(channel.n_rb, plan.cell.pci, in_force.ports, tdd, phich_resource=n_g, p_b=in_force.p_b, mbsfn=mbsfn)


def _downlink_rlc(test: TestPoint, cells: tuple[Cell, ...], codewords: int) -> RlcConfig:
    """RLC waits for as many HARQ transmissions as it can without letting a lost PDU stall its window."""
    subframes = [
        data_subframes(channel, cell) if channel.is_sustained_rate else _normal_subframes(cell)
        for channel, cell in zip(test.channels, cells, strict=True)
    ]
    rtt_ms = max(_turn_ms(cells[0], cell, own) for cell, own in zip(cells, subframes, strict=True))
    window_ms = 10 * _RLC_WINDOW / (codewords * sum(map(len, subframes)))
    choices = [downlink_rlc(rtt_ms, transmissions) for transmissions in range(test.max_transmissions, 1, -1)]
    # A gap may have to wait for one run of t-Reordering to end before its own begins; then comes the repair.
    return next((rlc for rlc in choices if rlc.t_reordering_ms + rlc.t_poll_retransmit_ms < window_ms), choices[-1])


def _turn_ms(pcell: Cell, cell: Cell, subframes: list[int]) -> int:
    """The longest that a HARQ process waits for its next turn."""
    processes = timing.downlink_processes(pcell, cell)
    ttis = [10 * frame + n for frame in range(processes + 1) for n in subframes]
    return max(later - first for first, later in zip(ttis, ttis[processes:], strict=False))
