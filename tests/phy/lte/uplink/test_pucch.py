import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import betaincc

from sdrss.errors import SettingsError
from sdrss.phy.common.detection import share_threshold
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uci import Pucch, PucchResource
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pucch import PucchReceiver, PucchTransmitter
from tests.phy.lte.uplink import air, plain

CELL, EXTENDED = Cell(6, 301), Cell(6, 301, extended_cp=True)
CONFIG = UplinkConfig(group_hopping=True)
SHAPES = [("1", 0), ("1a", 1), ("1b", 2), ("2", 4), ("2a", 9), ("2b", 13), ("3", 4), ("3", 11), ("3", 12), ("3", 22)]
RESOURCES = [PucchResource(format, 3, bits) for format, bits in SHAPES]


def name(value):
    return f"{value.format}-{value.payload_bits}" if isinstance(value, PucchResource) else None


class Link:
    def __init__(self, cell=CELL, config=CONFIG, **receiver_options):
        self.cell, self.rng = cell, np.random.default_rng(1)
        self.transmitter = PucchTransmitter(cell, config, air.RNTI)
        self.detect = PucchReceiver(cell, config, air.RNTI, **receiver_options).detect

    def send(self, tti, resource, bits=None, **options):
        pucch = Pucch(resource, bits or air.random_bits(self.rng, resource.payload_bits))
        grid = air.empty(self.cell)
        self.transmitter.put(grid, tti, pucch, **options)
        return pucch, grid


@given(st.lists(st.integers(0, 1), min_size=1, max_size=22), st.integers(0, 14), st.booleans(), st.booleans())
def test_format_3_follows_the_text_and_comes_back(bits, n, extended, shortened):
    link, resource = Link(EXTENDED if extended else CELL), PucchResource("3", n, len(bits))
    pucch, grid = link.send(20 + n, resource, tuple(bits), shortened=shortened)
    assert np.allclose(grid, plain.Pucch(link.cell, CONFIG, air.RNTI, n % 10).format_3(n, bits, shortened), atol=1e-5)
    assert link.detect(grid, 20 + n, [resource], shortened=shortened) == pucch


@pytest.mark.parametrize("payload_bits", range(12, 23))
def test_every_size_of_the_dual_code_follows_the_text(payload_bits):
    link = Link()
    pucch, grid = link.send(7, PucchResource("3", 1, payload_bits))
    assert np.allclose(grid, plain.Pucch(CELL, CONFIG, air.RNTI, 7).format_3(1, pucch.bits, False), atol=1e-5)
    assert link.detect(grid, 7, [pucch.resource]) == pucch


@pytest.mark.parametrize("cell", [CELL, EXTENDED])
def test_format_2_follows_the_text_and_comes_back(cell):
    link = Link(cell)
    for n in range(12):
        pucch, grid = link.send(n, PucchResource("2", n, 13 - n))
        assert np.allclose(grid, plain.Pucch(cell, CONFIG, air.RNTI, n % 10).format_2(n, pucch.bits), atol=1e-5)
        assert link.detect(grid, n, [pucch.resource]) == pucch


@pytest.mark.parametrize("shortened", [False, True])
@pytest.mark.parametrize("delta_shift", [1, 2, 3])
def test_format_1_with_the_extended_prefix_follows_the_text(delta_shift, shortened):
    config = UplinkConfig(delta_shift=delta_shift)
    link = Link(EXTENDED, config)
    for n in range(26):
        pucch, grid = link.send(n, PucchResource("1b", n, 2), shortened=shortened)
        expected = plain.Pucch(EXTENDED, config, air.RNTI, n % 10).format_1b_extended_cp(n, pucch.bits, shortened)
        assert np.allclose(grid, expected, atol=1e-5)
        assert link.detect(grid, n, [pucch.resource], shortened=shortened) == pucch


