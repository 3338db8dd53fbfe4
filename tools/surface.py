"""Lists what users' scripts and files can name, and adds what is new to tests/surface.txt. It takes nothing out.

python tools/surface.py
"""

import inspect
import json
import tempfile
from pathlib import Path
from typing import get_args

import typer
from typer.testing import CliRunner

import sdrss
from sdrss import cli
from sdrss.cli.common import Exit
from sdrss.config import Bench, Plan
from sdrss.config.analysis import Analysis
from sdrss.config.nr import NrPlan
from sdrss.procedures.lte.uplink.settings import CampaignSettings, StimulusSettings
from sdrss.procedures.recording import Directions
from sdrss.remote import scpi, selection
from sdrss.remote.instrument import Instrument

PROMISED = Path(__file__).parents[1] / "tests/surface.txt"

_MODELS = {
    "key of an LTE plan": Plan,
    "key of an NR plan": NrPlan,
    "key of a bench": Bench,
    "key of analyze": Analysis,
    "key of campaign uplink": CampaignSettings,
    "key of an uplink waveform": StimulusSettings,
    "field of a result": sdrss.Result,
    "field of a summary": sdrss.Summary,
}
_UNLISTED = ("settings", "versions", "tests.result")  # what is within them has lines of its own, or is no promise


def commands(command=None, name="sdrss"):
    """Each by the words that call it."""
    yield name, (command := command or typer.main.get_command(cli.app))
    for each in getattr(command, "commands", ()):
        yield from commands(command.resolve_command(typer.Context(command), [each])[1], f"{name} {each}")


def surface():
    return {*_python(), *_command_line(), *_remote(), *_models(), *_documents()}


def _python():
    for name in sdrss.__all__:
        yield f"python: {name}"
        if inspect.isfunction(found := getattr(sdrss, name)) or found is sdrss.Progress:
            for place, each in enumerate(inspect.signature(found).parameters.values()):
                yield f"python: {name}({each.name})" + f" in place {place}" * (each.kind != each.KEYWORD_ONLY)
        elif hasattr(found, "to_json"):
            yield f"python: {name}.to_json"


def _command_line():
    for name, command in commands():
        yield f"command: {name}"
        yield from (f"command: {name} {word}" for each in command.params for word in each.opts if word[0] == "-")
    yield from (f"command: sdrss run --record {each}" for each in get_args(Directions))
    yield from (f"exit status: {each.value} {each.name.lower()}" for each in Exit)
    yield from (f"test: {name}" for name in sdrss.list_tests())
    yield from (f"channel: {name}" for name in sdrss.list_channels())


def _remote():
    yield from (f"SCPI: {header}" for header in Instrument({"only": Bench()}, Path()).commands)
    yield from (f"SCPI error: {each.value[0]}" for each in scpi.Error)
    yield from (f"SCPI key: {key}" for key in (*selection.ANY_BENCH, *selection.LOOPBACK_ONLY))
    yield from (f"SCPI key: {key} on any bench" for key in selection.ANY_BENCH)


def _models():
    for kind, model in _MODELS.items():
        schema = model.model_json_schema()
        yield from (f"{kind}: {key}" for key in _keys(schema, schema.get("$defs"), ""))


def _keys(node, definitions, key):
    """With the values of those that are choices."""
    if key in _UNLISTED:
        return
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]]
    yield from (f"{key}={value}" for value in node.get("enum", [node["const"]] if "const" in node else []))
    for name, each in node.get("properties", {}).items():
        yield (below := f"{key}.{name}".lstrip("."))
        yield from _keys(each, definitions, below)
    for each in (*node.get("anyOf", ()), *node.get("allOf", ()), *filter(None, [node.get("items")])):
        yield from _keys(each, definitions, key)


def _documents():
    """Those that have no model are made afresh."""
    quick = {"workers": 1, "statistics": {"least_trials": 2, "most_subframes": 100}}
    with tempfile.TemporaryDirectory() as folder:
        meta = sdrss.generate("R.4 FDD", Path(folder, "waveform"))
        documents = [("a waveform", json.loads(meta.read_text())), ("analyze", sdrss.analyze(meta, rnti=0x1234))]
    documents += [
        ("a campaign", sdrss.campaign_uplink({"name": "ul-8.2.4-1.4MHz-1x1-HST-3-A3-2-70"}, settings=quick)),
        *(("show", sdrss.describe(name)) for name in ("lte-8.7.1-1", "R.4 FDD", "nr-5.5A", "nr-5.2.2.1.5_1-1-1")),
    ]
    for kind in ("tests", "channels"):
        documents.append((f"list {kind}", json.loads(CliRunner().invoke(cli.app, ["list", kind, "--json"]).stdout)))
    return (f"field of {kind}: {name}" for kind, document in documents for name in _fields(document, ""))


def _fields(value, key):
    for each in value if isinstance(value, list) else ():
        yield from _fields(each, key)
    for name, each in value.items() if isinstance(value, dict) and not key.endswith(_UNLISTED) else ():
        yield (below := f"{key}.{name}".lstrip("."))
        yield from _fields(each, below)


if __name__ == "__main__":
    lines = sorted(surface().union(PROMISED.read_text(encoding="utf-8").splitlines()))
    PROMISED.write_text("\n".join(lines) + "\n", encoding="utf-8")
