"""The functions of the public API. docs/api.md describes them."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sdrss import config
from sdrss.catalog import index
from sdrss.catalog.uplink import select_uplink_points
from sdrss.config.suite import Case, Suite, load_plan
from sdrss.procedures import description, waveform
from sdrss.procedures.lte.uplink.campaign import Campaign
from sdrss.procedures.lte.uplink.settings import campaign_settings
from sdrss.procedures.procedure import Progress
from sdrss.procedures.recording import Directions
from sdrss.procedures.running import run_of
from sdrss.procedures.setup import resolve
from sdrss.procedures.stress import Stress
from sdrss.procedures.suite import SuiteRun
from sdrss.report.result import Result
from sdrss.report.summary import Summary


def run(
    test: str | os.PathLike[str],
    *,
    frames: int | None = None,
    seed: int | None = None,
    snr_db: float | None = None,
    bench: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    pcap: bool = False,
    keys: bool = False,
    cluster: str | None = None,
    record: Directions | None = None,
) -> Result:
    """Runs a test or an LTE channel, by name or as a plan file. Without a `bench` file it is against the virtual UE.

    `settings` maps keys such as "cell.pci" to values, which win over both files. With `out`, that folder gets
    result.json, even if the run is interrupted or the bench fails. `progress` is called once in each frame.
    `pcap` adds a trace for Wireshark to the folder, and `keys` both the trace and the keys that decipher it.
    `record` adds the samples of the "downlink", the "uplink" or "both", as SigMF.

    An NR BLER test against the virtual UE runs on this host's cores or on a Dask `cluster`, and resumes from what `out`
    holds. Worker processes import the calling script, so guard it with `if __name__ == "__main__":`.
    """
    overrides = config.with_options(settings or {}, frames, seed, snr_db)
    setup = resolve(config.load(test, bench, overrides))
    return run_of(setup, pcap, keys, cluster, record).execute(None if out is None else Path(out), progress)


def run_plan(
    plan: str | os.PathLike[str],
    *,
    frames: int | None = None,
    seed: int | None = None,
    snr_db: float | None = None,
    bench: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    pcap: bool = False,
    keys: bool = False,
    cluster: str | None = None,
    record: Directions | None = None,
) -> Summary:
    """Runs a plan of several tests, or of one. The arguments are those of `run`, and hold for every test.

    All are checked before any runs. A bench error ends only its own test, and leaves the summary incomplete.
    With `out`, that folder gets summary.json and a folder for each test, and an unfinished plan there is resumed.
    """
    loaded = load_plan(plan, bench, config.with_options(settings or {}, frames, seed, snr_db))
    suite = loaded if isinstance(loaded, Suite) else Suite(loaded.plan.test, [Case(None, 1, str(plan), {}, loaded)])
    return SuiteRun(suite, pcap, keys, cluster, record).execute(None if out is None else Path(out), progress)


def stress(
    test: str | os.PathLike[str],
    *,
    seconds: float = 10.0,
    paced: bool = True,
    nack_percent: float = 0.0,
    seed: int | None = None,
    bench: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Carries a test's load for `seconds` of air time: on the clock if `paced`, or else as fast as it goes.

    A responder stands in for the UE and refuses `nack_percent` of the blocks, so the result has no verdict.
    """
    setup = resolve(config.load(test, bench, config.with_options(settings or {}, seed=seed)))
    return Stress(setup, seconds, paced, nack_percent).execute(None if out is None else Path(out), progress)


def campaign_uplink(
    where: Mapping[str, object] | None = None,
    *,
    snr_offset_db: float | None = None,
    margin: bool = False,
    sweep: bool = False,
    cluster: str | None = None,
    seed: int | None = None,
    settings: Mapping[str, object] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> dict[str, Any]:
    """Tests the uplink receiver, and returns the document of `sdrss campaign uplink --json`.

    `where` maps a column to a value, or to a list of values. With `out`, work is saved in that folder as it goes, and
    resumed from it. `progress` gets the number of points that are done, and of all. Worker processes import the
    calling script, so guard it with `if __name__ == "__main__":`.
    """
    points = select_uplink_points(
        (column, each)
        for column, values in (where or {}).items()
        for each in (values if isinstance(values, list | tuple | set) and values else [values])
    )
    in_force = campaign_settings(config.with_options(settings or {}, seed=seed), snr_offset_db)
    return Campaign(points, in_force, margin, sweep, cluster).execute(None if out is None else Path(out), progress)


def generate(
    channel: str,
    out: str | os.PathLike[str],
    *,
    frames: int | None = None,
    seed: int | None = None,
    snr_db: float | None = None,
    settings: Mapping[str, object] | None = None,
) -> Path:
    """Writes a reference channel or an uplink test, by default one frame, as `out`.sigmf-data and .sigmf-meta.

    Returns the path of the latter.
    """
    return waveform.generate(channel, Path(out), config.with_options(settings or {}, frames, seed, snr_db))


def analyze(
    file: str | os.PathLike[str],
    *,
    rnti: int | None = None,
    rate_hz: float | None = None,
    raw_format: str | None = None,
    channels: int | None = None,
    frames: int | None = None,
    settings: Mapping[str, object] | None = None,
    out: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Finds the cell in a downlink recording, decodes and measures it: the document of `sdrss analyze --json`.

    Raw samples need `rate_hz`; their `raw_format` is cf32, cs16 or cs8. `out` gets the document and a picture.
    """
    from sdrss.procedures.analysis.analyser import analyse  # only this needs it

    overrides = config.with_options(settings or {}, frames, rnti=rnti)
    return analyse(Path(file), rate_hz, raw_format, channels, overrides, None if out is None else Path(out))


def describe(name: str | os.PathLike[str], *, settings: Mapping[str, object] | None = None) -> dict[str, Any]:
    """A test, a plan file or a channel, resolved: the document of `sdrss show --json`."""
    return description.describe(name, settings or {})


def list_tests() -> list[str]:
    """The names of the tests in the catalogue."""
    return index.test_names()


def list_channels() -> list[str]:
    """The names of the reference channels in the catalogue."""
    return index.channel_names()
