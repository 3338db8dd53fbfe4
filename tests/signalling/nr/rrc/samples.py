"""Messages with the parameters of 38.101-4 Table 5.5A-1, and strategies for any others."""

from dataclasses import replace

from hypothesis import strategies as st

from sdrss.catalog.nr import Capability
from sdrss.layer2.nr.config import RlcConfig, downlink_rlc, uplink_rlc
from sdrss.phy.nr.carrier import N_RB_BY_BANDWIDTH_MHZ, TDD_PATTERN_BY_SCS_KHZ, Carrier
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink.config import DEFAULT_TIME_ALLOCATIONS
from sdrss.phy.nr.downlink.coreset import Coreset, SearchSpace
from sdrss.phy.nr.downlink.csi_rs import ROW_BY_PORTS, CsiRs, tracking
from sdrss.phy.nr.downlink.ssb import SsbConfig
from sdrss.phy.nr.uplink.prach_config import PrachConfig
from sdrss.phy.nr.uplink.pucch_config import PucchConfig, PucchResource, ResourceSet, SchedulingRequest
from sdrss.signalling.identity import STmsi
from sdrss.signalling.nr.rrc import messages as nr
from sdrss.signalling.nr.rrc.capabilities import BandEntry, Capabilities
from sdrss.signalling.rrc import messages as m


