"""What the virtual UE is, apart from what any network tells it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby

from sdrss.catalog import nr
from sdrss.config import NrSettings
from sdrss.config.nr import Cell, NrTest, VirtualUe, nr_test, on_bench, own_combinations, placements
from sdrss.config.usim import Usim
from sdrss.errors import SettingsError
from sdrss.phy.nr.carrier import Carrier
from sdrss.signalling.nr.configuration import Configuration, configure
from sdrss.signalling.nr.rrc.capabilities import BandEntry, Capabilities, Combination

_RELEASE = 17  # the first with 1024QAM
_MOST_IN_SET = 8


@dataclass(frozen=True)
class Profile:
    front: tuple[Carrier, ...]  # the width and spacing of each stream, and its frequency, which samples do not tell
    antennas: tuple[int, ...]
    capabilities: Capabilities | None
    behaviour: VirtualUe
    usim: Usim
    preconfigured: Configuration | None  # for starting out connected


def profile_of(settings: NrSettings, unfiltered: bool = False) -> Profile:
    """Its streams are those of the plan's test. Its capabilities are `virtual_ue`'s, or else the plan's."""
    plan, test = settings.plan, on_bench(nr_test(settings.plan), settings.bench)
    given = configure(settings, test, on_a_clock=True, unfiltered=unfiltered)
    carriers = given.connection.feedback.carriers
    front = [Carrier(each.n_rb, each.scs_khz, centre_hz=each.centre_hz, unfiltered=unfiltered) for each in carriers]
    return Profile(
        front=tuple(front),
        antennas=test.antennas,
        capabilities=_capabilities(settings, test, given.band) if plan.procedure.attach else None,
        behaviour=plan.virtual_ue,
        usim=plan.virtual_ue.nas.usim or settings.bench.usim,
        preconfigured=None if plan.procedure.attach else given,
    )


def _capabilities(settings: NrSettings, test: NrTest, band: int) -> Capabilities:
    if isinstance(test, nr.BlerTest):
        width, duplex = test.channel.bandwidth, test.channel.duplex
        offered: list[Combination] = [(BandEntry(band, (nr.Capability(width.mhz, width.scs_khz, duplex, 1, 6),)),)]
    else:
        offered = list(_in_bands(settings, band))
    bands = tuple(dict.fromkeys((band, *(entry.band for each in offered for entry in each))))
    return Capabilities(_RELEASE, bands, tuple(offered))


def _in_bands(settings: NrSettings, band: int) -> Iterator[Combination]:
    """Each with its PCell in the `band` that is on the air, if it can be there. One that no band holds is left out."""
    plan = settings.plan
    unplaced = NrSettings(plan=plan.model_copy(update={"cell": Cell()}))
    for carriers in own_combinations(plan):
        here = (replace(carriers[0], band=carriers[0].band or band), *carriers[1:])
        for where, own in (settings, here), (unplaced, here), (unplaced, carriers):
            with suppress(SettingsError):
                placed = placements(where.plan, where.bench, _for_placing(own))
                yield _entries([replace(each, band=at.band) for each, at in zip(own, placed, strict=True)])
                break


def _for_placing(carriers: tuple[nr.Capability, ...]) -> NrTest:
    """Their modulation may be one that no test has."""
    return nr.sustained_rate_test([[replace(each, modulation_order=6) for each in carriers]])


def _entries(carriers: list[nr.Capability]) -> Combination:
    """A feature set has one scaling factor, and up to eight carriers."""
    entries = []
    for (band, _), run in groupby(carriers, lambda each: (each.band, each.scaling_factor)):
        own = [replace(each, rx_antennas=None, band=None) for each in run]
        entries += [BandEntry(band or 0, tuple(own[n : n + _MOST_IN_SET])) for n in range(0, len(own), _MOST_IN_SET)]
    return tuple(entries)
