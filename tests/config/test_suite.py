import os

import pytest

from sdrss import config
from sdrss.config.suite import load_plan
from sdrss.errors import SettingsError


@pytest.fixture
def load(tmp_path, monkeypatch):
    def load(text, *overrides):
        (tmp_path / "p.yaml").write_text(text)
        return load_plan("p.yaml", None, overrides)

    monkeypatch.chdir(tmp_path)
    return load


def test_the_more_particular_setting_wins(load):
    text = """
frames: 7
seed: 1
cell: {pci: 1, p_b: 0}
sweep: {ue.rnti: [0x100, 257]}
tests:
  - lte-8.7.1-1
  - {test: lte-8.7.1-2, name: Own, cell: {pci: 2}, ue: {rnti: 9}, propagation: {snr_db: 5}}
  - test: lte-8.7.1-2
    sweep: {ue.rnti: [3], frames: [4, 5]}
"""
    suite = load(text, "seed=2")
    plans = [case.settings.plan for case in suite.cases]
    found = [(plan.ue.rnti, plan.frames, plan.cell.pci) for plan in plans]
    assert found == [(256, 7, 1), (257, 7, 1), (9, 7, 2), (3, 4, 1), (3, 5, 1)]
    assert {(plan.seed, plan.cell.p_b) for plan in plans} == {(2, 0)}
    assert [case.settings.bench.propagation.snr_db for case in suite.cases] == [None, None, 5, None, None]
    assert (suite.name, suite.cases[0].sweep, suite.cases[2].name) == ("p", {"ue.rnti": 256}, "Own")


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("0, to: 0.3, step: 0.1", [0, 0.1, 0.2, 0.3]),
        ("1, to: -2.5, step: 1.5", [1, -0.5, -2]),
        ("2 dB, to: 2, step: 1dB", [2]),
    ],
)
def test_a_range_has_both_its_ends(given, values, load):
    suite = load(f"test: lte-8.7.1-1\nsweep:\n  propagation.snr_db: {{from: {given}}}")
    assert [case.sweep["propagation.snr_db"] for case in suite.cases] == values


def test_a_swept_key_of_a_usim_is_not_kept(load):
    key = "0123456789abcdef" * 2
    suite = load(f"test: lte-8.7.1-1\nsweep: {{virtual_ue.nas.usim.k: [{key}]}}")
    assert suite.cases[0].sweep == {"virtual_ue.nas.usim.k": "hidden"}


ONE = "test: lte-8.7.1-1\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tests: []", "p.yaml:1: tests: use a list"),
        ("tests:\n- lte-8.7.1-1\n- [a]", "p.yaml:3: test: [a] is not allowed"),
        ("tests:\n- frames: 2", "p.yaml:2: test is missing"),
        ("tests:\n- tests: [a]", "p.yaml:2: tests: a test cannot hold"),
        ("format: 2\ntests: [lte-8.7.1-1]", "p.yaml:1: format 2 is newer"),
        ("cell: {p_b: 0}\ntests:\n- lte-8.7.1-1\n- nr-5.5A", "LTE tests only. That is for the test at p.yaml:4."),
        (ONE + 'name: "a\\e[2J"\nsweep:', "p.yaml:2: name: use one line"),
        ("tests:\n- {test: a, cell.pci: 1}", "p.yaml:2: cell.pci: only a sweep has dotted keys"),
        (ONE + "sweep: [1]", "p.yaml:2: sweep: use keys with their values"),
        (ONE + "sweep:\n  cell.pci: 1", "p.yaml:3: sweep.cell.pci: use a list"),
        (ONE + "sweep:\n  cell.pci:\n  - 1\n  - 600", "p.yaml:5: cell.pci: 600 is not allowed"),
        (ONE + "sweep:\n  cell.pcj: [1]", "p.yaml:3: unknown key cell.pcj. Did you mean cell.pci"),
        (ONE + "sweep:\n  sell.pci: [1]", "p.yaml:3: unknown key sell."),
        (ONE + "sweep:\n  cell.pci: {from: 1, to: 2, step: 0}", "p.yaml:3: sweep.cell.pci: a range has"),
        (ONE + "sweep:\n  cell.pci: {from: 1, to: 1e999, step: 1}", "a range has"),
        (ONE + "sweep:\n  cell.pci: {from: 0, to: 1e300, step: 1e-300}", "at most 1000 tests"),
        (ONE + "sweep:\n  cell.pci: &a {from: 1, to: 500, step: 1}\n  frames: *a", "this comes to 250000"),
        (ONE + "cell: {pci: 1}\nsweep:\n  cell.pci: [1]", "p.yaml:4: sweep.cell.pci: it is given twice"),
        (ONE + "sweep:\n  seed: [1]", "p.yaml:3: seed is swept, so no option can set it"),
        (ONE + "sweep:\n  radio.devices.0.tx_gain_db: [1]", "it belongs in a bench file"),
        (ONE + "sweep:\n  radio: [{carriers: [], back_off_db: 0}]", "it belongs in a bench file"),
        ("tests:\n- test: lte-8.7.1-1\n  usim: {imsi: 1}", "p.yaml:3: usim: it belongs in a bench file"),
    ],
)
def test_a_fault_is_named_with_its_line(text, message, load):
    with pytest.raises(SettingsError) as refusal:
        load(text, "seed=1")
    assert message in str(refusal.value)


def test_the_faults_of_all_tests_come_at_once_and_once_each(load):
    with pytest.raises(SettingsError) as refusal:
        load("sweep: {seed: [1, 2]}\ntests:\n- lte-8.7.1-99\n- lte-8.7.1-1\n- {test: nr-5.5A, frames: 0,\n  cell: 1}")
    assert [line[:9] for line in str(refusal.value).splitlines()] == ["p.yaml:3:", "p.yaml:5:", "p.yaml:6:"]


def test_each_file_is_read_once_as_it_may_be_a_pipe():
    def pipe(text):
        reading, writing = os.pipe()
        os.write(writing, text)
        os.close(writing)
        return os.fdopen(reading)

    with pipe(b"tests: [lte-8.7.1-1, lte-8.7.1-2]") as plan, pipe(b"radio: {driver: loopback, timeout_s: 9}") as bench:
        suite = load_plan(f"/dev/fd/{plan.fileno()}", f"/dev/fd/{bench.fileno()}")
    assert [case.settings.bench.radio.timeout_s for case in suite.cases] == [9, 9]


def test_a_plan_of_one_test_is_as_it_was_and_others_are_for_run_alone(load):
    assert load(ONE, "frames=3") == config.load("p.yaml", None, ["frames=3"])
    load("tests: [lte-8.7.1-1]")
    with pytest.raises(SettingsError, match="a plan of several tests"):
        config.load("p.yaml")
