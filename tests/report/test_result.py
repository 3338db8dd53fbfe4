from pathlib import Path

import pytest

import sdrss
from sdrss.report.result import Result
from sdrss.report.saving import save

STORED = Path(__file__).parents[1] / "formats/result_of_two_carriers.json"


def test_saving_keeps_earlier_results(tmp_path):
    for seed in range(3):
        save(sdrss.load_result(STORED).model_copy(update={"seed": seed}), tmp_path)
    seeds = {file.name: sdrss.load_result(file).seed for file in tmp_path.glob("*.json")}
    assert seeds == {"result.1.json": 0, "result.2.json": 1, "result.json": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not JSON"),
        ("[]", "not a result"),
        ('{"format": 1}', "test: Field required"),
    ],
)
def test_other_files_are_refused(text, message, tmp_path):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(sdrss.SettingsError, match=message):
        sdrss.load_result(tmp_path)


def test_the_manual_names_every_field():
    manual = (Path(__file__).parents[2] / "docs/results.md").read_text()
    assert [field for field in Result.model_fields if f"`{field}`" not in manual] == []
