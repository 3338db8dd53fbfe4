"""What the virtual UE is, and what it was configured with before it was switched on."""

from dataclasses import dataclass

from sdrss.config import NrSettings
from sdrss.config.nr import nr_test
from sdrss.config.plan import Behaviour
from sdrss.signalling.nr.connection import Connection, configure


@dataclass(frozen=True)
class Profile:
    connection: Connection
    antennas: tuple[int, ...]  # on each carrier
    behaviour: Behaviour


def profile_of(settings: NrSettings, unfiltered: bool = False) -> Profile:
    test = nr_test(settings.plan)
    return Profile(configure(settings, test, unfiltered), test.antennas, settings.plan.virtual_ue)
