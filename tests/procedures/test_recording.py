"""A run's samples as SigMF."""

import json
import threading
from unittest import mock

import numpy as np
import pytest
import sigmf

import sdrss
from sdrss.report.recorder import Recorder, Track
from tests import loopback
from tests.procedures import test_radio_faults as on_a_clock
from tests.procedures.nr import carriers as nr


def read(base):
    """By the sigmf package: the samples as (antennas, n), and the marks."""
    recording = sigmf.sigmffile.fromfile(base)
    recording.validate()
    marks = [(a["core:label"], a["core:sample_start"], a["core:sample_count"]) for a in recording.get_annotations()]
    return recording.read_samples().reshape(-1, recording.get_global_field("core:num_channels")).T, marks


def test_the_files_hold_what_passed_on_each_carrier(tmp_path):
    sent, send = {}, loopback.End.send

    def spy(self, carrier, samples):
        simulator = threading.current_thread() is threading.main_thread()
        sent.setdefault(f"downlink{carrier}" if simulator else "uplink0", []).append(samples.copy())
        send(self, carrier, samples)

    (tmp_path / "uplink0.sigmf-data").write_text("earlier")
    with mock.patch.object(loopback.End, "send", spy):
        result = nr.run(nr.FDD + nr.TDD, 2, drain_ms=30, record="both", out=tmp_path)
    assert (result.verdict, sorted(sent)) == ("pass", ["downlink0", "downlink1", "uplink0"])
    assert (tmp_path / "uplink0.1.sigmf-data").read_text() == "earlier"
    for name, pieces in sent.items():
        (samples, marks), stream = read(tmp_path / name), np.concatenate(pieces, axis=1)
        assert stream.shape[1] - samples.shape[1] <= 10 * 7680 * (name == "uplink0")  # the UE is ahead
        assert np.array_equal(samples, stream[:, : samples.shape[1]]) and not marks
    found = sdrss.analyze(tmp_path / "downlink0.sigmf-meta")
    assert sum(block["crc_ok"] for block in found["blocks"]) >= result.carriers[0].ack > 0


def test_analyze_reads_an_lte_downlink(tmp_path):
    result = loopback.run("lte-8.7.1-2", 2, {"procedure.drain_ms": 30, "cell.pci": 77}, record="downlink", out=tmp_path)
    found = sdrss.analyze(tmp_path / "downlink0.sigmf-meta")
    assert (found["pci"], found["ports"], found["verdict"]) == (77, 2, "pass")
    assert sum(block["crc_ok"] for block in found["blocks"]) >= result.counters.dl_newtx > 0
    assert not list(tmp_path.glob("uplink*"))


def test_on_a_clock_the_radios_faults_are_marked_in_place(tmp_path):
    faults = {"late": lambda ms: ms in (20, 21), "lost": lambda ms: ms == 50}
    result = on_a_clock.run("lte-8.7.1-1", **faults, settings={"procedure.drain_ms": 30}, record="both", out=tmp_path)
    downlink, marks = read(tmp_path / "downlink0")
    (silent,) = np.nonzero(~downlink.reshape(-1, 15_360).any(axis=1))
    assert (result.radio.late, marks) == (2, [("spoiled", 15_360 * silent[0], 15_360 * len(silent))])
    assert read(tmp_path / "uplink0")[1] == [("spoiled", 15_360 * (silent[0] + 30), 15_360)]


def test_a_slow_disk_loses_samples_that_are_counted_and_marked(tmp_path):
    free, write, pieces = threading.Event(), Track.write, np.arange(1, 9, dtype=np.complex64)[:, None, None]
    drained = threading.Event()

    def slowly(self, start, samples):
        free.wait()
        write(self, start, samples)
        if start == 20:
            drained.set()

    with mock.patch("sdrss.report.recorder.QUEUE_BYTES", 3 * 160), mock.patch.object(Track, "write", slowly):
        recorder = Recorder(tmp_path, deadline=True)
        track = recorder.open("a", 10_000, 2, None, {})
        for piece in pieces[:5]:
            recorder.add(track, np.tile(piece, (2, 10)))
        free.set()
        assert drained.wait(30)
        track.skip()
        recorder.add(track, np.tile(pieces[6], (2, 10)))
        recorder.add(track, np.tile(pieces[7], (2, 40)))
        (note,) = recorder.close()
    samples, marks = read(tmp_path / "a")
    assert np.array_equal(samples, np.tile(np.repeat([1, 2, 3, 0, 0, 0, 7, 0, 0, 0, 0], 10), (2, 1)))
    assert marks == [("dropped", 30, 20), ("dropped", 70, 40)]
    assert "60 of its 110 samples were dropped" in note
    assert json.loads((tmp_path / "a.sigmf-meta").read_text())["global"]["sdrss:dropped_samples"] == 60


@pytest.mark.parametrize("function", [sdrss.run, sdrss.run_plan])
@pytest.mark.parametrize(("record", "words"), [("both", "needs a folder"), (True, "use downlink, uplink or both")])
def test_wrong_use_is_refused(function, record, words):
    with pytest.raises(sdrss.SettingsError, match=words):
        function("lte-8.7.1-1", record=record)
