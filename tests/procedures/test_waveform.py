import json
import zlib

import numpy as np
import pytest
import sigmf

import sdrss
from sdrss import config
from sdrss.config.plan import VirtualUe
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.signalling.configuration import configure
from sdrss.ue.faults import HarqFaults
from sdrss.ue.lte.downlink import Downlink


@pytest.mark.parametrize("channel", ["R.31-1 FDD", "R.31-6 TDD", "R.68-3 FDD"])
def test_the_annotations_describe_the_blocks_in_the_samples(channel, tmp_path):
    recording = sigmf.fromfile(str(sdrss.generate(channel, tmp_path / channel, frames=2, settings={"cell.pci": 7})))
    settings, in_force = config.load_channel(channel, None, {"cell.pci": 7})
    connection = configure(settings.plan, in_force).connection
    cell = connection.pcell
    assert recording.get_global_field("core:sample_rate") == cell.sample_rate_hz
    assert recording.get_global_field("core:num_channels") == cell.ports

    samples = np.fromfile(tmp_path / f"{channel}.sigmf-data", "<c8").reshape(20, cell.subframe_samples, cell.ports)
    assert abs(samples.view(np.float32)).max() < 1
    receiver = DownlinkReceiver(cell, cell.ports)
    ue, decoded = Downlink(connection, 0, receiver, HarqFaults(VirtualUe())), []
    for tti in filter(cell.has_downlink, range(20)):
        receiver.load(np.ascontiguousarray(samples[tti].T), tti)
        decoded += [(tti * cell.subframe_samples, 8 * len(b), zlib.crc32(b)) for b in ue.receive(tti).blocks]
    notes = recording.get_annotations()
    assert decoded == [(note["core:sample_start"], note["sdrss:tb_bits"], note["sdrss:crc32"]) for note in notes]
    described = sdrss.describe(channel)
    assert len(set(decoded)) == 2 * len(described["subframes"]) * described["codewords"]


def test_the_seed_alone_changes_the_samples(tmp_path):
    metas = [sdrss.generate("R.31-6 FDD", tmp_path / str(n), seed=seed) for n, seed in enumerate((None, None, 1))]
    first, again, other = (json.loads(meta.read_text())["global"]["core:sha512"] for meta in metas)
    assert first == again != other


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    for base in (tmp_path, tmp_path / "file" / "x"):
        with pytest.raises(sdrss.SettingsError, match=str(tmp_path)):
            sdrss.generate("R.31-6 FDD", base)
