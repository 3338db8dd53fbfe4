"""The devices of a layout as one ClockedRadio."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from types import TracebackType
from typing import Self

import numpy as np

from sdrss._kernels.handover import Clock, Gate
from sdrss.arrays import Complex
from sdrss.errors import BenchError
from sdrss.radio.layout import DeviceLayout, Layout
from sdrss.radio.soapy import setup
from sdrss.radio.soapy.binding import Device, Stream
from sdrss.radio.soapy.combiner import Combiner
from sdrss.radio.soapy.ledger import Ledger
from sdrss.radio.soapy.library import RX, TX
from sdrss.radio.soapy.receiver import Receiver
from sdrss.radio.soapy.transmitter import Transmitter
from sdrss.radio.stream import RadioFaults

_LATENCY_S = 300e-6  # allowed for a time stamp's way to the host, and the samples' way back
_MS_NS = 1_000_000
_ACTIVATION_NS = 100 * _MS_NS
_LEAD_NS = 50 * _MS_NS  # from `start` to sample 0


class SoapyRadio:
    """Entering opens the devices, with their transmitters off. However it is left, they are off again."""

    def __init__(self, layout: Layout) -> None:
        self.faults = RadioFaults()
        rates = {feed.carrier: each.sample_rate_hz for each in layout.devices for _, feeds in each.tx for feed in feeds}
        self.sample_rates_hz: Sequence[int] = [rates[carrier] for carrier in range(len(rates))]
        self._layouts, self._clock = layout.devices, Clock(_LATENCY_S)
        (self._uplink_layout,) = (each for each in layout.devices if each.has_uplink)
        self._ledger = Ledger(self.faults)
        self._undo = ExitStack()
        self._receivers: list[Receiver] = []
        self._transmitters: list[Transmitter] = []
        self._combiners: list[Combiner] = []
        self._clipped = np.zeros((sum(len(each.tx) for each in layout.devices), 2), np.intc)
        self._routes: list[list[tuple[Combiner, int, int]]] = [[] for _ in rates]
        self._received = 0
        self._sent: set[int] = set()

    def __enter__(self) -> Self:
        try:
            for layout in self._layouts:
                self._open(layout)
            if len(self._layouts) > 1:
                setup.share_time([each.stream.device for each in self._receivers])
        except BaseException:
            with suppress(BenchError):
                self.close()
            raise
        self._uplink = self._receivers[self._layouts.index(self._uplink_layout)]
        self._others = [each for each in self._receivers if each is not self._uplink]
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        try:
            self.close()
        except BenchError:
            if error is None:  # otherwise it would hide the cause
                raise

    def close(self) -> None:
        """Takes every step for every device, even if some fail."""
        self._undo.close()

    def start(self) -> None:
        for layout, receiver in zip(self._layouts, self._receivers, strict=True):
            setup.turn_up(receiver.stream.device, layout)
        for transmitter in self._transmitters:
            transmitter.stream.activate()
        for layout, receiver in zip(self._layouts, self._receivers, strict=True):
            stream = receiver.stream
            timed = len(layout.rx) > 1  # UHD aligns channels only so
            stream.activate(stream.device.call("getHardwareTime", "") + _ACTIVATION_NS if timed else None)
        origin_ns = (max(each.first_time_ns() for each in self._receivers) + _LEAD_NS) // _MS_NS * _MS_NS
        for transmitter in self._transmitters:
            transmitter.set_origin(transmitter.stream.to_samples(origin_ns))
        for receiver in self._others:
            receiver.set_origin(receiver.stream.to_samples(origin_ns))
        origin = self._uplink.stream.to_samples(origin_ns)
        self._uplink.set_origin(origin + self._uplink_layout.delay_samples)
        self._uplink.drive(self._clock, origin)

    def margin_s(self, ms: int | None = None) -> float:
        return self._clock.margin_s(self._clock.next_ms if ms is None else ms)

    def send(self, carrier: int, samples: Complex) -> None:
        for step in self.steps(carrier, samples):
            step()
        self._sent.add(carrier)

    def steps(self, carrier: int, samples: Complex, start: int = 0) -> list[Callable[[], None]]:
        return [combiner.step(index, samples[port], start) for combiner, index, port in self._routes[carrier]]

    def gate(self) -> Gate:
        before = [task for combiner in self._combiners for task in combiner.last]
        outlets = [each.outlet for each in self._transmitters]
        return Gate(self._clock, self._write, self.skip, self._clipped.ravel(), before, outlets)

    def commit(self) -> None:
        if len(self._sent) < len(self._routes):
            raise ValueError("each carrier must be sent once before a commit")
        for combiner in self._combiners:
            for task in combiner.last:
                task()
        self._write()
        self._poll()

    def skip(self) -> None:
        self._ledger.enter("late", [self._clock.next_ms])
        for transmitter in self._transmitters:
            transmitter.end_burst()
        self._move_on()

    def receive(self, carrier: int, out: Complex) -> None:
        if carrier or len(out) > 1:
            raise ValueError("only the PCell's uplink is received, on one antenna")
        position, rate_hz = self._received, self._uplink_layout.sample_rate_hz
        if not position:
            self._await_sample_0()
        if len(out):
            self._uplink.read(position, out[0])
        else:
            self._uplink.drain(position + out.shape[1])
        self._received += out.shape[1]
        for receiver in self._others:
            receiver.drain(self._received * 1000 * receiver.stream.size // rate_hz)
        self._poll()

    def _await_sample_0(self) -> None:
        """Reads the devices in turn, as none can buffer the whole wait."""
        for ms in range(-_LEAD_NS // _MS_NS, 0):
            for receiver in self._receivers:
                receiver.drain(ms * receiver.stream.size)

    def _write(self) -> None:
        if self._clipped.any():
            self._ledger.enter("clipped", [self._clock.next_ms])
        for transmitter in self._transmitters:
            transmitter.write(self._clock.next_ms)
        self._move_on()

    def _move_on(self) -> None:
        self._clock.next_ms += 1
        self._sent.clear()

    def _poll(self) -> None:
        now_ms = self._received // self._uplink.stream.size
        for transmitter in self._transmitters:
            transmitter.poll(now_ms)

    def _open(self, layout: DeviceLayout) -> None:
        device = Device(layout.args)
        self._undo.callback(device.close)
        self._undo.callback(setup.turn_down, device, layout)
        setup.configure(device, layout)
        stream = self._stream(device, RX, [each.index for each in layout.rx], layout)
        self._receivers.append(Receiver(stream, self._ledger if layout is self._uplink_layout else None))
        if not layout.tx:
            return
        stream = self._stream(device, TX, [each.index for each, _ in layout.tx], layout)
        transmitter = Transmitter(stream, self._ledger)
        self._undo.callback(transmitter.end_burst)
        self._transmitters.append(transmitter)
        for (_, feeds), pairs in zip(layout.tx, stream.pairs, strict=True):
            self._combiners.append(Combiner(feeds, pairs, self._clipped[len(self._combiners)]))
            for index, feed in enumerate(feeds):
                self._routes[feed.carrier].append((self._combiners[-1], index, feed.port))

    def _stream(self, device: Device, direction: int, channels: list[int], layout: DeviceLayout) -> Stream:
        stream = Stream(device, direction, channels, layout.sample_rate_hz)
        self._undo.callback(stream.close)
        return stream
