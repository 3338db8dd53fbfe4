import pytest

from sdrss.phy.nr.carrier import N_RB_BY_BANDWIDTH_MHZ, Carrier


@pytest.mark.parametrize("scs_khz", [15, 30])
def test_the_symbols_fill_a_slot(scs_khz):
    for mhz in N_RB_BY_BANDWIDTH_MHZ[scs_khz]:
        carrier = Carrier.of(mhz, scs_khz)
        assert sum(carrier.cp_samples) + 14 * carrier.fft_size == carrier.slot_samples
        assert carrier.slot_samples * carrier.frame_slots * 100 == carrier.sample_rate_hz
        assert carrier.bandwidth_mhz == mhz


def test_known_numerologies():
    narrow, wide = Carrier.of(10), Carrier.of(100, 30, tdd=True)
    assert (narrow.n_rb, narrow.fft_size, narrow.cp_samples) == (52, 1024, 2 * (80, 72, 72, 72, 72, 72, 72))
    assert (wide.n_rb, wide.sample_rate_hz, wide.cp_samples) == (273, 122_880_000, (352,) + 13 * (288,))
    assert (narrow.uplink_advance_samples, wide.uplink_advance_samples) == (0, 1600)


@pytest.mark.parametrize(("scs_khz", "special", "symbols"), [(15, 8, (10, 2)), (30, 17, (6, 4))])
def test_tdd_feedback_lands_in_uplink_slots(scs_khz, special, symbols):
    carrier = Carrier.of(20, scs_khz, tdd=True)
    assert carrier.is_special(special)
    assert (carrier.downlink_symbols(special), carrier.uplink_symbols(special)) == symbols
    assert all(carrier.has_downlink(slot) and carrier.has_uplink(slot + k1) for slot, k1 in enumerate(carrier.tdd.k1))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Carrier.of(100, 15), "not 100"),
        (lambda: Carrier.of(20, 60), "15 or 30"),
        (lambda: Carrier(50), "50 PRBs"),
        (lambda: Carrier(52, pci=1008), "PCI"),
        (lambda: Carrier(52, ports=3), "ports"),
        (lambda: Carrier(52).fft_size_at(7_680_000), "above 9.36 MHz"),
    ],
)
def test_what_does_not_exist_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
