"""Takes a trace's records to the disk, so that the engine never waits for it."""

import os
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path

from sdrss.errors import BenchError, SettingsError
from sdrss.files import cause_of

QUEUE_BYTES = 128 << 20  # over three seconds at the highest rate
PATIENCE_S = 10.0  # how long closing waits for a disk that takes nothing
_WRITE_PERIOD_S = 0.05  # the writer wakes seldom, because it takes the interpreter from the engine
_WRITE_BYTES = 1 << 20


class TraceWriter:
    """A thread that empties a bounded queue into the file. Each counter is changed by one side only."""

    def __init__(self, path: Path, header: bytes) -> None:
        self._path = path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_NONBLOCK, 0o666)
        except OSError as error:
            raise SettingsError(f"The trace cannot be saved as {path}: {cause_of(error)}.") from None
        os.set_blocking(self._file, True)  # only opening must not wait, as it would for a pipe with no reader
        self._queue = deque([header])
        self._queued_bytes, self._written_bytes = len(header), 0
        self._stopping = threading.Event()
        self.error: BenchError | None = None
        self._thread = threading.Thread(target=self._run, name="trace", daemon=True)
        self._thread.start()

    def put(self, record: bytes) -> None:
        if self._stopping.is_set():
            return
        if self._queued_bytes - self._written_bytes + len(record) > QUEUE_BYTES:
            self.report("has gaps, because the disk did not keep up")
            return
        self._queued_bytes += len(record)
        self._queue.append(record)

    def report(self, fault: str) -> None:
        self.error = self.error or BenchError(f"The trace {self._path} {fault}.")

    def close(self) -> None:
        self._stopping.set()
        written_bytes = -1
        while self._thread.is_alive() and written_bytes < self._written_bytes:
            written_bytes = self._written_bytes
            self._thread.join(PATIENCE_S)
        if self._thread.is_alive():
            self.report(f"ends early: the disk took nothing for {PATIENCE_S:g} s")

    def _run(self) -> None:
        try:
            try:
                while not self._stopping.wait(_WRITE_PERIOD_S):
                    self._drain()
                self._drain()
            finally:
                os.close(self._file)
        except OSError as error:
            self._stopping.set()
            self._queue.clear()
            self.error = BenchError(f"The trace {self._path} ends early: {cause_of(error)}.")

    def _drain(self) -> None:
        while self._queue:
            records, size = [], 0
            while self._queue and size < _WRITE_BYTES:
                records.append(self._queue.popleft())
                size += len(records[-1])
            self._write(memoryview(b"".join(records)))
            self._written_bytes += size
            if size < _WRITE_BYTES and not self._stopping.is_set():
                return

    def _write(self, records: memoryview) -> None:
        try:
            while records:
                records = records[os.write(self._file, records) :]
        except OSError:
            with suppress(OSError):
                os.ftruncate(self._file, self._written_bytes)  # Wireshark complains of half a record
            raise
