"""A tuner that follows the PDSCH's DM-RS."""

from math import sqrt

from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink.config import DownlinkConfig
from sdrss.phy.nr.downlink.receiver import DownlinkReceiver
from sdrss.radio.stream import Radio
from sdrss.signalling.constants import TIMING_STEPS
from sdrss.ue import tuner

_NEGLIGIBLE_SHARE = 2e-3  # of the spacing at an SNR of 0 dB: the phase error over a slot is 25 dB below the noise


def on_steps(time_ms: float, scs_khz: int) -> float:
    """Its timing moves by the steps of a timing advance. The equaliser sees to the rest."""
    return round(time_ms * scs_khz * TIMING_STEPS) / (scs_khz * TIMING_STEPS)


class Tuner(tuner.Tuner):
    """`front` gives the stream's rate. It has a `receiver` once it has been tuned."""

    receiver: DownlinkReceiver

    def __init__(self, radio: Radio, carrier: int, front: Carrier, antennas: int, gap: int) -> None:
        super().__init__(radio, carrier, (antennas, front.slot_samples), front.sample_rate_hz, gap)
        self.front, self._antennas = front, antennas
        self._estimates, self._step_samples = 0, front.fft_size // TIMING_STEPS

    def tune(self, config: DownlinkConfig) -> DownlinkReceiver:
        """Raises ValueError if the stream cannot hold it."""
        own = config.carrier
        if (own.n_rb, own.scs_khz) != (self.front.n_rb, self.front.scs_khz) or config.max_layers > self._antennas:
            raise ValueError(f"no stream has {config.max_layers} layers on {own.n_rb} PRBs at {own.scs_khz} kHz")
        self.receiver = DownlinkReceiver(config, self._antennas)
        return self.receiver

    def advance(self, slot: int, listen: bool) -> bool:
        """Takes in the next slot. If it is wanted and has a downlink, the receiver now holds it."""
        self._take_in(wanted := listen and self.receiver.carrier.has_downlink(slot))
        if wanted:
            self.shift(self._samples, -1)
            self.receiver.load(self._samples, slot)
        return wanted

    def follow(self) -> None:
        """After a slot has been read. The first estimates weigh more, as the cell search is coarse."""
        estimate, self.receiver.estimate = self.receiver.estimate, None
        if estimate is None or not estimate.signal:
            return
        self._estimates += 1
        error_hz = estimate.frequency_error_hz - (0 if self.is_off else self.offset_hz)
        self._follow(estimate.delay_s * self._rate_hz, error_hz, max(1 / self._estimates, tuner.LOOP_GAIN))
        spacing_hz = 1000 * self.receiver.carrier.scs_khz
        self._negligible_hz = _NEGLIGIBLE_SHARE * spacing_hz * sqrt(min(estimate.noise / estimate.signal, 1))
