"""The channel emulator: each transmitter's samples go through a link of their own, are summed, and get one noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, inf, isfinite, tau

import numpy as np

from sdrss._kernels import air
from sdrss._kernels.tasks import Task
from sdrss.arrays import Complex
from sdrss.catalog.conditions import AWGN, Condition
from sdrss.channel.antennas import spatial_correlation, static_matrix
from sdrss.channel.fading import fade
from sdrss.channel.interpolation import WHOLE_DELAYS, Filters, fractional_delays
from sdrss.channel.noise import MOST_ANTENNAS, Seed, white_noise
from sdrss.errors import SettingsError

_OCCUPANCY = 0.85  # more than any LTE or NR carrier fills of its own sample rate
_DECIMALS = 6  # of a sample, so that a delay that is meant to be whole is whole


@dataclass(frozen=True)
class Link:
    """From one transmitter of `tx` antennas to the receiver.

    Each pair of antennas has a mean gain of `gain_db`. A condition that does not fade has the matrix of Annex B.1,
    or with `identity` joins each antenna only to the one of its number.
    A negative `delay_s` is early. `Emulator.retime` may move it by up to `slack_s` either way.
    """

    condition: Condition = AWGN
    tx: int = 1
    correlation: str = "low"
    gain_db: float = 0.0
    offset_hz: float = 0.0
    delay_s: float = 0.0
    slack_s: float = 0.0
    identity: bool = False

    def __post_init__(self) -> None:
        if not all(map(isfinite, (self.gain_db, self.offset_hz, self.delay_s))) or not 0 <= self.slack_s < inf:
            raise SettingsError("a link's gain, offset, delay and slack must be finite, and its slack not negative.")

    @property
    def reach_s(self) -> float:
        """How far the delay can stray from `delay_s`."""
        return self.slack_s + (self.condition.motion.swing_s / 2 if self.condition.motion else 0)

    def matrix(self, rx: int) -> Complex:
        """(rx, tx), where the condition does not fade. It is without the gain."""
        return np.eye(rx, self.tx, dtype=np.complex64) if self.identity else static_matrix(self.tx, rx)


class Emulator:
    """A stream: calls may have any length, and where it is cut changes no bit.

    All that comes out is `latency_samples` late, which is the least that the filters and early links allow.

    `noise_power` is per sample and antenna. Delays are true within `bandwidth_hz`, by default 85 % of the sample
    rate; a narrower one is quicker. `uplink` says whose correlation matrices apply.
    """

    def __init__(
        self,
        sample_rate_hz: int,
        links: Sequence[Link],
        rx: int = 1,
        noise_power: float = 0.0,
        seed: Seed = 0,
        *,
        uplink: bool = True,
        bandwidth_hz: float | None = None,
    ) -> None:
        if not links or not all(1 <= count <= MOST_ANTENNAS for count in (rx, *(link.tx for link in links))):
            raise SettingsError(f"a channel needs at least one link, and 1 to {MOST_ANTENNAS} antennas at each end.")
        if not sample_rate_hz > 0 or not (bandwidth_hz is None or 0 < bandwidth_hz < sample_rate_hz):
            raise SettingsError("a channel's sample rate must be positive, and above its bandwidth.")
        self.sample_rate_hz, self.links, self.rx, self._uplink = sample_rate_hz, tuple(links), rx, uplink
        self._occupancy = bandwidth_hz / sample_rate_hz if bandwidth_hz else _OCCUPANCY
        self.latency_samples = max(0, *map(self._latency, links))
        noise_seed, *seeds = np.random.default_rng(seed).integers(1 << 63, size=1 + len(links)).tolist()
        self._noise = white_noise(noise_power, noise_seed) if noise_power else None
        self._lines = [self._line(link, each) for link, each in zip(links, seeds, strict=True)]
        for number, link in enumerate(links):
            self.retime(number, link.delay_s)

    def apply(self, *signals: Complex | None, out: Complex | None = None) -> Complex:
        """What arrives, (rx, n), of each link's next samples, (tx, n). None is silence, which costs next to nothing."""
        if out is None:
            lengths = [each.shape[-1] for each in signals if each is not None]
            if not lengths:
                raise ValueError("when every link is silent, `out` must give the length")
            out = np.empty((self.rx, lengths[0]), np.complex64)
        for step in self.steps(*signals, out=out):
            step()
        return out

    def steps(self, *signals: Complex | None, out: Complex) -> list[Task]:
        """What `apply` does, in order, for arrays that are filled again and again. `out` may be the first signal."""
        if len(signals) != len(self._lines):
            raise ValueError(f"expected a signal or None for each of {len(self._lines)} links, not {len(signals)}")
        steps = [line.task(signals[number], out, number > 0) for number, line in enumerate(self._lines)]
        return [*steps, self._noise.task(out)] if self._noise else steps

    def skip(self, samples: int) -> None:
        """Lets time pass in which nothing is sent and nobody listens. Any length takes a few microseconds."""
        for line in self._lines:
            line.skip(samples)

    def retime(self, number: int, delay_s: float) -> None:
        """Gives a link another delay from the next sample that comes out, as a timing advance does."""
        link = self.links[number]
        if not self._samples(abs(delay_s - link.delay_s) - link.slack_s) <= 0:
            raise ValueError(f"a delay of {delay_s:g} s is more than the link's slack_s from its {link.delay_s:g} s")
        shared_samples = self._filters(link).shared_delay_samples
        self._lines[number].delay(self.latency_samples - shared_samples + self._samples(delay_s))

    def _samples(self, time_s: float) -> float:
        return round(time_s * self.sample_rate_hz, _DECIMALS)

    def _filters(self, link: Link) -> Filters:
        is_whole = not (link.condition.profile or link.reach_s or self._samples(link.delay_s) % 1)
        return WHOLE_DELAYS if is_whole else fractional_delays(self._occupancy)

    def _latency(self, link: Link) -> int:
        return ceil(self._filters(link).least_delay_samples + self._samples(link.reach_s - link.delay_s))

    def _line(self, link: Link, seed: int) -> air.DelayLine:
        rate_hz, amplitude, profile = self.sample_rate_hz, 10 ** (link.gain_db / 20), link.condition.profile
        spatial, filters = spatial_correlation(link.correlation, link.tx, self.rx, self._uplink), self._filters(link)
        if profile:
            delays = np.array([self._samples(each * 1e-9) for each in profile.delays_ns], np.float64)
            steady = np.zeros((self.rx, link.tx, len(delays)), np.complex64)
        else:
            delays, steady = np.zeros(1), (amplitude * link.matrix(self.rx)[..., None]).astype(np.complex64)
        longest = ceil(self.latency_samples + self._samples(link.delay_s + link.reach_s) + delays[-1])
        line = air.DelayLine(steady, delays, filters.shared, filters.by_fraction, longest)
        line.shift(link.offset_hz / rate_hz)
        if profile:
            doppler_turns = link.condition.doppler_hz / rate_hz
            fade(line, profile, doppler_turns, spatial, self.rx, amplitude, np.random.default_rng(seed))
        if train := link.condition.train:
            spacing, distance = (train.travel_s(each) * rate_hz for each in (train.spacing_m, train.distance_m))
            line.ride(train.doppler_hz / rate_hz, spacing, distance)
        if motion := link.condition.motion:
            line.swing(self._samples(motion.swing_s / 2), motion.radians_per_s / tau / rate_hz, self.latency_samples)
        return line
