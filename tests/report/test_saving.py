import csv
import errno
import json
import re
import shlex
from concurrent.futures import ThreadPoolExecutor
from unittest import mock
from xml.etree import ElementTree

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import sdrss
from sdrss import config
from sdrss.catalog.uplink import select_uplink_points
from sdrss.cli import app
from sdrss.report import junit, page, repeating, tables
from sdrss.report.saving import save
from sdrss.report.summary import Entry, Summary
from sdrss.report.text import two_places, visible
from tests.report.reading import Page, csv_rows, junit_cases
from tests.report.test_result import STORED


def stored(**changes):
    return sdrss.load_result(STORED).model_copy(update=changes)


def test_a_result_of_format_1_gets_its_reports(tmp_path):
    printed = CliRunner().invoke(app, ["report", str(STORED), "--out", str(tmp_path), "--json"]).stdout
    html, xml, table = (tmp_path / f"{STORED.stem}.{suffix}" for suffix in ("html", "xml", "csv"))
    assert json.loads(printed) == [str(html), str(xml), str(table)]
    read, result = Page(html.read_text()), stored()
    assert all(line in read.text for line in result.reasons + result.deviations + result.notes)
    assert ["SCell 1 R.31-6 FDD", "all", "299", "66", "0", ""] in read.rows
    assert not {"script", "link", "img"} & set(read.tags) and not re.search(r"url\(|@import|https?:", html.read_text())
    assert junit_cases(xml) == {result.test: "failure"}
    (row,) = csv_rows(table)
    assert (row["verdict"], row["nack"], float(row["tb_success_percent"])) == ("fail", "88", result.tb_success_percent)


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [
        ({"verdict": "pass", "reasons": []}, None),
        ({"verdict": "inconclusive"}, "error"),
        ({"verdict": "inconclusive", "applicable": False}, "skipped"),
        ({"verdict": None, "reasons": []}, "skipped"),
        ({"verdict": None, "tb_success_percent": None}, "error"),
    ],
)
def test_only_a_pass_is_a_pass_in_junit(changes, outcome, tmp_path):
    save(stored(**changes), tmp_path)
    assert list(junit_cases(tmp_path / "result.xml").values()) == [outcome]
    assert (tmp_path / "result.html").exists()


def documents(text):
    result = stored(test=text, reasons=[text], deviations=[text], notes=[text], started=text, versions={text: text})
    result = result.model_copy(update={"settings": {"plan": {"test": text, text: [text]}}})
    entry = Entry(name="", test="", group=1, sweep={}, state="done", folder="1", result=result)
    entries = [entry.model_copy(update={"name": text, "sweep": {text: n, f"{text}.": text}}) for n in (1, 2)]
    fields = {"verdict": "fail", "complete": True, "started": "", "sdrss_version": "", "versions": {}}
    return result, Summary.model_construct(name=text, reasons=[text], notes=[text], tests=entries, **fields)


HOSTILE = ["<script>", "</title>", '"', "'", "&amp;", "]]>", "{{7*7}}", "=", "@", "-", ";", ",", " ", "\t", "\r", "\n"]


@settings(max_examples=20)
@given(st.lists(st.sampled_from([*HOSTILE, "\0", "\x1b", "\u202e", "\udcff", "\uffff", "é"]), max_size=6).map("".join))
@example('"><img src=x onerror=alert(1)></style></svg><script>\0\udcff')
@example(" \t=HYPERLINK(1);+2\r\n@3")
def test_text_stays_text(text):
    text += "x"
    kinds = zip(("result", "summary"), documents(text), documents("x"), strict=True)
    for kind, hostile, harmless in kinds:
        read, plain = (Page(page.render(kind, **{kind: each}).encode().decode()) for each in (hostile, harmless))
        assert read.tags == plain.tags and dict(read.attributes).keys() == dict(plain.attributes).keys()
        assert visible(text) in read.text and not re.search("[\0\r\x1b\u202e]", read.text)
        root = ElementTree.fromstring(getattr(junit, f"of_{kind}")(hostile).encode())
        assert root.find(".//failure").text == visible(text)
        table = getattr(tables, f"of_{kind}")(hostile).encode().decode()
        assert len(table.splitlines()) == {"result": 2, "summary": 3}[kind]
        for delimiter in ",;":
            cells = [cell for row in csv.reader(table.splitlines(), delimiter=delimiter) for cell in row]
            assert not [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))]


def test_a_path_that_is_not_utf_8_does_not_cost_the_result(tmp_path):
    lines = {"reasons": ["in \udcff"], "notes": ["in \udcff"], "steps": [{"air_seconds": 0, "text": "in \udcff"}]}
    save(sdrss.Result(**dict(stored()) | lines), tmp_path)
    assert sdrss.load_result(tmp_path).reasons == ["in \\udcff"]


@pytest.mark.parametrize(("verdict", "words"), [("pass", "Every test passed."), (None, "1 of 1 tests had no require")])
def test_a_plan_passes_only_tests_that_were_judged(verdict, words):
    entry = Entry(name="", test="", group=1, sweep={}, state="done", verdict=verdict, reasons=[], result=stored())
    summary = documents("x")[1].model_copy(update={"verdict": verdict, "reasons": [], "tests": [entry]})
    text = Page(page.render("summary", summary=summary)).text
    assert words in text and ("Every test passed" in text) == (verdict == "pass")


