"""A test with its settings applied, and the procedure that runs it."""

from sdrss.config import Settings
from sdrss.procedures.lte import setup as lte
from sdrss.procedures.lte.procedure import LteProcedure
from sdrss.report.journal import Journal

Setup = lte.LteSetup
AnyProcedure = LteProcedure


def resolve(settings: Settings) -> Setup:
    """For the UE that the plan expects. Raises SettingsError if the settings cannot make a fair test."""
    return lte.resolve(settings)


def procedure_for(setup: Setup, seed: int, journal: Journal) -> AnyProcedure:
    return LteProcedure(setup, seed, journal)
