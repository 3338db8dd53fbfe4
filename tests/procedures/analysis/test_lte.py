import zlib
from fractions import Fraction

import numpy as np
import pytest

import sdrss
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.lte import mcs
from sdrss.phy.lte.cell import Cell, Mbsfn, Tdd
from sdrss.phy.lte.downlink.dci import DciCodec, UplinkDci
from sdrss.phy.lte.downlink.pdcch import ControlMessage
from sdrss.phy.lte.downlink.pdsch import Codeword, n_ir
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from sdrss.radio.stream import AMPLITUDE
from tests.phy.lte.downlink.air import RNTI, render
from tests.procedures.analysis.recordings import (
    MIXING,
    analyze,
    crc32s,
    generated,
    grant,
    loaded,
    noise,
    rerecorded,
    sent,
)

CELL = Cell(15, 77, 2, p_b=1)
RATE_HZ, SUBFRAME = CELL.sample_rate_hz, CELL.subframe_samples


@pytest.fixture(scope="module")
def two_layers():
    return loaded(CELL, 3, 12, range(30), p_a_db=-3)


def percents(result):
    return {(row["channel"], row["modulation"]): row["percent"] for row in result["evm"]}


def test_what_generate_writes_comes_back_with_its_crc32s(tmp_path):
    *_, annotated = generated(tmp_path, "R.68-3 FDD", settings={"cell.pci": 301, "ue.rnti": 777})
    result = sdrss.analyze(tmp_path / "generated", rnti=777)
    assert crc32s(result["blocks"]) == annotated
    assert [result[key] for key in ("rat", "pci", "duplex", "prb", "ports")] == ["LTE", 301, "FDD", 25, 2]
    assert (result["verdict"], result["notes"]) == ("pass", [])
    assert result["evm_percent"] < 0.01


@pytest.mark.parametrize(("rate_hz", "percent", "verdict"), [(5.76e6, 2.8, "pass"), (6.25e6, 3.2, "fail")])
def test_a_known_evm_is_measured_through_a_bench_that_is_off(tmp_path, rate_hz, percent, verdict):
    """It starts anywhere, mixes the ports, is 3.5 subcarriers off, and has a clock that is 20 ppm or more slow."""
    samples, own_hz, annotated = generated(tmp_path, "R.68-3 FDD", frames=2)
    noisy = samples + noise(samples.shape, percent / 100 * AMPLITUDE * 10 ** (-3 / 20))
    result = analyze(tmp_path, rerecorded(MIXING @ noisy, own_hz, rate_hz, 52_300, -3)[:, 12_345:], rate_hz)
    assert crc32s(result["blocks"]) == {
        key: crc32 for key, crc32 in annotated.items() if key >= (0, 3 - (rate_hz > 6.2e6))
    }
    assert result["evm_percent"] == pytest.approx(percent, abs=0.05)
    assert result["verdict"] == verdict
    assert result["frequency_error_hz"] == pytest.approx(52_300, abs=2)
    assert result["clock_error_ppm"] == pytest.approx(3e6 / (0.02 * rate_hz), abs=0.2)


@pytest.mark.parametrize(
    ("cell", "mode", "port_power", "more"),
    [
        (Cell(6, 7, phich_resource=Fraction(2)), 1, 2, {"p_a_db": 3}),
        (Cell(6, 503, 2, Tdd(0, 2), extended_cp=True, p_b=1), 2, 1, {}),
        (Cell(15, 9, 4, Tdd(2, 1), p_b=1), 4, 0.25, {"pmi": 3, "p_a_db": -6}),
        (Cell(15, 10, 2, Tdd(3, 9), p_b=1), 6, 1, {"pmi": 2}),
        (Cell(15, 11, 1, Tdd(1, 4)), 7, 1, {"prbs": (0, 1, 2, 3)}),
        (Cell(15, 12, 2, Tdd(6, 3), p_b=1), 8, 0.5, {"prbs": (0, 1, 2, 3)}),
    ],
)
def test_the_frame_and_the_mode_are_found_from_the_signal(tmp_path, cell, mode, port_power, more):
    samples, blocks = loaded(cell, mode, 11 if cell.n_rb > 6 else 3, range(10_236, 10_249), **more)
    noisy = samples + noise(samples.shape, 0.02 * port_power**0.5)
    result = analyze(
        tmp_path, rerecorded(noisy, cell.sample_rate_hz, cell.sample_rate_hz, -97_000), cell.sample_rate_hz
    )
    assert (result["pci"], result["prb"], result["ports"]) == (cell.pci, cell.n_rb, cell.ports)
    assert result["tdd"] == (cell.tdd and {"config": cell.tdd.config, "special_subframe": cell.tdd.special_subframe})
    assert (result["cyclic_prefix"] == "extended") == cell.extended_cp
    assert crc32s(result["blocks"]) == blocks
    assert result["evm_percent"] == pytest.approx(2, abs=0.15)


