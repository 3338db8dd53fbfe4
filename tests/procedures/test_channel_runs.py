import json
from pathlib import Path
from threading import Event
from unittest import mock
from xml.etree import ElementTree

import pytest

import sdrss
from sdrss import catalog, config
from sdrss.phy.lte.downlink.phich import Phich
from sdrss.procedures.lte.channel_verdict import judge
from sdrss.procedures.lte.departures import channel_deviations
from sdrss.procedures.setup import resolve
from sdrss.report.result import ChannelFigures
from sdrss.simulator.lte.downlink import Schedule
from sdrss.ue.faults import Every
from tests.loopback import End, attach, run, threaded_ue

EXAMPLE = Path(__file__).parents[2] / "configs/plans/own-channel.yaml"
OWN = {"channel.bandwidth_mhz": 1.4, "channel.modulation": "QPSK", "channel.target_rate": "1/3"}
CROWDED = {
    "channel": {"bandwidth_mhz": 5, "duplex": "TDD", "control_symbols": 1},
    "cell": {"tdd_config": 0, "phich_resource": 2},
}
# The waveform tests decode every channel. The loop is closed on one of each shape.
SHAPES = {
    (c.kind, c.tdd_config, min(c.n_rb, 25), c.ports, c.transmission_mode, c.mbsfn_subframes): c.name
    for c in sorted(catalog.channels(), key=lambda c: -c.peak_tb_bits)
}


def assert_flawless(result, frames):
    figures = result.channel
    assert (result.verdict, result.reasons, result.complete, result.frames) == (None, [], True, frames)
    assert figures.trials > 0 == figures.errors
    assert figures.throughput_percent == (None if figures.kind == "PHICH" else 100)


@pytest.mark.parametrize("name", SHAPES.values())
def test_a_channel_is_received_without_error(name):
    assert_flawless(run(name, 2), 2)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("R.11-2 FDD", {"ue.transmission_mode": 4, "ue.layers": 1}),
        ("R.12 TDD", {"ue.transmission_mode": 4}),
        ("R.32-1 TDD", {"ue.layers": 2}),
        ("R.4 FDD", {"ue.rx_antennas": 1}),
        ("custom", OWN | {"channel.duplex": "TDD", "cell.tdd_config": 2, "ue.transmission_mode": 7}),
        ("custom", OWN | {"channel.modulation": "256QAM", "channel.target_rate": 0.9, "ue.transmission_mode": 8}),
    ],
)
def test_other_modes_and_channels_of_ones_own(name, settings):
    assert_flawless(run(name, 2, settings), 2)


@pytest.mark.parametrize("name", ["R.17_1 TDD", "R.14-2 FDD", "R.32-1 TDD", "R.20_1 FDD"])
def test_a_ue_attaches_and_is_told_its_mode(name):
    result = attach(name, 2, {"procedure.attach": True})
    assert_flawless(result, 2)
    mode = catalog.channel(name).transmission_mode
    assert f"The UE has transmission mode {mode}." in [step.text for step in result.steps]


def test_a_refused_block_costs_one_transmission():
    result = run("R.4 FDD", 20, {"virtual_ue.faults.nack_every": 5})
    counts = result.carriers[0]
    assert (result.channel.trials, result.channel.errors) == (180, result.counters.dl_newtx // 5)
    assert (counts.ack, counts.nack, counts.dtx) == (180 - result.channel.errors, result.channel.errors, 0)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("R.3-1 TDD", {}),
        ("R.32-1 TDD", {"ue.layers": 2}),
        ("custom", OWN | {"channel.target_rate": 0.05, "ue.transmission_mode": 4}),  # MCS 0 cannot have RV 1
    ],
)
def test_a_retransmission_is_decoded_in_a_subframe_of_another_size(name, settings):
    result = run(name, 10, settings | {"virtual_ue.faults.nack_every": 3})
    again = [each for each in result.harq if each.transmission == 2]
    assert sum(each.ack for each in again) > 5
    assert sum(each.nack + each.dtx for each in again) <= (5 if settings else 0)  # two blocks share one answer in TDD


def test_a_size_is_stated_only_by_an_mcs_of_the_same_kind_of_subframe():
    """After a missed first transmission the scheduler looks for one, but a DwPTS reads an MCS differently."""
    schedule = Schedule.for_channels(resolve(config.load("R.3 TDD")).channels, (0,))
    first, special, normal = (schedule.slots[0][n] for n in (0, 1, 4))
    assert schedule.explicit(0, normal, {first.tb_bits}) is first
    assert schedule.explicit(0, normal, {special.tb_bits}) is normal
    assert schedule.explicit(0, special, {normal.tb_bits}) is special


