"""The tester's side, as someone else's receiver would meet it."""

import json
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sigmf
import zmq

import sdrss
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.phy.lte.uci import PucchResource
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pusch import PuschGrant
from sdrss.phy.lte.uplink.receiver import UplinkPlan, UplinkReceiver
from sdrss.procedures.lte.uplink.playback import play
from tests.soapy import device_args, simulated  # noqa: F401

PUSCH, PUCCH = "ul-8.2.1-3MHz-1x2-EVA70-A3-3-70", "ul-8.3.1-1.4MHz-1x2-EVA70"


def read(meta):
    """The fields, the subframes as (antennas, samples), and each annotation with its subframe's number."""
    recording = sigmf.fromfile(str(meta))
    fields = {key.partition(":")[2]: value for key, value in recording.get_global_info().items()}
    size = round(fields["sample_rate"] / 1000)
    samples = np.fromfile(meta.with_suffix(".sigmf-data"), "<c8").reshape(-1, size, fields["num_channels"])
    notes = {note["core:sample_start"] // size: note for note in recording.get_annotations()}
    return fields, np.ascontiguousarray(samples.transpose(0, 2, 1)), notes


def receiver_for(fields, *keys):
    cell = Cell(fields["prb"], fields["pci"], tdd=Tdd(1, 4) if fields["duplex"] == "TDD" else None)
    config = UplinkConfig(**{key: fields["receiver"][key] for key in ("group_hopping", *keys)})
    return UplinkReceiver(cell, config, fields["num_channels"])


@pytest.mark.parametrize(("tdd_config", "blocks"), [(None, 8), (1, 4)])
def test_a_pusch_recording_decodes_from_its_metadata(tdd_config, blocks, tmp_path):
    meta = sdrss.generate(PUSCH, tmp_path / "a", frames=3, settings={"cell.tdd_config": tdd_config})
    fields, subframes, notes = read(meta)
    given, receiver = fields["receiver"], receiver_for(fields, "sequence_hopping", "delta_ss", "cyclic_shift")
    grant = {key: given[key] for key in ("rb_start", "n_prb", "qm", "tb_bits", "cyclic_shift_field")}
    buffers, rvs, decoded = {}, {}, {}
    for tti, note in notes.items():
        crc32, rv = note["sdrss:crc32"], note["sdrss:rv"]
        receiver.load(subframes[tti])
        expected = PuschGrant(**grant, rv=rv), buffers.setdefault(crc32, SoftBuffer()), None
        if block := receiver.read(UplinkPlan(tti, given["rnti"], tuple, expected)).block:
            decoded[crc32] = zlib.crc32(block)
        rvs.setdefault(crc32, []).append(rv)
    assert decoded == {crc32: crc32 for crc32 in rvs} and len(decoded) == blocks
    assert all(each == [0, 2, 3, 1][: len(each)] and len(each) >= 3 for each in rvs.values())


def test_a_pucch_recording_has_its_ack_pattern_its_fading_and_its_snr(tmp_path):
    fields, subframes, notes = read(sdrss.generate(PUCCH, tmp_path / "a", frames=100, snr_db=10))
    given, receiver = fields["receiver"], receiver_for(fields, "delta_shift", "n_cs_1", "n_rb_2")
    resources, heard = tuple(PucchResource(**each) for each in given["resources"]), []
    for tti, samples in enumerate(subframes):
        receiver.load(samples)
        pucch = receiver.read(UplinkPlan(tti, given["rnti"], lambda: resources, None))
        heard.append(list(pucch.bits) if pucch else None)
    assert [note.get("sdrss:ack") for note in notes.values()] == [[1], None] * 500
    assert heard[::2] == [[1]] * 500 and heard[1::2].count([1]) <= 5

    powers = np.mean(abs(subframes) ** 2, axis=2)
    noise, signal = powers[1::2].mean(), powers[::2] - powers[1::2].mean()
    assert noise == pytest.approx(fields["noise_power"], rel=0.01)
    assert 10 * np.log10(signal.mean() / noise * 128 / 12) == pytest.approx(fields["snr_db"], abs=0.5)
    assert signal.std() > 0.5 * signal.mean() and abs(subframes.view(np.float32)).max() < 1


def test_the_seed_alone_changes_the_samples(tmp_path):
    metas = [sdrss.generate(PUCCH, tmp_path / str(n), seed=seed) for n, seed in enumerate((None, None, 1))]
    first, again, other = (json.loads(meta.read_text())["global"]["core:sha512"] for meta in metas)
    assert first == again != other


@pytest.mark.parametrize(
    "name",
    [
        "ul-8.2.1A-1.4MHz-2x2-EPA5-A4-3-70",
        "ul-8.2.2-1.4MHz-1x2-moving-1-A7-1-70",
        "ul-8.2.3-1.4MHz-1x2-EVA5-A3-1",
        "ul-8.2.4-1.4MHz-1x1-HST-3-A3-2-30",
        "ul-8.3.3-1.4MHz-1x2-ETU70",
        "ul104-8.3.7-10MHz-1x2-EPA5-bits16",
        "ul104-8.4.2-1.4MHz-1x8-AWGN-format4",
    ],
)
def test_each_kind_of_test_can_be_recorded(name, tmp_path):
    fields, subframes, notes = read(sdrss.generate(name, tmp_path / "a"))
    assert subframes.shape[:2] == (10, fields["point"]["rx"]) and fields["receiver"] and fields["test"] == name
    assert notes and all(note["sdrss:subframe"] == tti for tti, note in notes.items())


def take(endpoints, samples):
    """As a base station would, over ZeroMQ. Returns (antennas, samples)."""
    with zmq.Context() as context:
        sockets, data = [context.socket(zmq.REQ) for _ in endpoints], [b""] * len(endpoints)
        try:
            for socket, endpoint in zip(sockets, endpoints, strict=True):
                socket.rcvtimeo = 60_000
                socket.connect(endpoint)
            while len(shortest := min(data, key=len)) < 8 * samples:
                antenna = data.index(shortest)
                sockets[antenna].send(b"\0")
                data[antenna] += sockets[antenna].recv()
        finally:
            context.destroy(linger=0)
    return np.array([np.frombuffer(each, np.complex64)[:samples] for each in data])


@pytest.fixture
def endpoints(tmp_path_factory):
    folder = tmp_path_factory.mktemp("s")
    return [f"ipc://{folder}/{number}" for number in range(4)]


def send(folder, name, radio, **settings):
    (folder / "bench.yaml").write_text(json.dumps({"format": 1, "radio": radio}))
    return play(name, folder / "bench.yaml", list(settings.items()))


def test_zeromq_carries_the_recording_s_samples(endpoints, tmp_path):
    recorded = np.hstack(read(sdrss.generate(PUCCH, tmp_path / "a", frames=8))[1])
    radio = {"driver": "zmq", "uplink": endpoints[:2], "downlink": endpoints[2:], "timeout_s": 60}
    with ThreadPoolExecutor() as pool:
        taken = pool.submit(take, endpoints[:2], recorded.shape[1])
        assert send(tmp_path, PUCCH, radio, frames=8).subframes == 80
        np.testing.assert_array_equal(taken.result(), recorded)
    with pytest.raises(sdrss.BenchError, match="The base station took no samples"):
        send(tmp_path, PUCCH, radio | {"timeout_s": 0.2})


def soapy(model="b210", **arguments):
    return {"driver": "soapy", "devices": [{"args": device_args(**arguments), "model": model, "tx_gain_db": 40}]}


@pytest.mark.usefixtures("simulated")
@pytest.mark.parametrize(
    ("name", "model", "rate_hz"), [(PUSCH, "b210", 3_840_000), ("ul-8.3.1-15MHz-1x2-EVA70", "n310", 30_720_000)]
)
def test_a_radio_sends_the_recording_at_the_level_that_it_reports(name, model, rate_hz, endpoints, tmp_path):
    fields, subframes, _ = read(sdrss.generate(name, tmp_path / "a"))
    radio, size = soapy(model, hold=1, ue=endpoints[:2], ue_uplink=endpoints[2]), rate_hz // 100
    with zmq.Context() as context, context.socket(zmq.REP) as clock, ThreadPoolExecutor() as pool:

        def let_pass(frames):
            """The device waits for its receiver's samples, and so stays open until the signal has been taken."""
            clock.recv()
            clock.send(bytes(8 * size * frames))

        clock.rcvtimeo, clock.linger = 60_000, 0
        clock.bind(endpoints[2])
        playing = pool.submit(send, tmp_path, name, radio, cell={"earfcn": 1575})
        let_pass(1)
        taken = take(endpoints[:2], size)
        let_pass(1)
        playback = playing.result()
    assert (playback.frequency_hz, playback.sample_rate_hz, playback.spoiled) == (1_747_500_000, rate_hz, ())
    bins = np.arange(-900 * fields["prb"], 900 * fields["prb"])  # of 100 Hz
    sent, recorded = (np.fft.fft(each, norm="forward")[:, bins] for each in (taken, np.hstack(subframes)))
    gain = np.vdot(recorded, sent).real / np.vdot(recorded, recorded).real
    assert np.linalg.norm(sent / gain - recorded) < 0.01 * np.linalg.norm(recorded)
    noise = gain**2 * fields["noise_power"] * 15e3 / fields["sample_rate"]
    assert 10 * np.log10(noise) == pytest.approx(playback.noise_dbfs, abs=0.1)


@pytest.mark.usefixtures("simulated")
def test_a_subframe_that_the_radio_spoils_is_reported(tmp_path):
    assert 5 in send(tmp_path, PUSCH, soapy(hold=1, underflow=[5]), cell={"earfcn": 1575}).spoiled


@pytest.mark.usefixtures("simulated")
@pytest.mark.parametrize(
    ("name", "radio", "cell", "complaint"),
    [
        (PUSCH, soapy(), {}, "nothing is sent without it"),
        (PUSCH, soapy(), {"earfcn": 38_000}, "band 38 is for TDD"),
        (PUSCH, soapy(), {"earfcn": 0}, "band 1 has no uplink of 3 MHz"),
        (PUSCH.replace("1x2", "1x4"), soapy(), {"earfcn": 1575}, "has 2 channels, and the carrier has 4"),
        (PUSCH, {"driver": "loopback"}, {}, "leads to no base station"),
        (PUSCH + "0", soapy(), {}, f"Did you mean {PUSCH}"),
    ],
)
def test_what_cannot_be_sent_is_refused(name, radio, cell, complaint, tmp_path):
    with pytest.raises(sdrss.SettingsError, match=complaint):
        send(tmp_path, name, radio, cell=cell)
