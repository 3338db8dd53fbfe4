import numpy as np
import pytest

from sdrss.catalog import nr
from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink.coreset import LEVELS, Coreset, SearchSpace
from sdrss.phy.nr.downlink.pdcch import ControlMessage, Pdcch, precoders
from tests import needs
from tests.phy.common.plain import bits_of
from tests.phy.nr import control_air as air
from tests.phy.nr import plain_control as plain

RNTI, PAYLOAD, SIZE = 0x4601, 0x123456789AB, 43


def at_level(level, count=1, common=False):
    return SearchSpace(tuple(count * (each == level) for each in LEVELS), common)


def written(carrier, pdcch, slot, *messages):
    grid = air.empty(carrier, carrier.ports)
    for message in messages:
        pdcch.write(grid, slot, message)
    return grid


@pytest.mark.parametrize(
    ("coreset", "common", "level", "cces", "known"),
    [
        (Coreset(102, 2), False, 8, [0, 16], -16.93 - 2.37j),
        (Coreset(102), False, 1, [10, 1], 7.52 - 2.27j),
        (Coreset(48, 2, 5, 0, 2), True, 4, [0, 8], -1.84 - 14.03j),
        (Coreset(72, 3, 6, 2, 3, 3, 77, 4321), False, 16, [16, 0], -9.21 - 30.12j),
        (Coreset(48, 1, 0, 3, 6, 2), False, 2, [6, 2], 17.66 - 2.25j),
    ],
)
def test_candidates_and_elements_are_srsran_4gs_and_the_texts(coreset, common, level, cces, known):
    carrier = Carrier.of(40, 30, pci=501)
    pdcch = Pdcch(carrier, coreset, at_level(level, 2, common), RNTI)
    assert pdcch.candidates(37) == tuple(Candidate(n_cce, level) for n_cce in cces)
    message = ControlMessage(PAYLOAD, SIZE, Candidate(cces[1], level))
    grid = written(carrier, pdcch, 37, message)
    assert air.fingerprint(grid) == pytest.approx(known, abs=0.01)
    assert (
        abs(grid[0] - plain.pdcch(carrier, coreset, common, RNTI, 17, cces[1], level, bits_of(PAYLOAD, SIZE))).max()
        < 1e-6
    )
    assert pdcch.search(grid, 37, (39, SIZE)) == [message]


def test_the_data_are_those_that_py3gpps_parts_make():
    """Neither peer has the PDCCH itself."""
    py3gpp, carrier = needs.module("py3gpp"), Carrier(52, pci=9)
    c = py3gpp.nrCRCEncode(np.array([1] * 24 + bits_of(PAYLOAD, SIZE)), "24C", RNTI)[24:, 0]
    f = py3gpp.nrRateMatchPolar(py3gpp.nrPolarEncode(c, 864, iil=True), len(c), 864)
    theirs = py3gpp.nrSymbolModulate(f ^ py3gpp.nrPRBS(9, 864), "QPSK")
    pdcch = Pdcch(carrier, Coreset(48), at_level(8), RNTI)
    grid = written(carrier, pdcch, 0, ControlMessage(PAYLOAD, SIZE, Candidate(0, 8)))
    assert np.allclose(np.delete(grid[0, 0, :576], np.s_[1::4]), theirs)


def test_the_widest_coreset_and_its_levels_are_those_of_the_tests_tables():
    for each in nr.bandwidths():
        coreset = Coreset.widest(Carrier.of(each.mhz, each.scs_khz))
        assert coreset.n_rb == each.coreset_prb
        assert SearchSpace.filling(coreset) == at_level(each.aggregation_level)
        if each.two_candidate_level:
            assert SearchSpace.filling(coreset, 2) == at_level(each.two_candidate_level, 2)


@pytest.mark.parametrize(("ports", "choices"), [(2, 2), (4, 12), (8, 12)])
def test_each_bundle_draws_a_precoder_in_each_slot(ports, choices):
    single, carrier = Carrier(52), Carrier(52, ports=ports)
    pdcch, message = Pdcch(carrier, Coreset(48), at_level(8), RNTI), ControlMessage(PAYLOAD, SIZE, Candidate(0, 8))
    sent = written(single, Pdcch(single, Coreset(48), at_level(8), RNTI), 0, message)[0, 0, :576]
    grids = np.array([written(carrier, pdcch, 0, message) for _ in range(300)])
    weights = (grids[:, :, 0, :576] / sent).reshape(300, ports, 8, 72)
    assert abs(weights - weights[..., :1]).max() < 1e-6
    match = abs(weights[..., 0].transpose(0, 2, 1) @ precoders(ports).conj().T) > 0.9999
    assert match.sum(axis=(0, 1)) == pytest.approx([2400 / choices] * choices, rel=0.25)
    assert pdcch.search(grids[0], 0, (SIZE,)) == [message]


