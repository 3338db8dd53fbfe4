"""The sustained data rate test (38.101-4 5.5A), and the way to the measurement that the BLER tests share with it."""

from random import Random
from typing import Any

import numpy as np

from sdrss.catalog.nr.reference_channels import PERIOD_MS
from sdrss.config.plan import FRAMES
from sdrss.errors import BenchError
from sdrss.procedures import sustained_rate, verdict
from sdrss.procedures.nr import departures
from sdrss.procedures.nr.setup import NrSetup
from sdrss.procedures.procedure import Procedure, ue_timeout_ms
from sdrss.procedures.traffic import Source, nr_sdu_bytes
from sdrss.procedures.verdict import Measurement
from sdrss.radio.stream import Radio
from sdrss.report.journal import Journal
from sdrss.report.result import Verdict
from sdrss.simulator.context import Context
from sdrss.simulator.nr.context import UeContext
from sdrss.simulator.nr.engine import NrEngine
from sdrss.simulator.nr.network import Network
from sdrss.simulator.nr.responder import NrResponder

_WARM_UP_MS = 5  # of blocks that are not counted, on which the UE refines its timing and frequency


class NrProcedure(Procedure):
    _network: Network

    def __init__(self, setup: NrSetup, seed: int, journal: Journal) -> None:
        super().__init__(seed, journal)
        self.setup = setup

    def prepare(self) -> UeContext:
        """The UE starts out connected, so all that is left is to see that it answers a grant."""
        ue, engine, timeout_ms = self._ue, self._engine, ue_timeout_ms(self.setup.settings.bench)
        engine.rehearse(self.setup.schedule.samples())
        while not ue.uplink.tally.received:
            if engine.tti > timeout_ms:
                raise BenchError(
                    f"The UE answered no uplink grant in {timeout_ms / 1000:g} s of air time (radio.ue_timeout_s). It "
                    "has not found the cell, it was started with other settings, or the noise drowns it."
                )
            self._step()
        self.note("The UE answers.")
        ue.padding = Random(self._seed)
        with self.connected():
            self.hold(ue, _WARM_UP_MS)
            while engine.tti % PERIOD_MS or not engine.is_ready:
                self.hold(ue, 1)
        return ue

    def stand_in(self) -> NrResponder:
        responder = NrResponder(self._ue, self._engine.rates_hz[0], self.faults, self._seed)
        self._engine.respond = responder.respond
        return responder

    def details(self, applicable: bool) -> dict[str, Any]:
        return {
            "deviations": departures.deviations(self.setup),
            "notes": departures.notes(self.setup),
            "nr_arfcns": [cell.arfcn for cell in self.setup.connection.cells],
        }

    def _open(self, radio: Radio) -> None:
        setup, connection = self.setup, self.setup.connection
        self._network = network = Network(setup.schedule, setup.uplink, self._journal, radio.faults)
        assert network.ue is not None
        self._ue = network.ue
        if setup.sdus_per_block:
            self._source = Source(setup.sdus_per_block, connection.bearer.lcid, self._seed, nr_sdu_bytes)
        seed = np.random.SeedSequence(self._seed)
        self._engine = NrEngine(network, setup.antennas, radio, setup.settings.bench, seed)
        self._journal.nr_secured(connection.rnti, connection.bearer.key)
        self.note(f"The cell is on the air: NR-ARFCN {connection.cells[0].arfcn}, PCI {connection.pcell.pci}.")

    def _percent(self, now: Measurement) -> float | None:
        return now.correct_percent


class SustainedRate(NrProcedure):
    def measure(self, ue: Context) -> None:
        plan = self.setup.settings.plan
        sustained_rate.measure(self, ue, plan.frames or FRAMES, plan.procedure.drain_ms)

    def judge(self) -> tuple[Verdict, list[str]]:
        return verdict.judge(self.setup.requirement, self.measurement())
