from hypothesis import given
from hypothesis import strategies as st

from sdrss.report import figures
from sdrss.report.chart import Chart, Mark, counting, linear, logarithmic
from sdrss.report.result import Interval
from sdrss.report.summary import Entry
from tests.report.test_saving import stored


@given(st.lists(st.integers(-(10**9), 10**9).map(lambda n: n / 1000), min_size=1, max_size=3))
def test_an_axis_spans_its_values_in_a_few_steps(values):
    ticks = linear("", values).ticks
    assert ticks[0][0] - 1e-6 <= min(values) and max(values) <= ticks[-1][0] + 1e-6
    assert 2 <= len({text for _, text in ticks}) == len(ticks) <= 8


def test_points_are_placed_by_their_axes():
    chart = Chart(logarithmic("", 20, 70_000), linear("", [0, 10]), [], width=472, height=168)
    assert [text for _, text in chart.x.ticks] == ["10", "100", "1k", "10k", "100k"]
    assert chart.outline(Mark("line", "", [(0, 0), (100, 5), (1e9, 99)])) == "54,126 154,76 454,26"
    assert [counting("", 0).share(count) for count in (0, 10)] == [0, 1]


def test_the_carriers_are_stacked():
    counts = {"ack": 6, "nack": 3, "dtx": 1, "radio_faults": 0, "least_margin_us": None}
    result = stored(timeline=[Interval(air_seconds=end, throughput_mbps=[end, 10], **counts) for end in (1, 3)])
    assert figures.throughput(result).marks[1].points == [
        (0, 11),
        (1, 11),
        (1, 13),
        (3, 13),
        (3, 3),
        (1, 3),
        (1, 1),
        (0, 1),
    ]
    assert [mark.points[0] for mark in figures.refusals(result).marks] == [(0, 30), (0, 40)]
    assert figures.timing_margin(result) is figures.radio_faults(result) is None


def test_a_sweep_is_drawn_against_the_number_with_most_values():
    def entry(snr_db, pci):
        result, state = stored(tb_success_percent=snr_db + pci), "error" if snr_db == 30 else "done"
        return Entry(name="", test="", group=1, sweep={"pci": pci, "snr": snr_db}, state=state, result=result)

    rate, _ = figures.sweep([entry(snr_db, pci) for pci in (0, 1) for snr_db in (40, 30, 20, 10)])
    assert (rate.x.label, [mark.label for mark in rate.marks]) == ("snr", ["Limit: 85 %", "pci=0", "pci=1"])
    assert rate.marks[2].points == [(10, 11), (20, 21), (40, 41)]
    assert figures.sweep([entry(30, 0)]) == figures.sweep([entry(10, 0)]) == []


def test_an_axis_spans_the_smallest_floats():
    assert 0 <= linear("", [0, 1e-320], 10).share(1e-320) <= 1
