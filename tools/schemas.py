"""Writes sdrss/schemas: the keys and their values from the models, and their meanings from docs/settings.md.

python tools/schemas.py
"""

import json
import re
from pathlib import Path

from sdrss.config import Bench, Plan, units
from sdrss.config.nr import NrPlan

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "sdrss/schemas"

# For the keys that have no row in the manual's tables, or one that leans on its neighbours. The longest ending counts.
MEANINGS = {
    "name": "A title for the summary",
    "tests": "The tests to run in turn: each a name, or a mapping whose keys win over the whole plan's",
    "sweep": "Dotted keys, each with a list of values or a range. Every combination is run.",
    "channel": "An LTE channel of your own, for `test: custom`",
    "requirement": "What a channel run must reach. Without any, it has no verdict.",
    "cell": "The primary cell",
    "cell.nr_arfcn": "NR: the PCell's downlink channel number",
    "cell.uplink_nr_arfcn": "NR: an FDD PCell's uplink channel number",
    "ue": "The UE's capabilities and configuration",
    "ue.harq_feedback": "How the UE sends its HARQ-ACK (36.213 10.1). By default, as the test specifies.",
    "fdd_mhz": "The bandwidths of the combination's FDD carriers",
    "tdd_mhz": "The bandwidths of the combination's TDD carriers",
    "ue.nr_carriers": "NR: what the UE supports on each of its carriers, the PCell first",
    "ue.nr_band_combinations": "NR: several such lists of carriers, from which the test selects one",
    "bandwidth_mhz": "The carrier's channel bandwidth",
    "scs_khz": "Its subcarrier spacing",
    "duplex": "Its duplex mode",
    "layers": "The most MIMO layers that the UE takes on it",
    "modulation_order": "The most bits in a modulation symbol",
    "scaling_factor": "The scaling factor of 38.306 4.1.2",
    "rx_antennas": "The UE's receive antennas on it",
    "band": "Its band. By default, the usual one for its duplex mode and spacing.",
    "ue.carriers_from": "NR: whether the UE's capabilities select the carriers, or the plan's are kept",
    "virtual_ue.nr_band_combinations": "NR: what the virtual UE reports, where that is to differ from `ue`",
    "ue.harq_processes": "NR: the number of HARQ processes for the PDSCH",
    "uplink": "The UE's PUSCH",
    "uplink.prbs": "The width of the PUSCH",
    "uplink.mcs": "The MCS of the PUSCH",
    "procedure": "The test's steps and waits",
    "virtual_ue": "How the virtual UE behaves",
    "virtual_ue.dl_category": "The DL category that the virtual UE reports, where that is to differ from `ue`",
    "virtual_ue.bandwidth_combinations": "The combinations that it reports, where they are to differ from `ue`",
    "faults": "Makes the virtual UE misbehave",
    "nas": "The ways in which its attach differs from the plainest",
    "statistics": "NR: the rule that decides a BLER test",
    "confidence_percent": "The confidence of the rule's verdict",
    "bad_device_factor": "How many times the target BLER a bad UE has",
    "target_bler": "A target in place of the test's own",
    "limits_file": "A CSV file with the limits, in place of the derived ones",
    "workers": "NR: the processes that share a BLER test. By default, one for each core.",
    "cluster_timeout_s": "NR: how long to wait for a Dask cluster",
    "radio": "What carries the samples",
    "radio.devices.limits.bandwidth_mhz": "The widest analogue filter. By default, the highest rate.",
    "radio.devices.limits.lowest_mhz": "The low end of the tuning range. Default: 0.",
    "radio.devices.limits.highest_mhz": "The high end of the tuning range. Default: 6000.",
    "radio.devices.model": "The kind of radio, which gives its limits. Give this or limits.",
    "host": "This computer's threads",
    "propagation": "The emulated channel between the simulator and the UE",
    "propagation.uplink_snr_db": "The SNR of an element of the virtual UE's PUSCH or PUCCH. By default, no noise.",
    "propagation.uplink_channel": "The uplink's propagation condition",
    "propagation.uplink_timing_offset_us": "A delay of the uplink that neither end knows of",
    "usim": "The test USIM",
    "usim.opc": "Milenage's OPc, in 32 hexadecimal digits. Give this or op.",
    "usim.op": "Milenage's OP, in 32 hexadecimal digits. Give this or opc.",
    "radio.carriers.nr_arfcn": "NR: the downlink channel number. For the PCell, the plan's `cell.nr_arfcn` wins.",
}
_TABLES = {"### Devices": "radio.devices.", "### Carriers": "radio.carriers."}
_DIGITS = ("imsi", "k", "opc", "op")  # an editor takes them for numbers, unless they are quoted


