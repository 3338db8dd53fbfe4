import pytest

from sdrss.phy.lte.cell import Cell, Tdd

# 36.211 Table 4.2-1, in T_s
DWPTS = {
    False: (6592, 19760, 21952, 24144, 26336, 6592, 19760, 21952, 24144, 13168),
    True: (7680, 20480, 23040, 25600, 7680, 20480, 23040, 12800),
}


@pytest.mark.parametrize("extended_cp", [False, True])
@pytest.mark.parametrize(
    ("n_rb", "bandwidth_mhz", "samples"),
    [(6, 1.4, 1920), (15, 3, 3840), (25, 5, 7680), (50, 10, 15360), (75, 15, 23040), (100, 20, 30720)],
)
def test_the_symbols_fill_a_millisecond(n_rb, bandwidth_mhz, samples, extended_cp):
    cell = Cell(n_rb, extended_cp=extended_cp)
    assert (cell.bandwidth_mhz, cell.subframe_samples) == (bandwidth_mhz, samples)
    assert sum(cell.cp_samples) + cell.symbols * cell.fft_size == samples


@pytest.mark.parametrize("extended_cp", [False, True])
def test_each_dwpts_lasts_as_long_as_the_standard_says(extended_cp):
    for special_subframe, duration in enumerate(DWPTS[extended_cp]):
        cell = Cell(100, tdd=Tdd(2, special_subframe), extended_cp=extended_cp)
        assert sum(2048 + cp for cp in cell.cp_samples[: cell.downlink_symbols(16)]) == duration
        assert cell.can_carry_pdsch(16) == (special_subframe not in ((0, 4) if extended_cp else (0, 5)))


@pytest.mark.parametrize(
    ("config", "uplink"),
    list(enumerate([(2, 3, 4, 7, 8, 9), (2, 3, 7, 8), (2, 7), (2, 3, 4), (2, 3), (2,), (2, 3, 4, 7, 8)])),
)
def test_each_configuration_has_its_uplink_subframes_after_a_special_one(config, uplink):
    cell = Cell(6, tdd=Tdd(config, 4))
    for tti in range(20):
        assert cell.has_uplink(tti) == (not cell.has_downlink(tti)) == (tti % 10 in uplink)
        assert cell.is_special(tti) == (tti % 5 == 1 and tti % 10 + 1 in uplink)
        assert cell.downlink_symbols(tti) == (0 if tti % 10 in uplink else 12 if cell.is_special(tti) else 14)
