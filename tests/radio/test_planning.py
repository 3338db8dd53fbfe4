import re
from math import log10
from pathlib import Path

import pytest

from sdrss import catalog, config
from sdrss.errors import SettingsError
from sdrss.radio import planning
from sdrss.radio.calibration import Calibration
from sdrss.radio.planning import Carrier
from sdrss.radio.stream import AMPLITUDE

BENCHES = Path(__file__).parents[2] / "configs" / "benches"
THREE = "lte-8.7.5.2.2-5"  # 20 + 20 MHz of TDD and 20 MHz of FDD
MHZ = 1_000_000
# The number of tests that each serves, some of them, and some that it does not.
EXAMPLES = {
    "limesdr-mini": (6, ["lte-8.7.1-1", "lte-8.7.2-1"], ["lte-8.7.1-2", THREE]),
    "b210": (28, ["lte-8.7.1-4", "lte-8.7.2-4", "lte-8.7.1-6B"], ["lte-8.7.1-6A", THREE]),
    "limesdr": (46, ["lte-8.7.1-6A"], ["lte-8.7.1-7", THREE]),
    "x310": (58, ["lte-8.7.1-7"], ["lte-8.7.5.1-1", THREE]),
    "three-b210": (119, [THREE, "lte-8.7.5.2_H.2-4"], ["lte-8.7.1-8"]),
    "n310": (201, [THREE, "lte-8.7.5.2_H.2-4"], []),
}


@pytest.fixture(autouse=True)
def _own_calibration(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))


def example(name, *overrides):
    path = BENCHES / f"{name}.yaml"
    gains = [f"radio.devices.{n}.tx_gain_db=7" for n in range(len(config.load_bench(path).radio.devices))]
    return config.load_bench(path, [*gains, *overrides])


def by_hand(*overrides, channels=6, per_lo=2, rates="[15.36, 30.72, 61.44]"):
    limits = f"{{channels: {channels}, channels_per_lo: {per_lo}, sample_rates_mhz: {rates}}}"
    device = f"radio.devices=[{{args: driver=none, tx_gain_db: 0, limits: {limits}}}]"
    return config.load_bench(None, ["radio.driver=soapy", device, *overrides])


def lay_out(bench, test=THREE):
    return planning.lay_out(bench, planning.carriers_of(bench, catalog.test(test)))


def feeds(layout):
    return [(device, setting, feed) for device in layout.devices for setting, own in device.tx for feed in own]


def subcarrier_dbfs(feed, carrier):
    return 10 * log10((feed.gain * AMPLITUDE) ** 2 / carrier.fft_size)


def levels_dbfs(bench, carriers):
    found = {f.carrier: subcarrier_dbfs(f, carriers[f.carrier]) for *_, f in feeds(planning.lay_out(bench, carriers))}
    return [found[number] for number in range(len(carriers))]


@pytest.mark.parametrize("name", EXAMPLES)
def test_what_each_example_serves(name):
    count, can, cannot = EXAMPLES[name]
    served = [test.name for test in planning.served(config.load_bench(BENCHES / f"{name}.yaml"))]
    assert (len(served), set(can) - set(served), set(cannot) & set(served)) == (count, set(), set())


def test_no_example_transmits_as_it_stands():
    benches = {path.stem: config.load_bench(path) for path in BENCHES.glob("*.yaml")}
    assert {name for name, bench in benches.items() if bench.radio.driver == "soapy"} == set(EXAMPLES)
    for name in EXAMPLES:
        assert all(device.tx_gain_db is None for device in benches[name].radio.devices)
        with pytest.raises(SettingsError, match=r"radio\.devices\[0\]\.tx_gain_db: nothing is sent without it"):
            lay_out(benches[name], "lte-8.7.1-1")


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_layout_puts_each_port_on_its_frequency_within_the_channel(name):
    bench = example(name)
    for test in planning.served(bench):
        carriers = planning.carriers_of(bench, test)
        layout = planning.lay_out(bench, carriers)
        ports = [(n, port) for n, each in enumerate(carriers) for port in range(each.ports)]
        assert sorted((feed.carrier, feed.port) for *_, feed in feeds(layout)) == ports
        for device, setting, feed in feeds(layout):
            carrier = carriers[feed.carrier]
            assert setting.frequency_hz + feed.offset_hz == carrier.downlink_hz
            edge_hz = abs(feed.offset_hz) + 90_000 * carrier.n_rb
            assert edge_hz <= min(0.4 * device.sample_rate_hz, setting.bandwidth_hz / 2)
            assert device.sample_rate_hz % 1_920_000 == 0
            assert device.sample_rate_hz >= 15_000 * carrier.fft_size
        (listener,) = (device for device in layout.devices if device.has_uplink)
        assert listener.rx[0].frequency_hz == carriers[0].uplink_hz