def test_a_negative_number_stays_a_number(tmp_path):
    save(stored(throughput_mbps=-1.5), tmp_path)
    assert csv_rows(tmp_path / "result.csv")[0]["throughput_mbps"] == "-1.5"


def test_a_rate_is_never_rounded_up_to_its_limit():
    assert list(map(two_places, (84.999, 85, 94.649, 99.9999, 100))) == ["84.99", "85.00", "94.65", "99.99", "100.00"]


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), ZeroDivisionError("by zero")])
def test_a_report_that_fails_loses_nothing(fault, tmp_path, caplog):
    save(stored(seed=1), tmp_path)
    failing = mock.patch("os.fsync", side_effect=[None, fault, None, None])
    with failing:
        save(stored(seed=2), tmp_path)
    assert [sdrss.load_result(tmp_path / name).seed for name in ("result.1.json", "result.json")] == [1, 2]
    names = {f"result{number}.{suffix}" for number in ("", ".1") for suffix in ("json", "html", "xml", "csv")}
    assert {path.name for path in tmp_path.iterdir()} == names - {"result.html"}
    assert "result.html" in caplog.text and fault.args[-1] in caplog.text


def test_a_full_disk_leaves_the_earlier_result_in_its_place(tmp_path):
    save(stored(), tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    full = mock.patch("os.fsync", side_effect=OSError(errno.ENOSPC, "No space left on device"))
    with full, pytest.raises(sdrss.BenchError, match=r"result\.json could not be saved: No space"):
        save(stored(seed=2), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_results_that_are_saved_at_once_each_keep_their_reports(tmp_path):
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda seed: save(stored(seed=seed), tmp_path), range(6)))
    files = list(tmp_path.glob("*.json"))
    seeds = [(sdrss.load_result(file).seed, int(csv_rows(file.with_suffix(".csv"))[0]["seed"])) for file in files]
    assert sorted(seeds) == [(seed, seed) for seed in range(6)]


NEGATIVE_BLOCKS = {"blocks": -1, "errors": 0, "ratio": 0, "target": 0.1, "snr_db": 0, "blocks_to_pass": 9}
NEGATIVE_BLOCKS["limits"] = [{"errors": 0, "pass_blocks": 9, "fail_blocks": 0}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "holds no summary.json, campaign.json or result.json"),
        ('{"format": 1, "points": []}', "campaign: Field required"),
        ('{"format": 2, "tests": []}', "upgrade"),
        ('{"format": 1, "seed": 1e999}', "1e999 is no number"),
        ("[" * 100_000, "not JSON"),
        (documents("x")[1].to_json().replace('"folder": "1"', '"folder": "../1"'), "tests.0.folder"),
        (json.dumps(stored().model_dump() | {"unmatched_sdus": 10**400}), "a number that its reports cannot show"),
        (json.dumps(stored().model_dump() | {"bler": NEGATIVE_BLOCKS}), "a number that its reports cannot show"),
    ],
    ids=range(8),
)
def test_other_files_are_refused(text, message, tmp_path):
    if text:
        (tmp_path / "summary.json").write_text(text)
    with pytest.raises(sdrss.SettingsError, match=message):
        sdrss.write_reports(tmp_path)


@pytest.mark.parametrize(
    ("test", "overrides"),
    [
        (
            "lte-8.7.5.2.2",
            ["ue.bandwidth_combinations=[{fdd_mhz: [20], tdd_mhz: [20, 20]}]", "cell.phich_resource=1/2"],
        ),
        (
            "lte-8.7.1-4",
            ["quirks=[no_test_loop]", "usim.imsi=001019", "propagation.snr_db=-3", 'virtual_ue.nas.apn="null"'],
        ),
        ("nr-5.2.2.1.5_1-1-1", ["statistics.target_bler=1e-6", "statistics.limits_file=it's a $file"]),
    ],
)
def test_the_command_gives_the_same_settings(test, overrides):
    given = config.load(test, None, [*overrides, "seed=5"])
    (command,) = Page(page.render("result", result=stored(test=test, seed=5, settings=given.public()))).commands
    _, verb, name, _, seed, *options = shlex.split(command)
    assert verb == "run" and config.load(name, None, [*options[1::2], f"seed={seed}"]) == given


@pytest.mark.parametrize("where", [[], [("clause", "8.2.1"), ("bandwidth_mhz", 5)], [("standard", "36.104")]])
@pytest.mark.parametrize("stride", [1, 7])
def test_the_command_selects_the_same_points(where, stride):
    points = select_uplink_points(where)[::stride][: 999 if stride == 1 else 5]
    rows = [point.columns | {"curve": [], "margin_db": None} for point in points]
    conditions = shlex.split(" ".join(repeating.campaign_command({"points": rows, "settings": {}})))[4::2]
    assert select_uplink_points(each.split("=", 1) for each in conditions) == points and len(conditions) <= 5
