"""The network above the physical layer, in LTE and NR alike: it admits one UE at a time, and supervises its link."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from sdrss.layer2.link import CCCH
from sdrss.report.journal import Journal
from sdrss.signalling.constants import FIXED_KEY
from sdrss.signalling.dialect import Configuration, Dialect
from sdrss.signalling.nas.core import Core
from sdrss.signalling.rrc import messages as rrc
from sdrss.signalling.rrc.connection import RrcConnection
from sdrss.simulator.context import Bearers, Context, Preconfigured

Ue = TypeVar("Ue", bound=Context)

_SILENCE_MS = 250  # in which a UE that is there answers six grants at the least


class Network(ABC, Generic[Ue]):
    """Without a `core` the UE starts out connected, and there is no system information and no random access.

    Each connection takes the next of `rntis`. `trouble` says why the last one ended, if it ended badly.
    """

    def __init__(
        self,
        dialect: Dialect,
        configuration: Configuration[Any],
        core: Core | None,
        rntis: Iterator[int],
        journal: Journal,
        new_context: Callable[[Bearers[Any]], Ue],
    ) -> None:
        self.dialect, self.configuration, self.core = dialect, configuration, core
        self.ue: Ue | None = None
        self.rrc: RrcConnection[Any] | None = None
        self.trouble: str | None = None
        self.preambles = 0
        self._rntis, self._journal, self._new_context = rntis, journal, new_context
        self._temporary_rnti = next(rntis)
        if core is None:
            link = dialect.link("network")
            link.add_bearer(dialect.bearer(configuration.drb(), FIXED_KEY))
            self.ue = new_context(Preconfigured(link, configuration.agreed(self._temporary_rnti, dedicated=True)))

    @property
    def _admits(self) -> bool:
        """Not in the measurement, which leaves no room for a response."""
        return self.core is not None and (self.ue is None or self.ue.is_signalling)

    @abstractmethod
    def _trace_msg3(self, time: int, rnti: int, block: bytes) -> None: ...

    def _begin_subframe(self, tti: int) -> None:
        """A UE that starts out connected is supervised from its first PUSCH on."""
        self._journal.tti, ue = tti, self.ue
        if self.rrc and self.core:
            self.rrc.tick()
            if self._journal.trace and self.core.admitted:
                self._journal.trace.release()
        if self.rrc and self.rrc.closed:
            self._drop(self.rrc.trouble)
        elif ue and not ue.is_granted:
            ue.heard_tti = tti
        elif ue and ue.heard_tti and tti - ue.heard_tti > _SILENCE_MS:
            self._fail(f"the UE has answered no uplink grant for {_SILENCE_MS} ms")

    def _note_preamble(self, index: int, timing_advance: int) -> None:
        self.preambles += 1
        self._journal.note(f"Random access: preamble {index}, timing advance {timing_advance}.")

    def _take_msg3(self, time: int, tti: int, block: bytes) -> None:
        """`time` is its subframe or slot."""
        link = self.dialect.link("network")
        delivery, well_formed = link.receive(block, tti), not link.malformed
        if self.ue and self.ue.rnti in map(self.dialect.control.reported_c_rnti, delivery.control):
            self._trace_msg3(time, self.ue.rnti, block)
            self.ue.receive(block, tti)
            self.ue.request_grant()  # which resolves the contention (5.1.5 of MAC)
            return
        try:
            if sdu := next(iter(delivery.sdus.get(CCCH, ())), None):
                self._answer(time, block, sdu, self.dialect.decode(rrc.LogicalChannel.UL_CCCH, sdu))
        except rrc.MalformedMessage:
            well_formed = False
        if not well_formed:
            self._journal.note("A malformed Msg3 was discarded.")

    def _answer(self, time: int, block: bytes, sdu: bytes, request: object) -> None:
        if self.ue and isinstance(request, rrc.ReestablishmentRequest) and request.c_rnti == self.ue.rnti:
            self._fail(f"the UE asks to re-establish its connection, after {request.cause}")
        if self.ue or not self.core or not isinstance(request, rrc.ConnectionRequest | rrc.ReestablishmentRequest):
            self._journal.note("A request for a connection was left unanswered.")
            return
        rnti, self._temporary_rnti = self._temporary_rnti, next(self._rntis)
        if trace := self._journal.trace:
            trace.hold()
        self._trace_msg3(time, rnti, block)
        self.rrc = RrcConnection(self.dialect, sdu, request, rnti, self.configuration, self.core, self._journal)
        self.ue = self._new_context(self.rrc)

    def _fail(self, cause: str) -> None:
        self._journal.note(trouble := f"Radio link failure: {cause}.")
        self._drop(trouble)

    def _drop(self, trouble: str | None) -> None:
        self.ue, self.rrc, self.trouble = None, None, trouble
        if self.core:
            self.core.disconnected()
        if self._journal.trace:
            self._journal.trace.discard()  # what is still held is from a UE that was never admitted
