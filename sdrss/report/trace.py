"""A trace of the air interface for Wireshark: a pcap of exported PDUs, stamped with air time."""

import struct
import threading
from collections import deque
from functools import cache
from pathlib import Path
from typing import Literal, Self

from sdrss.arrays import Bytes
from sdrss.errors import BenchError
from sdrss.report.trace_writer import TraceWriter

Kind = Literal["c-rnti", "si", "paging", "ra"]
Pdu = bytes | bytearray | memoryview | Bytes

HOLD_BYTES = 4 << 20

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
        self._writer = TraceWriter(path, _FILE_HEADER)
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
