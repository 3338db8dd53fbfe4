"""The commands, and the one state that all clients share."""

import asyncio
import json
import socket
from collections.abc import Awaitable, Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sdrss.catalog.index import test_names
from sdrss.config import Bench
from sdrss.remote import scpi
from sdrss.remote.job import Job
from sdrss.remote.scpi import Error, ScpiError, Unit, data
from sdrss.remote.selection import Selection
from sdrss.remote.status import OPERATION_COMPLETE, Status

MAX_RESPONSE_BYTES = 1 << 22

_PROGRESS = ("stage", "frame", "frames", "tb_success_percent", "throughput_mbps")


@dataclass(frozen=True)
class Command:
    action: Callable[..., str | Awaitable[None] | None]
    parameters: int = 0
    waits: bool = False  # for the run to end, before the action


class Instrument:
    def __init__(self, benches: Mapping[str, Bench], out: Path) -> None:
        self.status = status = Status()
        self._benches, self._out = benches, out
        self._reset()
        identity = scpi.printable(f"sdrss,System simulator,{socket.gethostname()},{version('sdrss')}")
        self.commands = {
            "*IDN?": Command(lambda: identity),
            "*RST": Command(self._stop_and_reset),
            "*CLS": Command(self._clear_status),
            "*OPC": Command(self._await_completion),
            "*OPC?": Command(lambda: "1", waits=True),
            "*WAI": Command(lambda: None, waits=True),
            "*ESR?": Command(lambda: data(status.take_events())),
            "*ESE": Command(status.enable, 1),
            "*ESE?": Command(lambda: data(status.enabled)),
            "*STB?": Command(lambda: data(status.byte())),
            "SYSTem:ERRor[:NEXT]?": Command(status.next_error),
            "CONFigure:TEST": Command(lambda name: self._next().choose_test(name), 1),
            "CONFigure:TEST?": Command(lambda: data(self._selection.test)),
            "CONFigure:TEST:CATalog?": Command(lambda: data(*test_names())),
            "CONFigure:BENCh": Command(lambda name: self._next().choose_bench(name), 1),
            "CONFigure:BENCh?": Command(lambda: data(self._selection.bench)),
            "CONFigure:BENCh:CATalog?": Command(lambda: data(*benches)),
            "CONFigure:SETTing": Command(lambda key, text: self._next().change(key, text), 2),
            "CONFigure:SETTing?": Command(lambda key: data(self._selection.text_of(key)), 1),
            "INITiate[:IMMediate]": Command(self._initiate),
            "ABORt": Command(self.stop),
            "FETCh:STATe?": Command(lambda: self._job.state if self._job else "ERROR" if self._refused else "IDLE"),
            "FETCh:PROGress?": Command(self._progress),
            "FETCh:VERDict?": Command(lambda: self._result()["verdict"].upper(), waits=True),
            "FETCh:VALue?": Command(self._value, 1, waits=True),
            "FETCh:RESult?": Command(lambda: json.dumps(self._result()), waits=True),
        }
        self._spellings = [(scpi.spellings(header), command) for header, command in self.commands.items()]

    async def execute(self, message: bytes, gone: asyncio.Event) -> str | None:
        """Gives the response. An error ends the message. Raises ConnectionError if the client is `gone` in a wait."""
        answers: list[str] = []
        try:
            for unit in scpi.parse(message):
                command = self._command(unit)
                if command.waits:
                    await self._wait(gone)
                if isinstance(answer := command.action(*unit.parameters), str):
                    answers.append(answer)
                elif answer:
                    await answer
                if sum(map(len, answers)) > MAX_RESPONSE_BYTES:
                    answers.pop()
                    raise ScpiError(Error.OUT_OF_MEMORY, "the response is too long.")
        except ScpiError as error:
            self.status.report(error)
        return ";".join(answers) if answers else None

    async def stop(self) -> None:
        while job := self._running():  # another client may start one as this one ends
            job.stop()
            await job.ended.wait()

    async def _wait(self, gone: asyncio.Event) -> None:
        if not (job := self._running()):
            return
        either = [asyncio.create_task(each.wait()) for each in (job.ended, gone)]
        try:
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for each in either:
                each.cancel()
        if gone.is_set():
            raise ConnectionError

    def _command(self, unit: Unit) -> Command:
        command = next((command for pattern, command in self._spellings if pattern.fullmatch(unit.header)), None)
        if command is None:
            raise ScpiError(Error.UNDEFINED_HEADER, unit.header)
        if len(unit.parameters) != command.parameters:
            kind = Error.MISSING_PARAMETER if len(unit.parameters) < command.parameters else Error.PARAMETER_NOT_ALLOWED
            raise ScpiError(kind, f"{unit.header} takes {command.parameters}.")
        return command

    def _running(self) -> Job | None:
        return self._job if self._job and self._job.state == "RUN" else None

    async def _stop_and_reset(self) -> None:
        self._awaits_completion = False
        await self.stop()
        self._reset()

    def _reset(self) -> None:
        self._selection = Selection(self._benches)
        self._job: Job | None = None
        self._refused = self._awaits_completion = False

    def _clear_status(self) -> None:
        self.status.clear()
        self._awaits_completion = False

    def _await_completion(self) -> None:
        self._awaits_completion = True
        if not self._running():
            self._complete(None)

    def _complete(self, error: ScpiError | None) -> None:
        if error:
            self.status.report(error)
        self.status.events |= OPERATION_COMPLETE * self._awaits_completion
        self._awaits_completion = False

    def _next(self) -> Selection:
        """The last result is forgotten, or it might be taken for that of the run that is being set up."""
        if self._running():
            raise ScpiError(Error.CONFLICT, "a run is under way; wait for it, or send ABORt.")
        self._job, self._refused = None, False
        return self._selection

    def _initiate(self) -> None:
        if self._running():
            raise ScpiError(Error.INIT_IGNORED, "a run is under way.")
        try:
            self._job = Job(self._next().settings(), self._out, self._complete)
        except ScpiError:
            self._refused = True
            raise

    def _progress(self) -> str:
        now: dict[str, Any] = self._job.progress if self._job else {"stage": "idle", "frame": 0}
        return data(*map(now.get, _PROGRESS))

    def _result(self) -> dict[str, Any]:
        if not self._job or not self._job.result:
            raise ScpiError(Error.NO_DATA, "there is no result.")
        return self._job.result

    def _value(self, field: str) -> str:
        for name, value in _fields(self._result()):
            if name.lower() == field.strip().lower():
                return data(json.dumps(value) if isinstance(value, dict | list) else value)
        raise ScpiError(Error.ILLEGAL_VALUE, f"the result has no field {field}.")


def _fields(within: object, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """All, at any depth, by their dotted names. A name may have a dot of its own, as p99.9 does."""
    entries = within.items() if isinstance(within, dict) else enumerate(within) if isinstance(within, list) else ()
    for name, value in entries:
        yield f"{prefix}{name}", value
        yield from _fields(value, f"{prefix}{name}.")
