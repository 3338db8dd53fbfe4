from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.uplink.pucch import PucchChannel
from sdrss.phy.nr.uplink.pucch_config import Pucch, PucchConfig, PucchResource, PucchShape, ResourceSet, common_resource
from tests.phy.nr import control_air as air
from tests.phy.nr import plain_control as plain

RNTI = 0x4601
NARROW = Carrier.of(5, 30, pci=7)
SHAPES = [
    PucchShape(PucchResource(0, 1, 1, 13), 2),
    PucchShape(PucchResource(1, 0), 1),
    PucchShape(PucchResource(1, 0, second_hop_prb=1), 2),
    PucchShape(PucchResource(2, 0, 2, 12, n_prb=2), 4),
    PucchShape(PucchResource(3, 1), 4),
    PucchShape(PucchResource(3, 0, second_hop_prb=1), 16),
]


def written(channel, carrier, slot, pucch):
    grid = air.empty(carrier)
    channel.write(grid, slot, pucch)
    return grid


@pytest.mark.parametrize(
    ("resource", "payload_bits", "known"),
    [
        (PucchResource(0, 3, 2, 12, cyclic_shift=5), 2, -0.94 + 5.26j),
        (PucchResource(1, 0), 1, -8.30 - 1.54j),
        (PucchResource(1, 2, 13, 1, 20, cyclic_shift=7, cover=2), 2, -2.24 + 12.24j),
        (PucchResource(2, 5, 1, 13, n_prb=2), 7, 1.20 + 1.20j),
        (PucchResource(2, 1, 2, 4, n_prb=8), 14, 11.99 - 9.04j),
        (PucchResource(2, 1, 2, 4, n_prb=3), 40, -6.15 - 1.06j),
    ],
)
def test_known_answers_from_srsran_4g_which_lacks_format_3(resource, payload_bits, known):
    carrier = Carrier.of(10, 30, pci=501)
    grid = written(
        PucchChannel(carrier, PucchConfig(), RNTI), carrier, 17, Pucch(resource, air.known_bits(payload_bits))
    )
    assert air.fingerprint(grid) == pytest.approx(known, abs=0.01)


def assert_is_the_texts_and_reads_back(carrier, config, slot, resource, bits):
    channel = PucchChannel(carrier, config, RNTI)
    expected = plain.pucch(carrier, config, RNTI, slot % carrier.frame_slots, resource, bits)
    assert abs(written(channel, carrier, slot, Pucch(resource, bits))[0] - expected).max() < 1e-4
    assert channel.read(np.complex64([1j * expected]), slot, [PucchShape(resource, len(bits))]) == (resource, bits)


