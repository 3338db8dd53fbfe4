"""What a worker does with one unit of an uplink campaign."""

from collections.abc import Sequence
from itertools import pairwise

from sdrss.catalog.conditions import condition
from sdrss.catalog.uplink import uplink_point
from sdrss.procedures.campaign.units import Outcome, Unit
from sdrss.procedures.lte.uplink.scenarios import scenario_of
from sdrss.procedures.lte.uplink.settings import CampaignSettings
from sdrss.procedures.lte.uplink.trial import Trial

_FRESH_CYCLES = 0.5  # after which a channel has all but forgotten its past


def measure(settings: CampaignSettings, unit: Unit) -> Outcome:
    point = uplink_point(unit.point)
    counts, ttis = scenario_of(point).run(Trial(settings.conditions(point), unit.snr_db, unit.seed(settings.seed)))
    doppler_hz = condition(point.channel).doppler_hz
    return Outcome(counts, len(ttis), cycles_seen(ttis, doppler_hz) if doppler_hz else None)


def cycles_seen(ttis: Sequence[int], doppler_hz: float) -> float:
    """Time times Doppler frequency, but a gap counts for no more than the one fresh look that ends it."""
    steps = (min((later - earlier) * doppler_hz / 1000, _FRESH_CYCLES) for earlier, later in pairwise(ttis))
    return round(_FRESH_CYCLES + sum(steps), 3)
