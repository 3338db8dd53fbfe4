"""srsRAN_4G's stock pdsch_ue example decodes our FDD waveforms. SDRSS_PDSCH_UE names the program.

It reads files as FDD only, with N_g = 1 and no soft-buffer limit, and it knows no P_A or P_B but the channels' own.
"""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import zlib

import numpy as np
import pytest

import sdrss
from sdrss import catalog
from sdrss.channel.antennas import static_matrix

PCI, RNTI = 301, 0x4601
SETTINGS = {"cell.pci": PCI, "ue.rnti": RNTI, "cell.phich_resource": "1", "ue.soft_buffer": "unlimited"}
TTIS = range(1, 11)  # it spends the first subframe 0 on the MIB
WITHHELD_TTI = 1  # whose blocks it checks by their CRC-24, but does not pass on
# It has no mode 6, precodes on two ports only, and knows MBSFN subframes only with an MCS of its own.
CHANNELS = {
    channel.name: channel
    for channel in catalog.channels()
    if channel.tdd_config is None
    and channel.kind in ("PDSCH", "PDCCH")
    and not channel.mbsfn_subframes
    and (channel.transmission_mode <= 3 or channel.kind == "PDCCH")
}


@pytest.fixture
def pdsch_ue(tmp_path, tmp_path_factory):
    """Gives the number of blocks in a recording whose CRC held, and the datagrams that carried the payloads out."""
    if not (name := os.environ.get("SDRSS_PDSCH_UE")):
        pytest.skip("SDRSS_PDSCH_UE does not name srsRAN_4G's pdsch_ue")
    if not (program := shutil.which(name)):
        pytest.fail(f"SDRSS_PDSCH_UE is {name}, which is not a program")

    def decode(meta, channel):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sink:
            sink.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)  # a frame's payloads wait here
            sink.bind(("127.0.0.1", 0))
            sink.setblocking(False)
            host, port = sink.getsockname()
            ports = json.loads(meta.read_text())["global"]["core:num_channels"]
            data = meta.with_suffix(".sigmf-data")
            if ports == 4:  # it gets no block through four antennas of its own
                (np.fromfile(data, np.complex64).reshape(-1, 4) @ static_matrix(4, 2).T).tofile(data)
            options = {"-i": data, "-n": TTIS.stop, "-U": host, "-u": port}
            options |= {"-p": channel.n_rb, "-P": ports, "-A": min(ports, 2), "-c": PCI, "-r": f"{RNTI:x}"}
            command = [os.path.realpath(program), *(str(word) for option in options.items() for word in option)]
            command += ["-Q", "-v", *["-q"] * channel.qam256]  # the standard sample rates, a log, the MCS table
            home = {"HOME": str(tmp_path_factory.getbasetemp())}  # where it keeps its FFT plans
            log = subprocess.check_output(
                command, stdin=subprocess.DEVNULL, cwd=tmp_path, env=os.environ | home, timeout=120
            )
            datagrams = []
            with contextlib.suppress(BlockingIOError):
                while True:
                    datagrams.append(sink.recv(1 << 16))
        assert re.search(rb"PRB: +%d\n" % channel.n_rb, log), "it did not read the MIB"
        return log.count(b"TB decoded OK"), datagrams

    return decode


def generate(name, folder):
    """The metadata's path, and the tti and CRC-32 of each block that pdsch_ue is to see."""
    meta = sdrss.generate(name, folder / "waveform", frames=2, seed=1, settings=SETTINGS)
    notes = json.loads(meta.read_text())["annotations"]
    blocks = [(10 * note["sdrss:frame"] + note["sdrss:subframe"], note["sdrss:crc32"]) for note in notes]
    return meta, [(tti, crc32) for tti, crc32 in blocks if tti in TTIS]


def missing_ttis(blocks, datagrams):
    received = {zlib.crc32(datagram) for datagram in datagrams}
    return [tti for tti, crc32 in blocks if tti != WITHHELD_TTI and crc32 not in received]


@pytest.mark.parametrize("name", CHANNELS)
def test_it_decodes_every_block(pdsch_ue, tmp_path, name):
    meta, blocks = generate(name, tmp_path)
    channel = CHANNELS[name]
    decoded, datagrams = pdsch_ue(meta, channel)
    assert decoded == len(blocks) == len(channel.subframes) * channel.layers
    assert missing_ttis(blocks, datagrams) == []


def test_a_damaged_subframe_shows(pdsch_ue, tmp_path):
    name, tti = "R.31-6 FDD", 7
    meta, blocks = generate(name, tmp_path)
    data = meta.with_suffix(".sigmf-data")
    subframes = np.fromfile(data, np.complex64).reshape(20, -1)
    subframes[tti, -subframes.shape[1] // 7 :] *= -1  # the last two symbols, which hold no CRS and no DCI
    subframes.tofile(data)
    decoded, datagrams = pdsch_ue(meta, CHANNELS[name])
    assert decoded == len(blocks) - 2
    assert missing_ttis(blocks, datagrams) == [tti, tti]
