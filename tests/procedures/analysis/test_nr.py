import numpy as np
import pytest

import sdrss
from sdrss.phy.common.pdcch import SI_RNTI, Candidate
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink import common
from sdrss.phy.nr.downlink.config import ControlChannel, DownlinkConfig
from sdrss.phy.nr.downlink.pdcch import ControlMessage
from sdrss.phy.nr.downlink.ssb import SsbConfig
from sdrss.phy.nr.downlink.transmitter import DownlinkTransmitter, SlotPlan
from sdrss.radio.stream import AMPLITUDE
from tests.procedures.analysis.recordings import MIXING, analyze, crc32s, generated, noise, rerecorded


def carrier(mhz, scs_khz, duplex, layers, qm):
    keys = ("bandwidth_mhz", "scs_khz", "duplex", "layers", "modulation_order")
    return {"ue.nr_carriers": [dict(zip(keys, (mhz, scs_khz, duplex, layers, qm), strict=True))]}


@pytest.mark.parametrize(
    ("channel", "settings", "cell"),
    [
        ("R.PDSCH.1-1.4 FDD", {"ue.rnti": 70, "cell.nr_arfcn": 368_510}, ["FDD", 52, 15, 1]),
        ("nr-5.5A", carrier(5, 15, "TDD", 4, 6), ["TDD", 25, 15, 4]),
    ],
)
def test_what_generate_writes_comes_back_with_its_crc32s(tmp_path, channel, settings, cell):
    *_, annotated = generated(tmp_path, channel, settings=settings | {"cell.pci": 1007})
    result = sdrss.analyze(tmp_path / "generated")
    assert crc32s(result["blocks"]) == annotated
    assert [result[key] for key in ("rat", "pci", "duplex", "prb", "scs_khz", "ports")] == ["NR", 1007, *cell]
    assert result["verdict"] == "pass"
    assert result["evm_percent"] < 0.01


@pytest.mark.parametrize(
    ("settings", "rate_hz", "offset_hz"),
    [
        (carrier(5, 15, "FDD", 1, 8) | {"cell.nr_arfcn": 368_510}, 6.25e6, -71_000),
        (carrier(10, 30, "TDD", 2, 6), 11.52e6, 131_000),
    ],
)
def test_a_known_evm_is_measured_with_no_metadata_through_a_bench_that_is_off(tmp_path, settings, rate_hz, offset_hz):
    samples, own_hz, annotated = generated(tmp_path, "nr-5.5A", frames=3, settings=settings)
    layers = len(samples)
    noisy = MIXING[:layers, :layers] @ (samples + noise(samples.shape, 0.025 * AMPLITUDE / layers**0.5))
    recorded = rerecorded(noisy, own_hz, rate_hz, offset_hz, 5)[:, round(0.0147 * rate_hz) :]
    result = analyze(tmp_path, recorded, rate_hz)
    first_slot = 5 * result["scs_khz"] // 15
    assert crc32s(result["blocks"]) == {key: crc32 for key, crc32 in annotated.items() if key >= (1, first_slot)}
    assert [row["percent"] for row in result["evm"][:2]] == pytest.approx([2.5, 2.5], abs=0.1)  # PDSCH and PDCCH
    assert result["frequency_error_hz"] == pytest.approx(offset_hz, abs=3)
    assert result["clock_error_ppm"] == pytest.approx(-5e6 / (0.03 * rate_hz), abs=1)
    assert "centre frequency is not known" in result["notes"][0]


def test_the_band_tells_that_a_standalone_cell_has_case_b(tmp_path):
    cell = Carrier.of(10, 30, pci=5, centre_hz=2_145_000_000)
    block, dci = SsbConfig(9, 0, 20, 0, "B"), common.CommonDci(0, 24, 2)
    coreset = common.coreset_0(cell, block)
    control = ControlChannel(coreset, common.TYPE_0_SPACE, SI_RNTI)
    message = ControlMessage(*common.pack_common(SI_RNTI, coreset, dci), Candidate(0, 8))
    form = common.announced_format(SI_RNTI, coreset, dci)
    sent, transmitter = bytes(form.codewords[0].tb_bits // 8), DownlinkTransmitter(DownlinkConfig(cell, coreset, block))
    slots = np.empty((44, 1, cell.slot_samples), np.complex64)
    for slot, out in enumerate(slots, 38):
        due = slot % 40 == common.sib1_slots(cell, block)[1]
        transmitter.render(SlotPlan(slot, [(control, message)] * due, [(form, [sent])] * due, True), out)
    result = analyze(tmp_path, slots.reshape(1, -1), cell.sample_rate_hz, settings={"cell.nr_arfcn": 429_000})
    first = result["blocks"][0]
    assert (first["frame"], first["slot"], first["rnti"], first["crc_ok"]) == (2, 1, SI_RNTI, True)
