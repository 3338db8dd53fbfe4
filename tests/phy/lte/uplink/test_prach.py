from dataclasses import replace

import numpy as np
import pytest

from sdrss.errors import SettingsError
from sdrss.phy.common import prach
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.phy.lte.uci import Pucch, PucchResource
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.prach import PrachDetector, PrachTransmitter
from sdrss.phy.lte.uplink.prach_config import PrachConfig, default_prach, occasion, preamble_format, ra_rnti
from sdrss.phy.lte.uplink.pucch import PucchTransmitter
from sdrss.phy.lte.uplink.pusch import PuschGrant, PuschTransmitter
from tests import vectors
from tests.phy.lte.uplink.air import RNTI, empty, fingerprint, random_bits

CELL = Cell(25)
CONFIG = default_prach(CELL)


def sent(preamble, cell=CELL, config=CONFIG, tti=1, delay_samples=0, frequency_hz=0):
    samples = np.full((1, preamble_format(cell, config).subframes * cell.subframe_samples), np.nan, np.complex64)
    PrachTransmitter(cell, config).render(tti, preamble, samples)
    samples *= np.exp(2j * np.pi * frequency_hz / cell.sample_rate_hz * np.arange(samples.size))
    return np.roll(samples, delay_samples)


def noise(rng, cell, snr_db, antennas=1):
    return rng.standard_normal((antennas, 2 * cell.subframe_samples), np.float32).view(np.complex64) * (
        10 ** (-snr_db / 20) / 2**0.5
    )


def indices(preambles):
    return [preamble.index for preamble in preambles]


def occasions(cell, config):
    return [tti for tti in range(20, 40) if occasion(cell, config, tti) is not None]


@pytest.mark.parametrize(("tdd", "subframe"), [(None, 1), *enumerate([4, 3, 2, 4, 3, 2, 4])])
def test_the_default_has_one_occasion_in_each_frame(tdd, subframe):
    cell = Cell(25, tdd=None if tdd is None else Tdd(tdd, 4))
    config = default_prach(cell)
    assert occasions(cell, config) == [20 + subframe, 30 + subframe]
    assert (occasion(cell, config, subframe), ra_rnti(30 + subframe)) == (4, subframe + 1)
    assert config.preambles(839).n_cs == 93
    assert indices(PrachDetector(cell, config).detect(sent(5, cell, config, subframe), subframe)) == [5]


@pytest.mark.parametrize(
    ("tdd", "index", "ttis"),
    [
        *[(None, 15, [29]), (None, 8, [23, 28, 33, 38]), (Tdd(1, 4), 1, [33]), (Tdd(6, 4), 6, [24, 28, 34, 38])],
        *[(None, 63, [29]), (None, 20, [24, 34]), (Tdd(1, 4), 34, [27, 37]), (Tdd(3, 4), 41, [32])],
    ],
)
def test_other_occasions(tdd, index, ttis):
    assert occasions(Cell(25, tdd=tdd), replace(CONFIG, config_index=index)) == ttis


@pytest.mark.parametrize(
    ("tdd_config", "index", "prbs"), [(1, 53, {1: 0, 6: 19, 11: 0, 16: 19}), (3, 51, {1: 0, 11: 19})]
)
def test_format_4_takes_the_edges_in_turn(tdd_config, index, prbs):
    cell, config = Cell(25, tdd=Tdd(tdd_config, 7)), PrachConfig(index, 0, 4, 4)
    assert {tti - 20: occasion(cell, config, tti) for tti in occasions(cell, config)} == prbs


@pytest.mark.parametrize(
    ("tdd", "config", "tti", "prb", "u", "c_v", "t_cp", "t_seq"),
    [
        (None, PrachConfig(19, 22, 13, 3), 1, 3, 838, 2 * 167, 21024, 24576),
        (Tdd(1, 4), PrachConfig(33, 384, 0, 9, "A"), 2, 9, 3, 7 * 15, 6240, 2 * 24576),
        (None, PrachConfig(51, 22, 0, 0), 1, 0, 691, 0, 21024, 2 * 24576),
        (Tdd(1, 7), PrachConfig(52, 5, 4, 0), 6, 9, 136, 7 * 10, 448, 4096),
    ],
)
def test_formats_1_to_4_follow_the_text(tdd, config, tti, prb, u, c_v, t_cp, t_seq):
    """Preamble 7, against the formula of 5.7.3 at every 37th sample."""
    cell = Cell(15, tdd=tdd)
    n_zc, spacing_hz, phi, start = (139, 7500, 2, 30720 - 4832) if t_cp == 448 else (839, 1250, 7, 0)
    n = k = np.arange(n_zc)
    x = np.exp(-1j * np.pi * u * n * (n + 1) / n_zc)[(n + c_v) % n_zc]
    samples = sent(7, cell, config, tti)
    t = 8 * np.arange(0, samples.size, 37) - start
    hz = (k + phi + 15000 / spacing_hz * (12 * prb - 15 * 12 / 2 + 1 / 2)) * spacing_hz
    s = np.exp(2j * np.pi * np.outer((t - t_cp) / 30.72e6, hz)) @ np.fft.fft(x) * ((t >= 0) & (t < t_seq + t_cp))
    assert np.allclose(samples[0, ::37], s * (72 / 256) ** 0.5 / n_zc, atol=1e-4)
    found = PrachDetector(cell, config).detect(np.roll(samples, 11), tti)
    assert [(p.index, p.delay_samples) for p in found] == [(7, 11)]


