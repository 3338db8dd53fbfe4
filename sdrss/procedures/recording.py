"""Records a run's samples: what goes to the radio, and what comes from it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, get_args

from sdrss.catalog import names
from sdrss.errors import SettingsError
from sdrss.procedures.nr.setup import NrSetup
from sdrss.procedures.setup import Setup
from sdrss.radio.stream import ClockedRadio, Radio
from sdrss.radio.tap import ClockedTap, Tap
from sdrss.report.recorder import Recorder, Track

Directions = Literal["downlink", "uplink", "both"]


def check_directions(directions: Directions | None) -> None:
    if directions not in (None, *get_args(Directions)):
        raise SettingsError(f"record: {directions!r} is not allowed; use {names.one_of(get_args(Directions))}.")


@contextmanager
def recorded(
    radio: Radio,
    setup: Setup,
    directions: Directions,
    folder: Path,
    complain: Callable[[list[str]], None],
    rnti: Callable[[], int],
) -> Iterator[Radio]:
    """At the end, `complain` is told what the recordings lack, and NR's get the `rnti` that the UE had last."""
    clock = radio if isinstance(radio, ClockedRadio) else None
    rates_hz = clock.sample_rates_hz if clock else setup.sample_rates_hz
    # Only on the air does an LTE carrier have a frequency. NR's samples depend on it (38.211 5.4).
    carriers = setup.radio_carriers(setup.settings.bench) if setup.layout or isinstance(setup, NrSetup) else ()
    recorder, tap = Recorder(folder, deadline=clock is not None), None
    described: list[dict[str, object]] = []  # which the recorder writes as it opens a track, and again as it closes

    def track(direction: str, number: int, antennas: int, centre_hz: int | None) -> Track:
        fields: dict[str, object] = {"test": setup.name, "direction": direction, "carrier": number}
        if isinstance(setup, NrSetup):
            fields["rnti"] = rnti()
            described.append(fields)
        return recorder.open(f"{direction}{number}", rates_hz[number], antennas, centre_hz, fields)

    try:
        downlink = [
            track("downlink", number, antennas, carriers[number].downlink_hz if carriers else None)
            for number, antennas in enumerate(setup.antennas)
            if directions != "uplink"
        ]
        uplink = (
            None if directions == "downlink" else track("uplink", 0, 1, carriers[0].uplink_hz if carriers else None)
        )
        tap = ClockedTap(clock, recorder, downlink, uplink) if clock else Tap(radio, recorder, downlink, uplink)
        yield tap
    finally:
        for fields in described:
            fields["rnti"] = rnti()
        if tap:
            tap.mark_faults()
        complain(recorder.close())
