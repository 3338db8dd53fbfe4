"""Settings, recordings, checkpoints, results, calibrations and tables of limits."""

import io
import json
import tarfile
import zipfile
from functools import partial
from pathlib import Path

from sdrss import SettingsError, config
from sdrss.config.suite import Suite, load_plan
from sdrss.procedures import sequential
from sdrss.procedures.campaign import checkpoint
from sdrss.procedures.setup import resolve
from sdrss.radio.calibration import Calibration
from sdrss.report.saving import write_reports
from sdrss.report.source import open_source
from tests.procedures.campaign.test_checkpoint import FORMAT_1
from tools.fuzz import mutations
from tools.fuzz.cases import parser

_ROOT = Path(__file__).parents[2]
_SAMPLES = bytes(512)
_META = {
    "global": {
        "core:datatype": "cf32_le",
        "core:sample_rate": 1920000,
        "core:num_channels": 2,
        "core:offset": 0,
        "core:trailing_bytes": 0,
        "core:sha512": "00",
        "core:dataset": "a.sigmf-data",
        "sdrss:pci": 1,
    },
    "captures": [{"core:sample_start": 0, "core:frequency": 2.14e9, "core:header_bytes": 0}],
    "annotations": [{"core:sample_start": 0, "core:sample_count": 32}],
}
_LIMITS = b"errors,pass_blocks,fail_blocks\n0,100,NA\n1,150,2\n2,200,9\n3,210,210\n"


def targets(folder):
    def file(name, read, seeds, spoil=mutations.text):
        def parse(data):
            (folder / name).write_bytes(data)
            read(folder / name)

        return parser(parse, seeds, SettingsError, spoil=spoil)

    (folder / "a.sigmf-data").write_bytes(_SAMPLES)
    members = {"a/a.sigmf-meta": _json(_META), "a/a.sigmf-data": _SAMPLES}
    plans, benches = (sorted(_ROOT.glob(f"configs/{kind}/*.yaml")) for kind in ("plans", "benches"))
    bench = config.load_bench(None, {"radio.calibration_file": str(folder / "delays.json")}.items())
    delays = _stored("calibration")
    found = {
        "plan": file("plan.yaml", _read_plan, list(map(_without_comments, plans))),
        "bench": file("bench.yaml", config.load_bench, list(map(_without_comments, benches))),
        "sigmf.meta": file("a.sigmf-meta", _read_recording, [_json(_META)]),
        "sigmf.zip": file("b.sigmf.zip", _read_recording, [_zip(members)], mutations.octets),
        "checkpoint": file(checkpoint.FILE_NAME, _read_checkpoint, [FORMAT_1]),
        "calibration": file("delays.json", lambda _: Calibration(bench).delay_samples("driver=a", 1), [delays]),
        "limits": file("limits.csv", _read_limits, [_LIMITS]),
    }
    for method in ("", "gz", "xz", "bz2"):
        name = f"b.sigmf.{method}".rstrip(".")
        found[f"sigmf.tar{method}"] = file(name, _read_recording, [_tar(members, method)], mutations.octets)
    for name, samples in {"result": ["result", "stress"], "summary": ["summary"], "campaign": ["campaign"]}.items():
        found[name] = file(f"{name}.json", partial(write_reports, out=folder / "out"), list(map(_stored, samples)))
    return found


def _json(value):
    return json.dumps(value, indent=0).encode()


def _stored(name):
    return (_ROOT / f"tests/formats/{name}.json").read_bytes()


def _without_comments(path):
    return b"".join(line.split(b"#")[0].rstrip() + b"\n" for line in path.read_bytes().splitlines())


def _tar(members, method):
    with tarfile.open(fileobj=(out := io.BytesIO()), mode=f"w:{method}") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size, member.pax_headers = len(data), {"size": str(len(data)), "mtime": "1.5"}
            archive.addfile(member, io.BytesIO(data))
    return out.getvalue() if method else out.getvalue()[:5120]  # without the padding


def _zip(members):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _read_plan(path):
    loaded = load_plan(path)
    resolve(loaded.cases[0].settings if isinstance(loaded, Suite) else loaded)


def _read_recording(path):
    with open_source(path) as source:
        source.read(0, 40), source.doubts(checksum=True), source.hint("pci", 503)


def _read_checkpoint(path):
    with checkpoint.open_checkpoint(path.parent, {"seed": 7}):
        pass


def _read_limits(path):
    rule = sequential.load(path)
    for errors in range(6):
        rule.decide(errors, 120), rule.blocks_to_pass(errors)
