import pytest

from sdrss import SettingsError
from sdrss.procedures.campaign.checkpoint import open_checkpoint
from sdrss.procedures.campaign.units import Outcome, Unit

FORMAT_1 = b"""{"format":1,"settings":{"seed":7}}
["a",-1.5,0,{"errors":[1,100],"alarms":[0,50]},150,75.5]
["b",3.0,11,{"errors":[0,40]},40,null]
"""
SAVED = {
    Unit("a", -1.5, 0): Outcome({"errors": (1, 100), "alarms": (0, 50)}, 150, 75.5),
    Unit("b", 3.0, 11): Outcome({"errors": (0, 40)}, 40),
}


def test_format_1_is_written_as_the_work_goes(tmp_path):
    with open_checkpoint(tmp_path, {"seed": 7}) as checkpoint:
        for unit, outcome in SAVED.items():
            checkpoint.add(unit, outcome)
        assert (tmp_path / "checkpoint.jsonl").read_bytes() == FORMAT_1


def test_a_file_cut_at_any_byte_loses_only_the_torn_record(tmp_path):
    for size in range(len(FORMAT_1) + 1):
        (tmp_path / "checkpoint.jsonl").write_bytes(FORMAT_1[:size])
        whole = max(FORMAT_1[: size + 1].count(b"\n") - 1, 0)
        with open_checkpoint(tmp_path, {"seed": 7}) as checkpoint:
            assert list(checkpoint.outcomes.items()) == list(SAVED.items())[:whole]
            for unit in list(SAVED)[whole:]:
                checkpoint.add(unit, SAVED[unit])
        with open_checkpoint(tmp_path, {"seed": 7}) as checkpoint:
            assert checkpoint.outcomes == SAVED


@pytest.mark.parametrize(
    "damage", [b"\0\0\0", b"\xff", b"7", b'["c",0,0,[],1,null]', b'["c",0,0,{},1,"x"]', b'["c",0,0,{"e":[2,1]},1,null]']
)
def test_a_damaged_record_is_passed_over(damage, tmp_path):
    (tmp_path / "checkpoint.jsonl").write_bytes(FORMAT_1.replace(b'["b"', damage + b'\n["b"'))
    with open_checkpoint(tmp_path, {"seed": 7}) as checkpoint:
        assert checkpoint.outcomes == SAVED


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (FORMAT_1, "other settings: seed was 7 and is now 8"),
        (FORMAT_1.replace(b'"format":1', b'"format":2'), "has format 2, and this sdrss reads up to 1"),
        (b"my notes\n", "is not a campaign's checkpoint"),
        pytest.param(b"[" * 100_000, "is not a campaign's checkpoint", id="deep"),
    ],
)
def test_another_campaign_s_file_is_refused_and_left_alone(text, complaint, tmp_path):
    (tmp_path / "checkpoint.jsonl").write_bytes(text)
    with pytest.raises(SettingsError, match=complaint), open_checkpoint(tmp_path, {"seed": 8}):
        pass
    assert (tmp_path / "checkpoint.jsonl").read_bytes() == text


def test_two_campaigns_cannot_share_a_folder(tmp_path):
    with (
        open_checkpoint(tmp_path, {}),
        pytest.raises(SettingsError, match="Another campaign is running"),
        open_checkpoint(tmp_path, {}),
    ):
        pass
