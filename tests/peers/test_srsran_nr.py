"""Our NR receiver on srsRAN_4G's recordings, and its stock ue_dl_nr_file_test on our slots.

SDRSS_UE_DL_NR_FILE_TEST names the program. It reads one antenna at 15 kHz, and only format 1_0.
"""

import os
import re
import shutil
import subprocess
import zlib

import numpy as np
import pytest

from sdrss.phy.common.dci import BlockFields
from sdrss.phy.common.pdcch import SI_RNTI, Candidate
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink.common import CommonDci, announced_format, coreset_0, pack_common, unpack_common
from sdrss.phy.nr.downlink.config import ControlChannel, DownlinkConfig
from sdrss.phy.nr.downlink.coreset import Coreset, SearchSpace
from sdrss.phy.nr.downlink.dci import DciCodec, DciConfig, DownlinkDci
from sdrss.phy.nr.downlink.grant import pdsch_format
from sdrss.phy.nr.downlink.pdcch import ControlMessage
from sdrss.phy.nr.downlink.receiver import DownlinkReceiver
from sdrss.phy.nr.downlink.ssb import SsbConfig
from sdrss.phy.nr.downlink.transmitter import DownlinkTransmitter, SlotPlan
from sdrss.phy.nr.transport import SoftBuffer
from tests.needs import srsran_recordings

CARRIER = Carrier(52, pci=500, centre_hz=1_842_500_000)
CELL = ["-S", "-P", 52, "-i", 500, "-A", 368500, "-a", 368410]
CORESET_0 = Coreset(48, first_prb=1, identity=0, interleaver_size=2)  # any with an offset is this one to the program
SPACE = SearchSpace((0, 0, 4, 2, 0), common=True)
CODEC = DciCodec(DciConfig(52, coreset_0_n_rb=48), common=True)
DCI_BITS = 39
WHOLE_SLOT = TimeAllocation(1, 13)


@pytest.fixture
def recording():
    folder = srsran_recordings() / "ue/test"

    def load(name, slot, rnti):
        samples = np.fromfile(folder / f"ue_dl_nr_pci500_rb52_{name}_s15.36e6.dat", np.complex64)
        receiver = DownlinkReceiver(
            DownlinkConfig(CARRIER, CORESET_0, common_time_allocations=(WHOLE_SLOT,)), antennas=1
        )
        receiver.load(samples[None], slot)
        (message,) = receiver.pdcch(ControlChannel(CORESET_0, SPACE, rnti), (DCI_BITS,))
        return receiver, message.payload

    return load


@pytest.mark.parametrize(
    ("name", "slot", "rnti", "time", "crc32"),  # of the block that srsRAN_4G finds
    [("si_coreset0_idx6", 0, SI_RNTI, TimeAllocation(2, 12), 0x3053C9F1), ("rar", 5, 0xF, WHOLE_SLOT, 0x80AB5D95)],
)
def test_we_decode_its_sib1_and_its_random_access_response(recording, name, slot, rnti, time, crc32):
    receiver, payload = recording(name, slot, rnti)
    form = announced_format(rnti, CORESET_0, unpack_common(rnti, CORESET_0, payload), (time,))
    assert zlib.crc32(*receiver.pdsch(form, [SoftBuffer()])) == crc32


def test_we_decode_its_user_data(recording):
    receiver, payload = recording("rnti0x100", 1, 0x100)
    form = pdsch_format(receiver.config, 0x100, CODEC.unpack(payload, DCI_BITS), common=CORESET_0)
    assert zlib.crc32(*receiver.pdsch(form, [SoftBuffer()])) == 0x374B541C


@pytest.fixture
def decoded(tmp_path, tmp_path_factory):
    """Sends a random block, and gives it and what the program made of it."""
    if not (name := os.environ.get("SDRSS_UE_DL_NR_FILE_TEST")):
        pytest.skip("SDRSS_UE_DL_NR_FILE_TEST does not name srsRAN_4G's ue_dl_nr_file_test")
    if not (program := shutil.which(name)):
        pytest.fail(f"SDRSS_UE_DL_NR_FILE_TEST is {name}, which is not a program")

    def send(config, slot, packed, form, options):
        block, samples = np.random.default_rng(slot).bytes(form.codewords[0].tb_bits // 8), np.empty((1, 15360), "c8")
        message = ControlMessage(*packed, Candidate(0, 4))
        plan = SlotPlan(slot, [(ControlChannel(config.coreset, SPACE, form.rnti), message)], [(form, [block])], True)
        DownlinkTransmitter(config).render(plan, samples)
        samples.tofile(tmp_path / "slot.dat")
        command = [os.path.realpath(program), "-f", "slot.dat", *CELL, "-n", slot, "-R", f"{form.rnti:x}", *options]
        home = {"HOME": str(tmp_path_factory.getbasetemp())}  # where it keeps its FFT plans
        run = subprocess.run(map(str, command), capture_output=True, cwd=tmp_path, env=os.environ | home, timeout=120)
        found = re.search(rb"Decoded PDSCH.*\n\[([0-9a-f ]+)\]", run.stdout)
        return block, bytes.fromhex(found[1].decode()) if found else (run.stdout + run.stderr).decode()

    return send


@pytest.mark.parametrize(
    ("slot", "mcs", "rv", "prbs", "start", "length"),
    [
        (1, 0, 0, range(47, 48), 1, 13),
        (2, 1, 2, range(3, 30), 2, 12),
        (3, 3, 0, range(48), 1, 13),
        (4, 9, 3, range(48), 1, 11),
        (6, 16, 0, range(10, 41), 1, 8),
        (7, 20, 0, range(5, 9), 2, 4),
        (9, 28, 0, range(48), 1, 13),
    ],
)
def test_it_decodes_our_user_data(decoded, slot, mcs, rv, prbs, start, length):
    config = DownlinkConfig(CARRIER, CORESET_0, common_time_allocations=(TimeAllocation(start, length),))
    dci = DownlinkDci("1_0", tuple(prbs), 0, (BlockFields(mcs, 1, rv),), 4)
    options = ["-T", "c", "-s", "common3", "-N", 48, "-o", 1, "-I", "-t", start, length]
    sent, found = decoded(config, slot, CODEC.pack(dci), pdsch_format(config, 0x4601, dci, common=CORESET_0), options)
    assert found == sent


@pytest.mark.parametrize(("row", "coreset_row"), [(0, 6), (1, 6), (3, 6), (11, 6), (13, 6), (0, 1)])
def test_it_decodes_our_sib1(decoded, row, coreset_row):
    coreset, dci = coreset_0(CARRIER, SsbConfig(162, pdcch_config_sib1=coreset_row << 4)), CommonDci(2, 9, 6, row)
    packed, form = pack_common(SI_RNTI, coreset, dci), announced_format(SI_RNTI, coreset, dci)
    options = ["-T", "si", "-s", "common0", "-c", coreset_row]
    sent, found = decoded(DownlinkConfig(CARRIER, coreset), 2, packed, form, options)
    assert found == sent
