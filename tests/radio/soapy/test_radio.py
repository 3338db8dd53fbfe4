"""Through the real library and the simulated device, whose clock is held unless a test is about lateness."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from sdrss.errors import BenchError
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.radio.layout import ChannelSetting, DeviceLayout, Feed, Layout
from sdrss.radio.soapy import SoapyRadio, library, setup
from sdrss.radio.stream import AMPLITUDE, ClockedRadio, RadioFaults
from sdrss.radio.zmq import SilenceError, ZmqRadio
from tests.soapy import device_args, simulated  # noqa: F401

pytestmark = pytest.mark.usefixtures("simulated")
both = pytest.mark.parametrize("personality", ["uhd", "lime"])

SIZE, LEAD_MS, STEP = 1920, 4, 1 / 32767
ONE_FEED = ((Feed(0, 0, 0, 1.0),),)


def channel(index=0, **changes):
    return replace(ChannelSetting(index, 2_140_000_000, 40, 5_000_000, None), **changes)


def device(feeds=ONE_FEED, size=SIZE, **arguments):
    arguments = {"hold": 1, "loop": 1, "pps_ms": 40} | arguments
    tx = tuple((channel(index), each) for index, each in enumerate(feeds))
    return DeviceLayout(device_args(**arguments), 1000 * size, None, None, tx, (channel(),), True, 0)


def opened(*devices):
    return SoapyRadio(Layout(devices))


def noise(duration_ms, size=SIZE, ports=1, seed=0):
    values = np.random.default_rng(seed).uniform(-0.3, 0.3, (ports, duration_ms, 2 * size))
    return values.astype(np.float32).view(np.complex64)


def exchange(radio, *carriers, skipped=()):
    """As the engine does. Each carrier is (ports, milliseconds, samples); so is the result, without ports."""
    received = np.ones_like(carriers[0][0])
    radio.start()
    for ms in range(len(received) + LEAD_MS):
        if ms >= LEAD_MS:
            radio.receive(0, received[None, ms - LEAD_MS])
        for carrier, samples in enumerate(carriers):
            radio.send(carrier, samples[:, ms % len(received)])
        radio.skip() if ms in skipped else radio.commit()
    return received


def wrong_ms(sent, received):
    return set(np.flatnonzero(abs(sent - received).max(axis=1) > 2 * STEP).tolist())


def test_info_names_the_library_and_its_drivers():
    info = library.info()
    assert "libSoapySDR" in info.path
    assert info.abi[:3] in ("0.7", "0.8")
    assert info.drivers == ("sdrss_sim",)


@both
@pytest.mark.parametrize("short", [{}, {"max_read": 363, "max_write": 7}])
@pytest.mark.parametrize("channels", [1, 2])
def test_samples_come_back_in_place(personality, short, channels):
    layout = device([(Feed(0, 1, 0, 0.5),), ()][:channels], personality=personality, delay=77, **short)
    sent = noise(12, ports=2)
    with opened(replace(layout, delay_samples=77, rx=(channel(0), channel(1))[:channels])) as radio:
        assert isinstance(radio, ClockedRadio)
        assert not wrong_ms(0.5 * sent[1], exchange(radio, sent))
    assert radio.faults == RadioFaults()


def test_receiving_in_odd_lengths_keeps_its_position():
    sent, received = noise(4), np.empty((1, 4 * SIZE), np.complex64)
    with opened(device(delay=5)) as radio:
        radio.start()
        for ms in range(4):
            radio.send(0, sent[:, ms])
            radio.commit()
        for piece in np.hsplit(received, [SIZE - 39, SIZE - 39, 3 * SIZE + 1]):
            radio.receive(0, piece)
    assert abs(received[0, 5:] - sent.ravel()[:-5]).max() < 2 * STEP


@both
@pytest.mark.parametrize(("fault", "count"), [("late", "late"), ("underflow", "underflows")])
def test_a_downlink_fault_is_owned_up_to_and_timing_is_kept(personality, fault, count):
    sent = noise(70)
    with opened(device(personality=personality, **{fault: [20.5, 50]})) as radio:
        wrong = wrong_ms(sent[0], exchange(radio, sent))
    assert {20, 50} <= wrong <= radio.faults.downlink_ms <= {*range(18, 27), *range(47, 57)}
    assert getattr(radio.faults, count) == len(radio.faults.downlink_ms)


@both
def test_an_overflow_reads_as_zeros(personality):
    sent = noise(20)
    with opened(device(personality=personality, overflow=10.75)) as radio:
        received = exchange(radio, sent)
    sent.ravel()[43 * SIZE // 4 : 49 * SIZE // 4] = 0
    assert not wrong_ms(sent[0], received)
    assert radio.faults == RadioFaults(overflows=3, uplink_ms={10, 11, 12})


@both
def test_skipped_milliseconds_are_silent_and_late(personality):
    sent, skipped = noise(20), {0, 5, 6, 8}
    with opened(device(personality=personality)) as radio:
        received = exchange(radio, sent, skipped=skipped)
    sent[0, list(skipped)] = 0
    assert not wrong_ms(sent[0], received)
    assert radio.faults == RadioFaults(late=4, downlink_ms=skipped)


def test_clipping_counts_once_for_a_millisecond():
    sent = noise(10, ports=2)
    sent[:, 6, :9] = 2
    with opened(device([(Feed(0, port, 0, 1.0),) for port in (0, 1)])) as radio:
        received = exchange(radio, sent)
    assert received[6, :9] == pytest.approx(1)
    assert radio.faults == RadioFaults(clipped=1, downlink_ms={6})


@both
def test_on_the_wall_clock_a_stall_is_reported(personality):
    with opened(device(personality=personality, hold=0)) as radio:
        radio.start()
        time.sleep(0.1)
        assert radio.margin_s() < -0.04
        radio.send(0, noise(1)[0])
        radio.commit()
    assert 0 in radio.faults.downlink_ms


@both
def test_however_the_host_stalls_nothing_wrong_goes_unreported(personality):
    sent, received = noise(300), noise(300, seed=1)[0]
    stalls_s = np.random.default_rng(0).choice([0, 0.003, 0.005, 0.012], (300, 2), p=[0.97, 0.01, 0.01, 0.01])
    with opened(device(personality=personality, hold=0, max_write=700, buffer_ms=10)) as radio:
        radio.start()
        for ms, (before_s, after_s) in enumerate(stalls_s):
            if ms >= LEAD_MS:
                radio.receive(0, received[None, ms - LEAD_MS])
            time.sleep(before_s)
            in_time = radio.margin_s() > 0
            time.sleep(after_s)
            radio.send(0, sent[:, ms])
            radio.commit() if in_time else radio.skip()
    wrong = wrong_ms(sent[0, :-LEAD_MS], received[:-LEAD_MS])
    assert wrong
    assert wrong <= radio.faults.downlink_ms | radio.faults.uplink_ms


@pytest.mark.parametrize("clock", [{"hold": 1}, {"hold": 0, "speed": 0.002}])
def test_a_slow_clock_leaves_its_margin(clock):
    with opened(device(**clock)) as radio:
        radio.start()
        time.sleep(0.1)
        assert 0.03 < radio.margin_s() < 0.05


@pytest.mark.parametrize(("fault", "message"), [("unplug", "unplugged"), ("silent", "gave no samples")])
def test_a_device_that_goes_is_an_error(fault, message):
    with pytest.raises(BenchError, match=message), opened(device(**{fault: 5})) as radio:
        exchange(radio, noise(20))


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        (replace(device(), args="serial=1"), "must name its driver"),
        (device(sped=2), "unknown argument sped"),
        (device(max_rate=1e6), "sample rate of TX channel 0 is 1 MHz, not 1.92"),
        (device(ONE_FEED * 2, channels=1), "no TX channel 1"),
        (device(ONE_FEED * 2, paired=1), "not supported"),
        (replace(device(channels_per_lo=2), rx=(channel(0), channel(1, frequency_hz=10**9))), "frequency of RX .* 0"),
        (replace(device(), rx=(channel(antenna="LNAW"),)), "antenna of RX channel 0"),
        (replace(device(), tx=((channel(gain_db=99), ONE_FEED[0]),)), "gain of TX channel 0 is 0 to 90 dB"),
        (replace(device(personality="lime"), clock_source="external"), "clock source is 'internal'"),
        (replace(device(reference=0), clock_source="external"), "did not lock"),
    ],
)
def test_what_the_device_does_not_take_is_named(layout, message, monkeypatch):
    monkeypatch.setattr(setup, "_LOCK_S", 0.05)
    with pytest.raises(BenchError, match=message), opened(layout):
        pass


@both
def test_the_transmitter_is_on_only_from_start_until_any_way_out(personality, tmp_path):
    record = tmp_path / "record"
    with pytest.raises(KeyboardInterrupt), opened(device(personality=personality, record=record)) as radio:
        before = record.read_text().splitlines()
        exchange(radio, noise(2))
        raise KeyboardInterrupt
    assert {line for line in before if line.startswith(("gain tx", "activate", "burst"))} == {"gain tx 0 0"}
    assert record.read_text().splitlines()[len(before) :] == [
        *("gain tx 0 40", "activate tx", "activate rx", "burst 0", f"end_burst {6 * SIZE + 16}"),
        *("deactivate tx", "close tx", "deactivate rx", "close rx", "gain tx 0 0"),
    ]
    with pytest.raises(BenchError, match="closed"):
        radio.receive(0, noise(1)[0])


def test_a_missing_pps_closes_every_device(tmp_path):
    second = replace(device([(Feed(1, 0, 0, 1.0),)], pps=0), has_uplink=False)
    with pytest.raises(BenchError, match=r"pps=0.*no PPS"), opened(device(record=tmp_path / "record"), second):
        pass
    assert (tmp_path / "record").read_text().splitlines()[-3:] == ["close tx", "close rx", "gain tx 0 0"]


def test_two_devices_reach_a_ue_in_step(tmp_path):
    """At different rates. The UE echoes the second carrier, which a fault interrupts."""
    first, second, uplink = (f"ipc://{tmp_path}/{name}" for name in "abu")
    sent, heard = (noise(40), noise(40, 2 * SIZE, seed=1)), (noise(40), noise(40, 2 * SIZE))

    def echo(ue):
        for ms in range(40):
            for carrier in (0, 1):
                ue.receive(carrier, heard[carrier][:, ms])
            ue.send(0, heard[1][:, ms, :SIZE])
        with suppress(SilenceError):  # it serves its uplink only while it waits
            ue.receive(0, np.empty((1, 10 * SIZE), np.complex64))

    pcell = replace(device(loop=0, ue=first, ue_uplink=uplink), clock_source="external", time_source="external")
    scell = replace(device([(Feed(1, 0, 0, 1.0),)], 2 * SIZE, loop=0, ue=second, late=20), has_uplink=False)
    with ZmqRadio([[uplink]], [[first], [second]], "device", 20) as ue, ThreadPoolExecutor() as pool:
        with opened(pcell, scell) as radio:
            pool.submit(echo, ue)
            received = exchange(radio, *sent)
        assert radio.sample_rates_hz == [1_920_000, 3_840_000]
    assert not wrong_ms(sent[0][0], heard[0][0])
    assert wrong_ms(sent[1][0], heard[1][0]) == radio.faults.downlink_ms == set(range(20, 24))
    assert not heard[1][0, 20:24].any()
    assert not wrong_ms(heard[1][0, :, :SIZE], received)


def qam256(cell, duration_ms, factor, seed):
    """The grids, and the samples at `factor` times the cell's rate."""
    levels = np.random.default_rng(seed).integers(16, size=(duration_ms, 1, cell.symbols, 2 * cell.subcarriers))
    grids = ((2 * levels - 15) * AMPLITUDE / 170**0.5).astype(np.float32).view(np.complex64)
    ofdm = Ofdm(cell, sample_rate_hz=factor * cell.sample_rate_hz, taper=True)
    samples = np.empty((1, duration_ms, factor * cell.subframe_samples), np.complex64)
    for ms, grid in enumerate(grids):
        ofdm.modulate(grid.copy(), samples[:, ms])
    return grids, samples


