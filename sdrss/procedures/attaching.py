"""The way to the measurement and back, which is the same in LTE and NR (36.521-1 8.7.5.2.2.4.2, steps 1 to 3)."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, cycle
from random import Random
from typing import Any, Generic

from sdrss.config import NrSettings, Settings
from sdrss.errors import BenchError
from sdrss.procedures.preamble import Preamble
from sdrss.procedures.procedure import ConnectionLost, NotApplicable, OtherCarriers, Procedure, Progress
from sdrss.radio.stream import Radio
from sdrss.report.journal import Journal
from sdrss.signalling.constants import TAC, TEST_PLMN
from sdrss.signalling.nas.core import Core
from sdrss.simulator.network import Network, Ue

_ROUNDS = 3
_C_RNTIS = range(0x4601, 0xFFF3)  # those that no other RNTI shares (Table 7.1-1 of MAC)
# Of air time: each outlasts a paging cycle and a cell search.
_UE_TIMEOUT_S = {"loopback": 1.0, "zmq": 5.0, "soapy": 120.0}


class Attaching(Procedure, Generic[Ue]):
    """`rnti` is the tested connection's."""

    _network: Network[Ue]

    def __init__(self, settings: Settings | NrSettings, seed: int, journal: Journal) -> None:
        super().__init__(seed, journal)
        # The challenge makes the keys, and so the bits on the air. Any UE but our own must not be able to foresee it.
        self._random = Random(seed) if settings.bench.radio.driver == "loopback" else None
        self._settings, self._steps = settings, settings.plan.procedure
        self._test_mode = "no_test_mode" not in settings.bench.quirks
        self.rnti = first = settings.plan.ue.rnti
        self._rntis: Iterator[int] = chain([first], range(first + 1, _C_RNTIS.stop), cycle(_C_RNTIS))

    @property
    def loops(self) -> bool:
        """Whether the UE returns its SDUs."""
        return self._test_mode and "no_test_loop" not in self._settings.bench.quirks

    def run(self, radio: Radio, progress: Callable[[Progress], None] | None) -> None:
        with self.on_the_air(radio, progress):
            try:
                self.measure(self.prepare())
            except (NotApplicable, OtherCarriers):
                self._leave()
                raise
            self._leave()

    def prepare(self) -> Ue:
        """If the UE leaves on the way, it all begins again."""
        for _ in range(_ROUNDS):
            with suppress(ConnectionLost):
                self.enter("connecting")
                if self._steps.attach:
                    ue, capabilities = self._preamble.attach()
                    self._adapt(capabilities)
                else:
                    ue = self._preamble.meet()
                if ue.carriers > 1 and ue.is_signalling:
                    self._preamble.activate_scells(ue)
                    self.spend(ue, "activating", self._steps.activation_wait_ms)
                    self.enter("connecting")
                self._change_over(ue)
                self.rnti = ue.rnti
                return ue
        cause = self._network.trouble or "The UE ended it."
        raise BenchError(f"The connection was lost {_ROUNDS} times before the measurement could begin. {cause}")

    @abstractmethod
    def _adapt(self, capabilities: Any) -> None:
        """Fits the test to the UE, and then the UE to the test. Raises NotApplicable or OtherCarriers."""

    @abstractmethod
    def _change_over(self, ue: Ue) -> None:
        """To the test's channels, up to where the counting begins."""

    def _new_core(self, kind: type[Core]) -> Core | None:
        if not self._steps.attach:
            return None
        bench, journal = self._settings.bench, self._journal
        trace = journal.nas if journal.trace else None
        abilities = {"test_control": self._test_mode, "ciphering": "no_nas_ciphering" not in bench.quirks}
        return kind(bench.usim, TEST_PLMN, TAC, journal.note, self._random, trace, **abilities)

    def _serve(self, network: Network[Ue]) -> None:
        radio = self._settings.bench.radio
        timeout_ms = round(1000 * (radio.ue_timeout_s or _UE_TIMEOUT_S[radio.driver]))
        self._network = network
        self._preamble = Preamble(network, self._journal, self._step, timeout_ms, self._test_mode)
        self.note(f"The cell is on the air: {network.configuration.frequency}, PCI {self._settings.plan.cell.pci}.")

    def _leave(self) -> None:
        self.enter("closing")
        with suppress(BenchError):
            self._preamble.leave()
