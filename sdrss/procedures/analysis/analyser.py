"""`sdrss analyze`: from a recording to its result and verdict."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from sdrss import config
from sdrss.catalog.names import MODULATIONS
from sdrss.config.analysis import Analysis
from sdrss.errors import SettingsError
from sdrss.phy.common.pdcch import SI_RNTI
from sdrss.procedures.analysis.diagnosis import explain
from sdrss.procedures.analysis.evm import Kind
from sdrss.procedures.analysis.findings import Fields, block_fields, timing
from sdrss.procedures.analysis.following import Follower
from sdrss.report import analysis as report
from sdrss.report.folders import prepare_folder
from sdrss.report.result import Verdict
from sdrss.report.source import Source, open_source

EVM_LIMIT_PERCENT = 3.0  # 36.521-1 F.1.4

_DATA_CHANNELS = ("PDSCH", "PMCH")
_CHANNELS = (*_DATA_CHANNELS, "PDCCH", "PCFICH", "PBCH", "CRS")
_MOST_CLOCK_ERROR_PPM = 100  # of a crystal


def analyse(
    path: Path,
    rate_hz: float | None,
    raw_format: str | None,
    channels: int | None,
    overrides: config.Overrides,
    out: Path | None = None,
    progress: Callable[[float], None] | None = None,
) -> Fields:
    stated = config.load_section(Analysis, overrides)
    if out:
        prepare_folder(out)
    with open_source(path, rate_hz, raw_format, channels) as source:
        follower = Follower(source, stated, progress)
        follower.run()
        doubts = source.doubts(checksum=stated.frames is None)
        if not (follower.window and (follower.lock or follower.glimpse)):
            cause = explain(follower.window, source.samples / source.rate_hz)
            raise SettingsError(" ".join([f"No cell is found in {path}: {cause}", *doubts]))
        result = _result(source, stated, follower, doubts)
        if out:
            shown = {_name(kind): points for kind, points in sorted(follower.findings.meter.constellations.items())}
            report.save(result, report.Sights(follower.window.spectrum(), follower.grid, shown), out)
    return result


def _name(kind: Kind) -> str:
    return f"{kind.channel} {MODULATIONS[kind.qm]}"


def _result(source: Source, stated: Analysis, follower: Follower, doubts: list[str]) -> Fields:
    findings, lock, glimpse, rnti = follower.findings, follower.lock, follower.glimpse, stated.ue.rnti
    cell = lock.reader.describe() if lock else glimpse.cell if glimpse else {}
    period_slots = lock.reader.numerology.period_slots if lock else 10
    by_kind = dict(sorted(findings.meter.percent().items(), key=lambda item: (_CHANNELS.index(item[0].channel), item)))
    shared = [percent for kind, percent in by_kind.items() if kind.channel in _DATA_CHANNELS]
    evm_percent = max(shared or by_kind.values(), default=None)
    frequency_hz = glimpse.frequency_hz if glimpse and not lock else follower.frequency_error_hz
    clock_ppm = None if follower.drift is None else -1e6 * follower.drift
    verdict, reasons = _judge(source, rnti, follower, by_kind, evm_percent)

    notes = [*doubts, *findings.notes]
    if shared and (failed := sum(block.crc32 is None for block in findings.blocks)):
        notes.append(
            f"{failed} block(s) fail their CRC. Their EVM is from the nearest points, which reads low in noise."
        )
    if by_kind and not shared:
        notes.append("No PDSCH was measured, so the EVM is that of the worst other channel.")
    if by_kind and follower.slots < period_slots:
        notes.append(
            f"The EVM is over {10 * follower.slots / period_slots:g} ms of signal, where the method asks for 10."
        )
    if by_kind and not findings.meter.connected.all():
        idle = ", ".join(map(str, np.flatnonzero(~findings.meter.connected)))
        notes.append(
            f"The cell is over 20 dB weaker on channel {idle} than on the strongest, so the EVM leaves it out."
        )
    if clock_ppm and abs(clock_ppm) > _MOST_CLOCK_ERROR_PPM:
        notes.append(
            f"The sample rate seems wrong: the cell's timing says {source.rate_hz * (1 - clock_ppm / 1e6):.0f} Hz."
        )
    return {
        "format": report.FORMAT,
        "recording": str(source.path),
        "sample_rate_hz": source.rate_hz,
        "channels": source.channels,
        "seconds": source.samples / source.rate_hz,
        **dict.fromkeys(("rat", "pci", "duplex", "prb", "scs_khz", "ports", "cyclic_prefix", "tdd", "mib")),
        **cell,
        "system_information": findings.system_information,
        "frequency_error_hz": _rounded(frequency_hz, 1),
        "clock_error_ppm": _rounded(clock_ppm, 2),
        "evm_percent": _rounded(evm_percent, 3),
        "evm_limit_percent": EVM_LIMIT_PERCENT,
        "evm": [
            {"channel": kind.channel, "modulation": MODULATIONS[kind.qm], "percent": round(percent, 3)}
            | {"elements": findings.meter.elements[kind]}
            for kind, percent in by_kind.items()
        ],
        "verdict": verdict,
        "reasons": reasons,
        "notes": notes,
        "blocks": [block_fields(each, period_slots) for each in findings.blocks if rnti in (None, each.grant.rnti)],
        "uplink_grants": [timing(slot, period_slots) | grant._asdict() for slot, grant in findings.uplink_grants],
    }


def _judge(
    source: Source, rnti: int | None, follower: Follower, by_kind: dict[Kind, float], evm_percent: float | None
) -> tuple[Verdict, list[str]]:
    length = f"{1000 * source.samples / source.rate_hz:.3g} ms"
    if follower.lock is None:
        return "inconclusive", [
            f"No MIB decodes: the recording ({length}) is truncated before the PBCH, too noisy or at a wrong rate."
        ]
    if evm_percent is None:
        return "inconclusive", [
            f"The recording ({length}) has no whole slot with this cell's pilots: it is truncated, or not as stated."
        ]

    blocks = follower.findings.blocks
    own = [block for block in blocks if block.grant.rnti != SI_RNTI] or blocks
    doubts = [follower.findings.unread] if follower.findings.unread else []
    if rnti is not None and not doubts and not any(block.grant.rnti == rnti for block in blocks):
        doubts.append(f"No grant of a PDSCH to RNTI {rnti:#06x} is found.")
    if follower.breaks:
        doubts.append(f"The signal breaks off {follower.breaks} time(s): the transmitter or the recorder lost samples.")
    others = [percent for kind, percent in by_kind.items() if kind.channel not in _DATA_CHANNELS]
    decodable = any(block.grant.rv == 0 for block in own)  # by itself
    if decodable and all(block.crc32 is None for block in own) and max(others, default=0) <= EVM_LIMIT_PERCENT:
        cause = "No block decodes though the other channels are clean, so the PDSCH is not configured as assumed."
        return "inconclusive", [cause, *doubts]
    if evm_percent > EVM_LIMIT_PERCENT:
        return "fail", [f"The EVM is {evm_percent:.2f} %, above the limit of {EVM_LIMIT_PERCENT:g} %.", *doubts]
    return ("inconclusive" if doubts else "pass"), doubts


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits) + 0.0  # not -0.0
