"""The RRC messages, and the parts of messages, that are NR's own (38.331 6.2). `codec` turns them into bytes."""

from dataclasses import dataclass, field, replace
from typing import Literal

from sdrss.layer2.nr.config import RlcConfig
from sdrss.phy.nr.carrier import Carrier, TddPattern
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink.coreset import Coreset, SearchSpace
from sdrss.phy.nr.downlink.csi_rs import CsiRs
from sdrss.phy.nr.downlink.ssb import SsbConfig
from sdrss.phy.nr.mcs import McsTable
from sdrss.phy.nr.uplink.prach_config import PrachConfig
from sdrss.phy.nr.uplink.pucch_config import PucchConfig
from sdrss.signalling.identity import STmsi
from sdrss.signalling.nr.rrc.capabilities import Capabilities
from sdrss.signalling.nr.rrc.constants import PAGING_SLOT
from sdrss.signalling.rrc.constants import PAGING_CYCLE_FRAMES
from sdrss.signalling.rrc.messages import CapabilityInformation, ConnectionSetup, Plain, Reconfiguration


@dataclass(frozen=True)
class Bwp:
    """What is common to all UEs in a bandwidth part of the PCell, which fills the carrier in both directions.

    The PDSCH has the default time allocations. The common search space is on CORESET 0, and is monitored in every slot.
    """

    scs_khz: int
    n_rb: int
    space: SearchSpace  # for random access, paging, and the C-RNTI with formats 0_0 and 1_0
    prach: PrachConfig
    pusch_times: tuple[TimeAllocation, ...]
    pucch_resource_common: int  # the row of 38.213 Table 9.2.1-1


@dataclass(frozen=True)
class Sib1:
    """The cell has one SS/PBCH block, the first. It has no other system information."""

    plmn: str  # MCC and MNC, such as "00101"
    tac: int
    cell_identity: int
    band: int
    offset_to_point_a: int  # in PRBs of 15 kHz (38.211 4.4.4.2)
    uplink_point_a: int | None  # an NR-ARFCN; None in TDD
    tdd: TddPattern | None
    bwp: Bwp  # the initial one
    ssb_period_ms: int = 20


@dataclass(frozen=True)
class Sib1Summary:
    """What the SIB1 of any network says of its cell, and of the first PLMN."""

    plmn: str
    tac: int | None  # None in a cell for EN-DC only
    cell_identity: int
    band: int
    n_rb: int
    tdd: bool


@dataclass(frozen=True)
class CellDedicated:
    """A UE's downlink on one serving cell. A TRS among the `csi_rs` brings the TCI states of 38.101-4 Table 5.5A-1."""

    coreset: Coreset
    space: SearchSpace  # with formats 0_1 and 1_1
    time_allocations: tuple[TimeAllocation, ...]
    bundle_prbs: int | None = 2  # None for wideband
    dmrs_additional: int = 1
    dmrs_max_length: int = 1
    mcs_table: McsTable = "qam64"
    max_layers: int = 1  # more than four take two codewords
    harq_processes: int = 8
    csi_rs: tuple[CsiRs, ...] = ()
    allocation_type: Literal[0, 1] = 0  # of format 1_1: groups of PRBs, or contiguous PRBs


@dataclass(frozen=True)
class Scell:
    """A secondary cell without an uplink. Its `carrier` has one port, as RRC does not tell how many there are."""

    band: int
    carrier: Carrier
    ssb: SsbConfig | None
    dedicated: CellDedicated


@dataclass(frozen=True)
class Dedicated:
    """The UE's own MAC and PHY configuration.

    A later one takes the place of an earlier one. But it cannot take back an SCell, a CSI-RS or a PUCCH resource, and
    adds each anew, and its `bwp` must be the same. That has no common PUCCH resources, so its row is set to 0.
    """

    bwp: Bwp | None  # with it, every cell has a BWP 1 like its initial one, which is active; with None, only that one
    common_space: SearchSpace  # of type 3, on CORESET 0
    pcell: CellDedicated
    pucch: PucchConfig
    k1: tuple[int, ...]  # dl-DataToUL-ACK
    pusch_times: tuple[TimeAllocation, ...]
    scells: tuple[Scell, ...] = ()  # SCellIndex counts from 1
    pci: int = 0  # the PCell's, which scrambles its CSI-RS and is the SRS's sequence identity

    def __post_init__(self) -> None:
        if self.bwp:
            object.__setattr__(self, "bwp", replace(self.bwp, pucch_resource_common=0))


@dataclass(frozen=True)
class Drb:
    """The bearer of a PDU session's one QoS flow. It has RLC AM, no SDAP header and no integrity.

    RRC carries only the UE's half of RLC, `ue_rlc`: how it polls in the uplink and how it reports on the downlink.
    Bearers are compared by that half, and a decoded one has it as both `downlink` and `uplink`.
    """

    pdu_session: int
    drb_id: int
    lcid: int
    downlink: RlcConfig = field(compare=False)
    uplink: RlcConfig = field(compare=False)
    default: bool = False  # defaultDRB. 38.331 allows it only with an uplink SDAP header, but a UE may insist on it.
    ue_rlc: RlcConfig = field(init=False, repr=False)

    def __post_init__(self) -> None:
        half = replace(
            self.uplink,
            t_reassembly_ms=self.downlink.t_reassembly_ms,
            t_status_prohibit_ms=self.downlink.t_status_prohibit_ms,
        )
        object.__setattr__(self, "ue_rlc", half)


def paging_slot(s_tmsi: STmsi, mu: int) -> int:
    """The slot within the paging cycle in which the UE listens (38.304 7.1, with N = T and Ns = 1)."""
    return s_tmsi.tmsi % 1024 % PAGING_CYCLE_FRAMES * (10 << mu) + PAGING_SLOT


Message = (
    Plain | Sib1 | ConnectionSetup[Dedicated] | CapabilityInformation[Capabilities] | Reconfiguration[Dedicated, Drb]
)
