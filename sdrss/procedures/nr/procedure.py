"""The sustained data rate test (38.101-4 5.5A), and the way to the measurement that the BLER tests share with it."""

from random import Random
from typing import Any

import numpy as np

from sdrss.catalog.nr.reference_channels import PERIOD_MS
from sdrss.config.plan import FRAMES
from sdrss.procedures import sustained_rate, verdict
from sdrss.procedures.attaching import Attaching
from sdrss.procedures.nr import departures
from sdrss.procedures.nr.selection import for_ue
from sdrss.procedures.nr.setup import NrSetup
from sdrss.procedures.procedure import OtherCarriers
from sdrss.procedures.traffic import Source, nr_sdu_bytes
from sdrss.procedures.verdict import Measurement
from sdrss.radio.stream import Radio
from sdrss.report.journal import Journal
from sdrss.report.result import ReportedUe, Verdict
from sdrss.signalling.nr.configuration import bearer
from sdrss.signalling.nr.nas.amf import Amf
from sdrss.signalling.nr.rrc.capabilities import Capabilities
from sdrss.simulator.context import Context
from sdrss.simulator.nr.context import UeContext
from sdrss.simulator.nr.engine import NrEngine
from sdrss.simulator.nr.network import NrNetwork
from sdrss.simulator.nr.responder import NrResponder

_WARM_UP_MS = 5  # of blocks that are not counted, on which the UE refines its timing and frequency


class NrProcedure(Attaching[UeContext]):
    """`setup` changes when the UE's capabilities are known."""

    _network: NrNetwork

    def __init__(self, setup: NrSetup, seed: int, journal: Journal) -> None:
        super().__init__(setup.settings, seed, journal)
        self.setup = setup
        self._capabilities: Capabilities | None = None

    def stand_in(self) -> NrResponder:
        ue, drb = self._network.ue, self.setup.configuration.drb()
        assert ue is not None
        responder = NrResponder(ue, bearer(drb), self._engine.rates_hz[0], self.faults, self._seed)
        self._engine.respond = responder.respond
        return responder

    def details(self, applicable: bool) -> dict[str, Any]:
        reported, ue = self._capabilities, self._counted
        return {
            "deviations": departures.deviations(self.setup),
            "notes": departures.notes(self.setup),
            "ue": reported and _reported(reported, ue.power.headroom_db if ue else None),
            "nr_arfcns": [cell.arfcn for cell in self.setup.connection.cells],
        }

    def _open(self, radio: Radio) -> None:
        setup, core, seed = self.setup, self._new_core(Amf), np.random.SeedSequence(self._seed)
        network = NrNetwork(setup.configuration, core, self._rntis, self._journal, radio.faults, setup.schedules)
        self._engine = NrEngine(network, setup.antennas, setup.lead_ms, radio, setup.settings.bench, seed)
        if core is None:  # with no SRB
            self._journal.secured(
                "nr", setup.connection.rnti, bytes(16), bytes(16), bearer(setup.configuration.drb()).key
            )
        self._serve(network)

    def _adapt(self, capabilities: Capabilities) -> None:
        self._capabilities = capabilities
        expected, self.setup = self.setup, for_ue(self.setup, capabilities)
        if self.setup.test != expected.test:
            self.note(f"The UE's capabilities select {self.setup.summary}.")
        if self.setup.on_the_air != expected.on_the_air:
            raise OtherCarriers
        if self.setup.sdus_per_block:
            self._preamble.close_loop()
        self._preamble.configure(self.setup.configuration)

    def _change_over(self, ue: UeContext) -> None:
        """The counting begins with an SS/PBCH block."""
        engine = self._engine
        if self.setup.sdus_per_block:
            self._source = Source(self.setup.sdus_per_block, self._preamble.test_lcid, self._seed, nr_sdu_bytes)
        if ue.is_signalling:
            ue.follow(*self.setup.schedules(ue.connection))
            self._preamble.wait(lambda: not ue.is_signalling)
        engine.rehearse(ue.downlink.schedule.samples())
        ue.padding, warm_tti = Random(self._seed), engine.tti + _WARM_UP_MS
        self._preamble.wait(lambda: engine.tti >= warm_tti and engine.is_ready and engine.tti % PERIOD_MS == 0)

    def _percent(self, now: Measurement) -> float | None:
        return now.correct_percent


class SustainedRate(NrProcedure):
    def measure(self, ue: Context) -> None:
        plan = self.setup.settings.plan
        sustained_rate.measure(self, ue, plan.frames or FRAMES, plan.procedure.drain_ms, self.loops)

    def judge(self) -> tuple[Verdict, list[str]]:
        return verdict.judge(self.setup.requirement, self.measurement())


def _reported(capabilities: Capabilities, headroom_db: int | None) -> ReportedUe:
    release, bands = capabilities.release, list(capabilities.bands)
    return ReportedUe(release=release, category=None, dl_category=None, bands=bands, power_headroom_db=headroom_db)
