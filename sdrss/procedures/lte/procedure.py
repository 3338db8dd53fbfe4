"""The sustained data rate test, step by step (36.521-1 8.7.5.2.2.4.2)."""

from collections.abc import Callable
from contextlib import suppress
from itertools import chain, cycle
from typing import Any

import numpy as np

from sdrss.errors import BenchError
from sdrss.procedures import sustained_rate, verdict
from sdrss.procedures.lte import departures
from sdrss.procedures.lte.preamble import Preamble
from sdrss.procedures.lte.setup import LteSetup, for_ue
from sdrss.procedures.procedure import ConnectionLost, NotApplicable, OtherCarriers, Procedure, Progress, ue_timeout_ms
from sdrss.procedures.traffic import Source
from sdrss.radio.stream import Radio
from sdrss.report.journal import Journal
from sdrss.report.result import ReportedUe, Verdict
from sdrss.signalling.lte.configuration import FIRST_EPS_BEARER, TAC, TEST_PLMN, bearer
from sdrss.signalling.lte.nas.mme import Mme
from sdrss.signalling.lte.rrc.capabilities import Capabilities
from sdrss.simulator.context import Context
from sdrss.simulator.lte.context import UeContext
from sdrss.simulator.lte.downlink import Schedule
from sdrss.simulator.lte.engine import LteEngine
from sdrss.simulator.lte.network import Network
from sdrss.simulator.lte.reference import reference_channels
from sdrss.simulator.lte.responder import LteResponder

_ROUNDS = 3
_C_RNTIS = range(0x003D, 0xFFF4)  # those that no other RNTI shares (36.321 Table 7.1-1)


class LteProcedure(Procedure):
    """`setup` changes when the UE's capabilities are known."""

    _network: Network

    def __init__(self, setup: LteSetup, seed: int, journal: Journal) -> None:
        super().__init__(seed, journal)
        self.setup = setup
        self._capabilities: Capabilities | None = None
        self._rntis = chain(range(setup.settings.plan.ue.rnti, _C_RNTIS.stop), cycle(_C_RNTIS))

    def run(self, radio: Radio, progress: Callable[[Progress], None] | None) -> None:
        with self.on_the_air(radio, progress):
            try:
                self.measure(self.prepare())
            except (NotApplicable, OtherCarriers):
                self._leave()
                raise
            self._leave()

    def prepare(self) -> UeContext:
        """With steps 1 to 3. If the UE leaves on the way, they begin again."""
        procedure, preamble = self.setup.settings.plan.procedure, self._preamble
        for _ in range(_ROUNDS):
            with suppress(ConnectionLost):
                self.enter("connecting")
                ue = self._attach() if procedure.attach else preamble.meet()
                if len(ue.connection.cells) > 1:
                    preamble.activate_scells(ue)
                    self.spend(ue, "activating", procedure.activation_wait_ms)
                    self.enter("connecting")
                if self.setup.sdus_per_block:
                    self._source = Source(self.setup.sdus_per_block, preamble.test_lcid, self._seed)
                self._change_over(ue)
                return ue
        cause = self._network.trouble or "The UE ended it."
        raise BenchError(f"The connection was lost {_ROUNDS} times before the measurement could begin. {cause}")

    def measure(self, ue: Context) -> None:
        plan, quirks = self.setup.settings.plan, self.setup.settings.bench.quirks
        sustained_rate.measure(self, ue, plan.frames, plan.procedure.drain_ms, loops="no_test_loop" not in quirks)

    def stand_in(self) -> LteResponder:
        ue, drb = self._network.ue, self.setup.configuration.drb(FIRST_EPS_BEARER)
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
            "ue": reported and _reported(reported, ue.power.headroom_db if isinstance(ue, UeContext) else None),
            "earfcns": [setup.configuration.earfcn, *(scell.earfcn for scell in scells)],
        }

    def _remarks(self) -> dict[str, Any]:
        return {"deviations": departures.deviations(self.setup), "notes": departures.notes(self.setup)}

    def _open(self, radio: Radio) -> None:
        settings, journal = self.setup.settings, self._journal
        plan, bench, mme = settings.plan, settings.bench, None
        if plan.procedure.attach:
            mme = Mme(bench.usim, TEST_PLMN, TAC, journal.note, trace=journal.nas if journal.trace else None)
        eager = "feedback_on_pusch" in bench.quirks
        self._network = network = Network(self.setup.configuration, mme, self._rntis, journal, radio.faults, eager)
        in_force, seed = self.setup.in_force, np.random.SeedSequence(self._seed)
        self._engine = LteEngine(network, in_force.tx_antennas, in_force.rx_antennas, radio, bench, seed)
        self._preamble = Preamble(network, mme, journal, self._step, ue_timeout_ms(bench))
        journal.note(f"The cell is on the air: EARFCN {self.setup.configuration.earfcn}, PCI {plan.cell.pci}.")

    def _change_over(self, ue: UeContext) -> None:
        """To the reference channels, from the start of a frame."""
        connection, test, engine = ue.connection, self.setup.in_force.test, self._engine
        schedule = Schedule.for_channels(reference_channels(test.channels, connection), test.rv_sequence)
        ue.follow(schedule, self.setup.uplink)
        engine.rehearse(schedule.samples(connection))
        self._preamble.wait(lambda: ue.settled and engine.is_ready and engine.tti % 10 == 0)

    def _attach(self) -> UeContext:
        ue, self._capabilities = self._preamble.attach()
        expected, self.setup = self.setup, for_ue(self.setup, self._capabilities)
        if self.setup.in_force.test != expected.in_force.test:
            self.note(f"The UE's capabilities select {self.setup.in_force.test.name}.")
        if self.setup.configuration.connection.cells != self._network.cells:
            raise OtherCarriers
        self._preamble.close_loop_and_configure(self.setup.configuration)
        return ue

    def _leave(self) -> None:
        self.enter("closing")
        with suppress(BenchError):
            self._preamble.leave()


def _reported(capabilities: Capabilities, headroom_db: int | None) -> ReportedUe:
    return ReportedUe(
        release=capabilities.release,
        category=capabilities.category,
        dl_category=capabilities.dl_category,
        bands=list(capabilities.bands),
        power_headroom_db=headroom_db,
    )
