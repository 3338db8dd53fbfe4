"""A plan says what to test. docs/settings.md describes each key; `effective` fills in those left as None."""

from contextlib import suppress
from fractions import Fraction
from typing import Annotated, Literal, get_args

from sdrss import catalog
from sdrss.config.devices import Earfcn
from sdrss.config.usim import VirtualNas
from sdrss.config.values import FORMAT, Check, Section, as_number, choice, listing, real, switch, text, whole

FRAMES, DRAIN_MS, ACTIVATION_WAIT_MS = 300, 300, 2000  # as the sustained data rate tests specify
P_A_DB = (-6, -4.77, -3, -1.77, 0, 1, 2, 3)  # 36.331 PDSCH-ConfigDedicated
MODULATION_ORDERS = {"QPSK": 2, "16QAM": 4, "64QAM": 6, "256QAM": 8}

PhichResource = Literal["1/6", "1/2", "1", "2"]
Grants = Literal["alternate", "always"]
SoftBuffer = Literal["category", "unlimited"]

Every = Annotated[int, whole(1, 1_000_000_000)]
Frames = Annotated[int, whole(1, 1_000_000_000)]
Seed = Annotated[int, whole(0, 2**64 - 1)]
Milliseconds = Annotated[int, whole(0, 60_000)]
Ng = Annotated[PhichResource, choice(*get_args(PhichResource), numbers={0.5: "1/2", 1: "1", 2: "2"})]
TransmissionMode = Annotated[int, choice(1, 2, 3, 4, 6, 7, 8)]
PA = Annotated[float, choice(*P_A_DB)]
Bandwidth = Annotated[float, choice(1.4, 3, 5, 10, 15, 20)]
Bandwidths = Annotated[
    tuple[Bandwidth, ...],
    listing("a list of bandwidths, such as [20, 10]", may_be_empty=True),
]


class Cell(Section):
    pci: Annotated[int, whole(0, 503)] = 0
    earfcn: Earfcn | None = None
    phich_resource: Ng = "1/6"
    p_b: Annotated[int, whole(0, 3)] | None = None
    tdd_config: Annotated[int, whole(0, 6)] | None = None
    special_subframe: Annotated[int, whole(0, 9)] | None = None


class Combination(Section):
    fdd_mhz: Bandwidths = ()
    tdd_mhz: Bandwidths = ()


Category = Annotated[int, choice(*catalog.ue_categories())]
DlCategory = Annotated[catalog.DlCategory, choice(*catalog.dl_categories())]
Combinations = Annotated[tuple[Combination, ...], listing("a list such as [{fdd_mhz: [20], tdd_mhz: [20, 20]}]")]


class Ue(Section):
    rnti: Annotated[int, whole(1, 0xFFF3)] = 0x1234  # 36.321 Table 7.1-1
    category: Category | None = None
    dl_category: DlCategory | None = None
    transmission_mode: TransmissionMode | None = None
    layers: Annotated[int, choice(1, 2)] | None = None
    rx_antennas: Annotated[int, choice(1, 2)] | None = None
    qam256: Annotated[bool, switch()] | None = None
    p_a_db: PA | None = None
    soft_buffer: Annotated[SoftBuffer, choice(*get_args(SoftBuffer))] = "category"
    harq_feedback: Annotated[catalog.HarqFeedback, choice(*get_args(catalog.HarqFeedback))] | None = None
    bandwidth_combinations: Combinations | None = None


def _code_rate(value: object) -> str:
    above, _, below = str(value).partition("/")
    with suppress(ValueError, ZeroDivisionError):
        if as_number(above) and 0.05 <= float(above) / float(below or 1) <= 0.93:
            return str(Fraction(str(value).replace(" ", "")))
    raise ValueError("a code rate from 0.05 to 0.93, such as 0.6 or 1/3")


class OwnChannel(Section):
    bandwidth_mhz: Bandwidth | None = None
    duplex: Annotated[Literal["FDD", "TDD"], choice("FDD", "TDD")] | None = None
    ports: Annotated[int, choice(1, 2, 4)] | None = None
    first_prb: Annotated[int, whole(0, 99)] | None = None
    prbs: Annotated[int, whole(1, 100)] | None = None
    modulation: Annotated[str, choice(*MODULATION_ORDERS)] | None = None
    target_rate: Annotated[str, Check(_code_rate, {"type": ["string", "number"]})] | None = None
    control_symbols: Annotated[int, whole(1, 4)] | None = None


class Requirement(Section):
    throughput_percent: Annotated[float, real(0, 100)] | None = None
    error_percent: Annotated[float, real(0.0001, 99)] | None = None


class Uplink(Section):
    grants: Annotated[Grants, choice(*get_args(Grants))] | None = None
    prbs: Annotated[int, whole(1, 96)] | None = None
    mcs: Annotated[int, whole(0, 20)] | None = None  # above 20 is 64QAM, which most categories lack


class Procedure(Section):
    attach: Annotated[bool, switch()] = True
    activation_wait_ms: Milliseconds = ACTIVATION_WAIT_MS
    drain_ms: Milliseconds = DRAIN_MS


class Faults(Section):
    nack_every: Every | None = None
    miss_pdcch_every: Every | None = None
    drop_sdu_every: Every | None = None
    corrupt_sdu_every: Every | None = None
    lose_link_after_sdus: Every | None = None
    always_ack: Annotated[bool, switch()] = False


class Behaviour(Section):
    harq_combining: Annotated[bool, switch()] = True
    faults: Faults = Faults()


class VirtualUe(Behaviour):
    category: Category | None = None
    dl_category: DlCategory | None = None
    bandwidth_combinations: Combinations | None = None
    nas: VirtualNas = VirtualNas()


class Plan(Section):
    format: Annotated[int, choice(FORMAT)] = FORMAT
    test: Annotated[str, text("a test's name, such as lte-8.7.5.2.2-5")]
    frames: Frames = FRAMES
    seed: Seed | None = None
    channel: OwnChannel = OwnChannel()
    requirement: Requirement = Requirement()
    cell: Cell = Cell()
    ue: Ue = Ue()
    uplink: Uplink = Uplink()
    procedure: Procedure = Procedure()
    virtual_ue: VirtualUe = VirtualUe()