def test_the_powers_and_the_soft_buffer_are_guessed(tmp_path):
    """The block decodes without its limit too, but would then be rebuilt with other bits."""
    cell = Cell(25, 3, 2, p_b=3)
    samples, blocks = loaded(cell, 3, 18, range(5), p_a_db=-4.77, n_ir=n_ir(250_368, False, 3, 8))
    result = analyze(tmp_path, samples, cell.sample_rate_hz, rnti=RNTI)
    assert crc32s(result["blocks"]) == blocks
    assert result["evm_percent"] < 0.01


@pytest.mark.parametrize(("margin", "spoiled"), [(0, 3), (1, 4)])
def test_the_evm_window_is_that_of_annex_e(tmp_path, two_layers, margin, spoiled):
    """At 3 MHz it leaves out 3 samples at the start of an 18-sample prefix. Noise in one more shows in full."""
    samples = two_layers[0][:, : 10 * SUBFRAME].copy()
    bodies = np.cumsum(np.add(CELL.cp_samples * 10, CELL.fft_size)) - CELL.fft_size
    places = (bodies[:, None] - 18 + np.arange(spoiled)).ravel()
    samples[:, places] += 0.4 * np.exp(1j * np.angle(noise((2, len(places)))))
    expected = margin * 100 * 0.4 / (CELL.fft_size * 10**-0.3) ** 0.5
    assert analyze(tmp_path, samples, RATE_HZ, rnti=RNTI)["evm_percent"] == pytest.approx(expected, abs=0.15)


def test_the_worse_port_counts_and_an_open_connector_does_not(tmp_path, two_layers):
    samples = two_layers[0][:, : 10 * SUBFRAME]
    noisy = np.vstack([samples, 0 * samples[:1]]) + noise((3, 10 * SUBFRAME)) * [[0.01], [0.035], [0.01]] * 10**-0.15
    result = analyze(tmp_path, noisy, RATE_HZ, rnti=RNTI)
    assert result["evm_percent"] == pytest.approx(3.5, abs=0.1)
    assert percents(result)["CRS", "QPSK"] == pytest.approx(3.5 * 10**-0.15, abs=0.1)
    assert "weaker on channel 2" in result["notes"][0]


def test_one_antenna_measures_transmit_diversity_and_owns_up_to_two_layers(tmp_path, two_layers):
    samples, blocks = loaded(CELL, 2, 17)
    result = analyze(tmp_path, MIXING[:1] @ (samples + noise(samples.shape, 0.02)), RATE_HZ, rnti=RNTI)
    assert crc32s(result["blocks"]) == blocks
    assert result["evm_percent"] == pytest.approx(2, abs=0.05)
    result = analyze(tmp_path, MIXING[:1] @ two_layers[0], RATE_HZ, rnti=RNTI, frames=1)
    assert result["verdict"] == "inconclusive"
    assert "one antenna" in result["reasons"][0]


