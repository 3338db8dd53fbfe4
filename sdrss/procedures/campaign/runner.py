"""Drives studies side by side: hands their units to the workers, and each outcome to the checkpoint and back."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import Generic

from sdrss.procedures.campaign.checkpoint import Checkpoint
from sdrss.procedures.campaign.units import Found, Outcome, Study, Unit
from sdrss.procedures.campaign.workers import Workers

_POLL_S = 0.5


@dataclass
class _Round(Generic[Found]):
    """The units that a study is waiting for."""

    name: str
    study: Study[Found]
    units: list[Unit] = field(default_factory=list)
    missing: int = 0


def run_studies(
    studies: Mapping[str, Study[Found]], workers: Workers, checkpoint: Checkpoint, tick: Callable[[], None]
) -> Iterator[tuple[str, Found]]:
    """Yields each as it ends. One begins only when those before it leave the workers room, so they end about in turn.

    `tick` is called whenever work has been done, and now and then.
    """
    unbegun = deque(_Round(name, study) for name, study in studies.items())
    queued: deque[tuple[_Round[Found], Unit]] = deque()
    running: dict[Future[Outcome], tuple[_Round[Found], Unit]] = {}

    def advance(round_: _Round[Found]) -> Iterator[tuple[str, Found]]:
        try:
            while not round_.missing:
                known = [checkpoint.outcomes[unit] for unit in round_.units]
                round_.units = round_.study.send(known) if known else next(round_.study)
                missing = [(round_, unit) for unit in round_.units if unit not in checkpoint.outcomes]
                round_.missing = len(missing)
                queued.extend(missing)
        except StopIteration as end:
            yield round_.name, end.value

    while unbegun or queued or running:
        room = workers.room()
        while len(running) < room and (queued or unbegun):
            if queued:
                running[workers.submit(queued[0][1])] = queued[0]
                queued.popleft()
            else:
                yield from advance(unbegun.popleft())
        for future in wait(running, _POLL_S, FIRST_COMPLETED).done:
            round_, unit = running.pop(future)
            checkpoint.add(unit, future.result())
            round_.missing -= 1
            yield from advance(round_)
        tick()