@pytest.mark.parametrize(("kind", "root", "most_hz"), [("A", 384, 1400), ("A", 24, 1400), ("B", 30, 2600)])
def test_a_restricted_set_is_read_at_any_doppler_shift(kind, root, most_hz):
    cell, config = Cell(6), PrachConfig(3, root, 0, 0, kind)
    detector = PrachDetector(cell, config)
    for index, hz in enumerate(np.linspace(-most_hz, most_hz, 64)):
        samples = sent(index, cell, config, delay_samples=index % 16, frequency_hz=hz)
        found = detector.detect(samples.repeat(4, axis=0), 1)
        assert [(p.index, p.delay_samples) for p in found] == [(index, index % 16)], hz


@pytest.mark.parametrize("name", ["prach0_root22_zcz1", "prach0_root129_zcz11"])
def test_the_recordings(name):
    vector, samples = vectors.load("uplink", name)
    p = vector["parameters"]
    names = "prach_config_index", "root_sequence_index", "zero_correlation_zone_config", "prach_freq_offset"
    cell, config = Cell(p["n_rb_ul"]), PrachConfig(*(p[name] for name in names))
    for subframe in vector["subframes"]:
        theirs = samples.reshape(-1, 1, cell.subframe_samples)[subframe["index"]]
        tti, index = subframe["subframe"], subframe["preamble_index"]
        ours = sent(index, cell, config, tti) * (839 * cell.fft_size / 72) ** 0.5
        assert vectors.error_lsb(vector, ours, theirs) < vector["max_error_lsb"] + 0.02
        assert [(p.index, p.delay_samples) for p in PrachDetector(cell, config).detect(theirs, tti)] == [(index, 0)]


def test_a_known_waveform():
    assert fingerprint(sent(50, config=PrachConfig(3, 129, 11, 4))) == 1564705558


@pytest.mark.parametrize("n_rb", [6, 15, 25, 50, 75, 100])
def test_power_and_delay_at_each_bandwidth(n_rb):
    cell = Cell(n_rb)
    config = default_prach(cell)
    detector = PrachDetector(cell, config)
    assert np.mean(abs(sent(0, cell, config)[0, : 12 * cell.fft_size]) ** 2) == pytest.approx(72 / cell.fft_size, 1e-4)
    for index, delay_us in [(0, -3), (8, 80), (9, 0), (31, 20.3), (62, -3), (63, 80)]:
        delay = round(delay_us * 1e-6 * cell.sample_rate_hz)
        found = detector.detect(sent(index, cell, config, delay_samples=delay), 1)
        assert [(p.index, p.delay_samples) for p in found] == [(index, delay)]


@pytest.mark.parametrize("zone", [0, 1, 5, 11, 15])
def test_every_preamble(zone):
    cell, config = Cell(6), PrachConfig(3, 22, zone, 0)
    detector = PrachDetector(cell, config)
    for index in range(64):
        assert indices(detector.detect(sent(index, cell, config, delay_samples=index % 16 - 4), 1)) == [index]


@pytest.mark.parametrize("root", [0, 22, 129])
def test_neither_an_echo_nor_a_frequency_error_makes_a_second_preamble(root):
    rng, config = np.random.default_rng(root), replace(CONFIG, root_sequence_index=root)
    detector = PrachDetector(CELL, config)
    for index in range(64):
        delay, hz = int(rng.choice([-25, 0, 300, 614])), rng.uniform(-500, 500)
        samples = sent(index, config=config, delay_samples=delay, frequency_hz=hz)
        echo = 0.5 * np.exp(2j * np.pi * rng.random()) * np.roll(samples, rng.integers(10, 39))
        assert indices(detector.detect((samples + echo).astype(np.complex64), 1)) == [index]


def test_several_preambles_come_strongest_first():
    samples = 0.5 * sent(3, delay_samples=100) + sent(4) + 0.7 * sent(40, delay_samples=9)
    found = PrachDetector(CELL, CONFIG).detect(samples, 1)
    assert [(p.index, p.delay_samples) for p in found] == [(4, 0), (40, 9), (3, 100)]


