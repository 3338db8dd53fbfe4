"""What the virtual UE is, apart from what any network tells it."""

from dataclasses import dataclass

from sdrss import catalog
from sdrss.catalog import BandwidthCombination
from sdrss.config import Settings, effective
from sdrss.config.plan import VirtualUe as Behaviour
from sdrss.config.usim import Usim
from sdrss.phy.lte.cell import Cell
from sdrss.radio.planning import scell_earfcns
from sdrss.signalling.lte.configuration import Configuration, configure
from sdrss.signalling.lte.rrc.capabilities import Capabilities, capabilities_for


@dataclass(frozen=True)
class Profile:
    front: tuple[Cell, ...]  # the width and antennas of each stream, which samples do not tell
    capabilities: Capabilities
    limits_soft_buffer: bool
    behaviour: Behaviour
    usim: Usim
    preconfigured: Configuration | None  # for starting out connected

    def n_soft(self, qam256: bool) -> int | None:
        return self.capabilities.ue_category().n_soft(qam256) if self.limits_soft_buffer else None


def profile_of(settings: Settings, on_the_air: str | None = None) -> Profile:
    """Where `virtual_ue` leaves them open, its capabilities are those that the plan expects.

    Its streams are those of the test `on_the_air`, which by default is the plan's.
    """
    plan, own = settings.plan, settings.plan.virtual_ue
    in_force = effective(plan)
    configuration = configure(plan, in_force)
    category = in_force.category
    if own.category or own.dl_category:
        category = catalog.ue_category(own.category, own.dl_category)
    listed = own.bandwidth_combinations or plan.ue.bandwidth_combinations
    combinations = [BandwidthCombination(each.fdd_mhz, each.tdd_mhz) for each in listed or ()]
    earfcns = None
    if settings.bench.radio.fixes_frequencies:
        scells = scell_earfcns(settings.bench, in_force.test, configuration.earfcn)
        widths_mhz = [channel.bandwidth_mhz for channel in in_force.test.channels]
        earfcns = dict(zip((configuration.earfcn, *scells), widths_mhz, strict=True))
    capabilities = capabilities_for(
        category.category,
        category.dl_category,
        combinations or [BandwidthCombination.of(in_force.test)],
        configuration.sib1.band,
        earfcns,
    )
    test = catalog.test(on_the_air) if on_the_air and not in_force.test.is_channel else in_force.test
    ports = in_force.rx_antennas if test.is_channel else min(plan.ue.transmission_mode or test.transmission_mode, 2)
    return Profile(
        front=tuple(Cell(channel.n_rb, ports=ports) for channel in test.channels),
        capabilities=capabilities,
        limits_soft_buffer=settings.limits_soft_buffer,
        behaviour=own,
        usim=own.nas.usim or settings.bench.usim,
        preconfigured=None if plan.procedure.attach else configuration,
    )
