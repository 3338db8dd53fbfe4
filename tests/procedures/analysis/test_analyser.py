import json
import sys
import tarfile
import tracemalloc

import numpy as np
import pytest
from typer.testing import CliRunner

import sdrss
from sdrss.cli import app
from sdrss.phy.lte.cell import Cell
from sdrss.procedures.analysis.analyser import analyse
from sdrss.report import recording
from tests.needs import module
from tests.phy.lte.downlink.air import RNTI
from tests.procedures.analysis.recordings import analyze, crc32s, loaded, noise, saved

RATE_HZ, SUBFRAME = 1_920_000, 1920
SAMPLES, BLOCKS = loaded(Cell(6, 42), 1, 3)


@pytest.mark.parametrize(
    ("samples", "rate_hz", "cause"),
    [
        (noise((1, 20_000)), RATE_HZ, "only noise"),
        (noise((1, 20_000), 0.01) + np.exp(0.3j * np.arange(20_000)), RATE_HZ, "no OFDM symbols"),
        (np.zeros((1, 20_000)), RATE_HZ, "silent"),
        (SAMPLES[:, :100], RATE_HZ, "too short or truncated"),
        (
            loaded(Cell(6, 42), 1, 3, [tti for tti in range(15) if tti % 5])[0],
            RATE_HZ,
            "12 ms hold no synchronisation signals",
        ),
        (SAMPLES, 2.5e6, "the rate is about 1.92 MS/s"),
        (SAMPLES.conj(), RATE_HZ, "I and Q swapped"),
        (np.insert(SAMPLES, 12_345, np.nan, axis=1), RATE_HZ, "NaN at sample 12345"),
    ],
)
def test_a_recording_without_a_cell_is_told_why(tmp_path, samples, rate_hz, cause):
    with pytest.raises(sdrss.SettingsError, match=cause):
        analyze(tmp_path, samples, rate_hz)


def test_a_recording_that_ends_before_the_pbch_names_its_cell(tmp_path):
    result = analyze(tmp_path, SAMPLES[:, SUBFRAME:], RATE_HZ)
    assert (result["pci"], result["prb"], result["verdict"]) == (42, None, "inconclusive")
    assert "truncated before the PBCH" in result["reasons"][0]


def test_a_rate_that_is_slightly_wrong_is_followed_and_named(tmp_path):
    result = analyze(tmp_path, SAMPLES, 1.001 * RATE_HZ)
    assert crc32s(result["blocks"]) == BLOCKS
    assert result["notes"] == ["The sample rate seems wrong: the cell's timing says 1920000 Hz."]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ue.rnit": 1}, "Did you mean ue.rnti"),
        ({"first_slot": 0, "cell.pci": 1}, "cell.prb"),
        ({"first_slot": 0, "cell": {"pci": 1, "prb": 50, "scs_khz": 15}}, "an NR carrier has 25, 52"),
        ({"first_slot": 0, "cell": {"pci": 1, "prb": 52, "scs_khz": 15}}, "wider than the sample rate"),
    ],
)
def test_wrong_settings_are_refused(tmp_path, settings, message):
    with pytest.raises(sdrss.SettingsError, match=message):
        analyze(tmp_path, SAMPLES, RATE_HZ, settings=settings)


def test_memory_does_not_grow_with_the_file(tmp_path):
    """Not even for a compressed archive. Only the list of blocks does, and this RNTI has none."""
    frame = np.pad(SAMPLES, [(0, 1), (0, 0)]).astype(np.complex64)
    meta = recording.write(tmp_path / "long", RATE_HZ, 2, {}, [(frame, [])] * 11)
    with tarfile.open(archive := tmp_path / "long.sigmf.gz", "w:gz", compresslevel=1) as tar:
        for path in (meta, meta.with_suffix(".sigmf-data")):
            tar.add(path, path.name)
    analyse(archive, None, None, None, {"frames": 1, "ue.rnti": 1})  # the imports and the tables
    held = []
    tracemalloc.start()
    try:
        analyse(
            archive,
            None,
            None,
            None,
            {"ue.rnti": 1},
            progress=lambda _: held.append(tracemalloc.get_traced_memory()[0]),
        )
    finally:
        tracemalloc.stop()
    assert len(held) == 11
    assert max(held) < 7 * frame.nbytes
    assert max(held[5:]) - held[4] < frame.nbytes / 4


@pytest.mark.parametrize(("deviation", "status"), [(0.02, 0), (0.04, 1)])
def test_the_command_gives_the_verdict_as_its_status(tmp_path, deviation, status):
    arguments = ["analyze", str(saved(tmp_path, SAMPLES + noise(SAMPLES.shape, deviation))), "--rate", "1.92e6"]
    ran = CliRunner().invoke(app, [*arguments, "--rnti", hex(RNTI), "--json"])
    assert ran.exit_code == status
    assert crc32s(json.loads(ran.stdout)["blocks"]) == BLOCKS
    ran = CliRunner().invoke(app, arguments)
    assert ran.exit_code == status
    assert "LTE, FDD, PCI 42, 6 PRBs" in ran.stdout


def test_the_result_is_saved_with_a_picture(tmp_path):
    module("matplotlib")
    result = analyze(tmp_path, SAMPLES, RATE_HZ, out=tmp_path / "out")
    assert json.loads((tmp_path / "out" / "analysis.json").read_text()) == result
    assert (tmp_path / "out" / "analysis.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_a_note_stands_for_the_picture(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "sdrss[plots]" in analyze(tmp_path, SAMPLES, RATE_HZ, out=tmp_path / "out")["notes"][0]
    assert [each.name for each in (tmp_path / "out").iterdir()] == ["analysis.json"]
