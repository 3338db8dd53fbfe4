"""The error queue and the status registers (IEEE 488.2 clause 11)."""

from collections import deque

from sdrss.config.values import as_number
from sdrss.remote.scpi import Error, ScpiError

QUEUE_LENGTH = 32

OPERATION_COMPLETE, _POWER_ON = 1, 128  # bits of the event status register
_EVENT_BY_HUNDREDS = {1: 32, 2: 16, 3: 8}  # command, execution and device-specific errors
_ERROR_WAITING, _EVENT_SUMMARY = 4, 32  # bits of the status byte


class Status:
    def __init__(self) -> None:
        self.events = _POWER_ON
        self.enabled = 0
        self._errors: deque[str] = deque()

    def report(self, error: ScpiError) -> None:
        self.events |= _EVENT_BY_HUNDREDS[-error.number // 100]
        if len(self._errors) < QUEUE_LENGTH:
            self._errors.append(str(error))
        else:
            self._errors[-1] = str(ScpiError(Error.QUEUE_OVERFLOW))

    def next_error(self) -> str:
        return self._errors.popleft() if self._errors else str(ScpiError(Error.NONE))

    def take_events(self) -> int:
        events, self.events = self.events, 0
        return events

    def enable(self, mask: str) -> None:
        number = as_number(mask)
        if number is None or not 0 <= number <= 255:
            raise ScpiError(Error.ILLEGAL_VALUE if number is None else Error.OUT_OF_RANGE, "use 0 to 255.")
        self.enabled = round(number)

    def byte(self) -> int:
        return _ERROR_WAITING * bool(self._errors) | _EVENT_SUMMARY * bool(self.events & self.enabled)

    def clear(self) -> None:
        self.events = 0
        self._errors.clear()