def test_an_n310_combines_the_neighbours_with_the_lo_between_them():
    (device,) = lay_out(example("n310")).devices
    assert (device.args, device.sample_rate_hz) == ("driver=uhd,type=n3xx,master_clock_rate=122880000", 61_440_000)
    assert [(s.index, s.frequency_hz, [(f.carrier, f.port, f.offset_hz) for f in own]) for s, own in device.tx] == [
        (0, 2_602_900_000, [(0, 0, -9_900_000), (1, 0, 9_900_000)]),
        (1, 2_602_900_000, [(0, 1, -9_900_000), (1, 1, 9_900_000)]),
        (2, 1_842_500_000, [(2, 0, 0)]),
        (3, 1_842_500_000, [(2, 1, 0)]),
    ]


@pytest.mark.parametrize(("bandwidth_mhz", "lo_hz"), [(40, 2_664_400_000), (30, 2_660_000_000)])
def test_the_lo_keeps_off_the_subcarriers_where_there_is_room(bandwidth_mhz, lo_hz):
    carriers = [Carrier(100, 2, 2655 * MHZ, 2535 * MHZ), Carrier(50, 2, 2_669_400_000)]
    bench = by_hand(f"radio.devices.0.limits.bandwidth_mhz={bandwidth_mhz}", channels=2)
    assert planning.lay_out(bench, carriers).devices[0].tx[0][0].frequency_hz == lo_hz


def test_with_channels_to_spare_each_carrier_keeps_its_own_rate():
    (device,) = lay_out(by_hand()).devices
    assert (device.sample_rate_hz, [len(own) for _, own in device.tx]) == (30_720_000, [1] * 6)


def test_a_second_device_is_opened_only_if_it_must_be():
    assert len(lay_out(example("three-b210", "radio.carriers=null"), "lte-8.7.1-6B").devices) == 1
    assert len(lay_out(example("three-b210"), "lte-8.7.1-6B").devices) == 2  # pinned


def test_pins_are_kept():
    bench = by_hand("radio.carriers=[{channels: [5, 4]}, {}, {channels: [0, 1], earfcn: 300}]")
    layout = lay_out(bench)
    found = {(feed.carrier, feed.port): setting.index for _, setting, feed in feeds(layout)}
    assert found == {(0, 0): 5, (0, 1): 4, (1, 0): 2, (1, 1): 3, (2, 0): 0, (2, 1): 1}
    assert (layout.devices[0].rx[0].index, layout.devices[0].tx[0][0].frequency_hz) == (5, 2140 * MHZ)


@pytest.mark.parametrize(("test", "count"), [("lte-8.7.1-1", 1), ("lte-8.7.1-4", 2)])
def test_a_b210_has_as_many_receivers_as_transmitters(test, count):
    (device,) = lay_out(example("b210"), test).devices
    assert (len(device.tx), len(device.rx)) == (count, count)


@pytest.mark.parametrize(
    ("name", "overrides", "test", "cause"),
    [
        ("b210", [], THREE, "SCell 1 (20 MHz at 2612.8 MHz): device 0 (B210) would have to share an LO"),
        ("limesdr-mini", [], "lte-8.7.1-4", "has 1 channel, and the carrier has 2 antenna ports"),
        ("limesdr-mini", ["radio.carriers.0.earfcn=44590"], "lte-8.7.2-1", "to 3500 MHz, not to 3700"),
        ("b210", ["radio.carriers.0.channels=[1, 2]"], "lte-8.7.1-4", "has no channel 2"),
        ("b210", ["radio.carriers.0.channels=[1]"], "lte-8.7.1-4", "is given 1 channel"),
        ("n310", ["radio.carriers=[{}, {earfcn: 40700}]"], THREE, "SCell 1 (20 MHz at 2601 MHz) overlaps the PCell"),
        ("n310", ["radio.carriers=[{}, {earfcn: 300}]"], THREE, "carriers[1].earfcn: 300, in band 1, does not suit"),
        ("n310", ["radio.carriers=[{}, {}, {earfcn: 5}]"], THREE, "for 20 MHz use 100 to 500"),
        ("n310", ["radio.carriers=[{channels: [0, 2]}]"], THREE, "no place for SCell 2"),
        ("x310", ["radio.devices.0.args=driver=uhd,master_clock_rate=200e6"], "lte-8.7.1-4", "rate=184320000"),
        ("limesdr", ["radio.devices.0.rx_antenna=null"], "lte-8.7.1-4", "needs tx_antenna and rx_antenna"),
        ("three-b210", ["radio.devices.1.model=limesdr"], THREE, "devices[1].model: a LimeSDR has no PPS input"),
        ("three-b210", ["radio.devices.2.tx_gain_db=null"], THREE, "devices[2].tx_gain_db: nothing is sent"),
    ],
)
def test_a_refusal_names_its_cause(name, overrides, test, cause):
    with pytest.raises(SettingsError, match=re.escape(cause)):
        lay_out(example(name, *overrides), test)


