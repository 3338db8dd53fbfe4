"""The result of a run, as result.json holds it. docs/results.md describes each field."""

import json
import os
from math import isfinite
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from sdrss.errors import SettingsError
from sdrss.files import refuse_newer

FORMAT = 1
FILE_NAME = "result.json"

Verdict = Literal["pass", "fail", "inconclusive"]
R = TypeVar("R", bound=BaseModel)


def _encodable(text: object) -> object:
    """A message may quote a path that is not UTF-8, which must not keep the result from being saved."""
    return text.encode(errors="backslashreplace").decode() if isinstance(text, str) else text


Message = Annotated[str, BeforeValidator(_encodable)]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow")  # a field that a later release adds is kept


class Counters(Record):
    dl_newtx: int
    dl_retx: int
    dl_pdcp: int
    ul_pdcp: int


class HarqCounters(Record):
    carrier: int
    codeword: int
    transmission: int
    ack: int
    nack: int
    dtx: int


class CarrierCounters(Record):
    channel: str
    ack: int
    nack: int
    dtx: int


class Interval(Record):
    air_seconds: float
    throughput_mbps: list[float]
    ack: int
    nack: int
    dtx: int
    radio_faults: int
    least_margin_us: int | None


class FeedbackCounters(Record):
    pucch: int
    pusch: int


class UplinkCounters(Record):
    received: int
    retransmitted: int
    abandoned: int


class RadioCounters(Record):
    late: int
    underflows: int
    overflows: int
    clipped: int


class Step(Record):
    air_seconds: float
    text: Message


class ReportedUe(Record):
    release: int
    category: int | None  # NR has none
    dl_category: int | str | None
    bands: list[int]
    power_headroom_db: int | None


class TimingFigures(Record):
    processing_us: dict[str, int]
    margin_us: dict[str, int]


class StressFigures(Record):
    paced: bool
    nack_percent: float
    threads: int
    speed: float
    cpu_cores: float
    memory_mb: list[float]


class BlerLimit(Record):
    errors: int
    pass_blocks: int | None
    fail_blocks: int


class BlerFigures(Record):
    blocks: int
    errors: int
    ratio: float | None
    target: float
    snr_db: float | None
    blocks_to_pass: int | None
    limits: list[BlerLimit] = []


class ChannelFigures(Record):
    kind: Literal["PDSCH", "PDCCH", "PHICH", "PMCH"]
    trials: int
    errors: int
    error_percent: float | None
    error_limit_percent: float | None
    max_throughput_mbps: float
    throughput_percent: float | None
    throughput_limit_percent: float | None
    snr_db: float | None


class Result(Record):
    """What a run measured and concluded. Its attributes are the fields of result.json."""

    format: int = FORMAT
    test: str
    verdict: Verdict | None
    reasons: list[Message]
    deviations: list[str]
    notes: list[Message]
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
    harq: list[HarqCounters] = []
    feedback: FeedbackCounters
    uplink: UplinkCounters
    radio: RadioCounters
    spoiled_blocks: int = 0
    timing: TimingFigures | None = None
    stress: StressFigures | None = None
    bler: BlerFigures | None = None
    channel: ChannelFigures | None = None
    applicable: bool = True
    ue: ReportedUe | None = None
    earfcns: list[int] = []
    nr_arfcns: list[int] = []
    timeline: list[Interval] = []
    steps: list[Step] = []
    started: str
    sdrss_version: str
    versions: dict[str, str] = {}
    settings: dict[str, Any]

    def to_json(self) -> str:
        return self.model_dump_json(indent=2)


def load_result(path: str | os.PathLike[str]) -> Result:
    """Reads a result.json, or the folder that holds one."""
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    return checked(Result, FORMAT, read_fields(file), file)


def read_fields(file: Path) -> dict[str, Any]:
    """Empty for JSON that is no mapping."""
    try:
        fields = json.loads(file.read_bytes(), parse_constant=_finite, parse_float=_finite)
    except OSError as error:
        raise SettingsError(f"{file}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise SettingsError(f"{file} is not JSON: {error}.") from None
    return fields if isinstance(fields, dict) else {}


def checked(model: type[R], own_format: int, fields: dict[str, Any], file: Path) -> R:
    version = fields.get("format")
    refuse_newer(version, own_format, file)
    if version != own_format:
        raise SettingsError(f"{file} is not a result of sdrss: it names no format.")
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        raise SettingsError(f"{file}: {'.'.join(map(str, first['loc']))}: {first['msg']}.") from None


def _finite(text: str) -> float:
    if not isfinite(number := float(text)):
        raise ValueError(f"{text} is no number")
    return number
