"""The network's side of one RRC connection (5.3 and 5.6 of RRC). Its procedures run one after the other."""

from collections import deque
from collections.abc import Callable, Collection, Generator, Iterable
from concurrent.futures import Future
from itertools import cycle
from threading import Thread
from typing import Any, Generic, TypeVar

from sdrss.layer2.link import CCCH
from sdrss.layer2.sdus import Sdus
from sdrss.layer2.srb import SrbPdcp
from sdrss.report.journal import Journal
from sdrss.signalling.dialect import SRB1, SRB2, Capabilities, Configuration, Connection, Dialect, Drb
from sdrss.signalling.identity import STmsi
from sdrss.signalling.nas import commands as nas
from sdrss.signalling.nas.core import Core
from sdrss.signalling.rrc import messages as rrc
from sdrss.signalling.security.keys import AsKeys

T = TypeVar("T")
Steps = Generator[None, None, T]  # it yields while it waits

_ANSWER_MS = 2000
_PARTING_MS = 100  # for the last message to be delivered; a UE leaves 60 ms after a release (5.3.8.3)
_MOST_QUEUED = 32
_QUICK_BYTES = 200


class _Failure(Exception):
    """The UE has not done its part."""


def _decode_soon(dialect: Dialect, octets: bytes) -> Future[object]:
    """A real UE's capabilities take up to 0.2 s to decode, and the cell must stay on the air meanwhile.

    A malformed message gives None.
    """
    decoded: Future[object] = Future()

    def work() -> None:
        try:
            decoded.set_result(dialect.decode(rrc.LogicalChannel.UL_DCCH, octets))
        except rrc.MalformedMessage:
            decoded.set_result(None)

    if len(octets) > _QUICK_BYTES:
        Thread(target=work, name="asn1", daemon=True).start()
    else:
        work()
    return decoded


