"""The charts of the reports. Each function gives None where there is nothing to draw."""

from collections.abc import Callable, Sequence
from itertools import accumulate, cycle
from math import inf

from sdrss.report.campaign import Row
from sdrss.report.chart import Axis, Chart, Mark, Point, counting, linear, logarithmic
from sdrss.report.repeating import written
from sdrss.report.result import Interval, Result
from sdrss.report.summary import Entry
from sdrss.report.text import carrier_name

_LAYER_COLOURS = ("c0", "c1", "c2", "c3", "c4", "c5")
_CURVE_COLOURS = ("c0", "c4", "c3", "c1", "c5", "c2")  # the most unlike first
_HALF_WIDTH, _THIRD_WIDTH = 440, 300


def throughput(result: Result) -> Chart | None:
    layers = {
        f"{carrier_name(n)}: {each.channel}": colour
        for (n, each), colour in zip(enumerate(result.carriers), cycle(_LAYER_COLOURS))
    }
    return _stacked(result.timeline, "Mbit/s", layers, lambda each: each.throughput_mbps, 250)


def refusals(result: Result) -> Chart | None:
    def percents(each: Interval) -> list[float]:
        return [100 * count / max(each.ack + each.nack + each.dtx, 1) for count in (each.nack, each.dtx)]

    if not any(each.nack or each.dtx for each in result.timeline):
        return None
    return _stacked(result.timeline, "% of the responses", {"NACK": "nack", "DTX": "dtx"}, percents, 160)


def radio_faults(result: Result) -> Chart | None:
    if not any(each.radio_faults for each in result.timeline):
        return None
    return _stacked(
        result.timeline, "Faults in the interval", {"Radio faults": "fail"}, lambda each: [each.radio_faults], 160
    )


def timing_margin(result: Result) -> Chart | None:
    points = [(each.air_seconds, us / 1000) for each in result.timeline if (us := each.least_margin_us) is not None]
    if not points:
        return None
    x = _time_axis(result.timeline)
    marks = [_level(x, 0, "fail", "Deadline"), Mark("curve", "c0", points, "Least margin in the interval")]
    return Chart(x, linear("ms", [0, *(ms for _, ms in points)]), marks, height=220)


def bler_decision(result: Result) -> Chart | None:
    """The errors against the blocks, on their way between the rule's two limits."""
    if not (bler := result.bler) or not bler.limits or not bler.blocks:
        return None
    passing = [(each.pass_blocks, each.errors) for each in bler.limits if each.pass_blocks]
    failing = [(each.fail_blocks, each.errors) for each in bler.limits if each.fail_blocks]
    errors = accumulate(each.nack + each.dtx for each in result.timeline)
    blocks = accumulate(each.ack + each.nack + each.dtx for each in result.timeline)
    way = [*((x, y) for x, y in zip(blocks, errors, strict=True) if x), (bler.blocks, bler.errors)]
    every = passing + failing + way
    x = logarithmic("Blocks", min(x for x, _ in every), max(x for x, _ in every))
    marks = []
    if passing:
        region: list[Point] = [(passing[0][0], 0), *passing, (inf, passing[-1][1]), (inf, 0)]
        marks += [Mark("band", "pass", region, "Pass"), Mark("line", "pass", passing)]
    if failing:
        region = [(0, failing[0][1]), *failing, (failing[-1][0], inf), (0, inf)]
        marks += [Mark("band", "fail", region, "Fail"), Mark("line", "fail", failing)]
    marks += [Mark("line", "ink", way, "This run"), Mark("dots", "ink", way[-1:])]
    return Chart(x, counting("Errors", max(y for _, y in every)), marks, height=340)


def curve(row: Row) -> Chart | None:
    """A campaign point's first rate against the SNR."""
    if not row["curve"] or not row["metrics"]:
        return None
    metric, rate = next(iter(row["metrics"].items()))
    limit, required_db, margin_db = rate["limit_percent"], row["required_snr_db"], row["margin_db"]
    measured, lows, highs = (
        [(each["snr_db"], each[key]) for each in row["curve"]] for key in ("percent", "low_percent", "high_percent")
    )
    x, label = linear("SNR, dB", [required_db, *(snr_db for snr_db, _ in measured)]), f"{metric.replace('_', ' ')}, %"
    marks = [Mark("band", "c0", lows + highs[::-1], "Confidence"), _level(x, limit, "muted", "Limit")]
    if margin_db is not None:
        marks.append(Mark("line", "pass", [(required_db - margin_db, limit), (required_db, limit)], "Margin"))
    marks += [Mark("curve", "c0", measured, "Measured"), Mark("dots", "fail", [(required_db, limit)], "Requirement")]
    y = logarithmic(label, limit / 100, 100) if "<=" in row["criterion"] else linear(label, [0, 100])
    return Chart(x, y, marks, _THIRD_WIDTH, 220)


