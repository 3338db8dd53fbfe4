import csv
import json
import signal
from pathlib import Path

import pytest
from typer.testing import CliRunner

import sdrss
from sdrss.cli import app
from tests import needs
from tests.cli.test_commands import finish, has_ended, started
from tests.report.reading import Page, junit_cases

POINT = "ul-8.2.4-1.4MHz-1x1-HST-3-A3-2-70"


def campaign(folder, *arguments, where=f"name={POINT}"):
    options = ["--where", where, "--out", folder, "--set", "workers=1", *arguments]
    result = CliRunner().invoke(app, ["campaign", "uplink", *map(str, options)], catch_exceptions=False)
    return result.exit_code, result.stdout


def test_a_campaign_that_is_interrupted_and_killed_resumes_to_the_same_numbers(tmp_path):
    command = ["campaign", "uplink", "--where", "clause=8.2.4", "--out", tmp_path, "--json"]
    checkpoint = tmp_path / "checkpoint.jsonl"
    with started(tmp_path, *command, "--set", "workers=1") as process:
        next(line for line in process.stderr if line.startswith(" 1/24"))
        process.send_signal(signal.SIGINT)
        status, out, _ = finish(process)
    document = json.loads(out)
    assert (status, document["complete"], document["verdict"]) == (130, False, "inconclusive")
    assert [document["points"][each]["verdict"] for each in (0, -1)] == ["pass", "inconclusive"]

    with started(tmp_path, *command, "--set", "workers=2") as process:
        assert process.stderr.readline().startswith("Resuming with the")
        next(line for line in process.stderr if line.startswith(" 2/24"))
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        process.kill()
        finish(process)
    assert len(children) >= 2 and all(has_ended(int(child)) for child in children)

    kept = checkpoint.read_bytes()[:-5]
    checkpoint.write_bytes(kept)
    where, settings = {"clause": "8.2.4", "bandwidth_mhz": 1.4}, {"workers": 1}
    resumed, unbroken = (sdrss.campaign_uplink(where, settings=settings, out=out) for out in (tmp_path, None))
    assert resumed["points"] == unbroken["points"] and resumed["verdict"] == "pass"
    lines = checkpoint.read_bytes().splitlines()
    assert kept.count(b"\n") >= 24 and checkpoint.read_bytes().startswith(kept) and len(set(lines)) == len(lines)


def test_a_pass_is_saved_as_json_and_csv(tmp_path):
    name = "ul-8.3.7-1.4MHz-2x2-EVA70"
    status, out = campaign(tmp_path, "--json", "--set", "tolerance_db=3", where=f"name={name}")
    document = json.loads(out)
    assert (status, document) == (0, json.loads((tmp_path / "campaign.json").read_text()))
    (point,) = document["points"]
    assert (point["snr_db"], point["status"], point["tested_snr_db"]) == (None, "undefined", -2.8)
    assert point["measured"] == point["metrics"]["missed_ack"]["percent"] and point["verdict"] == "pass"
    assert all(rate["percent"] < rate["high_percent"] <= rate["limit_percent"] for rate in point["metrics"].values())
    assert "TBD" in document["notes"][0] and "taken as 3 dB" in document["notes"][1]
    (row,) = csv.DictReader((tmp_path / "campaign.csv").read_text().splitlines())
    assert (row["name"], row["bandwidth_mhz"], row["snr_db"], row["verdict"]) == (name, "1.4", "", "pass")
    assert float(row["false_ack_high_percent"]) == point["metrics"]["false_ack"]["high_percent"]


def test_the_status_follows_the_verdict(tmp_path):
    status, out = campaign(tmp_path, "--snr-offset", -8)
    assert status == 1 and f"Failed:\n  {POINT}: throughput is" in out and "Each SNR is 8 dB below" in out
    written = {path: path.read_text() for path in tmp_path.glob("campaign.*") if path.suffix != ".json"}
    assert {path: path.read_text() for path in sdrss.write_reports(tmp_path)} == written
    assert junit_cases(tmp_path / "campaign.xml") == {POINT: "failure"}
    status, out = campaign(tmp_path, "--set", "statistics.least_trials=2", "--set", "statistics={most_subframes: 100}")
    assert status == 3 and "straddles the limit of 70 %" in out


def test_a_sweep_finds_the_margin_and_plots_the_curve(tmp_path):
    needs.module("matplotlib")
    status, out = campaign(tmp_path, "--sweep", "--set", "statistics.least_trials=4")
    (point,) = json.loads((tmp_path / "campaign.json").read_text())["points"]
    crossing_db = point["snr_db"] - point["margin_db"]
    clear = [each for each in point["curve"] if abs(each["snr_db"] - crossing_db) > 0.2]
    assert status == 0 and len(clear) >= 8
    assert all((each["percent"] > 70) == (each["snr_db"] > crossing_db) for each in clear)
    cells = ["36.141", "8.2.4", "1", "0", "1", "0", "0", *[f"{point['margin_db']:.1f}"] * 2]
    assert cells in [line.replace("|", " ").split() for line in out.splitlines()]
    assert (tmp_path / "curves" / f"{POINT}.png").read_bytes().startswith(b"\x89PNG")
    page = Page((tmp_path / "campaign.html").read_text())
    assert page.tags["circle"] == len(point["curve"]) + 2 and [POINT, "pass"] in [row[::5] for row in page.rows]
    assert page.commands[0].startswith(f"sdrss campaign uplink --where name={POINT} --sweep --set seed=0")


def test_the_seed_decides_the_numbers_and_owns_the_folder(tmp_path):
    options = ["--json", "--snr-offset", -3, "--set", "statistics={least_trials: 2, most_subframes: 100}"]
    first, other = (json.loads(campaign(tmp_path / seed, "--seed", seed, *options)[1])["points"] for seed in "12")
    assert first != other
    with pytest.raises(sdrss.SettingsError, match=r"seed was 1 and is now 0; cell\.tdd_config was null and is now 1"):
        campaign(tmp_path / "1", "--set", "cell.tdd_config=1")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--where", "8.2.1"], "not COLUMN=VALUE"),
        (["--set", "statistics.least_trial=3"], "least_trials"),
        (["--snr-offset", "nan"], "snr_offset_db"),
    ],
)
def test_bad_input_is_refused_before_anything_is_saved(arguments, complaint, tmp_path):
    with pytest.raises(sdrss.SettingsError, match=complaint):
        campaign(tmp_path / "out", *arguments)
    assert not (tmp_path / "out").exists()


def test_the_list_marks_the_stand_ins(tmp_path):
    _, out = campaign(tmp_path, "--list", where="clause=8.3.7")
    assert (out.count("\n"), out.count("TBD")) == (24, 8)
