"""`sdrss generate`: a reference channel or an uplink test as a recording, or an LTE channel sent to a bench."""

from pathlib import Path

from sdrss import config
from sdrss.catalog import names
from sdrss.catalog.index import channel_names
from sdrss.catalog.uplink import is_uplink_point
from sdrss.config.channels import names_channel
from sdrss.config.nr import is_nr
from sdrss.errors import SettingsError
from sdrss.procedures.lte import playback
from sdrss.procedures.lte import waveform as lte
from sdrss.procedures.lte.uplink.stimulus import stimulus_of
from sdrss.procedures.nr import waveform as nr
from sdrss.procedures.nr.setup import resolve


def generate(channel: str, base: Path, overrides: list[tuple[str, object]]) -> Path:
    """The signal at the antenna ports, from subframe 0 of frame 0. An uplink test's name gives that test's stimulus."""
    if is_uplink_point(channel):
        return stimulus_of(channel, overrides).record(base)
    if is_nr(channel):
        settings = config.load_nr(channel, [("frames", 1), *overrides, ("procedure.attach", False)])
        _check(settings.bench)
        return nr.generate(resolve(settings, on_a_clock=False), base)
    return lte.generate(*_load_lte(channel, None, overrides), base)


def send(channel: str, bench: Path, overrides: list[tuple[str, object]]) -> playback.Sent:
    """The same for an LTE channel, to a bench."""
    if is_nr(channel):
        raise SettingsError("An NR channel can only be recorded: give --out BASE.")
    return playback.play(*_load_lte(channel, bench, overrides))


def _load_lte(
    channel: str, bench: Path | None, overrides: list[tuple[str, object]]
) -> tuple[config.Settings, config.Effective]:
    if not (names_channel(channel) or config.is_file(channel)):
        raise SettingsError(names.unknown("channel", channel, channel_names()))
    settings, in_force = config.load_channel(channel, bench, overrides)
    _check(settings.bench)
    return settings, in_force


def _check(bench: config.Bench) -> None:
    if bench.propagation.delay_samples:
        raise SettingsError("propagation.delay_samples: a waveform starts with subframe 0; leave the key out.")
