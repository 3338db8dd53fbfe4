import errno
import os
import struct
import threading

import pytest

from sdrss.errors import SettingsError
from sdrss.report import trace_writer
from sdrss.report.keys import write_keys
from sdrss.report.trace import Trace
from tests import tshark
from tests.report.session import CLOSE_UE_TEST_LOOP, DOWN, UP, Session, nas_transfer, reconfiguration


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """An FDD connection long enough to wrap both PDCP SNs, then a TDD one in which every block is sent twice."""
    folder = tmp_path_factory.mktemp("trace")
    path, keys = folder / "run.pcap", folder / "keys"
    with Trace(path) as trace:
        trace.mib(10_280, bytes.fromhex("a80400"))
        trace.mac(10_289, DOWN, 0xFFFE, "paging", bytes.fromhex("4000 1c0f fee0 10"), False)
        trace.mac(10_295, DOWN, 0xFFFF, "si", bytes.fromhex("404004030001 0019b018 1460108280 0000"), False)
        first, second = Session(trace, 70, 10_300), Session(trace, 71, 20_000, tdd=True)
        for session in first, second:
            trace.hold()
            session.connect()
            trace.release()
            session.secure()
            session.close_loop()
            session.stream(2, repeat=session.tdd)
            write_keys(keys, session.rnti, session.rrc_enc, session.rrc_int, session.up_enc, append=True)
            if session is first:
                session.stream(100, tb_bits=1000)
                for _ in range(33):
                    session.signal(DOWN, reconfiguration())
    assert trace.error is None
    return path, keys, first, second


