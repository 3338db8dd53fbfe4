"""One message of each kind, and strategies for the rest."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

from sdrss import catalog
from sdrss.layer2.lte.config import RlcConfig, downlink_rlc, uplink_rlc
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.harq.config import MODES
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.prach_config import PrachConfig
from sdrss.signalling.identity import STmsi
from sdrss.signalling.lte.rrc import messages as lte
from sdrss.signalling.lte.rrc.capabilities import BandParameters, Capabilities, capabilities_for
from sdrss.signalling.rrc import messages as m

DETACH_ACCEPT = bytes.fromhex("0746")
SIB1 = lte.Sib1("00101", 1, 0x100, 41, Tdd(1, 4))
SIB2 = lte.Sib2(PrachConfig(3, 22, 11, 4), UplinkConfig(), 9, 1, 18)
SCELLS = (lte.Scell(40818, Cell(100, 2, 2, Tdd(1, 4), p_b=1), 18), lte.Scell(66786, Cell(50, 3, 2, p_b=1), 15))
AGGREGATED = lte.Dedicated(3, -3, True, "format3", n3_pucch=(4, 5, 6, 7), scells=SCELLS)
DRB = lte.Drb(5, 1, 3, downlink_rlc(), uplink_rlc())
RECONFIGURATION = m.Reconfiguration(2, AGGREGATED, True, (DRB,), (2,), (DETACH_ACCEPT,))
CAPABILITIES = capabilities_for(11, 16, [catalog.BandwidthCombination((20, 10), (20, 20))], 66)

MESSAGES = (
    SIB1,
    replace(SIB1, band=66, tdd=None),
    replace(SIB1, tdd=Tdd(2, 9)),
    SIB2,
    m.Paging((STmsi(1, 0xC0FFEE), "001010123456789")),
    m.ConnectionRequest(0x123456789A),
    m.ConnectionSetup(0, lte.Dedicated(2, -3, feedback="bundling")),
    m.ConnectionReject(),
    m.ConnectionSetupComplete(0, DETACH_ACCEPT),
    m.ReestablishmentRequest(0x46, 1),
    lte.ReestablishmentReject(),
    m.DlInformationTransfer(DETACH_ACCEPT),
    m.UlInformationTransfer(DETACH_ACCEPT),
    m.SecurityModeCommand(1),
    m.SecurityModeComplete(1),
    m.SecurityModeFailure(1),
    m.CapabilityEnquiry(3, (41, 66)),
    m.CapabilityInformation(3, CAPABILITIES),
    RECONFIGURATION,
    m.Reconfiguration(0, lte.Dedicated(3, feedback="channel_selection", scells=SCELLS[1:])),
    m.ReconfigurationComplete(2),
    m.ConnectionRelease(),
)


def _tuples(elements, least, most):
    return st.lists(elements, min_size=least, max_size=most).map(tuple)


def _bits(length):
    return st.integers(0, 2**length - 1)


def _digits(least, most):
    return st.text("0123456789", min_size=least, max_size=most)


_transaction, _nas, _band, _n1 = _bits(2), st.binary(max_size=300), st.integers(1, 256), _bits(11)
_pci, _power = st.integers(0, 503), st.integers(-60, 50)
_tdd = st.none() | st.builds(Tdd, st.integers(0, 6), st.integers(0, 9))
_s_tmsi = st.builds(STmsi, _bits(8), _bits(32))
_cell = st.builds(
    Cell,
    n_rb=st.sampled_from([6, 15, 25, 50, 75, 100]),
    pci=_pci,
    ports=st.sampled_from([1, 2, 4]),
    tdd=_tdd,
    phich_resource=st.sampled_from(["1/6", "1/2", "1", "2"]).map(Fraction),
    p_b=_bits(2),
)
_dedicated = st.builds(
    lte.Dedicated,
    transmission_mode=st.integers(1, 3),
    p_a_db=st.sampled_from([-6, -4.77, -3, -1.77, 0, 1, 2, 3]),
    qam256=st.booleans(),
    feedback=st.sampled_from(MODES),
    n3_pucch=_tuples(st.integers(0, 549), 4, 4),
    n1_pucch_cs=_tuples(st.tuples(_n1, _n1), 4, 4),
    sr_resource=_n1,
    sr_config_index=st.integers(0, 157),
    max_harq_tx=st.integers(1, 8),
    beta_offset_ack_index=_bits(4),
    scells=_tuples(st.builds(lte.Scell, _bits(18), _cell, _power), 0, 4),
)
_rlc = st.builds(
    RlcConfig,
    st.sampled_from([4, 256, None]),
    st.sampled_from([25_000, 3_000_000, None]),
    st.sampled_from([5, 245, 500]),
    st.sampled_from([0, 95, 200]),
    st.sampled_from([0, 250, 500]),
    st.sampled_from([1, 6, 32]),
)
_drb_id = st.integers(1, 32)
_drb = st.builds(lte.Drb, _bits(4), _drb_id, st.integers(3, 10), _rlc, _rlc)
_prach = st.builds(
    PrachConfig, _bits(6), st.integers(0, 837), _bits(4), st.integers(0, 94), st.sampled_from([None, "A"])
)
_uplink = st.builds(
    UplinkConfig,
    st.booleans(),
    st.booleans(),
    st.integers(0, 29),
    _bits(3),
    st.integers(1, 3),
    st.sampled_from([0, 6]),
    st.integers(0, 98),
    _bits(4),
)


@st.composite
def capabilities(draw, band=_band):
    bands = tuple(draw(st.lists(band, min_size=1, max_size=6, unique=True)))
    bandwidth_class = st.sampled_from([*"ABCDEF", None])
    block = st.builds(BandParameters, st.sampled_from(bands), bandwidth_class, bandwidth_class)
    return Capabilities(
        release=draw(st.integers(8, 18)),
        category=draw(st.integers(1, 12)),
        dl_category=draw(st.sampled_from([None, "1bis", "m1", "m2", *range(27)])),
        bands=bands,
        qam256_bands=tuple(each for each in bands if draw(st.booleans())),
        half_duplex_bands=tuple(each for each in bands if draw(st.integers(0, 5)) == 5),
        combinations=draw(_tuples(_tuples(block, 1, 4), 0, 5)),
        tdd_pcell=draw(st.booleans()),
        fdd_pcell=draw(st.booleans()),
    )


STRATEGIES = {
    "sib1": st.builds(lte.Sib1, _digits(5, 6), _bits(16), _bits(28), _band, _tdd, _bits(5)),
    "sib2": st.builds(lte.Sib2, _prach, _uplink, _n1, _bits(2), _power),
    "paging": st.builds(m.Paging, _tuples(_s_tmsi | _digits(6, 15), 0, 16)),
    "request": st.builds(
        m.ConnectionRequest,
        _s_tmsi | _bits(40),
        st.sampled_from(["emergency", "mt-Access", "mo-Signalling", "mo-Data", "mo-VoiceCall-v1280", "spare1"]),
    ),
    "setup": st.builds(m.ConnectionSetup, _transaction, _dedicated.map(lambda each: replace(each, scells=()))),
    "complete": st.builds(m.ConnectionSetupComplete, _transaction, _nas),
    "reestablishment": st.builds(
        m.ReestablishmentRequest,
        _bits(16),
        _pci,
        st.sampled_from(["reconfigurationFailure", "handoverFailure", "otherFailure"]),
    ),
    "transfer": st.builds(m.DlInformationTransfer, _nas) | st.builds(m.UlInformationTransfer, _nas),
    "enquiry": st.builds(m.CapabilityEnquiry, _transaction, _tuples(_band, 0, 16)),
    "capabilities": st.builds(m.CapabilityInformation, _transaction, capabilities()),
    "reconfiguration": st.builds(
        m.Reconfiguration,
        _transaction,
        st.none() | _dedicated,
        st.booleans(),
        _tuples(_drb, 0, 3),
        _tuples(_drb_id, 0, 3),
        _tuples(_nas, 0, 2),
    ),
}
