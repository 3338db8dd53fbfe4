import json

import numpy as np

from sdrss.report.recorder import Recorder


def test_an_earlier_recording_keeps_its_own_metadata_though_another_has_lost_its_data(tmp_path):
    for run in range(3):
        recorder = Recorder(tmp_path, deadline=False)
        recorder.add(recorder.open("uplink0", 1_920_000, 1, None, {"run": run}), np.full((1, 1), run, np.complex64))
        assert recorder.close() == []
        if run == 1:
            (tmp_path / "uplink0.1.sigmf-data").unlink()
    metadata = json.loads((tmp_path / "uplink0.2.sigmf-meta").read_text())
    assert metadata["global"]["sdrss:run"] == np.fromfile(tmp_path / "uplink0.2.sigmf-data", np.complex64)[0] == 1