@pytest.mark.parametrize(("name", "assignments"), [("R.16 FDD", 90), ("R.16 TDD", 30)])
def test_missed_grants_are_counted_and_refused_blocks_are_not(name, assignments):
    result = run(name, 10, {"virtual_ue.faults": {"miss_pdcch_every": 10, "nack_every": 4}})
    assert (result.channel.trials, result.channel.errors) == (assignments, assignments // 10)
    assert result.carriers[0].nack > 0


@pytest.mark.parametrize(("name", "acks"), [("R.19 FDD", 200), ("R.19 TDD", 80)])
def test_missed_acks_are_counted_by_the_retransmissions(name, acks):
    """The UE reads one PHICH in a trial, and after a miss another, which the grant beside it overrules."""
    read, misses = Phich.read, Every(11)
    with mock.patch.object(Phich, "read", lambda *arguments: read(*arguments) and not misses.strikes()):
        figures = run(name, 40).channel
    assert figures.trials == acks
    assert figures.errors == pytest.approx(acks / 10, abs=2)


def test_pmch_blocks_are_counted():
    result = run("R.40 FDD", 10, {"virtual_ue.faults.nack_every": 4})
    assert (result.channel.trials, result.channel.errors, result.channel.throughput_percent) == (60, 15, 75)
    assert "The PMCH blocks were counted by the virtual UE itself." in result.notes


@pytest.mark.parametrize(
    ("name", "fading", "snr_db", "frames", "settings"),
    [
        ("R.2 FDD", "ETU70", -0.4, 30, {}),
        ("R.11 FDD", "EVA5", 6.8, 60, {"propagation.correlation": "medium"}),
        ("R.11 FDD", "EVA70", 13.0, 30, {"ue.transmission_mode": 3}),
    ],
)
def test_the_throughput_requirements_of_36_101(name, fading, snr_db, frames, settings):
    settings = settings | {"propagation.channel": fading, "requirement.throughput_percent": 70}
    result = run(name, frames, settings, snr_db=snr_db)
    assert result.verdict == "pass" and result.channel.errors > 0


@pytest.mark.parametrize(("name", "snr_db", "most_percent"), [("R.15 FDD", -1.7, 1), ("R.18", 5.5, 0.1)])
def test_the_control_requirements_of_36_101(name, snr_db, most_percent):
    """Too short a run to prove them, so it shows only that nothing speaks against them."""
    result = run(name, 80, {"propagation.channel": "ETU70", "requirement.error_percent": most_percent}, snr_db=snr_db)
    assert result.channel.trials > 350 and result.verdict != "fail"


def test_what_weakens_a_verdict_is_a_deviation():
    def deviations(frames, **propagation):
        settings = {"frames": frames, "propagation": propagation, "requirement.throughput_percent": 70}
        return " ".join(channel_deviations(resolve(config.load("R.2 FDD", None, list(settings.items())))))

    assert deviations(1000, channel="EVA5", snr_db=0) == deviations(1) == ""
    assert "spans 3 fading cycles" in deviations(60, channel="EVA5")
    assert "uplink at an SNR of -9 dB" in deviations(1, uplink_snr_db=-9)


@pytest.mark.parametrize(
    ("name", "requirement"),
    [("R.4 FDD", {"throughput_percent": 70}), ("R.4 TDD", {"error_percent": 1}), ("R.16 FDD", {"error_percent": 1})],
)
def test_a_cable_that_comes_loose_near_the_end_does_not_fail_the_ue(name, requirement):
    """The run is over before the silence has lasted long enough to be called a link failure."""
    receive, loose = End.receive, Event()

    def through_the_cable(end, carrier, out):
        receive(end, carrier, out)
        out *= not loose.is_set()

    def pull(progress):
        if (progress.stage, progress.frame) == ("measuring", 5):
            loose.set()

    with mock.patch.object(End, "receive", through_the_cable):
        result = run(name, 10, {"requirement": requirement}, progress=pull)
    assert result.carriers[0].dtx > 10
    assert (result.verdict, result.complete, result.reasons[0][:18]) == ("inconclusive", False, "Radio link failure")


def test_a_ue_that_misses_grants_and_is_still_there_fails_on_the_measured_frames_alone():
    result = run("R.4 FDD", 10, {"virtual_ue.faults.miss_pdcch_every": 2, "requirement.throughput_percent": 70})
    assert (result.verdict, result.complete, result.channel.trials, result.channel.errors) == ("fail", True, 90, 45)
    assert result.channel.throughput_percent == 50


def test_too_much_noise_fails():
    result = run("R.5 FDD", 10, {"requirement": {"throughput_percent": 70, "error_percent": 10}}, snr_db=5)
    assert result.verdict == "fail" and len(result.reasons) == 2


@pytest.mark.parametrize(
    ("trials", "errors", "spoiled", "limits", "verdict"),
    [
        (100, 50, 0, (None, None), None),
        (0, 0, 0, (None, None), "inconclusive"),
        (298, 0, 0, (1, None), "inconclusive"),  # 0.99 ** 298 is just above 5 %
        (299, 0, 0, (1, None), "pass"),
        (100, 3, 0, (1, None), "inconclusive"),
        (100, 4, 0, (1, None), "fail"),
        (299, 0, 10, (1, None), "inconclusive"),
        (3000, 0, 10, (1, None), "pass"),
        (100, 4, 100, (1, None), "inconclusive"),
        (100, 30, 0, (None, 70), "pass"),
        (100, 31, 0, (None, 70), "fail"),
        (100, 31, 2, (None, 70), "inconclusive"),
    ],
)
def test_verdicts(trials, errors, spoiled, limits, verdict):
    figures = ChannelFigures(
        kind="PDSCH",
        trials=trials,
        errors=errors,
        error_percent=None,
        error_limit_percent=limits[0],
        max_throughput_mbps=1,
        throughput_percent=100 - errors,
        throughput_limit_percent=limits[1],
        snr_db=None,
    )
    assert judge(figures, spoiled)[0] == verdict


def test_the_example_is_shown_generated_and_run(tmp_path):
    shown = sdrss.describe(EXAMPLE)
    # 16 PRBs of 120 elements hold 7680 bits, and 4584 is the 16QAM size that is nearest to 3/5 of that.
    assert (shown["subframes"][1]["channel_bits"], shown["subframes"][1]["tb_bits"]) == (7680, 4584)
    assert len(json.loads(sdrss.generate(str(EXAMPLE), tmp_path / "own", frames=1).read_text())["annotations"]) == 18
    assert run(str(EXAMPLE), 2).verdict == "pass"


def test_a_sweep_with_no_requirement_has_no_verdict(tmp_path):
    (plan := tmp_path / "plan.yaml").write_text(
        "tests: [R.4 FDD, R.19]\nframes: 2\nsweep: {propagation.snr_db: [9, 20]}"
    )
    with mock.patch("sdrss.procedures.running.open_radio", threaded_ue):
        summary = sdrss.run_plan(plan, seed=1, out=tmp_path / "out")
    assert summary.complete and {summary.verdict, *(each.verdict for each in summary.tests)} == {None}
    assert "Missed ACKs" in (tmp_path / "out/summary.html").read_text()
    assert "Relative throughput" in (tmp_path / "out" / summary.tests[0].folder / "result.html").read_text()
    assert ElementTree.parse(next((tmp_path / "out").glob("*.xml"))).find("testsuite").get("skipped") == "4"


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("R.2", {}, "Did you mean R.2 FDD"),
        ("R.2 FDD", {"ue.transmission_mode": 2}, "2 does not suit R.2 FDD; use 1"),
        ("R.31-4 FDD", {"ue.transmission_mode": 4}, "use 1, 2 or 3"),
        ("R.11-3 FDD", {"ue.transmission_mode": 3}, "format 2A cannot signal PRBs 6 to 45"),
        ("R.11 FDD", {"ue.layers": 2}, "two need mode 3, 4 or 8"),
        ("R.35 FDD", {"ue.rx_antennas": 1}, "one antenna cannot receive the two layers"),
        ("R.9 FDD", {"ue.category": 1}, "takes blocks of up to 10296 bits"),
        ("R.2 TDD", {"cell.tdd_config": 2}, "defined for its own frame"),
        ("R.2 FDD", {"channel.prbs": 2}, "channel.prbs: it is for `test: custom`"),
        ("R.18", {"requirement.throughput_percent": 70}, "R.18 FDD tests the PHICH"),
        ("R.4 FDD", {"procedure.attach": True}, "no UE can attach"),
        ("R.37 FDD", {"procedure.attach": True}, "no UE can attach"),
        ("custom", OWN | CROWDED, "no room for its PDCCH"),
        ("custom", OWN | {"channel.duplex": "TDD", "cell": CROWDED["cell"]}, "no room for its PHICHs"),
        ("lte-8.7.1-1", {"requirement.error_percent": 1}, "it is for a channel on its own"),
        ("custom", {}, "needs bandwidth_mhz, modulation and target_rate"),
        ("custom", OWN | {"channel.prbs": 7}, "within PRBs 0 to 5"),
        ("custom", OWN | {"channel.control_symbols": 1}, "has 2 to 4, not 1"),
        ("custom", OWN | {"channel.target_rate": "1/0"}, "a code rate from 0.05 to 0.93"),
        ("custom", OWN | {"channel.bandwidth_mhz": 20, "channel.target_rate": 0.6, "ue.category": 1}, "up to 10296"),
    ],
)
def test_what_cannot_be_run_is_explained(name, settings, message):
    with pytest.raises(sdrss.SettingsError, match=message):
        sdrss.run(name, settings=settings)
