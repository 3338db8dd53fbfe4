"""The PDSCH, its DM-RS, the CSI-RS and the precoders, against neoradium and py3gpp."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from sdrss.phy.common.dci import BlockFields
from sdrss.phy.nr import dmrs, mcs
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink.antenna_ports import AntennaPorts, for_layers
from sdrss.phy.nr.downlink.config import DownlinkConfig
from sdrss.phy.nr.downlink.coreset import Coreset
from sdrss.phy.nr.downlink.csi_rs import CsiRs
from sdrss.phy.nr.downlink.dci import DownlinkDci
from sdrss.phy.nr.downlink.grant import pdsch_format
from sdrss.phy.nr.downlink.precoding import codebook
from sdrss.phy.nr.downlink.transmitter import DownlinkTransmitter, SlotPlan
from tests import needs

N_RB, PCI, RNTI, SLOT = 24, 1007, 0xFFEF, 37
MODULATIONS = {2: "QPSK", 4: "16QAM", 6: "64QAM", 8: "256QAM", 10: "1024QAM"}


@pytest.fixture(scope="module")
def neoradium():
    return needs.module("neoradium")


@pytest.fixture(scope="module")
def bwp(neoradium):
    carrier = neoradium.Carrier(numRbs=N_RB, spacing=30, cellId=PCI)
    carrier.slotNo = SLOT
    return carrier.curBwp


def configured(ports, **more):
    return DownlinkConfig(Carrier(N_RB, 30, PCI, ports), Coreset(6), max_layers=ports, **more)


def rendered(config, *pdsch):
    grid = np.full((config.carrier.ports, 14, 12 * N_RB), np.nan, np.complex64)
    DownlinkTransmitter(config).prepare_grid(SlotPlan(SLOT, pdsch=list(pdsch)), grid)()
    return grid


def their_dmrs_symbols(neoradium, bwp, time, length, additional):
    """It takes L for l_d, which 7.4.1.1.2 counts from symbol 0 in type A. It refuses type B with 6 symbols."""
    start = 0 if time.mapping == "A" else time.start
    pdsch = neoradium.PDSCH(bwp, mappingType=time.mapping, symStart=start, symLen=time.symbols.stop - start)
    pdsch.setDMRS(symbols=length, additionalPos=additional)
    return pdsch.dmrs.symSet


def their_csi_rs(neoradium, bwp, ours):
    step, width = {1: (1, 4), 2: (1, 12), 4: (4, 3)}.get(ours.row, (2, 6))
    places = (0b1111 if ours.row == 6 else 1) << ours.subcarrier // step
    resource = neoradium.CsiRs(
        offset=ours.offset_slots,
        numPorts=ours.ports,
        density=3 if ours.row == 1 else 1,
        freqMap=f"{places:0{width}b}",
        symbols=[ours.symbol],
        scramblingID=PCI,
    )
    kind = "ZP" if ours.zero_power else "NZP"
    return neoradium.CsiRsSet(kind, bwp, period=ours.period_slots, csiRsList=[resource])


@pytest.mark.parametrize(("ports", "layers"), [(ports, n + 1) for ports in (2, 4, 8) for n in range(ports)])
def test_the_codebooks_are_neoradiums(neoradium, ports, layers):
    panel = neoradium.AntennaPanel([1, ports // 2], polarization="x")
    theirs = np.array(needs.module("neoradium.cbtype1sp").PmiCbT1Sp(txAntenna=panel).getCodebookInfo(layers)[1])
    same = abs(codebook(ports, layers)[:, None] - theirs).max(axis=(2, 3)) < 1e-6
    assert set(same.sum(axis=0)) == set(same.sum(axis=1)) == {1}


@pytest.mark.parametrize(("length", "additional"), [(1, 0), (1, 1), (1, 2), (1, 3), (2, 0), (2, 1)])
def test_the_dmrs_is_in_neoradiums_symbols(neoradium, bwp, length, additional):
    type_a = [TimeAllocation(start, stop - start) for start, stop in product(range(3), range(4, 15))]
    type_b = [TimeAllocation(1, symbols, "B") for symbols in range(5 if length == 2 else 2, 14) if symbols != 6]
    for time in type_a + type_b:
        ours = [first + i for first in dmrs.occasions(time, additional, length) for i in range(length)]
        assert ours == their_dmrs_symbols(neoradium, bwp, time, length, additional).tolist(), time


@pytest.mark.parametrize(
    ("row", "k_0", "l_0"), [(1, 3, 6), (2, 11, 13), (3, 10, 12), (4, 8, 5), (5, 4, 12), (6, 4, 12)]
)
def test_the_csi_rs_is_neoradiums(neoradium, bwp, row, k_0, l_0):
    resource = CsiRs(row, k_0, l_0, 20, SLOT % 20)
    theirs = bwp.createGrid(resource.ports)
    their_csi_rs(neoradium, bwp, resource).populateGrid(theirs)
    ours = rendered(configured(resource.ports, csi_rs=(resource, CsiRs(2, 0, 3, 20, offset_slots=1))))
    np.testing.assert_allclose(ours * np.sqrt(min(resource.ports, 2)), theirs.grid, atol=1e-6)
    assert np.array_equal(resource.mask(Carrier(N_RB, 30)), ours.any(axis=0))


TRS_AND_ZP = (CsiRs(1, 3, 6, 20, 17), CsiRs(5, 0, 12, 20, 17, zero_power=True))


@pytest.mark.filterwarnings("ignore:overflow encountered:RuntimeWarning:neoradium")  # in a c_init, which wraps anyway
@pytest.mark.parametrize(
    ("ports", "antenna_ports", "table", "index", "rv", "prbs", "time", "additional", "bundle", "csi_rs"),
    [
        (1, for_layers(1), "qam64LowSE", 15, 0, range(24), (2, 12), 1, 2, TRS_AND_ZP),
        (2, AntennaPorts(2, (3,)), "qam1024", 26, 1, range(5, 10), (1, 13), 3, 4, ()),
        (2, for_layers(2), "qam1024", 24, 0, [2, 3, 8, 9, 23], (1, 13), 1, 2, ()),
        (4, AntennaPorts(2, (0, 2)), "qam256", 20, 1, range(8), (1, 7, "B"), 2, 2, ()),
        (4, for_layers(3), "qam64", 15, 1, range(7), (1, 13), 0, None, ()),
        (4, for_layers(4), "qam256", 26, 0, range(4), (1, 13), 1, None, TRS_AND_ZP),
        (8, AntennaPorts(2, (2, 3, 6, 7), 2), "qam64", 9, 0, range(1, 12), (1, 10), 1, 4, ()),
        (8, for_layers(5), "qam64", 27, 0, range(4), (1, 13), 0, 2, ()),
        (8, for_layers(6), "qam256", 12, 0, range(8), (1, 13), 1, 2, ()),
        (8, for_layers(7), "qam64", 16, 1, range(8), (1, 13), 1, None, ()),
        (8, for_layers(8), "qam256", 24, 0, range(3), (1, 13), 1, None, ()),
    ],
)
def test_each_bundle_is_neoradiums_pdsch_under_a_precoder_of_the_codebook(
    neoradium, bwp, ports, antenna_ports, table, index, rv, prbs, time, additional, bundle, csi_rs
):
    """The blocks avoid the faults in neoradium's coding that tests/phy/nr/test_transport.py shows."""
    time, layers = TimeAllocation(*time), len(antenna_ports.ports)
    config = configured(
        ports, csi_rs=csi_rs, mcs_table=table, time_allocations=(time,), dmrs_additional=additional, bundle_prbs=bundle
    )
    fields = [BlockFields(index - q, 0, rv) for q in range(1 + (layers > 4))]
    form = pdsch_format(
        config, RNTI, DownlinkDci("1_1", tuple(prbs), 0, tuple(fields), 2, antenna_ports, n_scid=rv % 2)
    )
    blocks = [np.random.default_rng(q).bytes(word.tb_bits // 8) for q, word in enumerate(form.codewords)]
    ours = rendered(config, (form, blocks))

    qms, rates = zip(*(mcs.lookup(table, each.mcs) for each in fields), strict=True)
    pdsch = neoradium.PDSCH(
        bwp,
        numLayers=layers,
        portSet=antenna_ports.ports,
        modulation=[MODULATIONS[qm] for qm in qms],
        mappingType=time.mapping,
        symStart=time.start,
        symLen=time.length,
        prbSet=prbs,
        rnti=RNTI,
        csiRsConfig=neoradium.CsiRsConfig([their_csi_rs(neoradium, bwp, each) for each in csi_rs]) if csi_rs else None,
    )
    groups, _, length = antenna_ports
    pdsch.setDMRS(symbols=length, additionalPos=additional, numCdmGroupsWithoutData=groups, scID=rv % 2)
    pdsch.dmrs.symSet = their_dmrs_symbols(neoradium, bwp, time, length, additional)
    pdsch.dmrs.numDmrsOhREs = 6 * groups * len(pdsch.dmrs.symSet)
    pdsch.initGrid()
    sizes = pdsch.getTxBlockSize(list(rates), xOverhead=0)
    coders = neoradium.LdpcCodec([MODULATIONS[qm] for qm in qms], list(rates), sizes, layers).cwCodecs
    codewords = []
    for block, coder, bits in zip(blocks, coders, pdsch.getBitCapacity(), strict=True):
        assert coder.txBlockSize == 8 * len(block) > 3824
        with_crc = coder.appendCrc(np.unpackbits(np.frombuffer(block, np.uint8)).astype(np.int8), "24A")
        codewords.append(coder.rateMatch(coder.encodeCodeBlocks(coder.doSegmentation(with_crc)), bits, rv=rv))
    pdsch.setPdschData(codewords)
    theirs = np.zeros((layers, 14, N_RB, 12), complex)
    theirs[:, :, prbs] = pdsch.grid.grid.reshape(layers, 14, -1, 12)

    ours = (ours - rendered(config)).reshape(ports, 14, N_RB, 12)
    for first in range(0, N_RB, bundle or N_RB):
        part = np.s_[:, :, first : first + (bundle or N_RB)]
        precoded = np.tensordot(codebook(ports, layers), theirs[part], 1)
        assert abs(precoded - ours[part]).max(axis=(1, 2, 3, 4)).min() < 2e-6, f"PRB {first}"


@pytest.mark.parametrize(("index", "additional"), [(3, 0), (12, 1), (20, 2), (27, 3)])
def test_one_layer_and_its_dmrs_are_py3gpps(index, additional):
    """It has no more layers and no CSI-RS. It takes L for l_d, which is right only from symbol 0."""
    py3gpp = needs.module("py3gpp")
    config = configured(1, mcs_table="qam256", time_allocations=(TimeAllocation(0, 14),), dmrs_additional=additional)
    form = pdsch_format(config, RNTI, DownlinkDci("1_1", tuple(range(6, 12)), 0, (BlockFields(index, 0, 0),), 2))
    (word,) = form.codewords
    block = np.random.default_rng(index).bytes(word.tb_bits // 8)
    ours = rendered(config, (form, [block])).ravel()

    theirs = py3gpp.nrPDSCHConfig()
    theirs.NSizeBWP, theirs.NStartBWP, theirs.PRBSet, theirs.SymbolAllocation = N_RB, 0, list(range(6, 12)), [0, 14]
    theirs.DMRS.DMRSConfigurationType, theirs.DMRS.DMRSAdditionalPosition, theirs.DMRS.NIDNSCID = 1, additional, PCI
    carrier = SimpleNamespace(SymbolsPerSlot=14, NSlot=SLOT % 20, NSizeGrid=N_RB)
    pilots, data = py3gpp.nrPDSCHDMRSIndices(carrier, theirs), py3gpp.nrPDSCHIndices(carrier, theirs)
    np.testing.assert_allclose(ours[pilots], 10 ** (3 / 20) * py3gpp.nrPDSCHDMRS(theirs, carrier), atol=1e-6)

    info, modulation = py3gpp.nrDLSCHInfo(word.tb_bits, word.rate), MODULATIONS[word.qm]
    bits = py3gpp.nrCRCEncode(np.unpackbits(np.frombuffer(block, np.uint8)).astype(int), info["CRC"]).ravel()
    coded = py3gpp.nrLDPCEncode(py3gpp.nrCodeBlockSegmentLDPC(bits, info["BGN"]), info["BGN"])
    matched = py3gpp.nrRateMatchLDPC(coded, word.qm * len(data), 0, modulation, 1).astype(int)
    np.testing.assert_allclose(ours[data], py3gpp.nrPDSCH([matched], [modulation], 1, PCI, RNTI)[0], atol=1e-6)
    assert np.count_nonzero(ours) == len(pilots) + len(data)
