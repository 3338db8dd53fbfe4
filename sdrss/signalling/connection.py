"""What the network and a connected UE have agreed on: all that RRC, NAS and test control set up."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from sdrss.catalog import Channel, TestPoint
from sdrss.config import Effective, Plan
from sdrss.layer2.lte.config import BearerConfig, RlcConfig, downlink_rlc, uplink_rlc
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink import pdsch
from sdrss.phy.lte.downlink.dci import DciCodec, DownlinkFormat
from sdrss.phy.lte.harq import timing
from sdrss.phy.lte.harq.config import FeedbackConfig
from sdrss.phy.lte.uplink.config import UplinkConfig

UPLINK_TRANSMISSIONS = 4  # maxHARQ-Tx
UPLINK_RV_SEQUENCE = (0, 2, 3, 1)  # 36.321 5.4.2.2
LOOPED_SDU_BITS = 40  # 36.521-1 Table 8.7.5.2.2.4.3-1

_DRB_ID, _LCID = 1, 3
_RLC_WINDOW = 512  # PDUs, of which each block holds one
_TEST_KEY = bytes(range(16))  # K_UPenc where no authentication has derived one


@dataclass(frozen=True)
class Connection:
    rnti: int
    transmission_mode: int
    qam256: bool
    p_a_db: float
    n_soft: int | None  # None: the soft buffer is unlimited
    feedback: FeedbackConfig
    uplink: UplinkConfig
    bearer: BearerConfig

    @property
    def cells(self) -> tuple[Cell, ...]:
        """The PCell first; a carrier's number is its SCellIndex."""
        return self.feedback.cells

    @property
    def pcell(self) -> Cell:
        return self.cells[0]

    @property
    def dci_format(self) -> DownlinkFormat:
        """The transmission mode's own, beside 1A (36.213 Table 7.1-5)."""
        return "2A" if self.transmission_mode == 3 else "1"

    @cached_property
    def codecs(self) -> tuple[DciCodec, ...]:
        """For each carrier's UE-specific search space."""
        first = DciCodec(self.pcell, aggregated=len(self.cells) > 1)
        return (first, *(DciCodec(cell, self.pcell) for cell in self.cells[1:]))

    def harq_processes(self, carrier: int) -> int:
        return timing.downlink_processes(self.pcell, self.cells[carrier])

    def n_ir(self, carrier: int) -> int | None:
        if self.n_soft is None:
            return None
        return pdsch.n_ir(self.n_soft, self.qam256, self.transmission_mode, self.harq_processes(carrier))


def preconfigured(plan: Plan, in_force: Effective) -> Connection:
    """The state in which the test's preamble would leave the UE, for a UE that starts out connected."""
    test = in_force.test
    cells = tuple(_cell(channel, plan, in_force) for channel in test.channels)
    codewords = 2 if in_force.transmission_mode == 3 else 1
    uplink_rtt_ms = max(timing.retransmission_tti(cells[0], n) - n for n in range(10) if cells[0].has_uplink(n))
    return Connection(
        rnti=plan.ue.rnti,
        transmission_mode=in_force.transmission_mode,
        qam256=in_force.qam256,
        p_a_db=in_force.p_a_db,
        n_soft=in_force.n_soft,
        feedback=FeedbackConfig(cells, (codewords,) * len(cells), in_force.harq_feedback or "fdd"),
        uplink=UplinkConfig(),
        bearer=BearerConfig(
            _DRB_ID,
            _LCID,
            _downlink_rlc(test, cells, codewords),
            uplink_rlc(uplink_rtt_ms, UPLINK_TRANSMISSIONS),
            _TEST_KEY,
        ),
    )


def data_subframes(channel: Channel, cell: Cell) -> list[int]:
    """Those of the channel; in a UL/DL configuration other than its own, all the normal downlink subframes."""
    if cell.tdd and cell.tdd.config != channel.tdd_config:
        return [n for n, kind in enumerate(cell.pattern) if kind == "D"]
    return list(channel.subframes)


def _cell(channel: Channel, plan: Plan, in_force: Effective) -> Cell:
    tdd = None
    if channel.tdd_config is not None and in_force.tdd_config is not None and in_force.special_subframe is not None:
        tdd = Tdd(in_force.tdd_config, in_force.special_subframe)
    phich_resource = Fraction(plan.cell.phich_resource)
    return Cell(channel.n_rb, plan.cell.pci, in_force.ports, tdd, phich_resource=phich_resource, p_b=in_force.p_b)


def _downlink_rlc(test: TestPoint, cells: tuple[Cell, ...], codewords: int) -> RlcConfig:
    """RLC waits for as many HARQ transmissions as it can without letting a lost PDU stall its window."""
    subframes = [data_subframes(channel, cell) for channel, cell in zip(test.channels, cells, strict=True)]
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