def margins(rows: Sequence[Row]) -> Chart | None:
    """A line of dots for each clause."""
    known = [row for row in rows if row["margin_db"] is not None]
    if not known:
        return None
    clauses = list(dict.fromkeys((row["standard"], row["clause"]) for row in known))[::-1]
    y = Axis("Clause", [(-0.6, ""), *((n, name) for n, (_, name) in enumerate(clauses)), (len(clauses) - 0.4, "")])
    marks = [Mark("limit", "fail", [(0, -inf), (0, inf)], "Requirement")]
    for verdict in dict.fromkeys(row["verdict"] for row in known):
        own = [row for row in known if row["verdict"] == verdict]
        points = [(row["margin_db"], clauses.index((row["standard"], row["clause"]))) for row in own]
        marks.append(Mark("dots", verdict, points, verdict.capitalize()))
    x = linear("Margin, dB", [0, *(row["margin_db"] for row in known)], 10)
    return Chart(x, y, marks, height=80 + 26 * len(clauses))


def sweep(entries: Sequence[Entry]) -> list[Chart]:
    """Against the swept number that takes the most values, with a curve for each choice of the other keys."""
    measured = [(each.sweep, each.result) for each in entries if each.state == "done" and each.result]
    measured = [(values, result) for values, result in measured if result.tb_success_percent is not None]
    numbers = [key for key in entries[0].sweep if all(type(values.get(key)) in (int, float) for values, _ in measured)]
    key = max(numbers, key=lambda key: len({values[key] for values, _ in measured}), default="")
    curves: dict[str, list[tuple[float, Result]]] = {}
    for values, result in measured if key else ():
        others = ", ".join(f"{name}={written(value)}" for name, value in values.items() if name != key)
        curves.setdefault(others, []).append((values[key], result))
    if len(curves) > len(_CURVE_COLOURS) or all(len(own) < 2 for own in curves.values()):
        return []
    x = linear(key, (values[key] for values, _ in measured))

    def chart(label: str, figure: Callable[[Result], float], limits: set[float]) -> Chart:
        marks = [_level(x, limit, "muted", f"Limit: {limit:g} %") for limit in sorted(limits)]
        for (name, own), colour in zip(curves.items(), _CURVE_COLOURS, strict=False):
            marks.append(Mark("curve", colour, sorted((at, figure(result)) for at, result in own), name))
        return Chart(x, linear(label, (y for mark in marks for _, y in mark.points)), marks, _HALF_WIDTH)

    limits = {result.tb_success_limit_percent for _, result in measured if not result.channel}
    return [
        chart("TB success rate A, %", lambda result: result.tb_success_percent or 0, limits),
        chart("Throughput, Mbit/s", lambda result: result.throughput_mbps, set()),
    ]


def _stacked(
    timeline: Sequence[Interval],
    label: str,
    layers: dict[str, str],
    heights: Callable[[Interval], Sequence[float]],
    height: int,
) -> Chart | None:
    """`layers` has the colour of each, by its name."""
    if not timeline:
        return None
    ends = [each.air_seconds for each in timeline]
    spans = list(zip([0, *ends], ends, strict=False))
    levels = zip(*(accumulate(heights(each), initial=0.0) for each in timeline), strict=False)
    edges: list[list[Point]] = [[(x, y) for span, y in zip(spans, own, strict=True) for x in span] for own in levels]
    marks = [
        Mark("area", colour, upper + lower[::-1], name)
        for (name, colour), lower, upper in zip(layers.items(), edges, edges[1:], strict=False)
    ]
    y = linear(label, (y for edge in edges for _, y in edge), height // 40)
    return Chart(_time_axis(timeline), y, marks, height=height)


def _time_axis(timeline: Sequence[Interval]) -> Axis:
    return linear("Air time, s", [0, timeline[-1].air_seconds], 10)


def _level(x: Axis, y: float, colour: str, label: str) -> Mark:
    return Mark("limit", colour, [(x.ticks[0][0], y), (x.ticks[-1][0], y)], label)
