"""The RRC messages, and the parts of messages, that are LTE's own (36.331 6.2). `codec` turns them into bytes."""

from dataclasses import dataclass, field, replace

from sdrss.layer2.lte.config import RlcConfig
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.harq.config import FeedbackConfig, Mode
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.prach_config import PrachConfig
from sdrss.signalling.lte.rrc.capabilities import Capabilities
from sdrss.signalling.rrc.constants import PAGING_CYCLE_FRAMES
from sdrss.signalling.rrc.messages import CapabilityInformation, ConnectionSetup, Plain, Reconfiguration


@dataclass(frozen=True)
class Scell:
    """A secondary cell without an uplink. RRC carries all of `cell` but the cyclic prefix, which the UE detects."""

    earfcn: int
    cell: Cell
    reference_power_dbm: int


@dataclass(frozen=True)
class Dedicated:
    """The UE's own MAC and PHY configuration. The transmission mode, P_A and 256QAM apply to every carrier.

    It cannot take back SCells, 256QAM, PUCCH format 3 or channel selection, and it adds each of its SCells anew:
    send one with any of those once in a connection. Resources that `feedback` does not use are not signalled, so
    they are set to the defaults.
    """

    transmission_mode: int = 1
    p_a_db: float = 0.0
    qam256: bool = False
    feedback: Mode = "fdd"
    n3_pucch: tuple[int, ...] = FeedbackConfig.n3_pucch
    n1_pucch_cs: tuple[tuple[int, int], ...] = FeedbackConfig.n1_pucch_cs
    sr_resource: int = FeedbackConfig.n1_pucch_sr
    sr_config_index: int = 7  # I_SR of 36.213 Table 10.1.5-1: subframe 2, which is uplink in every TDD configuration
    max_harq_tx: int = 4
    beta_offset_ack_index: int = UplinkConfig.beta_offset_ack_index
    scells: tuple[Scell, ...] = ()  # SCellIndex counts from 1
    codebook_ports: int = 2  # in modes 3, 4 and 6
    scell_antenna_info: bool = field(default=True, compare=False)  # False leaves out the SCells' transmission mode

    def __post_init__(self) -> None:
        if self.feedback != "format3":
            object.__setattr__(self, "n3_pucch", FeedbackConfig.n3_pucch)
        if self.feedback != "channel_selection":
            object.__setattr__(self, "n1_pucch_cs", FeedbackConfig.n1_pucch_cs)


@dataclass(frozen=True)
class Drb:
    """A data bearer on RLC AM, without header compression, PDCP status reports or discarding.

    RRC carries only the UE's half of RLC, `ue_rlc`: how it polls in the uplink and how it reports on the downlink.
    Bearers are compared by that half, and a decoded one has it as both `downlink` and `uplink`.
    """

    eps_bearer: int
    drb_id: int
    lcid: int
    downlink: RlcConfig = field(compare=False)
    uplink: RlcConfig = field(compare=False)
    ue_rlc: RlcConfig = field(init=False, repr=False)

    def __post_init__(self) -> None:
        half = replace(
            self.uplink,
            t_reordering_ms=self.downlink.t_reordering_ms,
            t_status_prohibit_ms=self.downlink.t_status_prohibit_ms,
        )
        object.__setattr__(self, "ue_rlc", half)


@dataclass(frozen=True)
class Sib1:
    plmn: str  # MCC and MNC, such as "00101"
    tac: int
    cell_identity: int
    band: int
    tdd: Tdd | None
    value_tag: int = 0  # 0 to 31. While it stays the same, a UE may use its stored SIB2 for three hours (5.2.1.3).


@dataclass(frozen=True)
class Sib2:
    """The SI message with SIB2 and a fixed SIB3. `uplink` gets the default beta offset, which Dedicated carries."""

    prach: PrachConfig
    uplink: UplinkConfig
    n1_pucch_an: int
    p_b: int
    reference_power_dbm: int

    def __post_init__(self) -> None:
        common = replace(self.uplink, beta_offset_ack_index=UplinkConfig.beta_offset_ack_index)
        object.__setattr__(self, "uplink", common)


def paging_occasion(imsi: str, tdd: bool) -> tuple[int, int]:
    """The frame within the paging cycle, and the subframe, in which the UE listens (36.304 7.1 and 7.2, nB = T)."""
    return int(imsi) % 1024 % PAGING_CYCLE_FRAMES, 0 if tdd else 9


@dataclass(frozen=True)
class ReestablishmentReject:
    pass


Message = (
    Plain
    | Sib1
    | Sib2
    | ConnectionSetup[Dedicated]
    | ReestablishmentReject
    | CapabilityInformation[Capabilities]
    | Reconfiguration[Dedicated, Drb]
)
