"""The program of a `Job`. It gets a test's name and the folder for results as arguments."""

import json
import logging
import os
import select
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from types import FrameType

from sdrss.config import NrSettings, Settings
from sdrss.config.nr import is_nr
from sdrss.errors import BenchError, SettingsError
from sdrss.procedures.procedure import Progress
from sdrss.procedures.running import Run, run_of
from sdrss.procedures.setup import resolve
from sdrss.remote.job import GRACE_S
from sdrss.remote.scpi import Error
from sdrss.report.folders import new_folder
from sdrss.report.journal import log

_PROGRESS_S = 0.1
_PATIENCE_S = 1.0  # for the next frame


class _Runner:
    def __init__(self) -> None:
        # Radio drivers print, so stdout becomes stderr, and the server's pipe gets a descriptor of its own.
        self._pipe = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        self._sending = threading.Lock()
        self._run: Run | None = None
        self._progress: Progress | None = None
        self._stop_wanted = self._ending = False

    def main(self, test: str, out: Path) -> None:
        ending: dict[str, object] = {"state": "DONE"}
        try:
            self._execute(test, out)
        except KeyboardInterrupt:
            ending = {"state": "ABORTED"}
        except (SettingsError, BenchError) as error:
            log.error("%s", error)
            kind = Error.CONFLICT if isinstance(error, SettingsError) else Error.HARDWARE
            ending = {"state": "ERROR", "error": [kind.name, str(error)]}
        except Exception:
            log.error("%s", traceback.format_exc())
            ending = {"state": "ERROR", "error": [Error.DEVICE.name, "a fault in sdrss itself; see the server's log."]}
        if self._run and self._run.result:
            log.info("%s: %s", self._run.result.test, self._run.result.verdict)
            ending["result"] = json.loads(self._run.result.to_json())
        self._send(ending=ending)

    def _execute(self, test: str, out: Path) -> None:
        try:
            signal.signal(signal.SIGUSR1, self._interrupt)
            for each in (signal.SIGINT, signal.SIGTERM):
                signal.signal(each, self._want_stop)
            line = sys.stdin.readline()
            if not line.endswith("\n") or _told_to_stop(0):
                raise KeyboardInterrupt
            threading.Thread(target=self._watch, daemon=True).start()
            self._run = run_of(resolve((NrSettings if is_nr(test) else Settings).model_validate_json(line)))
            folder = new_folder(self._run.name, out)
            log.info("Saving in %s", folder)
            self._run.execute(folder, self._note)
        finally:
            self._ending = True

    def _note(self, progress: Progress) -> None:
        """Once a frame, on the engine's thread, which must never wait for the server. It is the safe place to stop."""
        self._progress = progress
        if self._stop_wanted:
            self._ending = True
            raise KeyboardInterrupt

    def _want_stop(self, number: int, frame: FrameType | None) -> None:
        self._stop_wanted = True

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        """For a run that waits, as for a silent UE. Nothing may cut short the closing of radios, or the saving."""
        if not (self._ending or (self._run and self._run.result)):
            raise KeyboardInterrupt

    def _watch(self) -> None:
        while not (self._stop_wanted or _told_to_stop(_PROGRESS_S)):
            self._send()
        self._stop_wanted = True
        signal.alarm(GRACE_S)  # whose default ends the process, even if a driver hangs and the server has gone
        time.sleep(_PATIENCE_S)
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR1)

    def _send(self, **message: object) -> None:
        if self._progress:
            message["progress"] = asdict(self._progress)
        with self._sending, suppress(BrokenPipeError):
            self._pipe.write(json.dumps(message).encode() + b"\n")
            self._pipe.flush()


def _told_to_stop(within_s: float) -> bool:
    return bool(select.select([sys.stdin], [], [], within_s)[0])


if __name__ == "__main__":
    log.setLevel(logging.INFO)
    log.addHandler(logging.StreamHandler())
    _Runner().main(sys.argv[1], Path(sys.argv[2]))
    os._exit(0)  # all is closed and saved, and the server is waiting: the last collection would take half a second
