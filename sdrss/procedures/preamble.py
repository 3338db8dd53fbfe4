"""Takes a UE from power-on into the closed test loop, and lets it go again (36.521-1 8.7.5.2.2.4.1; 36.509, 38.509)."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic

from sdrss.errors import BenchError
from sdrss.procedures.procedure import ConnectionLost
from sdrss.report.journal import Journal
from sdrss.signalling.constants import LOOPED_SDU_BITS
from sdrss.signalling.dialect import Configuration
from sdrss.signalling.nas.core import Core
from sdrss.signalling.rrc.connection import RrcConnection
from sdrss.simulator.network import Network, Ue

_ALL_MS = 40_000  # of waiting, from when the test USIM is admitted; it outlasts NAS's five tries of 6 s
_PARTING_MS = 1000  # for each step of letting go
_ACTIVATION_ATTEMPTS = 3


class Preamble(Generic[Ue]):
    """`step` advances the engine by a subframe. It waits `timeout_ms` of air time for a UE that is not connected.

    Without `test_mode`, it sends no message of test control.
    """

    def __init__(
        self, network: Network[Ue], journal: Journal, step: Callable[[], None], timeout_ms: int, test_mode: bool
    ) -> None:
        self._network, self._core, self._journal = network, network.core, journal
        self._step, self._timeout_ms, self._test_mode = step, timeout_ms, test_mode
        self._absent_ms = self._present_ms = 0  # of waiting: since a UE was last admitted, and since one first was

    @property
    def test_lcid(self) -> int:
        bearer, configuration = self._network.rrc and self._network.rrc.test_bearer, self._network.configuration
        return (configuration.drb(bearer) if bearer else configuration.drb()).lcid

    def meet(self) -> Ue:
        """For a UE that starts out connected: all that is left is to see that it answers a grant."""
        while ue := self._network.ue:
            if ue.uplink.tally.received:
                return ue
            if self._journal.tti > self._timeout_ms:
                raise BenchError(
                    f"The UE answered no uplink grant in {self._timeout_ms / 1000:g} s of air time "
                    "(radio.ue_timeout_s). It has not found the cell, it was started with other settings, or the noise "
                    "drowns it."
                )
            self._step()
        raise BenchError(f"{self._network.trouble} With procedure.attach false, it cannot come back.")

    def attach(self) -> tuple[Ue, Any]:
        """Waits until the UE is registered, in test mode, and connected with its bearer. Gives its capabilities."""
        network, core = self._network, self._core
        while True:
            ue, rrc = network.ue, network.rrc
            registered = core and core.registered and core.test_mode == self._test_mode
            if registered and core and ue and rrc and rrc.idle and core.default_bearer in rrc.drbs and rrc.capabilities:
                return ue, rrc.capabilities
            self._patient_step()

    def close_loop(self) -> None:
        core, rrc = self._signalling()
        assert core.default_bearer is not None
        rrc.test_bearer = core.default_bearer
        if self._test_mode:
            rrc.carry_out(core.close_loop(rrc.drbs[core.default_bearer].drb_id, LOOPED_SDU_BITS, self._journal.tti))
            self.wait(lambda: core.loop_closed)

    def configure(self, target: Configuration[Any]) -> None:
        """Steps 1 and 2 of the procedure add the SCells."""
        _, rrc = self._signalling()
        rrc.reconfigure(target)
        self.wait(lambda: rrc.idle)

    def activate_scells(self, ue: Ue) -> None:
        """Step 3."""
        for _ in range(_ACTIVATION_ATTEMPTS):
            ue.link.send_control(self._network.dialect.control.scell_activation(range(1, ue.carriers)))
            ue.last_block = None
            self.wait(lambda: ue.last_block is not None)
            block = ue.last_block
            self.wait(lambda: ue.settled)
            if block and block.acknowledged_tti is not None:
                self._journal.note("The SCells are activated.")
                return
        raise BenchError(f"The UE acknowledged none of {_ACTIVATION_ATTEMPTS} commands to activate its SCells.")

    def wait(self, done: Callable[[], bool]) -> None:
        """Raises ConnectionLost unless the connection lasts."""
        ue = self._network.ue
        while not done():
            self._patient_step()
            if self._network.ue is not ue:
                raise ConnectionLost

    def leave(self) -> None:
        """Leaves the UE as it was found, ready for the next test. The result is in, so nothing here can change it."""
        network = self._network
        if not (self._core and network.ue):
            return
        network.ue.return_to_signalling()
        with suppress(ConnectionLost, BenchError):
            core, rrc = self._signalling()
            undoing = [core.open_loop] * core.loop_closed + [core.deactivate_test_mode] * core.test_mode
            for request in [*undoing, core.detach]:
                rrc.carry_out(request(self._journal.tti))
                self._briefly(lambda: core.answered is not None)
            self._briefly(lambda: False)

    def _briefly(self, done: Callable[[], bool]) -> None:
        ue = self._network.ue
        for _ in range(_PARTING_MS):
            if self._network.ue is not ue or ue is None:
                raise ConnectionLost
            if done():
                return
            self._step()

    def _signalling(self) -> tuple[Core, RrcConnection[Any]]:
        if not (self._core and self._network.rrc):
            raise ConnectionLost
        return self._core, self._network.rrc

    def _patient_step(self) -> None:
        """A step, unless waiting has become pointless."""
        network, core = self._network, self._core
        if core:
            admitted = network.ue is not None and core.admitted
            self._absent_ms = 0 if admitted else self._absent_ms + 1
            self._present_ms += admitted or self._present_ms > 0
            # A connection that is still to show its USIM has its time too.
            absent = self._absent_ms > self._timeout_ms + (_ALL_MS if network.ue else 0)
            hopeless = core.trouble_is_final and (network.rrc is None or network.rrc.idle)
            if absent or hopeless or self._present_ms > _ALL_MS:
                raise BenchError(self._diagnosis(core))
        self._step()

    def _diagnosis(self, core: Core) -> str:
        if trouble := core.trouble or self._network.trouble:
            return f"The attach stopped: {trouble.rstrip('.')}."
        if self._present_ms or self._network.ue:
            return f"The attach stopped while waiting for {core.waiting_for}."
        if self._network.preambles:
            return "The attach stopped: a UE sent preambles, but no Msg3 came. Check the uplink's level and delay."
        configuration = self._network.configuration
        return (
            f"No UE answered in {self._timeout_ms / 1000:g} s of air time (radio.ue_timeout_s). Check that it is "
            f"on, that it has band {configuration.band} and looks at {configuration.frequency}, that its USIM "
            "is for network 001/01, and that noise does not drown the cell."
        )
