"""What a run writes down as it goes: its steps in words, and its messages and keys if they were asked for."""

import logging
from pathlib import Path

from sdrss.report.keys import write_keys, write_nr_keys
from sdrss.report.result import Step
from sdrss.report.trace import Trace

_MOST_STEPS = 1000  # a UE that keeps trying must not fill the memory
# By the first octet. EPS's SERVICE REQUEST has a security header and no plain form.
_NAS_DISSECTORS = {b"\xc7": "nas-eps", b"\x7e": "nas-5gs"}

log = logging.getLogger("sdrss")


class Journal:
    def __init__(self, silent: bool = False) -> None:
        self._level = logging.DEBUG if silent else logging.INFO
        self.trace: Trace | None = None
        self.keys: Path | None = None
        self.tti = 0  # the subframe that the engine is planning
        self.steps: list[Step] = []

    def note(self, text: str) -> None:
        text = text[0].upper() + text[1:].rstrip(".") + "."
        log.log(self._level, "%8.3f s  %s", self.tti / 1000, text)
        if len(self.steps) == _MOST_STEPS:
            del self.steps[_MOST_STEPS // 2]
        self.steps.append(Step(air_seconds=self.tti / 1000, text=text))

    def secured(self, rat: str, rnti: int, rrc_enc: bytes, rrc_int: bytes, up_enc: bytes) -> None:
        if self.keys:
            (write_nr_keys if rat == "nr" else write_keys)(self.keys, rnti, rrc_enc, rrc_int, up_enc, append=True)

    def nas(self, direction: int, plain: bytes) -> None:
        if self.trace:
            self.trace.plain(self.tti, _NAS_DISSECTORS.get(plain[:1], "nas-eps_plain"), plain)