def meanings():
    found, prefix = {}, ""
    for line in (ROOT / "docs/settings.md").read_text(encoding="utf-8").splitlines():
        prefix = _TABLES.get(line, "") if line.startswith("#") else prefix
        cells = [re.sub(r"\[([^]]+)\]\([^)]+\)|\*\*", r"\1", cell.strip()) for cell in line.split("|")[1:-1]]
        if len(cells) == 4:
            keys, default, _, meaning = cells
            words = meaning.rstrip(".") + (". Required." if default == "required" else f". Default: {default}.")
            found |= {prefix + key.strip("` "): words for key in keys.split(",")}
    return found | MEANINGS


def _meaning(key, known):
    parts = key.split(".")
    return next((known[ending] for n in range(len(parts)) if (ending := ".".join(parts[n:])) in known), "")


def _schema_of(model):
    generated, known = model.model_json_schema(), meanings()

    def convert(node, key):
        if "$ref" in node:
            return convert(generated["$defs"][node["$ref"].rpartition("/")[2]], key)
        if node.keys() & {"anyOf", "allOf"} and "enum" not in node:
            return _either(*(convert(each, key) for each in node.get("anyOf") or node["allOf"]))
        node = {word: value for word, value in node.items() if word not in ("title", "description", "default")}
        if "properties" in node:  # it is null when all its keys are commented out
            below = {name: f"{key}.{name}".lstrip(".") for name in node["properties"]}
            keys = {
                name: {"description": _meaning(below[name], known)} | convert(each, below[name])
                for name, each in node["properties"].items()
            }
            return node | {"type": ["object", "null"], "properties": keys}
        if "items" in node:
            return node | {"items": convert(node["items"], key)}
        return _scalar(node, key.rpartition(".")[2])

    return convert(generated, "") | {"type": "object"}


def _scalar(node, name):
    if node.get("type") == "null":
        return node
    if name in _DIGITS:
        return {"type": ["string", "number"]} | ({"pattern": node["pattern"]} if "pattern" in node else {})
    node = {"enum": node["enum"]} if "enum" in node else node
    if kind := units.kind_of(name):
        any_case = (re.sub("[a-z]", lambda letter: f"[{letter[0]}{letter[0].upper()}]", unit) for unit in kind)
        spelt = "|".join(any_case).replace("\N{GREEK SMALL LETTER MU}", "[\N{GREEK SMALL LETTER MU}\N{MICRO SIGN}]")
        return _either(node, {"type": "string", "pattern": rf"^[+-]?[0-9.][0-9.eE+-]*\s*({spelt})$"})
    return node


def _either(*schemas):
    options = []
    for option in (option for each in schemas for option in each.get("anyOf", [each])):
        if option not in options and not (option == {"type": "null"} and options and "properties" in options[0]):
            options.append(option)
    return options[0] if len(options) == 1 else {"anyOf": options}


def _merged(lte, nr):
    """One plan may hold tests of both kinds, so a key may have what either allows."""
    if "properties" not in lte:
        bare = ({word: value for word, value in each.items() if word != "description"} for each in (lte, nr))
        return {"description": lte["description"]} | _either(*bare)
    ours, theirs = lte["properties"], nr["properties"]
    both = {name: _merged(ours[name], theirs[name]) for name in ours if name in theirs}
    return lte | {"properties": ours | theirs | both}


def _closed(properties, **more):
    return {"type": "object", "properties": properties, "additionalProperties": False} | more


def _plan(bench):
    """With the keys of a plan of several tests, which has no model."""
    keys = _merged(_schema_of(Plan), _schema_of(NrPlan))["properties"]
    steps = _closed({name: {"type": "number"} for name in ("from", "to", "step")}, required=["from", "to", "step"])
    values = _either({"type": "array", "minItems": 1}, steps)
    carriers = {"carriers": bench["radio"]["properties"]["carriers"]}
    several = {
        "name": {"description": MEANINGS["name"], "type": "string"},
        "sweep": {"description": MEANINGS["sweep"], "type": ["object", "null"], "additionalProperties": values},
        "propagation": bench["propagation"],
        "radio": _closed(carriers, description="Of the bench's radio, a plan of several tests can change the carriers"),
    }
    entry = _closed({name: {"$ref": f"#/properties/{name}"} for name in keys | several})
    tests = {"description": MEANINGS["tests"], "type": "array", "minItems": 1}
    has_several = {"anyOf": [{"required": ["tests"]}, {"required": ["sweep"]}]}
    return _closed(
        keys | several | {"tests": tests | {"items": _either({"type": "string"}, entry)}},
        anyOf=[{"required": ["test"]}, *has_several["anyOf"]],
        dependencies=dict.fromkeys(("name", "propagation", "radio"), has_several),
    )


def schemas():
    """Each file's text, by its name. Draft 7 is the one that all editors know."""
    bench, draft = _schema_of(Bench), {"$schema": "http://json-schema.org/draft-07/schema#"}
    found = {"plan": _plan(bench["properties"]), "bench": bench}
    return {
        f"{name}.json": json.dumps(draft | each | {"title": f"An sdrss {name}"}, indent=1, sort_keys=True) + "\n"
        for name, each in found.items()
    }


if __name__ == "__main__":
    for name, text in schemas().items():
        (FOLDER / name).write_text(text)
