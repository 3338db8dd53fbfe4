"""A test with its settings applied, and the procedure that runs it."""

from sdrss.catalog.nr import BlerTest
from sdrss.config import NrSettings, Settings
from sdrss.procedures.lte import setup as lte
from sdrss.procedures.lte.channel_run import channel_run
from sdrss.procedures.lte.procedure import LteProcedure
from sdrss.procedures.nr import setup as nr
from sdrss.procedures.nr.bler import Bler
from sdrss.procedures.nr.procedure import NrProcedure, SustainedRate
from sdrss.report.journal import Journal

Setup = lte.LteSetup | nr.NrSetup


def resolve(settings: Settings | NrSettings, on_a_clock: bool = False) -> Setup:
    """For the UE that the plan expects. Raises SettingsError if the settings cannot make a fair test.

    A bench with radios is `on_a_clock` in any case.
    """
    if isinstance(settings, NrSettings):
        return nr.resolve(settings, on_a_clock or settings.bench.radio.driver == "soapy")
    return lte.resolve(settings)


def procedure_for(setup: Setup, seed: int, journal: Journal) -> LteProcedure | NrProcedure:
    if isinstance(setup, lte.LteSetup):
        return (channel_run if setup.in_force.test.is_channel else LteProcedure)(setup, seed, journal)
    return (Bler if isinstance(setup.test, BlerTest) else SustainedRate)(setup, seed, journal)
