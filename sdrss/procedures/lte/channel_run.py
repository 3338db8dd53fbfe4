"""One channel's throughput and error rate, measured as in 36.101 clauses 8 and 10."""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from sdrss.errors import SettingsError
from sdrss.layer2.sdus import Sdus
from sdrss.phy.common.harq import Ack
from sdrss.procedures.lte import channel_verdict, departures
from sdrss.procedures.lte.procedure import LteProcedure
from sdrss.procedures.lte.setup import LteSetup
from sdrss.procedures.procedure import LinkFailure
from sdrss.procedures.verdict import Measurement
from sdrss.report.journal import Journal
from sdrss.report.result import ChannelFigures, Verdict
from sdrss.signalling.lte.configuration import takes_attach
from sdrss.simulator.context import Context
from sdrss.simulator.harq import Tally
from sdrss.simulator.lte.context import UeContext
from sdrss.simulator.lte.multicast import Multicast
from sdrss.simulator.lte.phich_trials import PhichTrials

_FEEDBACK_MS = 18  # by which the last subframe's answer has been read, in any UL/DL configuration
_COUNTER_MS = 2000  # for the UE to give its count of PMCH blocks


class ChannelRun(LteProcedure):
    """For a PDSCH or a PDCCH channel. Its blocks are padding, and all feedback comes on the PUCCH."""

    def __init__(self, setup: LteSetup, seed: int, journal: Journal) -> None:
        super().__init__(setup, seed, journal)
        self._draw = np.random.default_rng(seed).bytes
        if setup.settings.plan.procedure.attach and not takes_attach(setup.configuration.pcell):
            raise SettingsError(
                f"procedure.attach: no UE can attach for {setup.name}, as that needs 5 MHz or more and no MBSFN "
                "subframes. Set it to false for the virtual UE, or send the channel with `sdrss generate --bench`."
            )

    def measure(self, ue: Context) -> None:
        assert isinstance(ue, UeContext)
        self.note("The measurement begins.")
        with self.connected():
            self._measure(ue)
            self.conclude(loops=False)
            self.confirm_failure(ue)
        self.note("The measurement is complete.")

    def judge(self) -> tuple[Verdict | None, list[str]]:
        return channel_verdict.judge(self._figures(), self.measurement().spoiled)

    def details(self, applicable: bool) -> dict[str, Any]:
        return super().details(applicable) | {"channel": self._figures()}

    def _remarks(self) -> dict[str, Any]:
        return {"deviations": departures.channel_deviations(self.setup), "notes": departures.channel_notes(self.setup)}

    def _measure(self, ue: UeContext) -> None:
        """Nothing is sent after the last frame until it has been answered: a retransmission would add throughput."""
        schedule, ue.uplink.poll_tti = ue.downlink.schedule, inf
        ue.pad(self._draw)
        self._spend_frames(ue)
        ue.downlink.schedule, ue.uplink.poll_tti = replace(schedule, slots=[{}]), self._engine.tti + _FEEDBACK_MS
        self.hold(ue, _FEEDBACK_MS)
        ue.downlink.schedule = schedule

    def _spend_frames(self, ue: UeContext) -> None:
        self.count(ue)
        self.spend(ue, "measuring", 10 * self.setup.settings.plan.frames)
        self.stop(ue)

    def _counts(self, now: Measurement) -> tuple[int, int]:
        """The trials, and the errors among them."""
        if self.setup.channels[0].definition.kind == "PDCCH":
            return now.answered, sum(tally.responses[Ack.DTX] for tally in now.tallies)
        return now.answered, now.answered - now.acks

    def _figures(self) -> ChannelFigures:
        now = self.measurement()
        return channel_verdict.figures(self.setup, *self._counts(now), now.throughput_mbps)

    def _percent(self, now: Measurement) -> float | None:
        return None


class PhichRun(ChannelRun):
    _trials: PhichTrials | None = None

    def _measure(self, ue: UeContext) -> None:
        ordinary = ue.uplink
        ue.uplink = self._trials = PhichTrials(ordinary, self.setup.channels[0].definition, self.faults, self._seed)
        self.hold(ue, 20)  # for every HARQ process to have had a grant
        self._trials.counting = True
        self._spend_frames(ue)
        self._trials.counting = False
        self.hold(ue, _FEEDBACK_MS)
        ordinary.tally, ue.uplink = ue.uplink.tally, ordinary

    def _counts(self, now: Measurement) -> tuple[int, int]:
        return (self._trials.acks, self._trials.missed) if self._trials else (0, 0)


class PmchRun(ChannelRun):
    """The PMCH has no feedback. Afterwards the virtual UE is asked, over the air, how many blocks it decoded."""

    _sent = _decoded = 0

    def _measure(self, ue: UeContext) -> None:
        channel, answers = self.setup.channels[0], list[Sdus]()
        ue.multicast = multicast = Multicast(channel, self._draw)
        self._spend_frames(ue)
        ue.multicast = None
        ue.return_to_signalling()
        ue.ask(self._preamble.test_lcid, b"?", answers.append)
        for _ in range(_COUNTER_MS):
            if answers:
                self._sent, self._decoded = multicast.sent, int.from_bytes(next(iter(answers[0])))
                ue.tallies = [Tally(delivered_bits=self._decoded * channel.peak_tb_bits)]
                return
            self.hold(ue, 1)
        raise LinkFailure(f"The UE did not give its count of PMCH blocks within {_COUNTER_MS} ms.")

    def judge(self) -> tuple[Verdict | None, list[str]]:
        """Nothing tells which blocks the radio spoiled, so any fault of its own may have been one."""
        return channel_verdict.judge(self._figures(), self.measurement().radio.total(), among_errors=True)

    def _counts(self, now: Measurement) -> tuple[int, int]:
        return self._sent, self._sent - self._decoded


def channel_run(setup: LteSetup, seed: int, journal: Journal) -> ChannelRun:
    kind = {"PHICH": PhichRun, "PMCH": PmchRun}.get(setup.channels[0].definition.kind, ChannelRun)
    return kind(setup, seed, journal)
