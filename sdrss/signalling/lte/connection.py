"""The physical layer's side of an RRC connection: what the network and the UE have agreed on so far."""

from dataclasses import dataclass
from functools import cached_property

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink import modes, pdsch
from sdrss.phy.lte.downlink.dci import DciCodec, DownlinkFormat
from sdrss.phy.lte.harq import timing
from sdrss.phy.lte.harq.config import FeedbackConfig
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.signalling.lte.rrc.messages import Dedicated, Sib2

UPLINK_TRANSMISSIONS = 4  # maxHARQ-Tx, and maxHARQ-Msg3Tx
UPLINK_RV_SEQUENCE = (0, 2, 3, 1)  # 36.321 5.4.2.2

_SR_PERIODS_MS = (5, 10, 20, 40, 80)  # 36.213 Table 10.1.5-1 numbers their offsets one after the other


def sr_config_index(period_ms: int, offset: int) -> int:
    return sum(period for period in _SR_PERIODS_MS if period < period_ms) + offset


@dataclass(frozen=True)
class Connection:
    rnti: int
    transmission_mode: int
    qam256: bool
    p_a_db: float
    n_soft: int | None  # None: the soft buffer is unlimited
    feedback: FeedbackConfig
    uplink: UplinkConfig
    sr_config_index: int | None

    @staticmethod
    def of(rnti: int, pcell: Cell, sib2: Sib2, dedicated: Dedicated | None, n_soft: int | None = None) -> "Connection":
        """Without `dedicated`, it has the defaults of 36.331 9.2.4 that hold until the connection is set up."""
        if dedicated is None:
            feedback = FeedbackConfig((pcell,), (1,), "bundling" if pcell.tdd else "fdd", sib2.n1_pucch_an)
            return Connection(rnti, min(pcell.ports, 2), False, 0.0, n_soft, feedback, sib2.uplink, None)
        cells = (pcell, *(scell.cell for scell in dedicated.scells))
        feedback = FeedbackConfig(
            cells,
            (modes.transport_blocks(dedicated.transmission_mode),) * len(cells),
            dedicated.feedback,
            sib2.n1_pucch_an,
            dedicated.n3_pucch,
            dedicated.n1_pucch_cs,
            dedicated.sr_resource,
        )
        mode, sr = dedicated.transmission_mode, dedicated.sr_config_index
        return Connection(rnti, mode, dedicated.qam256, dedicated.p_a_db, n_soft, feedback, sib2.uplink, sr)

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
        return modes.DCI_FORMATS[self.transmission_mode]

    @cached_property
    def ocng_db(self) -> float:
        """The P_A that gives OCNG on the CRS ports the PDSCH's power: sigma of 36.101 Table 8.3.2.1-3."""
        return self.p_a_db - 3 * (self.transmission_mode == 8)

    @cached_property
    def codecs(self) -> tuple[DciCodec, ...]:
        """For each carrier's UE-specific search space."""
        first = DciCodec(self.pcell, aggregated=len(self.cells) > 1)
        return (first, *(DciCodec(cell, self.pcell) for cell in self.cells[1:]))

    @cached_property
    def n_ir(self) -> tuple[int | None, ...]:
        """For each carrier."""
        return tuple(
            self.n_soft and pdsch.n_ir(self.n_soft, self.qam256, self.transmission_mode, self.harq_processes(carrier))
            for carrier in range(len(self.cells))
        )

    def harq_processes(self, carrier: int) -> int:
        return timing.downlink_processes(self.pcell, self.cells[carrier])

    def is_sr_occasion(self, tti: int) -> bool:
        if (offset := self.sr_config_index) is None:
            return False
        for period_ms in _SR_PERIODS_MS:
            if offset < period_ms:
                return tti % period_ms == offset
            offset -= period_ms
        return False