def test_a_retransmission_is_combined_and_an_uplink_grant_is_listed(tmp_path):
    block = np.random.default_rng(1).bytes(mcs.pdsch_format(CELL, 1, 15, 15, False)[1] // 8)
    plans = [SubframePlan(tti, 3) for tti in range(10)]
    plans[1] = grant(CELL, 1, 2, (BlockFields(15, 0, 0),), block)
    plans[9] = grant(CELL, 9, 2, (BlockFields(mcs.implicit_mcs(4, False), 0, 2),), block)
    plans[3].pdcch.append(ControlMessage(RNTI, *DciCodec(CELL).pack(UplinkDci(2, 5, 7, 0)), Candidate(0, 4)))
    samples = render(CELL, plans)
    result = analyze(tmp_path, samples + noise(samples.shape, 0.65), RATE_HZ, rnti=RNTI)
    assert [(each["rv"], each["crc32"]) for each in result["blocks"]] == [(0, None), (2, zlib.crc32(block))]
    assert [(each["subframe"], each["prb"], each["mcs"]) for each in result["uplink_grants"]] == [(3, 5, 7)]


def test_another_ues_beam_is_not_taken_for_error(tmp_path):
    plans = [SubframePlan(0), *(grant(CELL, tti, 8, (BlockFields(2, 0, 0), None)) for tti in (1, 2))]
    blocks = sent(plans)
    for plan in plans[1:]:
        form, (block,) = plan.pdsch[0]
        plan.pdsch.append((form._replace(rnti=5, port=8), [block[::-1]]))
    result = analyze(tmp_path, render(CELL, plans), RATE_HZ, rnti=RNTI)
    assert crc32s(result["blocks"]) == blocks
    assert result["evm_percent"] < 0.01
    assert "another UE's beam" in result["notes"][0]


def test_a_pmch_is_decoded_and_measured(tmp_path):
    cell = Cell(15, 4, mbsfn=Mbsfn((2, 7), area_id=19, control_symbols=1))
    word = Codeword(*mcs.pdsch_format(cell, 0, 12, 15, False)[::-1])
    block = np.random.default_rng(2).bytes(word.tb_bits // 8)
    samples = render(cell, [SubframePlan(tti, pmch=(word, block) if cell.is_mbsfn(tti) else None) for tti in range(10)])
    result = analyze(tmp_path, samples + noise(samples.shape, 0.02), cell.sample_rate_hz)
    assert crc32s(result["blocks"]) == {(0, 2, 0): zlib.crc32(block), (0, 7, 0): zlib.crc32(block)}
    assert result["evm_percent"] == percents(result)["PMCH", "16QAM"] == pytest.approx(2, abs=0.15)


def test_a_cell_that_comes_late_and_stops_is_measured_where_it_is_whole(tmp_path, two_layers):
    samples, blocks = two_layers
    burst = np.hstack(
        [np.zeros((2, 90 * SUBFRAME)), samples[:, 500 : 12 * SUBFRAME + 3500], np.zeros((2, 5 * SUBFRAME))]
    )
    result = analyze(tmp_path, burst, RATE_HZ, rnti=RNTI)
    assert crc32s(result["blocks"]).items() >= {item for item in blocks.items() if (0, 1) <= item[0] < (1, 2)}
    assert result["evm_percent"] < 0.05
    assert (result["verdict"], result["notes"][0]) == ("pass", "The cell is lost after 103 ms.")


def test_a_cell_is_found_again_after_lost_samples_but_does_not_pass(tmp_path, two_layers):
    samples, blocks = two_layers
    result = analyze(tmp_path, np.delete(samples, np.s_[7 * SUBFRAME : 7 * SUBFRAME + 900], 1), RATE_HZ, rnti=RNTI)
    assert crc32s(result["blocks"]) == {key: crc32 for key, crc32 in blocks.items() if key[:2] != (0, 7)}
    assert result["verdict"] == "inconclusive"
    assert "breaks off 1 time" in result["reasons"][0]


@pytest.mark.parametrize(
    ("settings", "reason"),
    [({"ue.rnti": 99}, "No grant of a PDSCH to RNTI 0x0063"), ({"ue.qam256": True}, "as assumed")],
)
def test_wrong_settings_give_no_verdict(tmp_path, two_layers, settings, reason):
    result = analyze(tmp_path, two_layers[0], RATE_HZ, frames=1, settings={"ue.rnti": RNTI} | settings)
    assert result["verdict"] == "inconclusive"
    assert reason in result["reasons"][0]


def test_a_lone_subframe_is_read_if_the_cell_is_stated(tmp_path):
    plan = grant(CELL, 3, 2, (BlockFields(20, 0, 0),))
    samples = rerecorded(render(CELL, [plan]), RATE_HZ, RATE_HZ, 4000)
    settings = {"first_slot": 3, "cell": {"pci": 77, "prb": 15, "ports": 2}}
    result = analyze(tmp_path, samples, RATE_HZ, rnti=RNTI, settings=settings)
    assert crc32s(result["blocks"]) == sent([plan])
    assert result["frequency_error_hz"] == pytest.approx(4000, abs=1)