class RrcConnection(Generic[Connection]):
    """It starts with Msg3, and is over when `closed`. `trouble` then says what went wrong, if anything did."""

    def __init__(
        self,
        dialect: Dialect,
        ccch_sdu: bytes,
        request: rrc.ConnectionRequest | rrc.ReestablishmentRequest,
        rnti: int,
        configuration: Configuration[Connection],
        core: Core,
        journal: Journal,
    ) -> None:
        self.link = dialect.link("network")
        self.connection = configuration.agreed(rnti, dedicated=False)
        self.capabilities: Capabilities | None = None
        self.keys: AsKeys | None = None
        self.drbs: dict[int, Drb] = {}  # by EPS bearer or PDU session, once the UE has them
        self.test_bearer: int | None = None  # the one of those without which the connection is of no use
        self.closed = False
        self.trouble: str | None = None
        self._dialect, self._rnti, self._configuration = dialect, rnti, configuration
        self._core, self._journal = core, journal
        self._srbs: dict[int, SrbPdcp] = {}
        self._transactions = cycle(range(4))
        self._awaited: set[tuple[type, int | None]] = set()  # kinds of answer, with their transaction
        self._answer: object = None
        self._procedures: deque[Steps[None]] = deque()
        self._inbox: deque[tuple[int, bytes]] = deque()
        self._decoding: tuple[bytes, Future[object]] | None = None

        self._add_srb(SRB1)
        self.link.send_control(dialect.control.contention_resolution(ccch_sdu))
        refused = isinstance(request, rrc.ReestablishmentRequest) and dialect.reestablishment_reject
        self._procedures.append(self._refuse() if refused else self._set_up(request))

    @property
    def idle(self) -> bool:
        return not self._procedures

    def tick(self) -> None:
        if not self.closed:
            self.carry_out(self._core.tick(self._journal.tti))
            self._read_inbox()
            self._advance()

    def carry_out(self, commands: Iterable[nas.Command]) -> None:
        for command in commands:
            if len(self._procedures) < _MOST_QUEUED or isinstance(command, nas.Release):
                self._procedures.append(self._obey(command))

    def reconfigure(self, configuration: Configuration[Any]) -> None:
        """Gives the UE the measurement's configuration, with its SCells."""
        self._procedures.append(self._apply(configuration))

    def deliver(self, lcid: int, sdus: Sdus) -> None:
        if lcid in self._srbs:
            self._inbox += ((lcid, pdu) for pdu in sdus)
            self._read_inbox()

    def _read_inbox(self) -> None:
        """In order, as a PDU may need the keys that the one before it sets."""
        while self._decoding or self._inbox:
            if not self._decoding:
                lcid, pdu = self._inbox.popleft()
                if (octets := self._srbs[lcid].receive(pdu)) is None:
                    self._journal.note("An RRC message failed its integrity check, and was discarded.")
                    continue
                self._decoding = octets, _decode_soon(self._dialect, octets)
            octets, decoded = self._decoding
            if not decoded.done():
                return
            self._decoding = None
            if message := decoded.result():
                self._receive(message, octets)
            else:
                self._journal.note("A malformed RRC message was discarded.")
            self._advance()

    def _receive(self, message: object, octets: bytes) -> None:
        self._trace("ul", octets)
        if isinstance(message, rrc.UlInformationTransfer):
            self.carry_out(self._core.receive(message.nas, self._journal.tti))
        elif isinstance(message, rrc.Unhandled):
            self._journal.note(f"The UE's {message.name} was ignored.")
        elif (type(message), getattr(message, "transaction", None)) in self._awaited:
            self._answer, self._awaited = message, set()
        else:
            self._journal.note(f"An unexpected {type(message).__name__} was ignored.")

    def _advance(self) -> None:
        while self._procedures and not self.closed:
            try:
                next(self._procedures[0])
                return
            except StopIteration:
                self._procedures.popleft()
            except _Failure as failure:
                self.trouble = str(failure)
                self._journal.note(self.trouble)
                self._procedures = deque([self._release()])

    def _set_up(self, request: rrc.ConnectionRequest | rrc.ReestablishmentRequest) -> Steps[None]:
        setup = rrc.ConnectionSetup(next(self._transactions), self._configuration.set_up)
        self.link.write(CCCH, Sdus.of([self._dialect.encode(setup)]))
        complete = yield from self._await(setup, rrc.ConnectionSetupComplete)
        self._journal.note(f"RRC connection set up for {request.cause}, with C-RNTI {self._rnti:#06x}.")
        # Only LTE's NAS looks at the identity, and only its request holds all of it.
        identity = request.identity if isinstance(request, rrc.ConnectionRequest) else None
        self.carry_out(self._core.connected(identity if isinstance(identity, STmsi) else None))
        self.carry_out(self._core.receive(complete.nas, self._journal.tti))

    def _refuse(self) -> Steps[None]:
        self._journal.note("A request to re-establish a connection was rejected, so that the UE starts afresh.")
        self.link.write(CCCH, Sdus.of([self._dialect.encode(self._dialect.reestablishment_reject)]))
        yield from self._pause(lambda: False, _PARTING_MS)
        self.closed = True

    def _obey(self, command: nas.Command) -> Steps[None]:
        match command:
            case nas.Transfer(pdu):
                self._transfer(pdu)
            case nas.SetUpContext(key, bearers, pdu):
                yield from self._secure(self._dialect.as_keys(key))
                yield from self._enquire()
                yield from self._change_bearers(bearers, (), pdu)
            case nas.SetUpBearer(bearer, pdu):
                yield from self._change_bearers((bearer,), (), pdu)
            case nas.ReleaseBearer(bearer, pdu):
                yield from self._change_bearers((), (bearer,), pdu)
            case nas.Release():
                yield from self._release()

    def _secure(self, keys: AsKeys) -> Steps[None]:
        """5.3.4: neither the command nor its answer is ciphered."""
        srb = self._srbs[SRB1]
        srb.sending.integrity_key = keys.rrc_int
        command = rrc.SecurityModeCommand(next(self._transactions))
        self._send(command)
        answer = yield from self._await(command, rrc.SecurityModeComplete, rrc.SecurityModeFailure)
        srb.receiving.integrity_key = keys.rrc_int
        if isinstance(answer, rrc.SecurityModeFailure) or not srb.verify_last():
            srb.sending.integrity_key = srb.receiving.integrity_key = None
            raise _Failure(f"AS security failed: the UE refused {self._dialect.algorithms}, or derived other keys.")
        srb.sending.cipher_key = srb.receiving.cipher_key = keys.rrc_enc
        self.keys = keys
        self._journal.secured(self._dialect.name, self._rnti, keys.rrc_enc, keys.rrc_int, keys.up_enc)
        self._journal.note(f"AS security is on, with {self._dialect.algorithms}.")

    def _enquire(self) -> Steps[None]:
        enquiry = rrc.CapabilityEnquiry(next(self._transactions), self._configuration.enquired_bands)
        self._send(enquiry)
        self.capabilities = found = (yield from self._await(enquiry, rrc.CapabilityInformation)).capabilities
        self._journal.note(f"The UE reports {found.summary}.")

    def _change_bearers(self, added: Iterable[int], removed: Collection[int], nas_pdu: bytes | None) -> Steps[None]:
        if self.keys is None:
            raise _Failure("A bearer was asked for before AS security.")
        yield from self._flush()
        if self.test_bearer in removed:  # the DRB stays to the end, as the test may still be filling it
            self._transfer(nas_pdu)
            raise _Failure("The UE gave up the bearer that the test uses.")
        new = {each: self._configuration.drb(each) for each in added if each not in self.drbs}
        old = tuple(self.drbs.pop(each) for each in removed if each in self.drbs)
        if not (new or old):
            self._transfer(nas_pdu)
            return
        for drb in old:
            self.link.remove_bearer(drb.lcid)
        for drb in new.values():
            self.link.add_bearer(self._dialect.bearer(drb, self.keys.up_enc))
        if add_srb2 := SRB2 not in self._srbs:
            self._add_srb(SRB2).protect(self.keys.rrc_int, self.keys.rrc_enc)
        changes = tuple(new.values()), tuple(drb.drb_id for drb in old), (nas_pdu,) if nas_pdu else ()
        yield from self._reconfigure(rrc.Reconfiguration(next(self._transactions), None, add_srb2, *changes))
        self.drbs |= new

    def _add_srb(self, lcid: int) -> SrbPdcp:
        self.link.add_srb(lcid)
        return self._srbs.setdefault(lcid, self._dialect.srb(lcid, "network"))

    def _apply(self, target: Configuration[Connection]) -> Steps[None]:
        yield from self._reconfigure(rrc.Reconfiguration(next(self._transactions), target.dedicated))
        self.connection = target.agreed(self._rnti, dedicated=True)
        self._journal.note(f"The UE has {target.summary}.")

    def _reconfigure(self, message: rrc.Reconfiguration[Any, Any]) -> Steps[None]:
        self._send(message)
        yield from self._await(message, rrc.ReconfigurationComplete)

    def _release(self) -> Steps[None]:
        yield from self._flush()
        self._send(rrc.ConnectionRelease(next(self._transactions)))
        yield from self._pause(lambda: self.link.acknowledged(SRB1), _PARTING_MS)
        self._journal.note("RRC connection released.")
        self.closed = True

    def _flush(self) -> Steps[None]:
        """What goes on SRB1 must not overtake the NAS messages on SRB2."""
        yield from self._pause(lambda: self.link.acknowledged(max(self._srbs)), _PARTING_MS)

    def _await(self, question: Any, *kinds: type[T]) -> Steps[T]:
        self._awaited, self._answer = {(kind, question.transaction) for kind in kinds}, None
        yield from self._pause(lambda: self._answer is not None, _ANSWER_MS)
        if not isinstance(answer := self._answer, kinds):
            raise _Failure(f"The UE did not answer RRC's {type(question).__name__} within {_ANSWER_MS} ms.")
        return answer

    def _pause(self, until: Callable[[], bool], longest_ms: int) -> Steps[None]:
        deadline = self._journal.tti + longest_ms
        while not until() and self._journal.tti < deadline:
            yield

    def _transfer(self, nas_pdu: bytes | None) -> None:
        if nas_pdu:
            self._send(rrc.DlInformationTransfer(nas_pdu), max(self._srbs))

    def _send(self, message: object, lcid: int = SRB1) -> None:
        octets = self._dialect.encode(message)
        self._trace("dl", octets)
        self.link.write(lcid, Sdus.of([self._srbs[lcid].send(octets)]))

    def _trace(self, direction: str, octets: bytes) -> None:
        """A copy of what is ciphered on the air."""
        if self.keys and self._journal.trace:
            self._journal.trace.plain(self._journal.tti, f"{self._dialect.name}-rrc.{direction}.dcch", octets)
