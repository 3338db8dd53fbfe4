import numpy as np
import pytest

from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink import pbch, ssb
from sdrss.phy.nr.downlink.pbch import Mib
from sdrss.phy.nr.downlink.ssb import Ssb, SsbConfig
from tests import needs
from tests.phy.common.plain import bits_of, modulate, scramble
from tests.phy.nr import control_air as air
from tests.phy.nr import plain_control as plain


def message(mib):
    """The BCCH-BCH-Message of 38.331, whose enumerations have barred and allowed first."""
    fields = [(0, 1), (mib.sfn >> 4, 6), (mib.scs_common_khz == 30, 1), (mib.k_ssb % 16, 4)]
    fields += [(mib.dmrs_type_a_position == 3, 1), (mib.pdcch_config_sib1, 8), (not mib.barred, 1)]
    fields += [(not mib.intra_frequency_reselection, 1), (0, 1)]
    return np.array([bit for value, width in fields for bit in bits_of(value, width)])


def written(pci, index, l_max, mib):
    block = np.zeros((1, 4, 240), np.complex64)
    pbch.write(block, pci, index, l_max, mib)
    return block


def test_the_synchronisation_signals_are_py3gpps():
    py3gpp = needs.module("py3gpp")
    for pci in (*range(0, 1008, 13), 1007):
        assert np.array_equal(ssb.pss(pci % 3), py3gpp.nrPSS(pci))
        assert np.array_equal(ssb.sss(pci % 3)[pci // 3], py3gpp.nrSSS(pci))


@pytest.mark.parametrize(
    ("carrier", "config", "slot", "mib", "dmrs_index"),
    [
        (Carrier(52), SsbConfig(pdcch_config_sib1=0), 0, Mib(0, k_ssb=0), 0),
        (Carrier(25, pci=501), SsbConfig(17, 3, 5, 0xA5), 6796, Mib(679, 1, 15, 5, 2, 0xA5), 7),
        (Carrier.of(20, 30, True, 1006, 2, 3_500_000_000), SsbConfig(31, 6, 5, 1), 20573, Mib(4, 1, 30, 14, 2, 1), 6),
    ],
)
def test_the_block_is_py3gpps(carrier, config, slot, mib, dmrs_index):
    py3gpp, pci, theirs = needs.module("py3gpp"), carrier.pci, np.zeros(960, complex)
    coded = py3gpp.nrBCH(message(mib), mib.sfn, mib.half_frame, ssb.l_max(carrier), 0, pci)
    theirs[py3gpp.nrPSSIndices()], theirs[py3gpp.nrSSSIndices()] = py3gpp.nrPSS(pci), py3gpp.nrSSS(pci)
    theirs[py3gpp.nrPBCHIndices(pci)] = py3gpp.nrPBCH(pci, config.index, coded)
    theirs[py3gpp.nrPBCHDMRSIndices(pci)] = py3gpp.nrPBCHDMRS(pci, dmrs_index)
    first, symbol = config.first_subcarrier or 192, 2 + 6 * (config.index % 2)
    expected = air.empty(carrier, carrier.ports) + 9
    expected[:, symbol : symbol + 4, first // 12 * 12 : -(-first // 12) * 12 + 240] = 0
    expected[0, symbol : symbol + 4, first : first + 240] = theirs.reshape(4, 240)

    grid = air.empty(carrier, carrier.ports) + 9
    Ssb(carrier, config).write(grid, slot)
    assert abs(grid - expected).max() < 1e-6
    assert Ssb(carrier, config).read(expected) == mib


def test_case_b_and_what_sib1_and_the_trace_say_of_a_block():
    carrier = Carrier.of(20, 30, True, centre_hz=3_500_000_000)
    blocks = [Ssb(carrier, SsbConfig(31, index, case="B")) for index in range(8)]
    starts = [14 * slot + each.symbols.start for each in blocks for slot in range(40) if each.occurs(slot)]
    assert starts == [4, 8, 16, 20, 32, 36, 44, 48]
    assert [ssb.l_max(Carrier.of(20, 30, True, centre_hz=2_140_000_000), case) for case in "BC"] == [4, 8]
    assert (blocks[0].offset_to_point_a, Ssb(Carrier(52), SsbConfig(162)).offset_to_point_a) == (4, 13)
    mib = Mib(679, 1, 30, 22, 3, 0xA5)
    assert pbch.message(mib) == np.packbits(message(mib).astype(np.uint8)).tobytes()


def test_the_top_bit_of_k_ssb_which_py3gpp_leaves_out_is_where_the_text_has_it():
    """38.212 7.1.1 sends it as bit G(11), which is 5. The code is linear, so that bit's codeword is the difference."""
    bit = [int(i == 5) for i in range(32)]
    difference = plain.polar(bit + plain.parity(bit, plain.CRC24C), 864, 9, i_il=True)
    py3gpp, mib = needs.module("py3gpp"), Mib(77, 0, 30, 31, 3, 0, True, False)
    coded = py3gpp.nrBCH(message(mib), 77, 0, 4, 31, 9) ^ difference
    assert np.allclose(written(9, 0, 4, mib).ravel()[py3gpp.nrPBCHIndices(9)], modulate(scramble(coded, 9), 2))


@pytest.mark.parametrize(("l_max", "index"), [(4, 0), (4, 3), (8, 2), (8, 7)])
def test_index_and_mib_are_read_in_noise_and_only_for_the_right_cell(l_max, index):
    rng = np.random.default_rng(index)
    for half_frame in (0, 1):
        mib = Mib(int(rng.integers(1024)), half_frame, 30, 23, 3, 200, True, False)
        heard = air.arrive(rng, written(333, index, l_max, mib), 2, -5, delay_prefixes=0.6)
        assert pbch.read(heard, 333) == (index, mib)
        assert pbch.read(heard, 337) is None
    assert pbch.read(np.zeros_like(heard), 333) is None


def test_the_tests_block_is_in_slot_0_of_every_20_ms():
    block = Ssb(Carrier.of(40, 30, tdd=True))
    assert [slot for slot in range(100) if block.occurs(slot)] == [0, 40, 80]
    assert (block.prbs, block.symbols) == (range(43, 63), range(2, 6))


@pytest.mark.parametrize(
    ("carrier", "config", "cause"),
    [
        (Carrier.of(5, 30), SsbConfig(), "carrier of 11"),
        (Carrier(25), SsbConfig(case="B"), "case B"),
        (Carrier(25), SsbConfig(61), "does not fit"),
        (Carrier(25, centre_hz=3_000_000_000), SsbConfig(index=4), "0 to 3"),
        (Carrier(25), SsbConfig(period_ms=15), "not 15"),
    ],
)
def test_a_block_that_cannot_be_is_refused(carrier, config, cause):
    with pytest.raises(ValueError, match=cause):
        Ssb(carrier, config)