@pytest.mark.parametrize("n_pucch_p1", [2, 27], ids=["one resource block", "two"])
@pytest.mark.parametrize(("format", "payload_bits"), [("1b", 2), ("2", 4), ("3", 13)])
def test_two_ports_follow_the_text_and_either_is_enough(format, payload_bits, n_pucch_p1):
    config = UplinkConfig(n_rb_2=3)
    link, grid = Link(EXTENDED, config), air.empty(EXTENDED, 2)
    pucch = Pucch(PucchResource(format, 1, payload_bits, n_pucch_p1), air.random_bits(link.rng, payload_bits))
    link.transmitter.put(grid, 4, pucch)
    for port, n in enumerate([1, n_pucch_p1]):
        text = plain.Pucch(EXTENDED, config, air.RNTI, 4)
        if format == "2":
            expected = text.format_2(n, pucch.bits)
        else:
            expected = (text.format_3 if format == "3" else text.format_1b_extended_cp)(n, pucch.bits, False)
        assert np.allclose(grid[port], expected[0] / 2**0.5, atol=1e-5)
    for gains in [(1, 0), (0, 1), (1, -1), (0.3j, 1)]:
        received = np.tensordot(np.complex64([gains]), grid, 1) + air.noise(link.rng, EXTENDED, 10)
        assert link.detect(received, 4, [pucch.resource]) == pucch


def test_other_ues_are_cancelled_and_never_taken_for_this_one():
    link, wanted = Link(), PucchResource("1a", 2, 1)
    others = [PucchResource("1a", n, 1) for n in (1, 7, 14)]
    found, found_unaided = 0, 0
    for tti in range(50):
        interference = sum(air.faded(link.rng, link.send(tti, other)[1], 2) for other in others)
        assert link.detect(interference, tti, [wanted], others=others) is None
        pucch, grid = link.send(tti, wanted)
        grid = grid + 3 * interference + air.noise(link.rng, CELL, 10, 2)
        found += link.detect(grid, tti, [wanted], others=others) == pucch
        found_unaided += link.detect(grid, tti, [wanted]) == pucch
    assert found >= 45 and found_unaided <= 25


@pytest.mark.parametrize(("explained", "dimensions"), [(1, 139), (2, 168), (32, 1344), (48, 16 * 839)])
def test_thresholds_are_the_beta_distributions(explained, dimensions):
    for hypotheses, false_alarm in [(1, 0.1), (10**5, 1e-4)]:
        share = share_threshold(explained, dimensions, hypotheses, false_alarm)
        assert betaincc(explained, dimensions - explained, share) == pytest.approx(false_alarm / hypotheses, 1e-3)


def test_known_answers():
    """Taken while the transmitter reproduced the recordings."""
    link = Link()
    grids = [link.send(4, r, (1, 0, 0, 1, 1, 1, 0, 1, 0, 1, 1, 0, 0)[: r.payload_bits])[1] for r in RESOURCES[:-1]]
    mixed = Link(config=UplinkConfig(delta_shift=2, n_cs_1=4))
    grids += [mixed.send(9, PucchResource(format, n, 2), (0, 1))[1] for format, n in [("1b", 5), ("1b", 6), ("2", 14)]]
    expected = "786560EA B8C60A82 825E70F5 459669E3 B5FE1CB2 552FF3C8 "
    expected += "50DD4236 88EBEC10 EC76997E 890002DF 5A53FB03 44E090B3"
    assert [f"{air.fingerprint(grid):08X}" for grid in grids] == expected.split()


def test_silence_is_dtx():
    assert Link().detect(air.empty(CELL, 2), 0, RESOURCES) is None


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize(("delta_shift", "n_cs_1"), [(1, 0), (1, 5), (2, 4), (3, 6)])
def test_a_clean_signal_is_found_on_its_own_resource_only(extended, delta_shift, n_cs_1):
    link = Link(Cell(15, 77, extended_cp=extended), UplinkConfig(delta_shift=delta_shift, n_cs_1=n_cs_1, n_rb_2=2))
    resources = [PucchResource("1b", n, 2) for n in range(38)]
    resources += [PucchResource("2", n, 6) for n in range(12, 34 - n_cs_1 if n_cs_1 else 24)]
    resources += [PucchResource("3", n, bits) for n, bits in enumerate([2, 4, 11, 12, 22])]
    for resource in resources:
        pucch, grid = link.send(7, resource)
        grid = air.through_samples(link.cell, grid)
        assert [found for other in resources if (found := link.detect(grid, 7, [other]))] == [pucch]


@pytest.mark.parametrize(
    "candidates",
    [
        [PucchResource("1b", n, 2) for n in range(4)],
        [PucchResource("3", 0, 12), PucchResource("1a", 0, 1), PucchResource("1", 1, 0)],
        [PucchResource("3", 5, 12), PucchResource("1b", 0, 2)],
    ],
    ids=["channel selection", "fallback", "fallback in the same resource block"],
)
def test_the_candidate_that_was_sent_wins(candidates):
    link = Link(config=UplinkConfig(delta_shift=1))
    for tti in range(60):
        pucch, grid = link.send(tti, candidates[tti % len(candidates)])
        grid = air.through_samples(CELL, grid, tti % 7 - 1) + air.noise(link.rng, CELL, 0)
        assert link.detect(grid, tti, candidates) == pucch


