"""Runs a point's scenario without a campaign."""

from collections import Counter

from sdrss.procedures.lte.uplink.scenarios import scenario_of
from sdrss.procedures.lte.uplink.trial import Trial


def shares(conditions, offset_db, trials):
    point, events, opportunities = conditions.point, Counter(), Counter()
    for seed in range(trials):
        counts, _ = scenario_of(point).run(Trial(conditions, point.required_snr_db() + offset_db, seed))
        for metric, (hits, size) in counts.items():
            events[metric] += hits
            opportunities[metric] += size
    return {metric: events[metric] / size for metric, size in opportunities.items()}


def open_loop(conditions, subframes):
    """The annotations and what is heard, in the subframes that have any, 10 dB above the point's SNR."""
    scenario, notes, heard = scenario_of(conditions.point), {}, {}
    tester = scenario.tester(Trial(conditions, conditions.point.required_snr_db() + 10, 0))
    base_station = scenario.base_station(conditions)
    for tti in range(subframes):
        samples, sent = tester.send(tti)
        notes[tti], heard[tti] = tester.describe(sent), base_station.hear(tti, samples)
    return tuple({tti: value for tti, value in each.items() if value} for each in (notes, heard))