def evm(ideal, actual):
    return np.linalg.norm(actual - ideal) / np.linalg.norm(ideal)


def test_the_evm_of_256qam_in_cs16():
    cell = Cell(100)
    grids, sent = qam256(cell, 2, 1, seed=0)
    with opened(device(size=cell.subframe_samples)) as radio:
        received = exchange(radio, sent)
    assert evm(grids, demodulated(cell, received, 1)) < 0.0002
    assert radio.faults == RadioFaults()


@pytest.mark.parametrize("carrier", [0, 1])
def test_neighbouring_carriers_share_a_wide_channel(carrier):
    cell, offsets_hz = Cell(100), (-9_900_000, 9_900_000)
    grids, sent = zip(*(qam256(cell, 3, 2, seed) for seed in (0, 1)), strict=True)
    layout = device([tuple(Feed(n, 0, hz, 0.5) for n, hz in enumerate(offsets_hz))], 2 * cell.subframe_samples)
    with opened(layout) as radio:
        received = exchange(radio, *sent)
    received *= np.exp(-2j * np.pi * offsets_hz[carrier] / layout.sample_rate_hz * np.arange(received.shape[1]))
    assert evm(0.5 * grids[carrier], demodulated(cell, received, 2)) < 0.005


def test_a_feed_keeps_its_phase_across_milliseconds_and_skips():
    with opened(device([(Feed(0, 0, -251_000, 0.5),)])) as radio:
        received = exchange(radio, np.ones((1, 8, SIZE), np.complex64), skipped={3})
    tone = 0.5 * np.exp(-2j * np.pi * 251_000 / 1.92e6 * np.arange(8 * SIZE))
    assert wrong_ms(tone.reshape(8, SIZE), received) == {3}


def test_an_offset_whose_phase_would_jump_is_refused():
    with pytest.raises(ValueError, match="whole kilohertz"), opened(device([(Feed(0, 0, -250_250, 0.5),)])):
        pass


def demodulated(cell, samples, factor):
    ofdm = Ofdm(cell, sample_rate_hz=factor * cell.sample_rate_hz)
    grids = np.array([ofdm.new_grid(1) for _ in samples])
    for subframe, grid in zip(samples, grids, strict=True):
        ofdm.demodulate(subframe[None], grid)
    return grids
