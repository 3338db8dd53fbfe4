"""A tuner that follows the CRS."""

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.radio.stream import Radio
from sdrss.ue import tuner

_DROPOUT_DB = 20  # pilots that much worse than usual are a radio's fault, and would pull the loops anywhere


class Tuner(tuner.Tuner):
    """`front` gives the stream's rate and antennas."""

    def __init__(self, radio: Radio, carrier: int, front: Cell, gap: int) -> None:
        super().__init__(radio, carrier, (front.ports, front.subframe_samples), front.sample_rate_hz, gap)
        self.front = front
        self._usual_snr_db = 0.0
        self._receiver: DownlinkReceiver | None = None

    def tune(self, cell: Cell, offset_hz: float) -> DownlinkReceiver:
        self._receiver, self.offset_hz = DownlinkReceiver(cell, self.front.ports), offset_hz
        return self._receiver

    def advance(self, tti: int, listen: bool) -> bool:
        """Takes in the next subframe. If it is wanted and has a downlink, the receiver now holds it."""
        self._take_in(listen)
        if not (listen and self._receiver and self._receiver.cell.has_downlink(tti)):
            return False
        self.shift(self._samples, -1)
        self._receiver.load(self._samples, tti)
        measured = self._receiver.estimator
        if measured.snr_db > self._usual_snr_db - _DROPOUT_DB:
            self._follow(measured.delay_samples, measured.frequency_error_hz)
        self._usual_snr_db += tuner.LOOP_GAIN * (measured.snr_db - self._usual_snr_db)
        return True
