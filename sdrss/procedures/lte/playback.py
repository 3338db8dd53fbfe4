"""Sends a channel's waveform to a bench, with a stream for each transmit antenna. Nothing is listened to."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace

import numpy as np

from sdrss.arrays import Complex
from sdrss.config import Effective, Settings
from sdrss.errors import SettingsError
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.procedures.host import streaming
from sdrss.procedures.lte.waveform import Waveform
from sdrss.procedures.playback import LEAD_MS, to_sockets
from sdrss.radio import planning
from sdrss.radio.soapy import SoapyRadio
from sdrss.radio.stream import AMPLITUDE, Radio
from sdrss.simulator.engine import Engine, Stream


@dataclass(frozen=True)
class Sent:
    subframes: int
    sample_rate_hz: int
    radio: dict[str, int]  # its faults
    interrupted: bool


class _Sender(Engine[SubframePlan]):
    def __init__(self, waveform: Waveform, plans: Iterator[SubframePlan], radio: Radio) -> None:
        self._cell: Cell = waveform.cell
        self._antennas, self._plans = waveform.antennas, plans
        stream = Stream(replace(self._cell, ports=self._antennas), self._antennas)
        super().__init__([stream], LEAD_MS, 1, radio, waveform.bench, waveform.seed.spawn(1)[0])

    def _transmitter(
        self, carrier: int, seed: np.random.SeedSequence, rate_hz: int, taper: bool
    ) -> DownlinkTransmitter:
        return DownlinkTransmitter(self._cell, seed, AMPLITUDE, rate_hz, taper, self._antennas)

    def _plan(self, tti: int) -> Sequence[SubframePlan | None]:
        return [next(self._plans, None)]

    def _expect(self, tti: int) -> bool:
        return False

    def _hear(self, tti: int, samples: Complex) -> None:
        """It expects nothing."""


def play(settings: Settings, in_force: Effective) -> Sent:
    """For the plan's frames if it names any, and else until it is interrupted."""
    if settings.bench.radio.driver == "loopback":
        raise SettingsError("radio.driver: the loopback leads to no receiver; use zmq or soapy.")
    ttis = 10 * settings.plan.frames if "frames" in settings.plan.model_fields_set else None
    waveform = Waveform(settings, in_force)
    return (_to_sockets if settings.bench.radio.driver == "zmq" else _to_radio)(waveform, ttis)


def _to_sockets(waveform: Waveform, ttis: int | None) -> Sent:
    given, sent, interrupted = waveform.bench.radio, 0, True

    def counted() -> Iterator[Complex]:
        nonlocal sent
        for _, samples in waveform.subframes(ttis):
            yield samples
            sent += 1

    with suppress(KeyboardInterrupt):
        to_sockets(counted(), *given.endpoints(waveform.antennas), "UE", given.timeout_s)
        interrupted = False
    return Sent(sent, waveform.cell.sample_rate_hz, {}, interrupted)


def _to_radio(waveform: Waveform, ttis: int | None) -> Sent:
    """Silence follows the last subframe until that has left."""
    bench, interrupted, faults = waveform.bench, True, Counter[str]()
    layout = planning.lay_out(bench, planning.carriers_of(bench, waveform.test, waveform.earfcn, waveform.antennas))
    with (
        SoapyRadio(layout) as radio,
        streaming(bench.host),
        closing(_Sender(waveform, waveform.plans(ttis), radio)) as sender,
    ):
        with suppress(KeyboardInterrupt):
            while ttis is None or sender.tti < ttis + 2 * LEAD_MS:
                sender.step()
            interrupted = False
        faults.update(radio.faults.counts())
    return Sent(min(sender.tti, ttis or sender.tti), sender.rates_hz[0], dict(faults), interrupted)
