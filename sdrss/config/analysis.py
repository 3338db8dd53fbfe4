"""What a user may tell `analyze` of a recording. docs/analyze.md describes each key; None is found from the signal."""

from typing import Annotated, get_args

from sdrss.config.devices import Arfcn
from sdrss.config.plan import PA, Category, DlCategory, Ng, SoftBuffer, TransmissionMode
from sdrss.config.values import Section, choice, switch, whole


class StatedCoreset(Section):
    prb: Annotated[int, whole(6, 270)]
    first_prb: Annotated[int, whole(0, 267)] = 0
    symbols: Annotated[int, whole(1, 3)] = 1
    identity: Annotated[int, whole(0, 11)] = 1
    interleaved: Annotated[bool, switch()] = False


class StatedCell(Section):
    pci: Annotated[int, whole(0, 1007)] | None = None
    prb: Annotated[int, whole(6, 273)] | None = None
    ports: Annotated[int, choice(1, 2, 4)] = 1
    extended_cp: Annotated[bool, switch()] = False
    phich_resource: Ng = "1/6"
    p_b: Annotated[int, whole(0, 3)] | None = None
    tdd_config: Annotated[int, whole(0, 6)] | None = None
    special_subframe: Annotated[int, whole(0, 9)] | None = None
    scs_khz: Annotated[int, choice(15, 30)] | None = None
    nr_arfcn: Arfcn | None = None
    coreset: StatedCoreset | None = None


class StatedUe(Section):
    rnti: Annotated[int, whole(1, 0xFFFF)] | None = None
    category: Category | None = None
    dl_category: DlCategory | None = None
    transmission_mode: TransmissionMode | None = None
    qam256: Annotated[bool, switch()] | None = None
    p_a_db: PA | None = None
    soft_buffer: Annotated[SoftBuffer, choice(*get_args(SoftBuffer))] | None = None


class Analysis(Section):
    frames: Annotated[int, whole(1, 10**9)] | None = None
    first_slot: Annotated[int, whole(0, 19)] | None = None
    cell: StatedCell = StatedCell()
    ue: StatedUe = StatedUe()