def cell(n_rb, period, layers, mcs_table, processes):
    csi_rs = (
        *tracking(3, period, period // 2),
        CsiRs(ROW_BY_PORTS[layers], 4, 12, period),
        CsiRs(ROW_BY_PORTS[4], 0, 12, period, zero_power=True),
    )
    space, times = SearchSpace((0, 0, 0, 1, 0)), (TimeAllocation(1, 13),)
    length = 1 + (layers > 4)
    return nr.CellDedicated(Coreset(n_rb // 6 * 6), space, times, None, 1, length, mcs_table, layers, processes, csi_rs)


COMMON_SPACE = SearchSpace((0, 0, 2, 1, 0), common=True)
PUSCH_TIMES = tuple(TimeAllocation(0, 14, k2=k2) for k2 in (2, 3, 4, 7))
BWP = nr.Bwp(30, 273, COMMON_SPACE, PrachConfig(7, 12), PUSCH_TIMES, 11)
SIB1 = nr.Sib1("00101", 7, 0x123456789, 78, 252, None, TDD_PATTERN_BY_SCS_KHZ[30], BWP)
FDD_SIB1 = replace(SIB1, band=3, uplink_point_a=348_564, tdd=None, bwp=replace(BWP, scs_khz=15, n_rb=52))

HOPPING = tuple(PucchResource(1, prb, second_hop_prb=272 - prb) for prb in range(8))
PUCCH = PucchConfig(request=SchedulingRequest(PucchResource(1, 11), 20, 9))
SCELL = nr.Scell(
    7, Carrier(25, 15, 5, centre_hz=2_655_000_000), SsbConfig(first_subcarrier=20), cell(25, 20, 2, "qam1024", 4)
)
FULL = nr.Dedicated(
    BWP, COMMON_SPACE, cell(273, 40, 4, "qam256", 8), PUCCH, (8, 7, 6, 5, 4, 3, 2), PUSCH_TIMES, (SCELL,), pci=5
)
FIRST = replace(
    FULL, pcell=replace(FULL.pcell, csi_rs=()), pucch=replace(PUCCH, sets=(ResourceSet(HOPPING, 2),)), scells=()
)
SETUP = m.ConnectionSetup(0, FIRST)
RECONFIGURATION = m.Reconfiguration(1, FULL)
DRB = nr.Drb(5, 1, 4, downlink_rlc(), uplink_rlc())
BEARERS = m.Reconfiguration(2, add_srb2=True, drbs=(DRB,))
CAPABILITIES = Capabilities(
    17,
    (7, 78),
    (
        (BandEntry(78, (Capability(100, 30, "TDD", 4, 8),)), BandEntry(7, (Capability(35, 15, "FDD", 2, 10, 0.8),))),
        (BandEntry(78, (Capability(90, 30, "TDD", 2, 6, 0.75),) * 2),),
    ),
)

REGISTRATION_COMPLETE, IDENTITY_REQUEST = bytes.fromhex("7e0043"), bytes.fromhex("7e005b01")
MESSAGES = [
    SIB1,
    FDD_SIB1,
    m.Paging((STmsi(0xABCD, 0x01020304),)),
    m.ConnectionRequest(2**39 - 2),
    m.ConnectionRequest(STmsi(0x4D, 0x01020304), "mt-Access"),
    SETUP,
    m.ConnectionReject(),
    m.ConnectionSetupComplete(0, REGISTRATION_COMPLETE, 0x157),
    m.ReestablishmentRequest(0x4601, 1007),
    m.DlInformationTransfer(IDENTITY_REQUEST),
    m.UlInformationTransfer(REGISTRATION_COMPLETE),
    m.SecurityModeCommand(1),
    m.SecurityModeComplete(1),
    m.SecurityModeFailure(1),
    m.CapabilityEnquiry(2, (78, 7)),
    m.CapabilityInformation(2, CAPABILITIES),
    RECONFIGURATION,
    BEARERS,
    m.Reconfiguration(3, released_drbs=(1,), nas=(IDENTITY_REQUEST,)),
    m.ReconfigurationComplete(3),
    m.ConnectionRelease(1),
]


def _tuples(items, least, most):
    return st.lists(items, min_size=least, max_size=most).map(tuple)


def _of(*values):
    return st.sampled_from(values)


def _times(k2):
    spans = _of(*((start, length) for start in range(14) for length in range(1, 15 - start)))
    return _tuples(st.builds(lambda span, *rest: TimeAllocation(*span, *rest), spans, _of("A", "B"), k2), 1, 16)


def _spaces(common):
    return st.builds(SearchSpace, _tuples(_of(0, 1, 2, 3, 4, 5, 6, 8), 5, 5), st.just(common))


def _resources(pucch_format, **fields):
    hop = st.none() | st.integers(0, 274)
    symbols = st.integers(8, 12) if pucch_format % 2 else st.just(2)
    return st.builds(PucchResource, st.just(pucch_format), st.integers(0, 274), symbols, _of(0, 1, 2), hop, **fields)


def _scell(width, pci, tdd, steps, block, dedicated):
    scs_khz, n_rb = width
    pattern, centre_hz = (TDD_PATTERN_BY_SCS_KHZ[scs_khz], 3_600_000_000) if tdd else (None, 2_400_000_000)
    carrier = Carrier(n_rb, scs_khz, pci, tdd=pattern, centre_hz=centre_hz + 30_000 * steps)
    return nr.Scell(78 if tdd else 7, carrier, block if n_rb > 20 else None, dedicated)


_PCIS, _TRANSACTIONS, _NAS = st.integers(0, 1007), st.integers(0, 3), st.binary(min_size=1, max_size=300)
_WIDTHS = _of(*((scs, n_rb) for scs, widths in N_RB_BY_BANDWIDTH_MHZ.items() for n_rb in widths.values()))
_PRACHS = st.builds(PrachConfig, st.integers(0, 27), st.integers(0, 274), st.integers(0, 837), st.integers(0, 15))
_UPLINK_TIMES = _times(st.integers(0, 32))
_BWPS = st.builds(
    lambda width, *rest: nr.Bwp(*width, *rest), _WIDTHS, _spaces(True), _PRACHS, _UPLINK_TIMES, _of(0, 15)
)
_CORESETS = st.builds(
    Coreset, _of(6, 48, 252), _of(1, 2, 3), _of(0, 18), scrambling_id=_of(None, 0, 65535)
) | st.builds(
    Coreset, _of(36), _of(2), interleaver_size=_of(2, 3, 6), bundle_size=_of(2, 6), shift_index=_of(None, 0, 274)
)
_CSI_RS = st.builds(
    lambda place, *rest: CsiRs(*place, *rest),
    _of((1, 0), (1, 3), (2, 0), (2, 11), (3, 0), (3, 10), (4, 0), (4, 8), (5, 2), (5, 10), (6, 0), (6, 4)),
    st.integers(0, 12),
    _of(4, 20, 640),
    st.integers(0, 3),
    st.booleans(),
)
_CELLS = st.builds(
    nr.CellDedicated,
    _CORESETS,
    _spaces(False),
    _times(st.just(0)) | st.just(DEFAULT_TIME_ALLOCATIONS),
    _of(None, 2, 4),
    _of(0, 1, 2, 3),
    _of(1, 2),
    _of("qam64", "qam256", "qam64LowSE", "qam1024"),
    st.integers(1, 8),
    _of(2, 4, 6, 8, 10, 12, 16),
    _tuples(_CSI_RS, 0, 6),
    _of(0, 1),
)
_FORMAT_1 = _resources(1, cyclic_shift=st.integers(0, 11), cover=_of(0, 1))
_SHORT = _tuples(_resources(0, cyclic_shift=st.integers(0, 11)) | _FORMAT_1, 1, 8)
_LONG = _tuples(_resources(2, n_prb=_of(1, 7)) | _resources(3, n_prb=_of(1, 16), additional_dmrs=_of(True)), 1, 3)
_PUCCHS = st.builds(
    lambda short, long, count, *rest, request: PucchConfig(
        (ResourceSet(short, 2), *(ResourceSet(long, 8), ResourceSet(long))[count:]), *rest, request=request
    ),
    _SHORT,
    _LONG,
    _of(0, 1, 2),
    _of(0.08, 0.15, 0.25, 0.35, 0.45, 0.6, 0.8),
    request=st.none() | st.builds(SchedulingRequest, _FORMAT_1, _of(10, 40, 640), st.integers(0, 9)),
)
_BLOCKS = st.none() | st.builds(SsbConfig, st.integers(0, 48), _of(0, 3), _of(5, 20, 160))
_SCELLS = _tuples(st.builds(_scell, _WIDTHS, _PCIS, st.booleans(), st.integers(0, 999), _BLOCKS, _CELLS), 0, 2)
_RLCS = st.builds(
    RlcConfig,
    _of(18),
    _of(None, 4, 65536),
    _of(None, 1000, 7_500_000, 8_000_000),
    _of(1, 4, 5, 4000),
    *[_of(0, 35)] * 2,
    _of(1, 32),
)
_DRBS = st.builds(
    lambda n, session, *rest: nr.Drb(session, n, n + 3, *rest), _of(1, 29), _of(1, 15), _RLCS, _RLCS, st.booleans()
)


def _dedicated(scells):
    k1 = _tuples(st.integers(0, 15), 1, 8)
    return st.builds(nr.Dedicated, st.none() | _BWPS, _spaces(True), _CELLS, _PUCCHS, k1, _UPLINK_TIMES, scells, _PCIS)


def _sib1(plmn, tac, identity, offset, point_a, bwp):
    tdd = None if point_a else TDD_PATTERN_BY_SCS_KHZ[bwp.scs_khz]
    return nr.Sib1(plmn, tac, identity, 7, offset, point_a, tdd, bwp)


STRATEGIES = {
    "sib1": st.builds(
        _sib1,
        _of("00101", "310260"),
        st.integers(0, 2**24 - 1),
        st.integers(0, 2**36 - 1),
        st.integers(0, 2199),
        _of(None, 500_000),
        _BWPS,
    ),
    "paging": st.builds(m.Paging, _tuples(st.builds(STmsi, st.integers(0, 65535), st.integers(0, 2**32 - 1)), 0, 32)),
    "setup": st.builds(m.ConnectionSetup, _TRANSACTIONS, _dedicated(st.just(()))),
    "setup complete": st.builds(m.ConnectionSetupComplete, _TRANSACTIONS, _NAS, st.none() | st.integers(0, 511)),
    "cells": st.builds(m.Reconfiguration, _TRANSACTIONS, _dedicated(_SCELLS)),
    "bearers": st.builds(
        m.Reconfiguration,
        _TRANSACTIONS,
        st.none(),
        st.booleans(),
        _tuples(_DRBS, 0, 1),
        _tuples(st.integers(1, 29), 0, 2),
        _tuples(_NAS, 0, 2),
    ),
}
