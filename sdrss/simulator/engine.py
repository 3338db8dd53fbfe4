"""The subframe loop: it turns the network's plans into samples, and the UE's samples into reports."""

import numpy as np

from sdrss.channel.path import Path, noise_power, static_matrix
from sdrss.config.bench import Propagation
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter
from sdrss.phy.lte.uplink.prach import PrachDetector
from sdrss.phy.lte.uplink.receiver import UplinkReceiver
from sdrss.radio.stream import AMPLITUDE, Radio, receive_after, send_after
from sdrss.simulator.network import Network

LEAD = 4  # downlink subframe n + 4 is the first that can act on uplink subframe n (36.213 7)


class Engine:
    """The propagation stands for all that lies between the two ends.

    Its frequency offset is that of the UE's oscillator, so the uplink gets the opposite one. Its delay is a latency
    that the simulator knows of, so it listens that much later; its round trip is for the timing advance to find.
    """

    def __init__(self, network: Network, radio: Radio, propagation: Propagation, seed: np.random.SeedSequence) -> None:
        self.tti = 0  # of the next downlink subframe
        self._network, self._radio = network, radio
        cells, sib2 = network.cells, network.configuration.sib2
        pcell = cells[0]
        offset_hz, noise = propagation.frequency_offset_hz, noise_power(AMPLITUDE, propagation.snr_db)
        matrix = static_matrix(pcell.ports) if propagation.matrix == "static" else None

        self._transmitters = [DownlinkTransmitter(cell, seed.spawn(1)[0], AMPLITUDE) for cell in cells]
        self._paths = [Path(cell.sample_rate_hz, matrix, offset_hz, noise, seed.spawn(1)[0]) for cell in cells]
        self._outgoing = [np.empty((cell.ports, cell.subframe_samples), np.complex64) for cell in cells]
        self._delays = [round(propagation.delay_samples * cell.fft_size / pcell.fft_size) for cell in cells]

        self._receiver, self._prach = UplinkReceiver(pcell, sib2.uplink), PrachDetector(pcell, sib2.prach)
        gain = np.full((1, 1), 10 ** (propagation.uplink_gain_db / 20), np.complex64)
        noise = noise_power(AMPLITUDE, propagation.uplink_snr_db)
        matrix = gain if propagation.uplink_gain_db else None
        self._uplink_path = Path(pcell.sample_rate_hz, matrix, -offset_hz, noise, seed.spawn(1)[0])
        self._incoming = np.empty((1, pcell.subframe_samples), np.complex64)
        round_trip_samples = round(propagation.round_trip_us * pcell.sample_rate_hz / 1e6)
        self._uplink_delay = propagation.delay_samples - pcell.uplink_advance_samples - round_trip_samples

    def step(self) -> None:
        if self.tti >= LEAD:
            self._listen(self.tti - LEAD)
        for carrier, plan in enumerate(self._network.plan_downlink(self.tti)):
            self._transmitters[carrier].render(plan, self._outgoing[carrier])
            samples = self._paths[carrier].apply(self._outgoing[carrier])
            send_after(self._radio, carrier, 0 if self.tti else self._delays[carrier], samples)
        self.tti += 1

    def _listen(self, tti: int) -> None:
        network = self._network
        receive_after(self._radio, 0, 0 if tti else self._uplink_delay, self._incoming)
        expected, preambles_due = network.plan_uplink(tti), network.listens_for_preambles(tti)
        if not (expected or preambles_due):
            return
        samples = self._uplink_path.apply(self._incoming)
        if expected:
            self._receiver.load(samples)
        for plan, hear in expected:
            hear(tti, self._receiver.read(plan))
        if preambles_due:
            network.hear_preambles(tti, self._prach.detect(samples, tti))
