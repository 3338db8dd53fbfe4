"""Finds a device and channels for each carrier, and with them each device's rate and each LO's frequency."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

from sdrss.catalog.bands import RASTER_HZ
from sdrss.config.devices import CarrierEntry
from sdrss.errors import SettingsError
from sdrss.radio.models import Model
from sdrss.radio.planning.carriers import SUBCARRIER_HZ, Carrier, role


@dataclass(frozen=True)
class Seat:
    device: int
    channels: tuple[int, ...]  # by antenna port


@dataclass(frozen=True)
class Tuning:
    rate_hz: int
    frequencies_hz: dict[int, int]  # by channel, of those in use


@dataclass(frozen=True)
class Seating:
    seats: tuple[Seat, ...] = ()  # by carrier
    tunings: tuple[Tuning | None, ...] = ()  # by device; None for one that is not needed

    @property
    def cost(self) -> tuple[int, int, int]:
        """Devices count most, then the samples that the host must make, then cables. No carrier makes it fall."""
        used = {number: tuning for number, tuning in enumerate(self.tunings) if tuning}
        samples = sum(used[seat.device].rate_hz for seat in self.seats)
        return len(used), samples, sum(len(tuning.frequencies_hz) for tuning in used.values())


def span_hz(carriers: Sequence[Carrier], centre_hz: int) -> int:
    """The width about that centre which holds them all."""
    return max(2 * abs(each.downlink_hz - centre_hz) + each.occupied_hz for each in carriers)


def seat(models: Sequence[Model], carriers: Sequence[Carrier], entries: Sequence[CarrierEntry]) -> Seating:
    """The cheapest way. If there is none, a SettingsError says what stopped the attempt that got furthest."""
    for (first, a), (second, b) in combinations(enumerate(carriers), 2):
        if 2 * abs(a.downlink_hz - b.downlink_hz) < a.occupied_hz + b.occupied_hz:
            raise SettingsError(f"{role(second)} ({b}) overlaps {role(first)} ({a})")
    search = _Search(models, carriers, entries)
    search.extend(Seating(tunings=(None,) * len(models)))
    if search.best is None:
        stuck = max(search.refusals)
        causes = "; ".join(search.refusals[stuck].values())
        raise SettingsError(f"there is no place for {role(stuck)} ({carriers[stuck]}): {causes}")
    return search.best


class _Search:
    def __init__(self, models: Sequence[Model], carriers: Sequence[Carrier], entries: Sequence[CarrierEntry]) -> None:
        self.best: Seating | None = None
        self.refusals: dict[int, dict[int, str]] = {}  # by carrier and device
        self._models, self._carriers, self._entries = models, carriers, entries

    def extend(self, so_far: Seating) -> None:
        number = len(so_far.seats)
        if self.best and so_far.cost >= self.best.cost:
            return
        if number == len(self._carriers):
            self.best = so_far
            return
        for device, model in enumerate(self._models):
            if self._entries[number].device not in (None, device):
                continue
            for channels in self._choices(so_far, device):
                seats = (*so_far.seats, Seat(device, channels))
                own = [(self._carriers[n], each.channels) for n, each in enumerate(seats) if each.device == device]
                try:
                    tuning = _tune(model, own)
                except SettingsError as error:
                    self.refusals.setdefault(number, {}).setdefault(device, f"device {device} ({model.name}) {error}")
                    continue
                self.extend(Seating(seats, (*so_far.tunings[:device], tuning, *so_far.tunings[device + 1 :])))

    def _choices(self, so_far: Seating, device: int) -> Iterator[tuple[int, ...]]:
        number, model = len(so_far.seats), self._models[device]
        ports, pinned = self._carriers[number].ports, self._entries[number].channels
        if pinned:
            yield pinned[:ports]
            return
        # Channels on an LO that nothing uses or claims are all alike, so the first of them will do.
        claimed = [each.channels for each in so_far.seats if each.device == device]
        claimed += [each.channels for each in self._entries if each.channels]
        busy = {channel // model.channels_per_lo for channels in claimed for channel in channels}
        choices = [tuple(range(first, first + ports)) for first in range(0, max(model.channels - ports, 0) + 1, ports)]
        idle = [each for each in choices if busy.isdisjoint(channel // model.channels_per_lo for channel in each)]
        yield from (each for each in choices if each not in idle[1:])


def _tune(model: Model, seated: Sequence[tuple[Carrier, tuple[int, ...]]]) -> Tuning:
    """A refusal is the rest of a sentence about the device."""
    for carrier, channels in seated:
        _check_alone(model, carrier, channels)
    in_use = sorted({channel for _, channels in seated for channel in channels})
    on_lo = {
        lo: [carrier for carrier, channels in seated if any(each // model.channels_per_lo == lo for each in channels)]
        for lo in {channel // model.channels_per_lo for channel in in_use}
    }
    own_rate_hz = max(carrier.fft_size for carrier, _ in seated) * SUBCARRIER_HZ
    step_hz = max(carrier.rate_step_hz for carrier, _ in seated)
    if not (rates_hz := [each for each in model.rates_for(len(in_use)) if each % step_hz == 0]):
        raise SettingsError(f"has no sample rate that is a multiple of {step_hz / 1e6:g} MHz")
    if rates_hz[-1] < own_rate_hz:
        raise SettingsError(f"has sample rates of up to {rates_hz[-1] / 1e6:g} MHz, not {own_rate_hz / 1e6:g}")
    widest = max(on_lo.values(), key=lambda group: span_hz(group, _middle_hz(group)))
    needed_hz = span_hz(widest, _middle_hz(widest))
    rate_hz = next((each for each in rates_hz if each >= own_rate_hz and model.usable_hz(each) >= needed_hz), None)
    if rate_hz is None:
        shared = "would have to share an LO among carriers that span" if len(widest) > 1 else "would need a width of"
        raise SettingsError(
            f"{shared} {needed_hz / 1e6:.1f} MHz, and passes {model.usable_hz(rates_hz[-1]) / 1e6:.1f} MHz "
            f"at its highest sample rate of {rates_hz[-1] / 1e6:g} MHz"
        )
    centres_hz = {lo: _centre_hz(group, model.usable_hz(rate_hz)) for lo, group in on_lo.items()}
    return Tuning(rate_hz, {channel: centres_hz[channel // model.channels_per_lo] for channel in in_use})


def _check_alone(model: Model, carrier: Carrier, channels: tuple[int, ...]) -> None:
    if model.channels < carrier.ports:
        raise SettingsError(f"has {_count(model.channels)}, and the carrier has {carrier.ports} antenna ports")
    if len(channels) < carrier.ports:
        raise SettingsError(
            f"is given {_count(len(channels))} in radio.carriers, and the carrier has {carrier.ports} antenna ports"
        )
    if max(channels) >= model.channels:
        raise SettingsError(f"has no channel {max(channels)}")
    lowest_hz, highest_hz = model.tuning_hz
    for hz in (carrier.downlink_hz, carrier.uplink_hz):
        if hz is not None and not lowest_hz <= hz <= highest_hz:
            raise SettingsError(f"tunes from {lowest_hz / 1e6:g} to {highest_hz / 1e6:g} MHz, not to {hz / 1e6:g}")


def _count(channels: int) -> str:
    return "1 channel" if channels == 1 else f"{channels} channels"


def _middle_hz(carriers: Sequence[Carrier]) -> int:
    edges = [2 * each.downlink_hz + side * each.occupied_hz for each in carriers for side in (-1, 1)]
    return _on_raster((min(edges) + max(edges)) / 4)


def _centre_hz(carriers: Sequence[Carrier], usable_hz: int) -> int:
    """The LO leaks, so where there is room it goes between two carriers or on one's empty subcarrier."""
    rising = sorted(carriers, key=lambda each: each.downlink_hz)
    harmless = [each.downlink_hz for each in rising] + [
        _on_raster((a.downlink_hz + b.downlink_hz) / 2 + (a.occupied_hz - b.occupied_hz) / 4)
        for a, b in pairwise(rising)
    ]
    best_hz = min(harmless, key=lambda hz: span_hz(carriers, hz))
    return best_hz if span_hz(carriers, best_hz) <= usable_hz else _middle_hz(carriers)


def _on_raster(hz: float) -> int:
    return round(hz / RASTER_HZ) * RASTER_HZ
