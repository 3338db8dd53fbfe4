from sdrss.simulator.timing import Histogram


def test_percentiles_are_those_of_the_samples():
    histogram = Histogram()
    for us in range(-990, 9010, 10):
        histogram.add(us / 1e6)
    assert histogram.percentiles_us(0.1, 50, 99.9) == {
        "min": -990,
        "p0.1": -990,
        "p50": 4000,
        "p99.9": 8990,
        "max": 9000,
    }


def test_a_stall_beyond_the_bins_keeps_its_true_length():
    histogram = Histogram()
    assert histogram.percentiles_us(50) == {}
    histogram.add(0.5)
    assert histogram.percentiles_us(50) == {"min": 500_000, "p50": 500_000, "max": 500_000}