def test_a_refusal_lists_the_tests_that_can_be_served():
    bench = by_hand(rates="[15.36]", channels=1)
    with pytest.raises(SettingsError, match=r"up to 15\.36 MHz, not 30\.72\.\nIt can serve lte-8\.7\.1-1, "):
        planning.lay_out(bench, [Carrier(100, 1, 2655 * MHZ, 2535 * MHZ)])


MIXED = [Carrier(100, 2, 2655 * MHZ, 2535 * MHZ), Carrier(50, 2, 2_669_400_000), Carrier(25, 2, 1842 * MHZ)]


def test_subcarriers_are_equal_and_the_busiest_channel_has_the_back_off():
    expected = -15 - 10 * log10(1800)
    assert levels_dbfs(example("n310"), MIXED) == pytest.approx([expected] * 3)


def test_a_trim_lowers_the_others_rather_than_clip():
    first, second, third = levels_dbfs(example("n310", "radio.carriers=[{}, {trim_db: 10}]"), MIXED)
    assert (first, second - first, third) == pytest.approx((-15 - 10 * log10(1200 + 6000), 10, first))


def test_a_level_reaches_every_carrier_through_its_own_device():
    scales = [f"radio.devices.{n}.full_scale_dbm={dbm}" for n, dbm in enumerate((-35, -38, -40))]
    bench = example("three-b210", *scales, "radio.carriers.0.level_dbm=-85", "radio.carriers.2.level_dbm=-88")
    assert levels_dbfs(bench, MIXED) == pytest.approx([-50, -47, -48])
    first, second, third = levels_dbfs(example("three-b210", *scales), MIXED)
    assert (first - 35, second - 38) == pytest.approx((third - 40, third - 40))


@pytest.mark.parametrize(
    ("full_scale", "cause"),
    [("null", "level_dbm needs it"), (-42, "need 2.8 dB more"), (-10, "the PCell would be 44.2 dB below it")],
)
def test_a_level_out_of_reach_is_refused(full_scale, cause):
    bench = example("b210", "radio.carriers.0.level_dbm=-85", f"radio.devices.0.full_scale_dbm={full_scale}")
    with pytest.raises(SettingsError, match=rf"devices\[0\]\.full_scale_dbm: .*{cause}"):
        lay_out(bench, "lte-8.7.1-4")


def test_the_delay_is_the_stored_one_or_else_zero_with_a_note():
    bench = example("three-b210")
    Calibration(bench).store("serial=SECOND,type=b200,driver=uhd", 30_720_000, 71)
    Calibration(bench).store("driver=uhd,type=b200,serial=FIRST", 15_360_000, 50)
    layout = lay_out(bench)
    assert [device.delay_samples for device in layout.devices] == [0, 71, 0]
    assert [re.search(r"serial=(\w+) at 30.72", note)[1] for note in planning.notes(bench, layout)] == [
        "FIRST",
        "THIRD",
    ]


@pytest.mark.parametrize(
    ("test", "pcell", "given", "expected"),
    [
        (THREE, 40620, "[{}]", (40818, 1575)),
        (THREE, 41490, "[{}]", (41292, 1575)),  # the top of band 41
        (THREE, 36100, "[{}]", (39150, 1575)),  # band 33 has room for one
        (THREE, 40620, "[{}, {earfcn: 42590}]", (42590, 1575)),
        ("lte-8.7.1-7", 3100, "[{}]", (2902, 3298)),
        ("lte-8.7.1-7", 3100, "[{}, {earfcn: 3298}]", (3298, 2902)),
        ("lte-8.7.1-7", 6300, "[{}]", (1476, 1674)),
    ],
)
def test_scell_frequencies(test, pcell, given, expected):
    assert planning.scell_earfcns(by_hand(f"radio.carriers={given}"), catalog.test(test), pcell) == expected


def test_a_refusal_of_nr_carriers_offers_no_lte_tests():
    with pytest.raises(SettingsError, match=r"not 122\.88\.$"):
        planning.lay_out(example("b210"), [planning.NrCarrier(273, 2, 3500 * MHZ, 3500 * MHZ, 30, 122_880_000)])
