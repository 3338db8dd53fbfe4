"""A trace of the air interface for Wireshark: a pcap of exported PDUs, stamped with air time."""

import os
import stat
import struct
import threading
from collections import deque
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Literal, Self

from sdrss.arrays import Bytes
from sdrss.errors import BenchError, SettingsError

Kind = Literal["c-rnti", "si", "paging", "ra"]
Pdu = bytes | bytearray | memoryview | Bytes

QUEUE_BYTES = 128 << 20  # over three seconds at the highest rate
HOLD_BYTES = 4 << 20
PATIENCE_S = 10.0  # how long closing waits for a disk that takes nothing
_WRITE_PERIOD_S = 0.05  # the writer wakes seldom, because it takes the interpreter from the engine
_WRITE_BYTES = 1 << 20

_EXPORTED_PDU, _DISSECTOR_NAME_TAG, _HEURISTIC_NAME_TAG = 252, 12, 13
_FILE_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 18, _EXPORTED_PDU)
_RECORD_HEADER = struct.Struct("<IIII")

# What mac-lte-framed expects before a PDU: radio type, direction and RNTI type, then tagged fields.
_MAC_CONTEXT = struct.Struct(">BBB BH BH BH BB")
_FDD, _TDD = 1, 2
_UPLINK, _DOWNLINK = 0, 1
_NO_RNTI = 0
_RNTI_TYPES = {"paging": 1, "ra": 2, "c-rnti": 3, "si": 4}
_PAYLOAD_TAG, _RNTI_TAG, _UE_TAG, _TIME_TAG, _RETX_TAG, _PREAMBLE_TAG, _CARRIER_TAG = 1, 2, 3, 4, 6, 9, 10
_PAYLOAD = bytes([_PAYLOAD_TAG])
_RETRANSMITTED_PAYLOAD = bytes([_RETX_TAG, 1, _PAYLOAD_TAG])

# NR's is alike, after a signature. Wireshark 4.0 reads it only by a heuristic, which the user has to enable.
_NR_HEURISTIC = "mac_nr_udp"
_NR_CONTEXT = struct.Struct(">6s BBB BH BH BHH BB B")
_HARQ_TAG, _SLOT_TAG = 6, 7


class Trace:
    """Recording never waits and never raises for the disk's sake: read `error` after closing.

    Wireshark keeps its RLC, PDCP and security state for each UE Id. That is the C-RNTI here, so give each
    connection a new one.
    """

    def __init__(self, path: Path) -> None:
        self._writer = _Writer(path)
        self._lock = threading.Lock()
        self._held: deque[bytes] | None = None
        self._held_bytes = 0
        self._crowded_out = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Finish the file. What is still held is dropped."""
        self.discard()
        self._writer.close()

    @property
    def error(self) -> BenchError | None:
        """Why the trace is incomplete, if it is."""
        return self._writer.error

    def mac(
        self,
        tti: int,
        direction: int,
        rnti: int,
        kind: Kind,
        pdu: Pdu,
        tdd: bool,
        carrier: int = 0,
        retransmission: bool = False,
    ) -> None:
        """A transport block. `direction` is 0 for the uplink and 1 for the downlink; `carrier` is the SCellIndex."""
        context = _mac_context(tti, tdd, direction, _rnti_type(kind, direction), rnti, carrier)
        tags = _RETRANSMITTED_PAYLOAD if retransmission else _PAYLOAD
        self._add(_record(tti, "mac-lte-framed", context + tags, pdu), private=kind == "c-rnti")

    def preamble(self, tti: int, index: int, tdd: bool = False) -> None:
        context = _mac_context(tti, tdd, _UPLINK, _NO_RNTI) + bytes([_PREAMBLE_TAG, index, 0])
        self._add(_record(tti, "mac-lte-framed", context + _PAYLOAD, b""), private=False)

    def mib(self, tti: int, pdu: Pdu, tdd: bool = False) -> None:
        context = _mac_context(tti, tdd, _DOWNLINK, _NO_RNTI)
        self._add(_record(tti, "mac-lte-framed", context + _PAYLOAD, pdu), private=False)

    def nr_mac(
        self, slot: int, mu: int, direction: int, rnti: int, kind: Kind, pdu: Pdu, tdd: bool, harq_process: int = 0
    ) -> None:
        """An NR transport block, in a slot that is counted from SFN 0 at its carrier's numerology.

        Give a large one as its `layer2.nr.mac.trace_pieces`.
        """
        if len(pdu) > 0xFFFF:
            raise ValueError(f"Wireshark misreads a MAC PDU of {len(pdu)} bytes: trace it in pieces")
        context = _nr_context(slot, mu, tdd, direction, _rnti_type(kind, direction), rnti, harq_process)
        self._add(_record(slot / 2**mu, _NR_HEURISTIC, context, pdu), private=kind == "c-rnti")

    def nr_mib(self, slot: int, mu: int, pdu: Pdu, tdd: bool = False) -> None:
        context = _nr_context(slot, mu, tdd, _DOWNLINK, _NO_RNTI)
        self._add(_record(slot / 2**mu, _NR_HEURISTIC, context, pdu), private=False)

    def plain(self, tti: float, dissector: str, pdu: Pdu) -> None:
        """A deciphered copy of a message, for a dissector such as lte-rrc.dl.dcch or nas-eps_plain."""
        self._add(_record(tti, dissector, b"", pdu), private=True)

    def hold(self) -> None:
        """Keep back all that could name a UE: blocks for a C-RNTI, and plain copies. The newest HOLD_BYTES stay."""
        with self._lock:
            if self._held is None:
                self._held = deque()

    def release(self) -> None:
        """Write what was held, and stop holding."""
        with self._lock:
            for record in self._held or ():
                self._writer.put(record)
            if self._crowded_out:
                self._writer.report(f"lacks {self._crowded_out} records from before the UE was identified")
            self._held, self._held_bytes, self._crowded_out = None, 0, 0

    def discard(self) -> None:
        """Drop what was held. Holding goes on, since a stranger may have more to say."""
        with self._lock:
            if self._held:
                self._held, self._held_bytes, self._crowded_out = deque(), 0, 0

    def _add(self, record: bytes, private: bool) -> None:
        with self._lock:
            if self._held is None or not private:
                self._writer.put(record)
                return
            self._held.append(record)
            self._held_bytes += len(record)
            while self._held_bytes > HOLD_BYTES:
                self._held_bytes -= len(self._held.popleft())
                self._crowded_out += 1


class _Writer:
    """A thread that empties a bounded queue into the file. Each counter is changed by one side only."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_NONBLOCK, 0o666)
        except OSError as error:
            raise SettingsError(f"The trace cannot be saved as {path}: {_cause(error)}.") from None
        os.set_blocking(self._file, True)  # only opening must not wait, as it would for a pipe with no reader
        self._queue = deque([_FILE_HEADER])
        self._queued_bytes, self._written_bytes = len(_FILE_HEADER), 0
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
            self.error = BenchError(f"The trace {self._path} ends early: {_cause(error)}.")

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


