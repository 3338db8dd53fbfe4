"""The files beside this one are as the first release wrote or read them. Add others, but never change these.

The checkpoint's is in tests/procedures/campaign/test_checkpoint.py.
"""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

import sdrss
from sdrss import config
from sdrss.config.suite import load_plan
from sdrss.radio.calibration import Calibration
from sdrss.report.source import open_source
from tests.report.reading import Page, csv_rows, junit_cases

SAMPLES = Path(__file__).parent


def holds(opened, stored):
    """Whether all that is stored is there, at any depth, beside whatever has been added."""
    if isinstance(stored, dict):
        return all(key in opened and holds(opened[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(opened) == len(stored) and all(map(holds, opened, stored))
    return opened == stored


def calibration(path):
    return Calibration(config.load_bench(None, {"radio.calibration_file": str(path)}))


@pytest.mark.parametrize("name", ["result.json", "result_of_two_carriers.json", "stress.json"])
def test_a_result(name, tmp_path):
    result = sdrss.load_result(SAMPLES / name)
    assert holds(result.model_dump(), json.loads((SAMPLES / name).read_text())) and not result.model_extra
    page, _, table, *_ = sdrss.write_reports(SAMPLES / name, out=tmp_path)
    assert float(csv_rows(table)[0]["throughput_mbps"]) == result.throughput_mbps > 0
    assert all(step.text in Page(page.read_text()).text for step in result.steps[:2])


def test_a_summary(tmp_path):
    stored = json.loads((SAMPLES / "summary.json").read_text())
    assert holds(sdrss.Summary.model_validate(stored).model_dump(), stored)
    _, cases, table = sdrss.write_reports(SAMPLES / "summary.json", out=tmp_path)
    assert junit_cases(cases) == {each["name"]: None for each in stored["tests"]}
    test, channel, bler = csv_rows(table)
    assert (test["dl_newtx"], channel["propagation.snr_db"], channel["kind"]) == ("10", "10.0", "PDSCH")
    assert bler["bler"] == "0.0"


def test_a_campaign(tmp_path):
    (point,) = json.loads((SAMPLES / "campaign.json").read_text())["points"]
    page, cases, table = sdrss.write_reports(SAMPLES / "campaign.json", out=tmp_path)
    assert junit_cases(cases) == {point["name"]: None}
    assert float(csv_rows(table)[0]["margin_db"]) == point["margin_db"]
    assert Page(page.read_text()).tags["circle"] == len(point["curve"]) + 2


def test_a_plan():
    stored, suite = yaml.safe_load((SAMPLES / "plan.yaml").read_text()), load_plan(SAMPLES / "plan.yaml")
    assert (suite.name, [case.sweep["cell.pci"] for case in suite.cases]) == ("Every key", [1, 2] * 5)
    for entry, case in zip(stored["tests"], suite.cases[::2], strict=True):
        entry, opened = entry if isinstance(entry, dict) else {"test": entry}, case.settings.public()
        assert holds(opened["bench"] | opened["plan"] | {"name": case.name}, entry | {"seed": 7})


@pytest.mark.parametrize("name", ["bench_radios.yaml", "bench_sockets.yaml"])
def test_a_bench(name):
    opened = config.load_bench(SAMPLES / name).model_dump(mode="json")
    assert holds(opened, yaml.safe_load((SAMPLES / name).read_text()))


def test_a_calibration_opens_and_keeps_what_a_later_release_adds(tmp_path):
    opened = calibration(SAMPLES / "calibration.json")
    assert opened.delay_samples("driver=sdrss_sim,serial=1", 30_720_000) == 77
    assert opened.delay_samples("driver=sdrss_sim,serial=2", 15_360_000) == -3

    later, path = json.loads(opened.path.read_text()) | {"added": 1}, tmp_path / "later.json"
    later["delays"][0]["added"] = 2
    path.write_text(json.dumps(later))
    calibration(path).store("driver=sdrss_sim,serial=3", 1_920_000, 5)
    kept = json.loads(path.read_text())
    assert kept["delays"].pop()["delay_samples"] == 5 and kept == later


@pytest.mark.parametrize(("name", "rnti"), [("waveform", 0x1234), ("downlink0", 71)])
def test_a_recording(name, rnti):
    with open_source(SAMPLES / name) as source:
        assert np.array_equal(source.read(0, source.samples), np.arange(16).reshape(2, 8) * (1 - 2j) / 64)
        assert (source.hint("rnti", 0xFFFF), source.doubts(checksum=True)) == (rnti, [])
        assert source.centre_hz or source.hint("centre_hz", 10**11)


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("result.json", sdrss.load_result),
        ("summary.json", sdrss.write_reports),
        ("campaign.json", sdrss.write_reports),
        ("plan.yaml", load_plan),
        ("bench_radios.yaml", config.load_bench),
        ("calibration.json", calibration),
        ("waveform.sigmf-meta", sdrss.analyze),
    ],
)
def test_a_newer_format_is_refused(name, read, tmp_path):
    shutil.copy(SAMPLES / "waveform.sigmf-data", tmp_path)
    (tmp_path / name).write_text(re.sub(r'(format"?: )1', r"\g<1>2", (SAMPLES / name).read_text(), count=1))
    with pytest.raises(sdrss.SettingsError, match=rf"{name}.* format 2.*; upgrade sdrss"):
        read(tmp_path / name)
