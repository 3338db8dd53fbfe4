"""The network's end of one NAS signalling connection: protection, retransmission and the trace."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from sdrss.layer2.ciphering import Direction
from sdrss.signalling.identity import STmsi
from sdrss.signalling.nas.commands import Command, Release, SetUpContext, Transfer
from sdrss.signalling.nas.messages import MessageType
from sdrss.signalling.nas.protection import SecurityContext

Tracer = Callable[[Direction, bytes], None]

_HELD_MESSAGES = 32


@dataclass(frozen=True)
class Timer:
    period_ms: int
    transmissions: int


@dataclass
class _Wait:
    timer: Timer
    resend: Callable[[], None]
    give_up: Callable[[], None]
    due_ms: int
    transmissions: int = 1


class Status:
    """What the procedures tell the user."""

    def __init__(self, log: Callable[[str], None]) -> None:
        self.log = log
        self.trouble: str | None = None
        self.final = False

    def complain(self, words: str, *, final: bool = False) -> None:
        """Final trouble is what another attempt would only repeat. Passing trouble never replaces it."""
        self.log(words)
        if final or not self.final:
            self.trouble, self.final = words, final

    def clear(self) -> None:
        self.trouble, self.final = None, False


class Link:
    def __init__(self, s_tmsi: STmsi | None, trace: Tracer | None) -> None:
        self.s_tmsi = s_tmsi  # kept only if it is the one that we gave
        self.now_ms = 0
        self.admitted: bool | None = None
        self.security: SecurityContext | None = None  # once the secure exchange of messages is established
        self.as_key: bytes | None = None
        self.has_context = False
        self.released = False
        self.traced = trace is not None
        self._trace = trace
        self._held: deque[tuple[Direction, bytes]] = deque(maxlen=_HELD_MESSAGES)
        self._commands: list[Command] = []
        self._waits: dict[tuple[MessageType, int], _Wait] = {}

    def note(self, direction: Direction, plain: bytes) -> None:
        """For the trace, which gets nothing that a UE has sent until that UE is admitted."""
        self._held.append((direction, plain))

    def seal(self, plain: bytes) -> bytes:
        self.note(Direction.DOWNLINK, plain)
        return self.security.protect(plain) if self.security else plain

    def send(self, plain: bytes) -> None:
        self.command(Transfer(self.seal(plain)))

    def command(self, command: Command) -> None:
        self._commands.append(command)

    def set_up_context(self, bearers: tuple[int, ...], plain: bytes | None) -> None:
        assert self.as_key is not None  # set with `security`
        self.has_context = True
        self.command(SetUpContext(self.as_key, bearers, plain and self.seal(plain)))

    def release(self) -> None:
        self.command(Release())
        self.close()

    def close(self) -> None:
        self.released = True
        self.stop_waiting()

    def request(self, plain: bytes, answer: MessageType, timer: Timer, give_up: Callable[[], None]) -> None:
        self.send(plain)
        self.expect(answer, timer, partial(self.send, plain), give_up)

    def expect(
        self,
        answer: MessageType,
        timer: Timer,
        resend: Callable[[], None],
        give_up: Callable[[], None],
        bearer: int = 0,
    ) -> None:
        self._waits[answer, bearer] = _Wait(timer, resend, give_up, self.now_ms + timer.period_ms)

    def answered(self, answer: MessageType, bearer: int = 0) -> bool:
        """Stop the timer. False if nothing was waiting for this."""
        return self._waits.pop((answer, bearer), None) is not None

    def repeat(self, answer: MessageType, bearer: int = 0) -> None:
        """The UE has asked again. That does not count as a retransmission (24.301 5.5.1.2.7 d)."""
        if wait := self._waits.get((answer, bearer)):
            wait.due_ms = self.now_ms + wait.timer.period_ms
            wait.resend()

    def stop_waiting(self) -> None:
        self._waits.clear()

    @property
    def awaited(self) -> list[MessageType]:
        """The oldest first."""
        return [answer for answer, _ in self._waits]

    def run_timers(self) -> None:
        for key, wait in list(self._waits.items()):
            if self.now_ms < wait.due_ms or key not in self._waits:  # giving up on one may end the others
                continue
            if wait.transmissions < wait.timer.transmissions:
                wait.transmissions += 1
                self.repeat(*key)
            else:
                del self._waits[key]
                wait.give_up()

    def flush(self) -> list[Command]:
        """The commands since the last call."""
        if self.admitted or self.released:
            for direction, plain in self._held:
                if self._trace and (self.admitted or direction is Direction.DOWNLINK):
                    self._trace(direction, plain)
            self._held.clear()
        commands, self._commands = self._commands, []
        return commands
