import json
from importlib.resources import files
from pathlib import Path

import pytest
import yaml

from sdrss import config
from sdrss.config.nr import NrPlan
from sdrss.config.problems import keys
from tests import needs
from tools import schemas

CONFIGS = Path(__file__).parents[2] / "configs"


def packaged(kind):
    return json.loads((files("sdrss") / f"schemas/{kind}.json").read_text())


def faults(kind, text):
    return [
        each.message
        for each in needs.module("jsonschema").Draft7Validator(packaged(kind)).iter_errors(yaml.safe_load(text))
    ]


def properties(schema, key=""):
    for name, each in schema.get("properties", {}).items():
        yield key + name, each
        yield from properties(each, f"{key}{name}.")
    for each in [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]:
        yield from properties(each, key)


@pytest.mark.parametrize(("kind", "models"), [("plan", (config.Plan, NrPlan)), ("bench", (config.Bench,))])
def test_a_schema_is_current_and_describes_every_key(kind, models):
    assert packaged(kind) == json.loads(schemas.schemas()[f"{kind}.json"]), "Run python tools/schemas.py."
    needs.module("jsonschema").Draft7Validator.check_schema(packaged(kind))
    found = dict(properties(packaged(kind)))
    assert found.keys() >= {key for model in models for key in keys(model)}
    assert [key for key, each in found.items() if "$ref" not in each and len(each["description"]) < 10] == []


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*/*.yaml")), ids=lambda path: path.name)
def test_each_example_is_accepted_until_it_has_an_unknown_key(path):
    kind, text = {"plans": "plan", "benches": "bench"}[path.parent.name], path.read_text(encoding="utf-8")
    assert faults(kind, text) == []
    assert faults(kind, text + "colour: red\n") == ["Additional properties are not allowed ('colour' was unexpected)"]


@pytest.mark.parametrize(
    ("kind", "good", "right", "wrong"),
    [
        ("plan", "{test: nr-5.5A, cell: {pci: 1007}, ue: null}", "1007", "1008"),
        ("plan", "{test: a, cell: {phich_resource: 1}}", "phich_resource", "phich"),
        ("plan", "{test: a, ue: {bandwidth_combinations: [{fdd_mhz: [1.4, 20 MHz]}]}}", "MHz", "dB"),
        ("plan", "{test: a, ue: {dl_category: 1bis, qam256: 'yes'}}", "1bis", "8"),
        ("plan", "{tests: [a, {test: b, ue: {category: 4}}]}", "category", "catgory"),
        ("plan", "{test: a, sweep: {frames: {from: 1, to: 3, step: 1}}}", ", step: 1", ""),
        ("plan", "{tests: [a], propagation: {snr_db: 9}}", "tests: [a]", "test: a"),
        ("bench", "usim: {imsi: 001010123456, k: 11223344556677889900112233445566, algorithm: xor}", "xor", "or"),
        ("bench", "radio: {devices: [{args: driver=uhd, tx_gain_db: 40}]}", "tx_gain_db", "gain"),
        ("bench", "radio: {driver: zmq, uplink: ['tcp://[::1]:9'], timeout_s: 500ms}", "tcp://", ""),
    ],
)
def test_a_mistake_is_marked(kind, good, right, wrong):
    assert faults(kind, good) == [] != faults(kind, good.replace(right, wrong))
