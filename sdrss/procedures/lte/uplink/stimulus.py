"""The tester's side of an uplink test on its own: the faded and noisy signal at the base station's antennas."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sdrss.arrays import Complex
from sdrss.catalog.uplink import UplinkPoint, uplink_point
from sdrss.channel.noise import noise_power
from sdrss.config import load_section
from sdrss.procedures.lte.uplink.scenarios import scenario_of
from sdrss.procedures.lte.uplink.settings import StimulusSettings
from sdrss.procedures.lte.uplink.trial import Conditions, Trial
from sdrss.radio.stream import AMPLITUDE
from sdrss.report import recording

Piece = tuple[Complex, list[recording.Fields]]


@dataclass(frozen=True)
class Stimulus:
    """The loop is open, and it starts with subframe 0 of frame 0."""

    point: UplinkPoint
    settings: StimulusSettings

    @property
    def trial(self) -> Trial:
        settings, given_db = self.settings, self.settings.propagation.snr_db
        conditions = Conditions(self.point, settings.cell.tdd_config is not None, closed_loop=False)
        snr_db = self.point.required_snr_db(settings.tolerance_db) if given_db is None else given_db
        return Trial(conditions, snr_db, settings.seed)

    @property
    def subframes(self) -> int:
        return 10 * self.settings.frames

    @property
    def amplitude(self) -> float:
        """Of a wanted element. With the noise, it has the power of an element of the downlink."""
        return float(AMPLITUDE / np.sqrt(1 + noise_power(1, self.trial.snr_db)))

    @property
    def noise_power(self) -> float:
        return noise_power(self.amplitude, self.trial.snr_db)

    def pieces(self) -> Iterator[Piece]:
        """Each subframe, with its annotation if it has one."""
        tester, gain = scenario_of(self.point).tester(self.trial), np.float32(self.amplitude)
        samples, sent = tester.send(0)
        for tti in range(self.subframes):
            fields = tester.describe(sent)
            following, sent = tester.send(tti + 1)  # first, since what comes early of it is added to `samples`
            yield gain * samples, [{"frame": tti // 10, "subframe": tti % 10, **fields}] if fields else []
            samples = following

    def record(self, base: Path) -> Path:
        trial, cell = self.trial, self.trial.conditions.cell
        fields = {
            "test": self.point.name,
            "point": self.point.columns,
            "snr_db": trial.snr_db,
            "noise_power": self.noise_power,
            "pci": cell.pci,
            "prb": cell.n_rb,
            "duplex": "TDD" if cell.tdd else "FDD",
            "receiver": dict(scenario_of(self.point).tester(trial).configuration()),
            "settings": self.settings.model_dump(mode="json", exclude_defaults=True),
        }
        return recording.write(base, cell.sample_rate_hz, self.point.rx, fields, self.pieces())


def stimulus_of(name: str, pairs: Iterable[tuple[str, object]]) -> Stimulus:
    return Stimulus(uplink_point(name), load_section(StimulusSettings, pairs))