def records(path):
    """The time in milliseconds and the last octet of each."""
    data, at, found = path.read_bytes(), 24, []
    while at < len(data):
        seconds, microseconds, size, _ = struct.unpack_from("<IIII", data, at)
        at += 16 + size
        found.append((1000 * seconds + microseconds // 1000, data[at - 1]))
    return found


def test_nothing_is_malformed_with_or_without_the_keys(run):
    path, keys, *_ = run
    assert tshark.broken(path) == []
    assert tshark.broken(path, keys=keys, preferences=tshark.USER_PLANE) == []


def test_wireshark_reads_our_fields_with_no_set_up(run):
    expected = {
        "lte-rrc.dl_Bandwidth": {"5"},
        "lte-rrc.m_TMSI": {"c0ffee01"},
        "lte-rrc.trackingAreaCode": {"0001"},
        "mac-lte.radio-type": {"1", "2"},
        "mac-lte.carrier-id": {"0", "1", "2"},
        "mac-lte.retx-count": {"1"},
        "mac-lte.preamble-sent.rapid": {"17"},
        "mac-lte.rar.bi": {"0x02"},
        "mac-lte.rar.rapid": {"0x11"},
        "mac-lte.rar.ta": {"39"},
        "mac-lte.rar.ul-grant.fsrba": {"204"},
        "mac-lte.rar.ul-grant.tmcs": {"1"},
        "mac-lte.rar.ul-grant.tcsp": {"5"},
        "mac-lte.rar.ul-grant.ul-delay": {"1"},
        "mac-lte.rar.temporary-crnti": {"70", "71"},
        "mac-lte.control.ue-contention-resolution.matches-msg3": {"1"},
        "mac-lte.control.timing-advance.command": {"28"},
        "mac-lte.control.bsr.buffer-size-0": {"16"},
        "mac-lte.control.bsr.buffer-size-2": {"38"},
        "mac-lte.control.power-headroom.level": {"35"},
        "mac-lte.control.ext-power-headroom.level": {"19"},
        "mac-lte.control.ext-power-headroom.pcmaxc": {"53"},
        "lte-rrc.cipheringAlgorithm": {"2"},
        "lte-rrc.logicalChannelIdentity": {"3"},
        "gsm_a.dtap.epc.ue_tl_a_ul_sdu_size": {"40"},
    }
    rows = tshark.fields(run[0], "frame.time_epoch", "mac-lte.sfn", "mac-lte.subframe", *expected)
    assert rows[1][:3] == ("10.289000000", "4", "9")
    columns = list(zip(*rows, strict=True))[3:]
    assert {name: set(column) - {""} for name, column in zip(expected, columns, strict=True)} == expected


def test_the_keys_decipher_every_sdu(run):
    path, keys, first, second = run
    names = "mac-lte.direction", "pdcp-lte.user-data"
    where = "pdcp-lte.user-data && !rlc-lte.sequence-analysis.repeated-frame && !rlc-lte.sequence-analysis.mac-retx"
    rows = tshark.fields(path, *names, where=where, keys=keys, preferences=tshark.USER_PLANE)
    assert len(first.sdus[UP]) > 4096
    for direction in UP, DOWN:
        sdus = [bytes.fromhex(sdu) for way, texts in rows if int(way) == direction for sdu in texts.split(",")]
        assert sdus == first.sdus[direction] + second.sdus[direction]


def test_every_mac_i_fails_with_a_wrong_key(run, tmp_path):
    path, _, first, _ = run
    write_keys(tmp_path / "keys", first.rnti, first.rrc_enc, bytes(16), first.up_enc)
    assert (
        len(tshark.values(path, "frame.number", where="pdcp-lte.maci-wrong", keys=tmp_path / "keys")) == first.protected
    )


def test_wireshark_guesses_that_some_ciphered_nas_is_plain(tmp_path):
    header = bytes.fromhex("27 01020304 05")
    with Trace(path := tmp_path / "nas.pcap") as trace:
        trace.plain(0, "lte-rrc.dl.dcch", nas_transfer(header + CLOSE_UE_TEST_LOOP))
        trace.plain(1, "lte-rrc.dl.dcch", nas_transfer(header + bytes.fromhex("62 9f")))
    assert tshark.values(path, "gsm_a.dtap.epc.ue_tl_a_ul_sdu_size") == ["40"]
    assert [number for number, *_ in tshark.broken(path)] == ["2"]
    assert tshark.broken(path, preferences=[tshark.NO_NAS_GUESS]) == []


def test_a_stranger_is_never_written(tmp_path):
    with Trace(path := tmp_path / "held.pcap") as trace:
        trace.hold()
        trace.mac(1, UP, 70, "c-rnti", b"stranger", False)
        trace.mac(2, DOWN, 0xFFFF, "si", b"b", False)
        trace.discard()
        trace.plain(3, "nas-eps_plain", b"stranger")
        trace.discard()
        trace.mac(4, UP, 71, "c-rnti", b"c", False)
        trace.hold()
        trace.plain(5, "nas-eps_plain", b"d")
        trace.release()
        trace.mac(1006, DOWN, 71, "c-rnti", b"e", False)
        trace.hold()
        trace.mac(1007, UP, 72, "c-rnti", b"stranger", False)
    assert records(path) == [(2, ord("b")), (4, ord("c")), (5, ord("d")), (1006, ord("e"))]


def test_only_the_newest_records_are_held(tmp_path):
    with Trace(path := tmp_path / "held.pcap") as trace:
        trace.hold()
        for tti in range(50):
            trace.plain(tti, "data", bytes(100_000))
        trace.release()
    assert [tti for tti, _ in records(path)] == list(range(9, 50))
    assert "lacks 9 records" in str(trace.error)


def test_a_full_disk_leaves_whole_records_and_one_error(tmp_path, monkeypatch):
    write = os.write

    def write_up_to_3_mb(file, data):
        if (room := 3_000_000 - os.fstat(file).st_size) == 0:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write(file, data[:room])

    monkeypatch.setattr(os, "write", write_up_to_3_mb)
    with Trace(path := tmp_path / "full.pcap") as trace:
        for tti in range(1000):
            trace.mac(tti, DOWN, 70, "c-rnti", bytes(9422), False)
    assert str(trace.error) == f"The trace {path} ends early: No space left on device."
    assert 200 < len(records(path)) < 320


def test_a_stuck_disk_holds_up_neither_recording_nor_closing(tmp_path, monkeypatch):
    unstuck = threading.Event()
    monkeypatch.setattr(os, "write", lambda _, data: unstuck.wait() and len(data))
    monkeypatch.setattr(trace_writer, "QUEUE_BYTES", 100_000)
    monkeypatch.setattr(trace_writer, "PATIENCE_S", 0.05)
    with Trace(tmp_path / "slow.pcap") as slow, Trace(tmp_path / "stuck.pcap") as stuck:
        for tti in range(20):
            slow.mac(tti, DOWN, 70, "c-rnti", bytes(9422), False)
    unstuck.set()
    assert "the disk did not keep up" in str(slow.error)
    assert "the disk took nothing" in str(stuck.error)


def test_only_the_owner_can_read_the_keys(tmp_path):
    (path := tmp_path / "keys").write_text("an earlier run's\n")
    path.chmod(0o644)
    write_keys(path, 70, b"\x11" * 16, b"\x22" * 16, b"\x33" * 16)
    assert path.read_text() == f'"70","{"1" * 32}","{"3" * 32}","{"2" * 32}"\n'
    assert path.stat().st_mode & 0o777 == 0o600


def test_paths_that_cannot_be_written_are_refused(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    for path in tmp_path, pipe, pipe / "below":
        with pytest.raises(SettingsError, match="trace cannot be saved"):
            Trace(path)
        with pytest.raises(SettingsError, match="keys cannot be saved"):
            write_keys(path, 70, *[bytes(16)] * 3)
