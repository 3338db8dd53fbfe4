"""Plans of several tests, from the file to the summary."""

import json
from pathlib import Path
from unittest import mock

import pytest
from typer.testing import CliRunner

import sdrss
from sdrss.cli import app
from sdrss.report.summary import Entry
from tests.cli.test_commands import started
from tests.loopback import threaded_ue
from tests.report.reading import Page, csv_rows, junit_cases

ROOT = Path(__file__).parents[2]
SHARED = "frames: 1\nprocedure: {attach: false, drain_ms: 40}\n"
PASSES, FAILS = "lte-8.7.1-1", "{test: lte-8.7.1-1, name: Bad UE, virtual_ue: {faults: {nack_every: 2}}}"


@pytest.fixture
def radio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with mock.patch("sdrss.procedures.running.open_radio", side_effect=threaded_ue) as opened:
        yield opened


def run(*tests, options=()):
    """The exit status, and what was printed."""
    Path("p.yaml").write_text(f"{SHARED}tests: [{', '.join(tests)}]")
    ended = CliRunner().invoke(app, ["run", "p.yaml", "--out", "out", *options], catch_exceptions=False)
    return ended.exit_code, ended.stdout


def states(name="summary.json"):
    tests = json.loads(Path("out", name).read_text())["tests"]
    return [(each["verdict"] if each["state"] == "done" else each["state"], each["attempts"]) for each in tests]


def test_a_plan_that_is_killed_resumes_where_it_was(radio, tmp_path):
    Path("p.yaml").write_text(f"{SHARED}tests: [{FAILS}, {PASSES}, {PASSES}]")
    with started(tmp_path, "run", "p.yaml", "--out", "out") as process:
        next(line for line in process.stderr if line.startswith("Test 2 of 3"))
        with pytest.raises(sdrss.SettingsError, match="Another plan is running"):
            sdrss.run_plan("p.yaml", out="out")
        process.kill()
    assert states() == [("fail", 1), ("pending", 1), ("pending", 0)]
    assert list(junit_cases(Path("out/summary.xml")).values()) == ["failure", "error", "error"]
    first = Path("out/001_Bad_UE/result.json").read_bytes()

    with pytest.raises(sdrss.SettingsError, match="in its test 1, frames was 1 and is now 2"):
        sdrss.run_plan("p.yaml", out="out", frames=2)
    status, out = run(FAILS, PASSES, PASSES, options=["--json"])
    assert (status, radio.call_count, states()) == (1, 2, [("fail", 1), ("pass", 2), ("pass", 1)])
    assert json.loads(out) == json.loads(Path("out/summary.json").read_text())
    assert Path("out/001_Bad_UE/result.json").read_bytes() == first
    assert junit_cases(Path("out/summary.xml")) == {"Bad UE": "failure", PASSES: None, f"{PASSES} (2)": None}
    read = Page(Path("out/summary.html").read_text())
    links = [Path("out", value) for name, value in read.attributes if name == "href"]
    assert len(links) == 3 and set(links) < set(sdrss.write_reports("out"))
    assert "It was resumed at" in read.text and "not about any device" in read.text


def test_it_goes_on_after_errors_and_then_does_only_what_is_missing(radio):
    faults = [sdrss.BenchError("No UE."), ZeroDivisionError(), None, KeyboardInterrupt()]

    def unreliable(setup):
        if faults and (fault := faults.pop(0)):
            raise fault
        return threaded_ue(setup)

    radio.side_effect = unreliable
    status, out = run(*[PASSES] * 4)
    assert (status, states()) == (130, [("error", 1), ("error", 1), ("pass", 1), ("pending", 1)])
    assert "p: INCONCLUSIVE" in out and "No UE." in out and "A fault in sdrss" in out and "To resume" in out
    faults.append(sdrss.BenchError("No UE."))
    assert (run(*[PASSES] * 4)[0], states()) == (4, [("error", 2), ("pass", 2), ("pass", 1), ("pass", 2)])
    assert (run(*[PASSES] * 4)[0], states()[0], radio.call_count) == (0, ("pass", 3), 8)
    assert sdrss.load_result(f"out/001_{PASSES}/result.1.json").reasons == ["No UE."]


def test_a_complete_plan_is_run_afresh_and_the_earlier_one_is_kept(radio):
    Path("p.yaml").write_text(f"{SHARED}test: {PASSES}\nseed: 1\nsweep: {{propagation.snr_db: [30]}}")
    summaries = [sdrss.run_plan("p.yaml", out="out", settings={"usim.k": "ab" * 16}) for _ in range(2)]
    for name, summary in zip(("summary.1.json", "summary.json"), summaries, strict=True):
        assert Path("out", name).read_text() == summary.to_json() + "\n" and summary.verdict == "pass"
    folders = [summary.tests[0].folder for summary in summaries]
    assert folders == [f"001_{PASSES}_propagation.snr_db_30{again}" for again in ("", "~2")] and radio.call_count == 2
    (row,) = csv_rows(Path("out/summary.csv"))
    assert (row["propagation.snr_db"], row["verdict"], row["dl_newtx"]) == ("30.0", "pass", "10")
    assert not [file for file in Path("out").rglob("*") if file.is_file() and "abababab" in file.read_text().lower()]


def test_the_api_runs_one_test_as_a_plan_too(radio):
    summary = sdrss.run_plan(PASSES, frames=1, settings={"procedure": {"attach": False, "drain_ms": 40}})
    assert (summary.verdict, summary.tests[0].result.counters.dl_newtx, list(Path().iterdir())) == ("pass", 10, [])


def test_nothing_is_sent_until_every_test_is_checked(radio):
    with pytest.raises(sdrss.SettingsError, match=r"p\.yaml:3: lte-8\.7\.1-4: .*uplink"):
        run(PASSES, "{test: lte-8.7.1-4, uplink: {prbs: 1, mcs: 0}}")
    with pytest.raises(sdrss.SettingsError, match="this plan has none"):
        run(PASSES, options=["--cluster", "tcp://127.0.0.1:1"])
    assert not radio.called and not Path("out").exists()


def test_show_lists_the_tests_of_the_examples():
    assert len(sdrss.describe(ROOT / "configs/plans/snr-sweep.yaml")["tests"]) == 10
    shown = CliRunner().invoke(app, ["show", str(ROOT / "configs/plans/regression.yaml")]).stdout
    assert ": 5 tests" in shown and "lte-8.7.5.2_H.2-" in shown


def test_the_manual_names_every_field():
    manual = (ROOT / "docs/plans.md").read_text()
    assert [field for field in sdrss.Summary.model_fields | Entry.model_fields if f"`{field}`" not in manual] == []
