"""Takes a UE from power-on into the closed test loop, and lets it go again (36.521-1 8.7.5.2.2.4.1; 36.509 5)."""

from collections.abc import Callable
from contextlib import suppress

from sdrss.errors import BenchError
from sdrss.layer2.lte.control import scell_activation
from sdrss.procedures.procedure import ConnectionLost
from sdrss.report.journal import Journal
from sdrss.signalling.constants import LOOPED_SDU_BITS
from sdrss.signalling.lte.configuration import FIRST_EPS_BEARER, Configuration
from sdrss.signalling.lte.enb import RrcConnection
from sdrss.signalling.lte.nas.mme import Mme
from sdrss.signalling.lte.rrc.capabilities import Capabilities
from sdrss.simulator.harq import Block
from sdrss.simulator.lte.context import UeContext
from sdrss.simulator.lte.network import Network

_ALL_MS = 40_000  # of waiting, from when the test USIM is admitted; it outlasts NAS's five tries of 6 s
_PARTING_MS = 1000  # for each step of letting go
_ACTIVATION_ATTEMPTS = 3


class Preamble:
    """`step` advances the engine by a subframe. It waits `timeout_ms` of air time for a UE that is not connected."""

    def __init__(
        self, network: Network, mme: Mme | None, journal: Journal, step: Callable[[], None], timeout_ms: int
    ) -> None:
        self._network, self._mme, self._journal, self._step, self._timeout_ms = network, mme, journal, step, timeout_ms
        self._absent_ms = self._present_ms = 0  # of waiting: since a UE was last admitted, and since one first was

    @property
    def test_lcid(self) -> int:
        eps_bearer = self._mme.default_bearer if self._mme else None
        return self._network.configuration.drb(eps_bearer or FIRST_EPS_BEARER).lcid

    def meet(self) -> UeContext:
        """For a UE that starts out connected: all that is left is to see that it answers a grant."""
        while (ue := self._network.ue) and not ue.uplink.tally.received:
            self._step()
        if ue is None:
            raise BenchError(
                "The UE answered no uplink grant. It has not found the cell, it was started with other settings, "
                "or the noise drowns it."
            )
        return ue

    def attach(self) -> tuple[UeContext, Capabilities]:
        """Waits until the UE is registered, in test mode, and connected with its default bearer."""
        network, mme = self._network, self._mme
        while True:
            ue, rrc = network.ue, network.rrc
            ready = mme and rrc and mme.registered and mme.test_mode and mme.default_bearer in rrc.drbs and rrc.idle
            if ready and ue and rrc and rrc.capabilities:
                return ue, rrc.capabilities
            self._patient_step()

    def close_loop_and_configure(self, target: Configuration) -> None:
        """Steps 1 and 2 of the procedure add the SCells."""
        mme, rrc = self._signalling()
        assert mme.default_bearer is not None
        rrc.carry_out(mme.close_loop(rrc.drbs[mme.default_bearer].drb_id, LOOPED_SDU_BITS, self._journal.tti))
        self.wait(lambda: mme.loop_closed)
        rrc.reconfigure(target)
        self.wait(lambda: rrc.idle)

    def activate_scells(self, ue: UeContext) -> None:
        """Step 3."""
        for _ in range(_ACTIVATION_ATTEMPTS):
            ue.link.send_control(scell_activation(range(1, len(ue.connection.cells))))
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
        if not (self._mme and network.ue):
            return
        network.ue.follow(network.signalling, None)
        with suppress(ConnectionLost, BenchError):
            mme, rrc = self._signalling()
            for request in [mme.open_loop] * mme.loop_closed + [mme.deactivate_test_mode, mme.detach]:
                rrc.carry_out(request(self._journal.tti))
                self._briefly(lambda: mme.answered is not None)
            self._briefly(lambda: False)

    def _briefly(self, done: Callable[[], bool]) -> None:
        ue = self._network.ue
        for _ in range(_PARTING_MS):
            if self._network.ue is not ue or ue is None:
                raise ConnectionLost
            if done():
                return
            self._step()

    def _signalling(self) -> tuple[Mme, RrcConnection[Block]]:
        if not (self._mme and self._network.rrc):
            raise ConnectionLost
        return self._mme, self._network.rrc

    def _patient_step(self) -> None:
        """A step, unless waiting has become pointless."""
        network, mme = self._network, self._mme
        if mme:
            admitted = network.ue is not None and mme.admitted
            self._absent_ms = 0 if admitted else self._absent_ms + 1
            self._present_ms += admitted or self._present_ms > 0
            # A connection that is still to show its USIM has its time too.
            absent = self._absent_ms > self._timeout_ms + (_ALL_MS if network.ue else 0)
            hopeless = mme.trouble_is_final and (network.rrc is None or network.rrc.idle)
            if absent or hopeless or self._present_ms > _ALL_MS:
                raise BenchError(self._diagnosis(mme))
        self._step()

    def _diagnosis(self, mme: Mme) -> str:
        if trouble := mme.trouble or self._network.trouble:
            return f"The attach stopped: {trouble.rstrip('.')}."
        if self._present_ms or self._network.ue:
            return f"The attach stopped while waiting for {mme.waiting_for}."
        if self._network.preambles:
            return "The attach stopped: a UE sent preambles, but no Msg3 came. Check the uplink's level and delay."
        configuration = self._network.configuration
        return (
            f"No UE answered in {self._timeout_ms / 1000:g} s of air time (radio.ue_timeout_s). Check that it is "
            f"on, that it has band {configuration.sib1.band} and looks at EARFCN {configuration.earfcn}, that its USIM "
            "is for network 001/01, and that noise does not drown the cell."
        )
