import json

import pytest

from sdrss import config
from sdrss.errors import BenchError, SettingsError
from sdrss.radio.calibration import Calibration


def at(path):
    return Calibration(config.load_bench(None, {"radio.calibration_file": str(path)}))


def test_the_default_is_in_the_configuration_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    assert Calibration(config.Bench()).path == tmp_path / "sdrss" / "calibration.json"
    monkeypatch.delenv("XDG_CONFIG_HOME")
    monkeypatch.setenv("HOME", str(tmp_path))
    assert Calibration(config.Bench()).path == tmp_path / ".config" / "sdrss" / "calibration.json"


def test_storing_replaces_one_entry_and_keeps_the_others(tmp_path):
    path = tmp_path / "new" / "delays.json"
    first, second = at(path), at(path)
    first.store("driver=a,serial=1", 1_920_000, 10)
    second.store("driver=a,serial=1", 3_840_000, 20)
    first.store("driver=a,serial=2", 1_920_000, -3)
    second.store("serial=1,driver=a", 1_920_000, 11)
    stored = json.loads(path.read_text())
    assert (stored["format"], [each["delay_samples"] for each in stored["delays"]]) == (1, [20, -3, 11])
    assert (at(path).delay_samples("driver=a,serial=1", 1_920_000), at(path).delay_samples("driver=a", 1_920_000)) == (
        11,
        None,
    )
    assert list(path.parent.iterdir()) == [path]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "delays.json"
    at(path).store("driver=a", 1_920_000, 10)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(BenchError, match="No space left"):
        at(path).store("driver=a", 1_920_000, 11)
    assert (at(path).delay_samples("driver=a", 1_920_000), list(tmp_path.iterdir())) == (10, [path])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a calibration file"),
        ("[1]", "not a calibration file"),
        ('{"format": 1, "delays": [{"args": 3}]}', "delays 0 args"),
        ('{"format": 0, "delays": []}', "not a calibration file"),
    ],
)
def test_a_strange_file_is_refused(tmp_path, text, cause):
    (tmp_path / "file").write_text(text)
    with pytest.raises(SettingsError, match=cause):
        at(tmp_path / "file")
