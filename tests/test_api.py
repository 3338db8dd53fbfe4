"""The public API is what its manual says. test_surface.py keeps its promises."""

import inspect
import re
from importlib.resources import files
from pathlib import Path

import pytest

import sdrss

MANUAL = (Path(__file__).parents[1] / "docs/api.md").read_text(encoding="utf-8")


def test_the_manual_has_every_name_with_its_arguments():
    for name in sdrss.__all__:
        if inspect.isfunction(found := getattr(sdrss, name)):
            parameters = inspect.signature(found).parameters.values()
            bare = [each.replace(annotation=each.empty, default=each.empty) for each in parameters]
            assert f"`{name}{inspect.Signature(bare)}`" in MANUAL and found.__doc__
        else:
            assert f"| `{name}` |" in MANUAL


def test_the_manuals_example_is_the_one_that_pytest_runs_and_mypy_checks():
    example = Path(__file__).with_name("test_api_example.py").read_text()
    assert re.findall(r"```python\n(.*?)```", MANUAL, re.S) == [example]
    assert (files("sdrss") / "py.typed").is_file()


def test_other_names_are_not_offered():
    assert set(dir(sdrss)) == {*sdrss.__all__, "__version__"}
    with pytest.raises(AttributeError, match="resolve"):
        _ = sdrss.resolve