def test_the_precoders_are_those_of_38_214_for_the_listed_indices():
    assert np.allclose(precoders(2), np.array([[1, 1], [1, -1]]) / 2**0.5)
    beams = [np.exp(2j * np.pi * i_11 / 8) for i_11 in (1, 2, 3, 5, 6, 7)]
    assert np.allclose(2 * precoders(4), [[1, v, phi, phi * v] for phi in (1, -1) for v in beams])


@pytest.mark.parametrize(("antennas", "snr_db"), [(2, 3.8 - 7), (4, 1.3 - 7)])
def test_the_bler_tests_pdcch_is_never_missed_even_7_db_lower(antennas, snr_db):
    carrier, rng = Carrier(25), np.random.default_rng(antennas)
    pdcch = Pdcch(carrier, Coreset(24, 2), at_level(8), RNTI)
    for slot in range(200):
        message = ControlMessage(int(rng.integers(2**SIZE)), SIZE, Candidate(0, 8))
        grid = air.empty(carrier, antennas)
        grid[:, :2] = air.arrive(
            rng, written(carrier, pdcch, slot, message)[:, :2], antennas, snr_db, rng.uniform(-0.4, 1)
        )
        assert pdcch.search(grid, slot, (39, SIZE)) == [message]


def test_nothing_is_found_in_silence_in_noise_or_for_another_ue():
    carrier, rng, space = Carrier(25), np.random.default_rng(1), SearchSpace((4, 2, 1, 0, 0), common=True)
    ours, other = (Pdcch(carrier, Coreset(24), space, rnti) for rnti in (RNTI, RNTI + 1))
    grid = air.empty(carrier)
    assert not ours.search(grid, 0, (SIZE,))
    for slot in range(500):
        grid[0, 0] = air.noise(rng, 300)
        assert not ours.search(grid, slot, (39, SIZE))
    assert not ours.search(written(carrier, other, 0, ControlMessage(PAYLOAD, SIZE, Candidate(0, 4))), 0, (SIZE,))


def test_a_pdcch_of_level_8_that_decodes_at_16_does_not_hide_its_neighbour():
    carrier = Carrier(106)
    pdcch = Pdcch(carrier, Coreset(96), SearchSpace((0, 0, 0, 2, 1), common=True), RNTI)
    grid = written(carrier, pdcch, 0, ControlMessage(1, SIZE, Candidate(0, 8)), ControlMessage(2, 39, Candidate(8, 8)))
    assert [found[:2] for found in pdcch.search(grid, 0, (SIZE, 39))] == [(1, SIZE), (2, 39)]
    message = ControlMessage(3, SIZE, Candidate(0, 16))
    assert pdcch.search(written(carrier, pdcch, 0, message), 0, (SIZE, 39)) == [message]


def write(*message):
    written(Carrier(25), Pdcch(Carrier(25), Coreset(24), at_level(4), RNTI), 0, ControlMessage(*message))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Coreset(25), "multiple of 6"),
        (lambda: Coreset(24, bundle_size=2), "cannot be 2"),
        (lambda: Coreset(24, interleaver_size=3), "divide the 4"),
        (lambda: SearchSpace((1, 1)), "each of levels"),
        (lambda: SearchSpace.filling(Coreset(6), 2), "no room for 2"),
        (lambda: Pdcch(Carrier(25), Coreset(30), at_level(1), RNTI), "beyond the carrier"),
        (lambda: Pdcch(Carrier(25), Coreset(24), at_level(1), 0), "RNTI"),
        (lambda: write(0, 40, Candidate(2, 4)), "level 4 at CCE 2"),
        (lambda: write(0, 85, Candidate(0, 1)), "does not fit"),
        (lambda: write(2**40, 40, Candidate(0, 4)), "must be 40 bits"),
    ],
)
def test_what_cannot_be_sent_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
