"""A tuner that follows the PDSCH's DM-RS."""

from math import sqrt

from sdrss.phy.nr.downlink.config import DownlinkConfig
from sdrss.phy.nr.downlink.receiver import DownlinkReceiver
from sdrss.radio.stream import Radio
from sdrss.ue import tuner

_NEGLIGIBLE_SHARE = 2e-3  # of the spacing at an SNR of 0 dB: the phase error over a slot is 25 dB below the noise
_STEPS = 128  # of its timing, in a symbol: 16 T_s at 15 kHz, as of a timing advance. The equaliser sees to the rest.


def on_steps(time_ms: float, scs_khz: int) -> float:
    return round(time_ms * scs_khz * _STEPS) / (scs_khz * _STEPS)


class Tuner(tuner.Tuner):
    def __init__(self, radio: Radio, carrier: int, config: DownlinkConfig, antennas: int, gap: int) -> None:
        own = config.carrier
        super().__init__(radio, carrier, (antennas, own.slot_samples), own.sample_rate_hz, gap)
        self.receiver = DownlinkReceiver(config, antennas)
        self._estimates, self._step_samples = 0, own.fft_size // _STEPS

    def advance(self, slot: int) -> bool:
        """Takes in the next slot. If it has a downlink, the receiver now holds it."""
        self._take_in(wanted := self.receiver.carrier.has_downlink(slot))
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
