"""The sustained data rate test, step by step (36.521-1 8.7.5.2.2.4.2)."""

from typing import Any

import numpy as np

from sdrss.procedures import sustained_rate, verdict
from sdrss.procedures.attaching import Attaching
from sdrss.procedures.lte import departures
from sdrss.procedures.lte.setup import LteSetup, for_ue
from sdrss.procedures.procedure import OtherCarriers
from sdrss.procedures.traffic import Source
from sdrss.radio.stream import Radio
from sdrss.report.journal import Journal
from sdrss.report.result import ReportedUe, Verdict
from sdrss.signalling.lte.configuration import bearer
from sdrss.signalling.lte.nas.mme import Mme
from sdrss.signalling.lte.rrc.capabilities import Capabilities
from sdrss.simulator.context import Context
from sdrss.simulator.lte.context import UeContext
from sdrss.simulator.lte.downlink import Schedule
from sdrss.simulator.lte.engine import LteEngine
from sdrss.simulator.lte.network import LteNetwork
from sdrss.simulator.lte.reference import reference_channels
from sdrss.simulator.lte.responder import LteResponder


class LteProcedure(Attaching[UeContext]):
    """`setup` changes when the UE's capabilities are known."""

    _network: LteNetwork

    def __init__(self, setup: LteSetup, seed: int, journal: Journal) -> None:
        super().__init__(setup.settings, seed, journal)
        self.setup = setup
        self._capabilities: Capabilities | None = None

    def measure(self, ue: Context) -> None:
        plan = self.setup.settings.plan
        sustained_rate.measure(self, ue, plan.frames, plan.procedure.drain_ms, self.loops)

    def stand_in(self) -> LteResponder:
        ue, drb = self._network.ue, self.setup.configuration.drb()
        assert ue is not None
        responder = LteResponder(ue, bearer(drb), self._engine.rates_hz[0], self.faults, self._seed)
        self._engine.respond = responder.respond
        return responder

    def judge(self) -> tuple[Verdict | None, list[str]]:
        return verdict.judge(self.setup.requirement, self.measurement())

    def details(self, applicable: bool) -> dict[str, Any]:
        setup, reported, ue = self.setup, self._capabilities, self._counted
        scells = setup.configuration.dedicated.scells if reported and applicable else ()
        return self._remarks() | {
            "ue": reported and _reported(reported, ue.power.headroom_db if ue else None),
            "earfcns": [setup.configuration.earfcn, *(scell.earfcn for scell in scells)],
        }

    def _remarks(self) -> dict[str, Any]:
        return {"deviations": departures.deviations(self.setup), "notes": departures.notes(self.setup)}

    def _open(self, radio: Radio) -> None:
        setup, bench, core = self.setup, self.setup.settings.bench, self._new_core(Mme)
        eager = "feedback_on_pusch" in bench.quirks
        network = LteNetwork(setup.configuration, core, self._rntis, self._journal, radio.faults, eager)
        in_force, seed = setup.in_force, np.random.SeedSequence(self._seed)
        self._engine = LteEngine(network, in_force.tx_antennas, in_force.rx_antennas, radio, bench, seed)
        self._serve(network)

    def _adapt(self, capabilities: Capabilities) -> None:
        self._capabilities = capabilities
        expected, self.setup = self.setup, for_ue(self.setup, capabilities)
        if self.setup.in_force.test != expected.in_force.test:
            self.note(f"The UE's capabilities select {self.setup.in_force.test.name}.")
        if self.setup.configuration.connection.cells != self._network.cells:
            raise OtherCarriers
        self._preamble.close_loop()
        self._preamble.configure(self.setup.configuration)

    def _change_over(self, ue: UeContext) -> None:
        """The counting begins with a frame."""
        connection, test, engine = ue.connection, self.setup.in_force.test, self._engine
        if self.setup.sdus_per_block:
            self._source = Source(self.setup.sdus_per_block, self._preamble.test_lcid, self._seed)
        schedule = Schedule.for_channels(reference_channels(test.channels, connection), test.rv_sequence)
        ue.follow(schedule, self.setup.uplink)
        engine.rehearse(schedule.samples(connection))
        self._preamble.wait(lambda: ue.settled and engine.is_ready and engine.tti % 10 == 0)


def _reported(capabilities: Capabilities, headroom_db: int | None) -> ReportedUe:
    return ReportedUe(
        release=capabilities.release,
        category=capabilities.category,
        dl_category=capabilities.dl_category,
        bands=list(capabilities.bands),
        power_headroom_db=headroom_db,
    )
