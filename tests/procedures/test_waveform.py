import json
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sigmf

import sdrss
from sdrss import catalog, config
from sdrss.config.plan import VirtualUe
from sdrss.phy.lte.downlink.pdsch import Codeword
from sdrss.phy.lte.downlink.phich import PhichResource
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.procedures.lte.waveform import Waveform
from sdrss.procedures.waveform import send
from sdrss.radio.zmq import ZmqRadio
from sdrss.signalling.lte.configuration import configure
from sdrss.ue.faults import HarqFaults
from sdrss.ue.lte.downlink import Downlink
from tests.soapy import device_args, simulated  # noqa: F401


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


@pytest.mark.parametrize("name", [channel.name for channel in catalog.channels()])
def test_every_channel_is_generated_and_decoded(name):
    channel, shown = catalog.channel(name), sdrss.describe(name)
    waveform = Waveform(*config.load_channel(name))
    cell, connection = waveform.cell, waveform.connection
    receiver = DownlinkReceiver(cell, waveform.antennas)
    ue, sizes, acks = Downlink(connection, 0, receiver, HarqFaults(VirtualUe())), [], 0
    for plan, samples in waveform.subframes(10):
        if not cell.has_downlink(plan.tti):
            continue
        receiver.load(samples, plan.tti)
        reception = ue.receive(plan.tti)
        assert reception.blocks == [block for _, blocks in plan.pdsch for block in blocks]
        sizes += [(plan.tti, 8 * len(block)) for block in reception.blocks]
        if plan.pmch:
            codeword = Codeword(channel.peak_tb_bits, channel.modulation_order)
            assert receiver.pmch(codeword) == plan.pmch[1]
            sizes.append((plan.tti, codeword.tb_bits))
        if channel.kind == "PHICH" and reception.grants:
            acks += receiver.phich(PhichResource(0, 0))
            assert [receiver.phich(each[0]) for each in plan.phich] == [each[1] for each in plan.phich]
        if channel.aggregation_level:
            assert all(each.candidate.level == channel.aggregation_level for each in plan.pdcch)
    assert sizes == [(each["subframe"], each["tb_bits"]) for each in shown["subframes"] for _ in range(channel.layers)]
    assert acks == (0 if sizes else 4 if cell.tdd else 10)


def test_a_bench_gets_what_a_recording_holds_and_goes_on_getting_it(tmp_path):
    downlink, uplink = ([f"ipc://{tmp_path}/{name}{n}" for n in range(2)] for name in "du")
    (bench := tmp_path / "b.yaml").write_text(json.dumps({"radio": {"driver": "zmq", "timeout_s": 5}}))
    overrides = [("radio.downlink", downlink), ("radio.uplink", uplink)]
    received = np.empty((2, 1920 * 3100), np.complex64)  # longer than a plan's default of 300 frames
    with ThreadPoolExecutor() as pool:
        sending = pool.submit(send, "R.16 FDD", bench, overrides)
        with ZmqRadio([uplink[:1]], [downlink], "simulator", 60) as radio:
            for subframe in np.hsplit(received, 3100):
                radio.receive(0, subframe)
        with pytest.raises(sdrss.BenchError, match="The UE"):
            sending.result()
    recorded = np.fromfile(sdrss.generate("R.16 FDD", tmp_path / "x").with_suffix(".sigmf-data"), "<c8")
    assert np.array_equal(received[:, : len(recorded) // 2].T.ravel(), recorded)


@pytest.mark.usefixtures("simulated")
def test_a_radio_sends_the_channel(tmp_path):
    downlink, uplink = f"ipc://{tmp_path}/d", f"ipc://{tmp_path}/u"
    device = {"args": device_args(hold=1, ue=[downlink], ue_uplink=uplink), "model": "b210", "tx_gain_db": 40}
    (bench := tmp_path / "b.yaml").write_text(json.dumps({"radio": {"driver": "soapy", "devices": [device]}}))
    received = np.empty((1, 76_800), np.complex64)
    with ThreadPoolExecutor() as pool, ZmqRadio([[uplink]], [[downlink]], "simulator", 60) as ue:
        sending = pool.submit(send, "R.6 FDD", bench, [("frames", 3), ("cell.earfcn", 3100)])
        ue.send(0, np.zeros_like(received))
        ue.flush()
        ue.receive(0, received)
        ue.send(0, np.zeros((1, 10 * received.shape[1]), np.complex64))
        ue.flush()
        sent = sending.result()
    assert (sent.subframes, sent.sample_rate_hz, any(sent.radio.values())) == (30, 7_680_000, False)
    receiver = DownlinkReceiver((waveform := Waveform(*config.load_channel("R.6 FDD"))).cell, 1)
    ue = Downlink(waveform.connection, 0, receiver, HarqFaults(VirtualUe()))
    for plan, samples in zip(waveform.plans(10), np.hsplit(received, 10), strict=True):
        receiver.load(np.ascontiguousarray(samples), plan.tti)
        assert ue.receive(plan.tti).blocks == [block for _, blocks in plan.pdsch for block in blocks]


def test_the_seed_alone_changes_the_samples(tmp_path):
    metas = [sdrss.generate("R.31-6 FDD", tmp_path / str(n), seed=seed) for n, seed in enumerate((None, None, 1))]
    first, again, other = (json.loads(meta.read_text())["global"]["core:sha512"] for meta in metas)
    assert first == again != other


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    for base in (tmp_path, tmp_path / "file" / "x"):
        with pytest.raises(sdrss.SettingsError, match=str(tmp_path)):
            sdrss.generate("R.31-6 FDD", base)