def write_keys(path: Path, rnti: int, rrc_enc: bytes, rrc_int: bytes, up_enc: bytes, append: bool = False) -> None:
    """One connection's row of Wireshark's table pdcp_lte_ue_keys, in a file that only its owner can read."""
    _write_key_row(path, rnti, (rrc_enc, up_enc, rrc_int), append)


def write_nr_keys(path: Path, rnti: int, rrc_enc: bytes, rrc_int: bytes, up_enc: bytes, append: bool = False) -> None:
    """The same for pdcp_nr_ue_keys. No DRB has integrity protection, so zeros stand for K_UPint."""
    _write_key_row(path, rnti, (rrc_enc, up_enc, rrc_int, bytes(16)), append)


def _write_key_row(path: Path, rnti: int, keys: tuple[bytes, ...], append: bool) -> None:
    if any(len(key) != 16 for key in keys):
        raise ValueError("each key has 16 bytes")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND | os.O_NONBLOCK
        with os.fdopen(os.open(path, flags, 0o600), "w", encoding="ascii") as file:
            if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                raise SettingsError(f"The keys cannot be saved as {path}: it is not an ordinary file.")
            os.fchmod(file.fileno(), 0o600)  # a file that was there keeps its mode otherwise
            if not append:
                file.truncate(0)
            file.write(",".join(f'"{field}"' for field in (rnti, *(key.hex() for key in keys))) + "\n")
    except OSError as error:
        raise SettingsError(f"The keys cannot be saved as {path}: {_cause(error)}.") from None


def _cause(error: OSError) -> str:
    return f"{error.filename} is a file" if isinstance(error, FileExistsError) else str(error.strerror)


def _rnti_type(kind: Kind, direction: int) -> int:
    if kind not in _RNTI_TYPES or direction not in (_UPLINK, _DOWNLINK):
        raise ValueError(f"a block has a kind in {list(_RNTI_TYPES)} and direction 0 or 1, not {kind}, {direction}")
    return _RNTI_TYPES[kind]


def _mac_context(tti: int, tdd: bool, direction: int, rnti_type: int, rnti: int = 0, carrier: int = 0) -> bytes:
    ue_id = rnti if rnti_type == _RNTI_TYPES["c-rnti"] else 0
    time = tti // 10 % 1024 << 4 | tti % 10
    fields = _RNTI_TAG, rnti, _UE_TAG, ue_id, _TIME_TAG, time, _CARRIER_TAG, carrier
    return _MAC_CONTEXT.pack(_TDD if tdd else _FDD, direction, rnti_type, *fields)


def _nr_context(slot: int, mu: int, tdd: bool, direction: int, rnti_type: int, rnti: int = 0, harq: int = 0) -> bytes:
    ue_id = rnti if rnti_type == _RNTI_TYPES["c-rnti"] else 0
    frame, slot = divmod(slot, 10 << mu)
    fields = _RNTI_TAG, rnti, _UE_TAG, ue_id, _SLOT_TAG, frame % 1024, slot, _HARQ_TAG, harq, _PAYLOAD_TAG
    return _NR_CONTEXT.pack(b"mac-nr", _TDD if tdd else _FDD, direction, rnti_type, *fields)


@cache
def _dissector_tags(dissector: str) -> bytes:
    """The name, padded to whole words, and the tag that ends the list."""
    size = -(-len(dissector) // 4) * 4
    tag = _HEURISTIC_NAME_TAG if dissector == _NR_HEURISTIC else _DISSECTOR_NAME_TAG
    return struct.pack(f">HH{size}sI", tag, size, dissector.encode(), 0)


def _record(time_ms: float, dissector: str, context: bytes, pdu: Pdu) -> bytes:
    tags = _dissector_tags(dissector)
    size = len(tags) + len(context) + len(pdu)
    header = _RECORD_HEADER.pack(*divmod(round(1000 * time_ms), 10**6), size, size)
    return b"".join((header, tags, context, bytes(pdu)))