@pytest.mark.parametrize("resource", RESOURCES, ids=name)
def test_timing_error_within_the_prefix(resource):
    link = Link(Cell(25, 5))
    for delay_samples in (-18, -7, 13, 27, 36):
        pucch, grid = link.send(3, resource)
        grid = air.through_samples(link.cell, grid, delay_samples, 200) + air.noise(link.rng, link.cell, 10)
        assert link.detect(grid, 3, [resource]) == pucch


def test_format_3_timing_error_within_the_extended_prefix():
    link = Link(EXTENDED)
    for delay_samples in range(-16, 33, 4):
        pucch, grid = link.send(3, PucchResource("3", 2, 12))
        assert link.detect(air.through_samples(EXTENDED, grid, delay_samples), 3, [pucch.resource]) == pucch


@pytest.mark.parametrize(
    ("resource", "snr_db"), list(zip(RESOURCES, [-7, -7, -7, -7, -4, -2, -6, -5, -4, -1], strict=True)), ids=name
)
def test_sensitivity_in_noise(resource, snr_db):
    link = Link()

    def errors(snr_db):
        sent = [link.send(tti, resource) for tti in range(200)]
        noisy = [grid + air.noise(link.rng, CELL, snr_db) for _, grid in sent]
        return sum(link.detect(noisy[tti], tti, [resource]) != sent[tti][0] for tti in range(200))

    assert errors(snr_db) <= 2
    assert errors(snr_db - 10) > 100


@pytest.mark.parametrize(("antennas", "snr_db"), [(2, -2), (4, -7)])
def test_antennas_combine_in_fading(antennas, snr_db):
    link, errors = Link(), 0
    for tti in range(200):
        pucch, grid = link.send(tti, PucchResource("3", 0, 10))
        grid = air.faded(link.rng, grid, antennas) + air.noise(link.rng, CELL, snr_db, antennas)
        errors += link.detect(grid, tti, [pucch.resource]) != pucch
    assert errors <= 2


@pytest.mark.parametrize(
    ("candidates", "antennas"),
    [([RESOURCES[1]], 1), ([RESOURCES[3]], 4), (RESOURCES[6:9], 1), ([PucchResource("1b", n, 2) for n in range(4)], 2)],
)
def test_false_alarms_keep_to_the_design_at_any_noise_level(candidates, antennas):
    link = Link(false_alarm=0.002 if candidates[0].format == "2" else 0.02)
    grids = (air.noise(link.rng, CELL, link.rng.uniform(-60, 60), antennas) for _ in range(3000))
    assert 6 <= sum(link.detect(grid, tti, candidates) is not None for tti, grid in enumerate(grids)) <= 60


@pytest.mark.parametrize(
    ("cell", "resource", "bits", "cause"),
    [
        (CELL, PucchResource("3", 0, 23), (0,) * 23, "from 1 to 22 bits"),
        (CELL, PucchResource("4", 0, 1), (0,), "format must be"),
        (CELL, PucchResource("1a", 90, 1), (0,), "outside the cell"),
        (CELL, PucchResource("1a", -1, 1), (0,), "negative"),
        (CELL, PucchResource("2", 12, 1), (0,), "only 12 resources"),
        (EXTENDED, PucchResource("2a", 0, 2), (0, 0), "extended cyclic prefix"),
        (CELL, PucchResource("1b", 0, 2), (0,), "must be 2 bits"),
        (CELL, PucchResource("1b", 0, 2), (0, 2), "each 0 or 1"),
    ],
)
def test_a_wrong_pucch_is_refused(cell, resource, bits, cause):
    with pytest.raises(ValueError, match=cause):
        Link(cell).send(0, resource, bits)


def test_wrong_settings_and_grids_are_refused():
    with pytest.raises(SettingsError, match="delta_shift is 4; it must be from 1 to 3"):
        UplinkConfig(delta_shift=4)
    with pytest.raises(SettingsError, match="multiple of delta_shift"):
        UplinkConfig(n_cs_1=3)
    with pytest.raises(ValueError, match="false_alarm"):
        Link(false_alarm=0)
    with pytest.raises(ValueError, match="the grid is"):
        Link().detect(air.empty(EXTENDED), 0, RESOURCES)
