"""Settings, recordings, checkpoints, results, calibrations and tables of limits."""

import io
import json
import tarfile
import zipfile
from functools import partial
from pathlib import Path

import sdrss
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
_DELAYS = {"format": 1, "delays": [{"args": "driver=a", "sample_rate_hz": 1, "delay_samples": 5, "measured": "now"}]}
_LIMITS = b"errors,pass_blocks,fail_blocks\n0,100,NA\n1,150,2\n2,200,9\n3,210,210\n"
_RATE = {"percent": 1.0, "low_percent": 0.5, "high_percent": 2.0}
_POINT = {"name": "a", "standard": "36.141", "clause": "8.2.1", "bandwidth_mhz": 5, "criterion": "70 %", "trials": 9}
_POINT |= {"snr_db": 1.0, "required_snr_db": 1.0, "tested_snr_db": 1.0, "margin_db": 1.5, "margin_error_db": 0.1}
_POINT |= {"verdict": "pass", "reasons": ["a"], "metrics": {"loss": _RATE | {"limit_percent": 30}}}
_POINT |= {"curve": [_RATE | {"snr_db": snr_db} for snr_db in (0.0, 1.0)]}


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
    found = {
        "plan": file("plan.yaml", _read_plan, list(map(_without_comments, plans))),
        "bench": file("bench.yaml", config.load_bench, list(map(_without_comments, benches))),
        "sigmf.meta": file("a.sigmf-meta", _read_recording, [_json(_META)]),
        "sigmf.zip": file("b.sigmf.zip", _read_recording, [_zip(members)], mutations.octets),
        "checkpoint": file(checkpoint.FILE_NAME, _read_checkpoint, [FORMAT_1]),
        "calibration": file("delays.json", lambda _: Calibration(bench).delay_samples("driver=a", 1), [_json(_DELAYS)]),
        "limits": file("limits.csv", _read_limits, [_LIMITS]),
    }
    for method in ("", "gz", "xz", "bz2"):
        name = f"b.sigmf.{method}".rstrip(".")
        found[f"sigmf.tar{method}"] = file(name, _read_recording, [_tar(members, method)], mutations.octets)
    for name, documents in _documents().items():
        found[name] = file(f"{name}.json", partial(write_reports, out=folder / "out"), list(map(_json, documents)))
    return found


def _json(value):
    return json.dumps(value, indent=0).encode()


def _without_comments(path):
    return b"".join(line.split(b"#")[0].rstrip() + b"\n" for line in path.read_bytes().splitlines())


def _documents():
    stored = json.loads((_ROOT / "tests/report/result_format_1.json").read_bytes())
    fresh = json.loads(sdrss.stress("nr-5.5A", seconds=0.02, paced=False, seed=1).to_json()) | {"settings": {}}
    interval = {"throughput_mbps": [1.0], "ack": 9, "nack": 1, "dtx": 1, "radio_faults": 1, "least_margin_us": 5}
    fresh["timeline"] = [interval | {"air_seconds": end_s} for end_s in (0.1, 0.2)]
    fresh["bler"] = {"blocks": 22, "errors": 4, "ratio": 0.2, "target": 0.1, "snr_db": 1.0, "blocks_to_pass": 50}
    fresh["bler"]["limits"] = [{"errors": n, "pass_blocks": 50 + n, "fail_blocks": n} for n in (0, 1)]
    shared = {"format": 1, "verdict": "pass", "complete": True, "reasons": [], "notes": [], "sdrss_version": "1"}
    entry = {"name": "a", "test": "a", "group": 1, "state": "done", "verdict": "pass", "folder": "1", "result": stored}
    entries = [entry | {"sweep": {"snr_db": snr_db}} for snr_db in (1, 2)]
    campaign = {"campaign": "uplink", "deviations": [], "seed": 1, "wall_seconds": 1.0, "settings": {}}
    return {
        "result": [stored, fresh],
        "summary": [shared | {"name": "a", "started": "", "versions": {}, "tests": entries}],
        "campaign": [shared | campaign | {"points": [_POINT]}],
    }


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