@pytest.mark.parametrize("symbols", range(4, 15))
def test_the_long_formats_are_the_texts_at_every_length(symbols):
    carrier, config = Carrier.of(10, 30, pci=900), PucchConfig(group_hopping="enable")
    for hop in (None, 20):
        for cover in range(symbols // (4 if hop else 2)):
            resource = PucchResource(1, 3, symbols, 14 - symbols, hop, cyclic_shift=cover + 4, cover=cover)
            assert_is_the_texts_and_reads_back(carrier, config, 39, resource, ((1,), (0, 1), (1, 0), (0,))[cover % 4])
        for more in (False, True):
            resource = PucchResource(3, 3, symbols, 0, hop, additional_dmrs=more)
            assert_is_the_texts_and_reads_back(carrier, config, 39, resource, air.known_bits(symbols + 5))


@given(st.data())
def test_any_resource_and_identity_is_the_texts(data):
    def one_of(*choices):
        return data.draw(st.sampled_from(choices))

    pucch_format, hop = one_of(3, 2, 0), one_of(None, 0, 8)
    symbols = one_of(4, 5) if pucch_format == 3 else one_of(2, 2 if hop is not None else 1)
    n_prb = one_of(2, 3, 6, 16) if pucch_format else 1
    resource = PucchResource(pucch_format, 5, symbols, one_of(0, 9), hop, n_prb, one_of(0, 11) * (not pucch_format))
    count = one_of(3, 11, 12, 10 * n_prb - 4) if pucch_format else one_of(1, 2)
    bits = tuple(data.draw(st.lists(st.integers(0, 1), min_size=count, max_size=count)))
    identities = one_of((None, None, None), (1023, 5, 65535), (0, 0, 0))
    config = PucchConfig(PucchConfig().sets, 0.25, one_of("disable", "enable", "neither"), *identities)
    assert_is_the_texts_and_reads_back(
        Carrier.of(10, 30, pci=77), config, data.draw(st.integers(0, 99)), resource, bits
    )


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("shapes", [*([shape] for shape in SHAPES), SHAPES], ids=[*range(len(SHAPES)), "all"])
def test_noise_of_any_level_passes_for_a_pucch_no_more_often_than_stated(shapes, antennas):
    """At a rate that can be counted. The default, for which the same bound holds, lets none of these through."""
    rng, grid, alarms = np.random.default_rng(antennas), air.empty(NARROW, antennas), np.zeros(2)
    channels = PucchChannel(NARROW, PucchConfig(), RNTI, 0.05), PucchChannel(NARROW, PucchConfig(), RNTI)
    for i, noise in enumerate(air.noise(rng, 500, antennas, 14, 24)):
        grid[..., :24] = noise * 10.0 ** (i % 9 - 6)
        alarms += [channel.read(grid, 3, shapes) is not None for channel in channels]
    assert alarms[0] <= 0.05 * 500
    assert alarms[1] == 0


@pytest.mark.parametrize(("shape", "snr_db"), list(zip(SHAPES, (14, -2, -2, 7, -1, 1), strict=True)))
def test_nothing_is_missed_or_misread_off_time_and_frequency_on_one_antenna(shape, snr_db):
    """The offset is 0.1 ppm of 3.5 GHz at 30 kHz."""
    rng, channel, grid = np.random.default_rng(1), PucchChannel(NARROW, PucchConfig(), RNTI), air.empty(NARROW)
    for slot in range(300):
        sent = Pucch(shape.resource, tuple(rng.integers(2, size=shape.payload_bits).tolist()))
        clean = written(channel, NARROW, slot % 4, sent)[..., :24]
        grid[..., :24] = air.arrive(rng, clean, 1, snr_db, rng.uniform(-0.4, 1), 0.012)
        assert channel.read(grid, slot % 4, [shape]) == sent


@pytest.mark.parametrize("value", [0, np.nan, inf, 1e30, 1])
def test_a_grid_of_one_value_is_dtx(value):
    assert PucchChannel(NARROW, PucchConfig(), RNTI).read(air.empty(NARROW) + value, 0, SHAPES) is None


def test_a_resource_takes_the_fewest_prbs_that_keep_to_the_code_rate():
    """One PRB of format 3 has 288 bits, so at 0.25 it carries 61 and the CRC."""
    config = PucchConfig()
    assert [config.select(bits, 5).format for bits in (1, 2, 3)] == [1, 1, 3]
    assert [config.select(bits, 5).n_prb for bits in (3, 61, 62, 133, 134, 400)] == [1, 1, 2, 2, 3, 4]
    wide = PucchConfig((config.sets[0], ResourceSet((PucchResource(3, 0, n_prb=16),))))
    assert wide.select(6 * 72 - 10, 0).n_prb == 8  # no DFT has 7 PRBs


def write(resource, bits):
    written(PucchChannel(NARROW, PucchConfig(), RNTI), NARROW, 0, Pucch(resource, bits))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: PucchResource(4, 0), "0 to 3"),
        (lambda: PucchResource(0, 0), "1 to 2 symbols"),
        (lambda: PucchResource(1, 0, 14, 1), "within a slot"),
        (lambda: PucchResource(3, 0, n_prb=7), "7 PRBs"),
        (lambda: PucchResource(1, 0, second_hop_prb=1, cover=3), "cover 0 to 2"),
        (lambda: PucchConfig(max_code_rate=0.3), "not 0.3"),
        (lambda: PucchConfig(group_hopping="on"), "not 'on'"),
        (lambda: PucchConfig(hopping_id=1024), "hopping_id is 0 to 1023"),
        (lambda: PucchConfig((ResourceSet((PucchResource(3, 0),), 2),)), "resource set 0"),
        (lambda: PucchConfig().select(3, 8), "no PUCCH resource 8"),
        (lambda: PucchChannel(NARROW, PucchConfig(), 0x10000), "RNTI"),
        (lambda: PucchChannel(NARROW, PucchConfig(), RNTI, 0), "false_alarm"),
        (lambda: write(PucchResource(1, 11), (1,)), "do not lie in 11"),
        (lambda: write(PucchResource(1, 0), (1, 1, 1)), "cannot carry 3"),
        (lambda: write(PucchResource(0, 0, 1), (2,)), "0 or 1"),
        (lambda: write(PucchResource(2, 0, 1), (1,) * 12), "not 16"),
    ],
)
def test_what_cannot_be_sent_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_the_common_resources_are_those_of_38_213_table_9_2_1_1():
    """Each row has its format, first symbol, symbols, PRB offset and cyclic shifts."""
    rows = [(0, 12, 2, 0, (0, 3)), (0, 12, 2, 0, (0, 4, 8)), (0, 12, 2, 3, (0, 4, 8))]
    for first, symbols in (10, 4), (4, 10), (0, 14):
        rows += [(1, first, symbols, 0, (0, 6)), *((1, first, symbols, offset, (0, 3, 6, 9)) for offset in (0, 2, 4))]
    for row, (pucch_format, first, symbols, offset, shifts) in enumerate([*rows, (1, 0, 14, 26, (0, 3, 6, 9))]):
        for r in range(8):
            low, shift = offset + r // len(shifts), shifts[r % len(shifts)]
            for r_pucch, (one, other) in (r, (low, 105 - low)), (r + 8, (105 - low, low)):
                expected = PucchResource(pucch_format, one, symbols, first, other, cyclic_shift=shift)
                assert common_resource(row, 106, r_pucch) == expected


@pytest.mark.parametrize(("row", "r_pucch"), [(16, 0), (-1, 0), (0, 16)])
def test_a_common_resource_beyond_the_table_is_refused(row, r_pucch):
    with pytest.raises(ValueError, match="rows 0 to 15"):
        common_resource(row, 106, r_pucch)
