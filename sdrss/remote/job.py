"""A run, as the server sees it: a process that `runner` is the program of.

The process reads its settings from the first line of stdin, and stops when stdin closes. So an abort and the server's
death are the same to it. It writes lines of JSON: its progress now and then, and at last its ending.
"""

import asyncio
import json
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from sdrss.config import NrSettings, Settings
from sdrss.remote.scpi import Error, ScpiError

GRACE_S = 10  # from the order to stop until the process is killed

State = Literal["RUN", "DONE", "ABORTED", "ERROR"]

_LONGEST_LINE = 1 << 26


class Job:
    """It starts at once. `on_end` is called when the process has gone, and its radios are therefore free."""

    def __init__(self, settings: Settings | NrSettings, out: Path, on_end: Callable[[ScpiError | None], None]) -> None:
        self.state: State = "RUN"
        self.progress: dict[str, Any] = {"stage": "starting", "frame": 0}
        self.result: dict[str, Any] | None = None
        self.ended = asyncio.Event()
        self._stopping = asyncio.Event()
        self._task = asyncio.create_task(self._live(settings, out, on_end))

    def stop(self) -> None:
        self._stopping.set()

    async def _live(
        self, settings: Settings | NrSettings, out: Path, on_end: Callable[[ScpiError | None], None]
    ) -> None:
        try:
            ending = await self._run(settings, out)
        except (OSError, ValueError) as error:
            ending = {"state": "ERROR", "error": [Error.DEVICE.name, f"the run's process failed: {error}."]}
        self.state, self.result = ending["state"], ending.get("result")
        on_end(ScpiError(Error[ending["error"][0]], ending["error"][1]) if "error" in ending else None)
        self.ended.set()

    async def _run(self, settings: Settings | NrSettings, out: Path) -> dict[str, Any]:
        # In its own session, the terminal's signals do not reach it. -P keeps the current folder off its path.
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "sdrss.remote.runner", settings.plan.test, out),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            limit=_LONGEST_LINE,
            start_new_session=True,
        )
        assert process.stdin and process.stdout
        process.stdin.write(settings.model_dump_json().encode() + b"\n")
        stopper, ending = asyncio.create_task(self._stop_when_told(process)), None
        try:
            while not ending and (line := await process.stdout.readline()).endswith(b"\n"):
                message = json.loads(line)
                self.progress, ending = message.get("progress", self.progress), message.get("ending")
        finally:
            self.stop()
            status = await process.wait()
            stopper.cancel()
            process.stdin.close()
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        return ending or {"state": "ERROR", "error": [Error.DEVICE.name, f"the run's process {how}."]}

    async def _stop_when_told(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin
        await self._stopping.wait()
        process.stdin.close()
        await asyncio.sleep(GRACE_S)
        with suppress(ProcessLookupError):
            process.kill()
