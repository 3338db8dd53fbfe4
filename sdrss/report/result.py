"""The result of a run, as result.json holds it. docs/results.md describes each field."""

import json
import os
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from sdrss.errors import SettingsError

FORMAT = 1
FILE_NAME = "result.json"
RESULTS = Path("results")

Verdict = Literal["pass", "fail", "inconclusive"]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow")  # a field that a later release adds is kept


class Counters(_Record):
    dl_newtx: int
    dl_retx: int
    dl_pdcp: int
    ul_pdcp: int


class CarrierCounters(_Record):
    channel: str
    ack: int
    nack: int
    dtx: int


class FeedbackCounters(_Record):
    pucch: int
    pusch: int


class UplinkCounters(_Record):
    received: int
    retransmitted: int
    abandoned: int


class RadioCounters(_Record):
    late: int
    underflows: int
    overflows: int
    clipped: int


class Step(_Record):
    air_seconds: float
    text: str


class ReportedUe(_Record):
    release: int
    category: int
    dl_category: int | str | None
    bands: list[int]
    power_headroom_db: int | None


class TimingFigures(_Record):
    processing_us: dict[str, int]
    margin_us: dict[str, int]


class StressFigures(_Record):
    paced: bool
    nack_percent: float
    threads: int
    speed: float
    cpu_cores: float
    memory_mb: list[float]


class BlerFigures(_Record):
    blocks: int
    errors: int
    ratio: float | None
    target: float
    snr_db: float | None
    blocks_to_pass: int | None


class Result(_Record):
    """What a run measured and concluded. Its attributes are the fields of result.json."""

    format: int = FORMAT
    test: str
    verdict: Verdict | None
    reasons: list[str]
    deviations: list[str]
    notes: list[str]
    complete: bool
    seed: int
    frames: int
    air_seconds: float
    wall_seconds: float
    throughput_mbps: float
    counters: Counters
    tb_success_percent: float | None
    tb_success_limit_percent: float
    tb_new_percent: float | None
    tb_correct_percent: float | None
    pdcp_sdu_loss: int | None
    unmatched_sdus: int
    false_acks: int
    stalled_blocks: int
    carriers: list[CarrierCounters]
    feedback: FeedbackCounters
    uplink: UplinkCounters
    radio: RadioCounters
    spoiled_blocks: int = 0
    timing: TimingFigures | None = None
    stress: StressFigures | None = None
    bler: BlerFigures | None = None
    applicable: bool = True
    ue: ReportedUe | None = None
    earfcns: list[int] = []
    nr_arfcns: list[int] = []
    steps: list[Step] = []
    started: str
    sdrss_version: str
    settings: dict[str, Any]

    def to_json(self) -> str:
        return self.model_dump_json(indent=2)


def new_folder(test: str, parent: Path = RESULTS) -> Path:
    name = f"{test}_{datetime.now():%Y%m%d-%H%M%S}"
    attempts = count(1)
    try:
        parent.mkdir(parents=True, exist_ok=True)
        while True:
            attempt = next(attempts)
            folder = parent / (name if attempt == 1 else f"{name}_{attempt}")
            try:
                folder.mkdir()
            except FileExistsError:  # a run that started in the same second has it
                continue
            return folder
    except OSError as error:
        raise SettingsError(f"Results cannot be saved in {parent}: {error.strerror}. Use --out.") from None


def prepare_folder(folder: Path) -> None:
    """Makes sure before a run that its result can be saved."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = _draft(folder)
        probe.touch()
        probe.unlink()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise SettingsError(f"Results cannot be saved in {folder}: {cause}.") from None


def save(result: Result, folder: Path) -> None:
    """The file appears whole or not at all, and an earlier one is kept."""
    path, draft = folder / FILE_NAME, _draft(folder)
    folder.mkdir(parents=True, exist_ok=True)
    draft.write_text(result.to_json() + "\n", encoding="utf-8")
    draft.replace(set_aside(path))


def set_aside(path: Path) -> Path:
    """Frees the path: a file there moves to NAME.1.SUFFIX, or .2 and so on."""
    if path.exists():
        path.rename(next(old for n in count(1) if not (old := path.with_suffix(f".{n}{path.suffix}")).exists()))
    return path


def load_result(path: str | os.PathLike[str]) -> Result:
    """Reads a result.json, or the folder that holds one."""
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    try:
        fields = json.loads(file.read_bytes())
    except OSError as error:
        raise SettingsError(f"{file}: {error.strerror}.") from None
    except ValueError as error:
        raise SettingsError(f"{file} is not JSON: {error}.") from None
    version = fields.get("format") if isinstance(fields, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise SettingsError(f"{file} has format {version}, and this sdrss reads up to {FORMAT}; upgrade sdrss.")
    if version != FORMAT:
        raise SettingsError(f"{file} is not a result of sdrss: it names no format.")
    try:
        return Result.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        raise SettingsError(f"{file}: {'.'.join(map(str, first['loc']))}: {first['msg']}.") from None


def _draft(folder: Path) -> Path:
    return folder / f".{FILE_NAME}.{os.getpid()}"
