"""From a bench's settings to the paths, and to a run."""

import numpy as np
import pytest

import sdrss
from sdrss.channel.bench import downlink_path, uplink_path
from sdrss.channel.emulator import Emulator, Link
from sdrss.config.bench import Propagation
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.ofdm import Ofdm
from sdrss.radio.stream import AMPLITUDE
from tests import loopback

j = 1j
# 36.101 B.1.3. The matrices for fewer receive antennas have the same first rows, but for 4x4.
EIGHT_ANTENNAS = {
    1: [[1]] * 8,
    2: [[1, j], [1, -j], [1, j], [1, -j], [-1, j], [-1, -j], [-1, j], [-1, -j]],
    4: np.transpose([[1] * 8, [1, 1, 1, 1, -1, -1, -1, -1], [j, -j] * 4, [j, -j, -j, j, j, -j, -j, j]]),
    8: np.transpose(
        [
            [1] * 8,
            [1, 1, 1, 1, -1, -1, -1, -1],
            [1, 1, -1, -1, 1, 1, -1, -1],
            [1, 1, -1, -1, -1, -1, 1, 1],
            [j, -j, j, -j, j, -j, j, -j],
            [j, -j, j, -j, -j, j, -j, j],
            [j, -j, -j, j, j, -j, -j, j],
            [j, -j, -j, j, -j, j, j, -j],
        ]
    ),
}
FOUR_BY_FOUR = [[1, 1, j, j], [1, 1, -j, -j], [1, -1, j, -j], [1, -1, -j, j]]


def seed():
    return np.random.SeedSequence(1)


@pytest.mark.parametrize("rx", [1, 2, 4, 8])
@pytest.mark.parametrize("tx", [1, 2, 4, 8])
def test_the_static_channel_is_the_matrix_of_annex_b1(tx, rx):
    expected = FOUR_BY_FOUR if (tx, rx) == (4, 4) else EIGHT_ANTENNAS[tx][:rx]
    carrier, sent = Carrier.of(100, 30, ports=tx), np.eye(tx, dtype=np.complex64)
    path = downlink_path(Propagation(), carrier, carrier.sample_rate_hz, seed(), rx)
    np.testing.assert_array_equal(path.apply(sent, np.empty((rx, tx), np.complex64)), expected)
    np.testing.assert_array_equal(Emulator(carrier.sample_rate_hz, [Link(tx=tx)], rx).apply(sent), expected)


@pytest.mark.parametrize(
    ("carrier", "rate_hz", "offset_us"),
    [
        (Carrier.of(10), 15_360_000, 0),
        (Carrier.of(10), 46_080_000, 0),
        (Carrier.of(100, 30, ports=4), 122_880_000, 0.31),
    ],
)
def test_the_snr_is_that_of_an_element_at_any_rate_and_the_delay_is_true_to_the_edge(carrier, rate_hz, offset_us):
    ofdm, size = Ofdm(carrier, sample_rate_hz=rate_hz), 15 * carrier.fft_size_at(rate_hz)
    sent, grid = np.zeros((carrier.ports, size), np.complex64), ofdm.new_grid(carrier.ports)
    values = grid[0] = np.exp(2j * np.pi * np.random.default_rng(0).random(grid.shape[1:]))
    ofdm.modulate(grid, sent, 0, gain=AMPLITUDE)
    path = downlink_path(Propagation(snr_db=30, timing_offset_us=offset_us), carrier, rate_hz, seed(), 4)
    stream = np.hstack([path.apply(sent, np.empty((4, size), np.complex64)) for _ in range(2)])
    grid = ofdm.new_grid(4)
    ofdm.demodulate(stream[:, path.latency_samples :][:, :size].copy(), grid, 0)
    hz = (np.arange(carrier.subcarriers) - carrier.subcarriers // 2) * carrier.scs_khz * 1e3
    errors = grid / AMPLITUDE - values * np.exp(-2j * np.pi * hz * offset_us / 1e6)
    assert -10 * np.log10(np.mean(abs(errors) ** 2)) == pytest.approx(30, abs=0.1)


def test_each_direction_has_its_own_channel():
    carrier, sent = Carrier.of(5), np.ones((1, 7680), np.complex64)
    for key, shifted_hz in ("channel", (1150, 0)), ("uplink_channel", (0, 1150)):
        given = Propagation(**{key: "HST-3"}, frequency_offset_hz=100)
        paths = (make(given, carrier, carrier.sample_rate_hz, seed()) for make in (downlink_path, uplink_path))
        received = np.vstack([path.apply(sent.copy()) for path in paths])
        measured_hz = np.angle(received[:, 1000] / received[:, 0]) / (2 * np.pi) * 7680
        assert measured_hz == pytest.approx(np.add(shifted_hz, (100, -100)), abs=0.5)


def test_each_emulated_setting_is_a_deviation():
    given = {"channel": "EVA70", "correlation": "medium_a", "uplink_channel": "moving-2", "period_compression": 20}
    given |= {"timing_offset_us": 1.5, "uplink_timing_offset_us": 2}
    assert sdrss.describe("lte-8.7.1-2", settings={"propagation": given})["deviations"] == [
        "propagation.channel is EVA70, with medium-A correlation; the test specifies a static channel.",
        "propagation.uplink_channel is moving-2, its period compressed 20 times; the test specifies a static channel.",
        "propagation.timing_offset_us is 1.5; the test specifies none.",
        "propagation.uplink_timing_offset_us is 2; the test specifies none.",
    ]


@pytest.mark.parametrize("name", ["EVA", "EVA0", "ETU2001", "HST-2", "TDLA30"])
def test_an_unknown_channel_is_refused(name):
    with pytest.raises(sdrss.SettingsError, match=r"propagation\.channel.*such as EVA70"):
        sdrss.describe("lte-8.7.1-2", settings={"propagation.channel": name})


def test_a_run_allows_for_the_emulators_latencies():
    """They come to over 10 us, and no timing advance takes them out of a UE that starts out connected."""
    given = {"channel": "moving-2", "uplink_channel": "moving-2"}
    result = loopback.run("lte-8.7.1-1", 3, {"propagation": given, "procedure.drain_ms": 60})
    assert (result.verdict, result.counters.dl_retx) == ("pass", 0)


def test_fading_costs_a_run_blocks_and_not_its_feedback():
    result = loopback.run("lte-8.7.1-2", 5, {"propagation.channel": "EVA70", "procedure.drain_ms": 60}, snr_db=20)
    assert result.carriers[0].ack > 0
    assert result.carriers[0].nack > 0
    assert result.false_acks == 0
