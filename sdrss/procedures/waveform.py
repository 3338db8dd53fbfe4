"""`sdrss generate`: a reference channel or an uplink test as a recording."""

from pathlib import Path

from sdrss import config
from sdrss.catalog.uplink import is_uplink_point
from sdrss.errors import SettingsError
from sdrss.procedures.lte import waveform as lte
from sdrss.procedures.uplink.stimulus import stimulus_of


def generate(channel: str, base: Path, overrides: list[tuple[str, object]]) -> Path:
    """The signal at the antenna ports, from subframe 0 of frame 0. An uplink test's name gives that test's stimulus."""
    if is_uplink_point(channel):
        return stimulus_of(channel, overrides).record(base)
    settings, in_force = config.load_channel(channel, None, [("frames", 1), *overrides])
    if settings.bench.propagation.delay_samples:
        raise SettingsError("propagation.delay_samples: a waveform starts with subframe 0; leave the key out.")
    return lte.generate(settings, in_force, base)
