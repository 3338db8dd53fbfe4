"""Writes samples as a SigMF recording: cf32_le, with the antennas interleaved."""

from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path

from sdrss.arrays import Complex
from sdrss.errors import SettingsError
from sdrss.files import cause_of, write_whole
from sdrss.report.container import DATA, META

FORMAT = 1  # of the fields in the sdrss namespace
_SIGMF_VERSION = "1.2.0"

Fields = Mapping[str, object]


def write(
    base: Path, sample_rate_hz: int, antennas: int, fields: Fields, pieces: Iterable[tuple[Complex, Iterable[Fields]]]
) -> Path:
    """Each piece is samples (antennas, n) with the annotations that span them. Returns the metadata's path.

    An earlier recording of that name stays until the new one is whole.
    """
    from sigmf import SigMFFile  # slow to load, and no run needs it

    if base.is_dir():
        raise SettingsError(f"{base} is a folder; name the recording, such as {base / 'waveform'}.")
    stem = base.name.removesuffix(DATA).removesuffix(META).removesuffix(".sigmf")
    data, meta, draft = (base.with_name(stem + suffix) for suffix in (DATA, META, ".sigmf-draft"))
    annotations: list[Fields] = []
    try:
        base.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            try:
                start = 0
                for samples, notes in pieces:
                    file.write(samples.T.astype("<c8", order="C").data)
                    span = {"core:sample_start": start, "core:sample_count": samples.shape[1]}
                    annotations += (span | _own(note) for note in notes)
                    start += samples.shape[1]
                file.flush()
                draft.replace(data)
            finally:
                draft.unlink(missing_ok=True)
        recording = SigMFFile(metadata=metadata(sample_rate_hz, antennas, fields, annotations), data_file=data)
        recording.validate()
        write_whole(meta, recording.dumps() + "\n")
    except OSError as error:
        raise SettingsError(f"The recording cannot be saved as {base}: {cause_of(error)}.") from None
    return meta


def metadata(
    sample_rate_hz: int, antennas: int, fields: Fields, annotations: Iterable[Fields], centre_hz: int | None = None
) -> dict[str, object]:
    core = {
        "core:version": _SIGMF_VERSION,
        "core:datatype": "cf32_le",
        "core:sample_rate": sample_rate_hz,
        "core:num_channels": antennas,
        "core:recorder": f"sdrss {version('sdrss')}",
        "core:extensions": [{"name": "sdrss", "version": f"{FORMAT}.0.0", "optional": True}],
    }
    return {
        "global": core | _own({"format": FORMAT, **fields}),
        "captures": [{"core:sample_start": 0} | ({} if centre_hz is None else {"core:frequency": centre_hz})],
        "annotations": list(annotations),
    }


def _own(fields: Fields) -> dict[str, object]:
    return {f"sdrss:{key}": value for key, value in fields.items()}