@pytest.mark.parametrize(("antennas", "snr_db"), [(1, -11), (2, -14), (1, 10), (4, 30)])
def test_detection_in_noise_of_any_level(antennas, snr_db):
    rng, detector = np.random.default_rng(1), PrachDetector(CELL, CONFIG)
    for index in range(64):
        samples = sent(index, delay_samples=9 * index) + noise(rng, CELL, snr_db, antennas)
        (found,) = detector.detect(samples * 10.0 ** (index % 13 - 6), 1)
        assert found.index == index
        assert abs(found.delay_samples - 9 * index) <= 4


def test_noise_and_silence_hold_no_preamble():
    rng, cell = np.random.default_rng(2), Cell(6)
    detector = PrachDetector(cell, default_prach(cell))
    assert not any(detector.detect(noise(rng, cell, 0, 1 + i % 2), 1) for i in range(1000))
    for value in 0, 1, np.nan:
        assert detector.detect(np.full((1, cell.subframe_samples), value, np.complex64), 1) == []
    assert PrachDetector(CELL, CONFIG).detect(sent(0), 2) == [], "not an occasion"


@pytest.mark.parametrize(("config", "antennas"), [(PrachConfig(3, 384, 0, 0, "A"), 1), (PrachConfig(3, 22, 1, 0), 4)])
def test_false_alarms_keep_to_the_design(config, antennas, monkeypatch):
    monkeypatch.setattr(prach, "FALSE_ALARM", 0.04)
    rng, detector = np.random.default_rng(4), PrachDetector(Cell(6), config)
    assert 2 <= sum(bool(detector.detect(noise(rng, Cell(6), 0, antennas), 1)) for _ in range(1000)) <= 40


@pytest.mark.parametrize("offset", [0, 4])
def test_other_channels_are_no_preamble_and_hide_none(offset):
    rng, config = np.random.default_rng(3), replace(CONFIG, frequency_offset=offset)
    detector, ofdm, preamble = PrachDetector(CELL, config), Ofdm(CELL, uplink=True), sent(7, config=config)
    pusch, pucch = (kind(CELL, UplinkConfig(), RNTI) for kind in (PuschTransmitter, PucchTransmitter))
    samples = np.empty_like(preamble)
    for i in range(200):
        grid = empty(CELL)
        if i % 2:
            n_prb = int(rng.choice([1, 3, 6, 24]))
            pusch.put(grid, 1, PuschGrant(int(rng.integers(26 - n_prb)), n_prb, 2, 56, 0, 0), rng.bytes(7), None)
        else:
            name, bits = [("1", 0), ("1b", 2), ("2", 4), ("3", 10)][i // 2 % 4]
            pucch.put(grid, 1, Pucch(PucchResource(name, int(rng.integers(12)), bits), random_bits(rng, bits)))
        ofdm.modulate(grid, samples)
        assert detector.detect(samples, 1) == []
        assert indices(detector.detect(samples + preamble, 1)) == [7]


def test_impossible_settings_are_refused():
    with pytest.raises(SettingsError, match="root_sequence_index is 838"):
        PrachConfig(3, 838, 0, 0)
    with pytest.raises(SettingsError, match="30 is not supported in FDD"):
        PrachDetector(CELL, replace(CONFIG, config_index=30))
    with pytest.raises(SettingsError, match="too short an UpPTS"):
        PrachDetector(Cell(25, tdd=Tdd(1, 4)), PrachConfig(51, 0, 4, 0))
    with pytest.raises(SettingsError, match="not supported in TDD configuration 5"):
        PrachDetector(Cell(25, tdd=Tdd(5, 4)), replace(CONFIG, config_index=6))
    with pytest.raises(SettingsError, match="does not fit in 6 PRBs"):
        PrachTransmitter(Cell(6), CONFIG)
    with pytest.raises(ValueError, match="has no PRACH"):
        sent(0, tti=2)
    with pytest.raises(ValueError, match="from 0 to 63"):
        sent(64)
    with pytest.raises(ValueError, match="samples is"):
        PrachDetector(CELL, CONFIG).detect(sent(0)[0], 1)


@pytest.mark.parametrize("multiple", [5, 16])
def test_a_faster_stream_gives_the_delay_in_the_cells_own_samples(multiple):
    spectrum, half = np.fft.fft(sent(37, delay_samples=40)[0]), CELL.subframe_samples // 2
    fast = np.fft.ifft(np.insert(spectrum, half, np.zeros(1920 * multiple - 2 * half)))[None]
    [found] = PrachDetector(CELL, CONFIG, multiple * 1_920_000).detect(fast, 1)
    assert (found.index, found.delay_samples) == (37, 40)
