import pickle

import sdrss
from sdrss.phy.common.harq import Ack
from sdrss.procedures.timeline import MOST_INTERVALS, Timeline
from sdrss.report import figures, page
from sdrss.simulator.harq import Tally
from tests import loopback
from tests.report.reading import Page, csv_rows


def recorded(length_ms):
    """Of 1 Mbit/s and a NACK in each millisecond, with one late subframe at 1234 ms."""
    timeline, tally, ms = Timeline(), Tally(), 0
    while ms < length_ms:
        before, ms = ms, min(timeline.due_ms, length_ms)
        tally.delivered_bits, tally.responses[Ack.NACK] = 1000 * ms, ms
        timeline.add(ms, [tally], int(ms >= 1234), -50 if before < 1234 <= ms else 900)
    return timeline


def test_a_run_of_any_length_takes_the_same_room_and_loses_no_count():
    for length_ms in (3010, 30_100, 10**10):
        timeline = recorded(length_ms)
        intervals = timeline.intervals()
        assert MOST_INTERVALS // 2 <= len(intervals) <= MOST_INTERVALS and len(pickle.dumps(timeline)) < 10_000
        assert sum(each.nack for each in intervals) == length_ms == round(1000 * intervals[-1].air_seconds)
        assert len({each.nack for each in intervals[:-1]}) == 1
        assert all(each.throughput_mbps == [1] for each in intervals)
        (late,) = (each for each in intervals if each.radio_faults or each.least_margin_us != 900)
        assert (late.least_margin_us, late) == (-50, next(each for each in intervals if each.air_seconds >= 1.234))


def test_a_short_interval_is_lengthened():
    timeline = Timeline()
    for ms, margin_us in ((5, 1), (5, 0), (12, 3), (25, 4), (30, 5)):
        timeline.add(ms, [Tally()], 0, margin_us)
    assert [(each.air_seconds, each.least_margin_us) for each in timeline.intervals()] == [(0.025, 1), (0.03, 5)]


def test_the_responses_are_counted_by_codeword_transmission_and_time(tmp_path):
    settings = {"virtual_ue.faults.nack_every": 2, "procedure.drain_ms": 30}
    result = loopback.run("lte-8.7.1-2", 5, settings, out=tmp_path)
    first, second = ([each for each in result.harq if each.transmission == number] for number in (1, 2))
    assert sum(each.ack + each.nack for each in first) == result.counters.dl_newtx
    assert [(each.codeword, each.ack, each.nack) for each in second] == [
        (c.codeword, c.nack, 0) for c in first if c.nack
    ]
    assert (first[0].nack, first[1].ack) < (first[1].nack, first[0].ack)
    assert [each.air_seconds for each in result.timeline] == [0.02, 0.04, 0.05]
    assert [each.ack + each.nack for each in result.timeline[1:]] == [40, 20]

    cells = [first[1].ack, first[1].nack, 0, first[1].nack, 0, 0, first[1].ack + first[1].nack, first[1].nack, 0]
    assert ["", "1", *map(str, cells), ""] in Page((tmp_path / "result.html").read_text()).rows
    rates = [float(row["carrier_0_mbps"]) for row in csv_rows(tmp_path / "result.timeline.csv")]
    assert rates == [each.throughput_mbps[0] for each in result.timeline]


def test_a_run_on_the_clock_has_its_margins():
    result = sdrss.stress("lte-8.7.1-1", seconds=0.1)
    assert min(each.least_margin_us for each in result.timeline) == result.timing.margin_us["min"]
    assert sum(each.radio_faults for each in result.timeline) <= sum(dict(result.radio).values())
    read = Page(page.render("result", result=result))
    assert read.tags["circle"] == 5 and read.commands[0].startswith("sdrss stress lte-8.7.1-1 --seed")
    assert "--seconds 0.1 " in read.commands[0]


def test_a_split_bler_test_shows_its_way_to_the_decision(tmp_path):
    settings = {"workers": 1, "statistics.target_bler": 0.01, "virtual_ue.faults.nack_every": 10}
    result = sdrss.run("nr-5.2.2.1.5_1-1-1", settings=settings, out=tmp_path)
    bler, (row,) = result.bler, result.harq
    assert (result.verdict, row.nack) == ("fail", bler.errors) == ("fail", sum(each.nack for each in result.timeline))
    marks = {mark.label: mark.points for mark in figures.bler_decision(result).marks}
    assert marks["This run"][-2:] == [(bler.blocks, bler.errors)] * 2
    assert bler.blocks <= min(each.fail_blocks for each in bler.limits if each.errors >= bler.errors)
    assert "This run" in Page((tmp_path / "result.html").read_text()).text
