"""What the virtual UE is, apart from what any network tells it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby

from sdrss.catalog import nr
from sdrss.config import NrSettings
from sdrss.config.nr import NrTest, VirtualUe, nr_test, on_bench, own_combinations, placements
from sdrss.config.usim import Usim
from sdrss.errors import SettingsError
from sdrss.phy.nr.carrier import Carrier
from sdrss.signalling.nr.configuration import Configuration, configure
from sdrss.signalling.nr.rrc.capabilities import BandEntry, Capabilities, Combination

_RELEASE = 17  # the first with 1024QAM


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
        offered = list(_in_bands(settings))
    bands = tuple(dict.fromkeys((band, *(entry.band for each in offered for entry in each))))
    return Capabilities(_RELEASE, bands, tuple(offered))


def _in_bands(settings: NrSettings) -> Iterator[Combination]:
    """Each where the settings would put it, or else in the default bands. One that no band can hold is left out."""
    plan = settings.plan
    for carriers in own_combinations(plan):
        for own in settings, NrSettings(plan=plan.model_copy(update={"cell": type(plan.cell)()})):
            with suppress(SettingsError):
                placed = placements(own.plan, own.bench, nr.sustained_rate_test([carriers]))
                entries = groupby(
                    zip(placed, carriers, strict=True), lambda each: (each[0].band, each[1].scaling_factor)
                )
                yield tuple(
                    BandEntry(band or 0, tuple(replace(each, rx_antennas=None, band=None) for _, each in entry))
                    for (band, _), entry in entries
                )
                break
