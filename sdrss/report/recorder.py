"""Writes a run's streams as SigMF while it goes on. Sample n of a file is sample n of its stream, whatever is lost."""

import json
import os
import tempfile
import threading
from collections import deque
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from sdrss.arrays import Complex
from sdrss.errors import BenchError
from sdrss.report import recording
from sdrss.report.container import DATA, META
from sdrss.report.folders import set_aside

QUEUE_BYTES = 256 << 20  # half a second of a 20 MHz carrier with two antennas
_RESERVE_BYTES = 8 << 20  # for the metadata, the result and its reports
_WRITE_PERIOD_S = 0.02

Spans = list[list[int]]  # each is a start and an end


class Track:
    """One recording. Only one thread at a time may give it samples, and only one may write it."""

    def __init__(self, base: Path, rate_hz: int, antennas: int, centre_hz: int | None, fields: recording.Fields):
        self._meta = base.with_suffix(META)
        self.data = set_aside(base.with_suffix(DATA), self._meta)
        self._rate_hz, self._antennas, self._centre_hz, self._fields = rate_hz, antennas, centre_hz, fields
        self.samples = 0
        self.spoiled_ms: set[int] = set()
        self._written: Spans = []
        self._unsent: Spans = []
        self._file = self.data.open("wb", buffering=0)

    def skip(self) -> None:
        """A millisecond in which nothing was sent."""
        _extend(self._unsent, self.samples, self.samples + self._rate_hz // 1000)
        self.samples = self._unsent[-1][1]

    def write(self, start: int, samples: Complex) -> None:
        rest = samples.T.astype("<c8", order="C").reshape(-1).view("u1").data
        self._file.seek(8 * self._antennas * start)
        while rest:
            rest = rest[self._file.write(rest) :]
        _extend(self._written, start, start + samples.shape[1])

    def close(self, failed: bool) -> None:
        """After a failure the file ends with the last piece that is whole."""
        if failed:
            self.samples = self._written[-1][1] if self._written else 0
        with self._file:
            self._file.truncate(8 * self._antennas * self.samples)

    def describe(self, complete: bool) -> None:
        """A run that is killed leaves the metadata as it was at the start, which is not `complete`."""
        size = self._rate_hz // 1000
        spoiled: Spans = []
        for ms in sorted(ms for ms in self.spoiled_ms if ms >= 0):
            _extend(spoiled, ms * size, (ms + 1) * size)
        kinds = {"dropped": self._dropped(), "spoiled": spoiled}
        marks = [(start, end, label) for label, spans in kinds.items() for start, end in spans]
        annotations = [
            {"core:sample_start": start, "core:sample_count": min(end, self.samples) - start, "core:label": label}
            for start, end, label in sorted(marks)
            if start < self.samples
        ]
        fields = {**self._fields, "complete": complete, "dropped_samples": self.dropped_samples}
        metadata = recording.metadata(self._rate_hz, self._antennas, fields, annotations, self._centre_hz)
        self._meta.write_text(json.dumps(metadata, indent=2) + "\n", encoding="utf-8")

    @property
    def dropped_samples(self) -> int:
        return sum(end - start for start, end in self._dropped())

    def _dropped(self) -> Spans:
        gaps, at = [], 0
        for start, end in sorted([*self._written, *self._unsent, [self.samples, self.samples]]):
            if at < min(start, self.samples):
                gaps.append([at, min(start, self.samples)])
            at = end
        return gaps


def _extend(spans: Spans, start: int, end: int) -> None:
    if spans and spans[-1][1] == start:
        spans[-1][1] = end
    else:
        spans.append([start, end])


class Recorder:
    """With a `deadline`, samples go to the disk through a queue, and are dropped while that is full.

    Without one they are written at once. Adding never raises for the disk's sake: `check` does.
    """

    def __init__(self, folder: Path, deadline: bool) -> None:
        self._folder, self._tracks = folder, list[Track]()
        self._error: BenchError | None = None
        self._queue: deque[tuple[Track, int, Complex]] = deque()
        self._queued_bytes, self._lock, self._closing = 0, threading.Lock(), threading.Event()
        self._reserve = ExitStack()
        with suppress(OSError):  # then the first samples will fail, and say why
            spare = self._reserve.enter_context(tempfile.TemporaryFile(dir=folder))  # noqa: SIM115
            os.posix_fallocate(spare.fileno(), 0, _RESERVE_BYTES)
        self._thread = threading.Thread(target=self._serve, daemon=True) if deadline else None
        if self._thread:
            self._thread.start()

    def open(self, name: str, rate_hz: int, antennas: int, centre_hz: int | None, fields: recording.Fields) -> Track:
        try:
            self._tracks.append(track := Track(self._folder / name, rate_hz, antennas, centre_hz, fields))
            track.describe(complete=False)
        except OSError as error:
            raise _failure(self._folder / name, error) from None
        return track

    def add(self, track: Track, samples: Complex) -> None:
        """The samples are (antennas, n), and may change afterwards."""
        start, track.samples = track.samples, track.samples + samples.shape[1]
        if not self._thread:
            self._write([(track, start, samples)])
            return
        with self._lock:
            if self._queued_bytes + samples.nbytes > QUEUE_BYTES:
                return
            self._queued_bytes += samples.nbytes
        self._queue.append((track, start, samples.copy()))

    def check(self) -> None:
        if self._error:
            raise self._error

    def close(self) -> list[str]:
        """Finishes the files, and says what they lack."""
        self._closing.set()
        if self._thread:
            self._thread.join()
        self._reserve.close()
        for track in self._tracks:
            try:
                track.close(failed=self._error is not None)
                track.describe(complete=self._error is None)
            except OSError as error:
                self._error = self._error or _failure(track.data, error)
        return [str(self._error)] * bool(self._error) + [
            f"The disk was too slow for {track.data.name}: {track.dropped_samples} of its {track.samples} samples "
            "were dropped. They read as zeros, and its metadata marks them."
            for track in self._tracks
            if track.dropped_samples
        ]

    def _serve(self) -> None:
        while not self._closing.wait(_WRITE_PERIOD_S):
            self._write(self._taken())
        self._write(self._taken())

    def _taken(self) -> Iterable[tuple[Track, int, Complex]]:
        while self._queue:
            yield (piece := self._queue.popleft())
            with self._lock:
                self._queued_bytes -= piece[2].nbytes

    def _write(self, pieces: Iterable[tuple[Track, int, Complex]]) -> None:
        for track, start, samples in pieces:
            try:
                if not self._error:
                    track.write(start, samples)
            except OSError as error:
                self._error = _failure(track.data, error)


def _failure(path: Path, error: OSError) -> BenchError:
    return BenchError(f"The recording {path} could not be written: {error.strerror}.")
