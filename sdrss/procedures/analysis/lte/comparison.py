"""Rebuilds what a subframe's channels should have been, and adds the difference to the meter."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from sdrss._kernels.precoding import Signal, Word
from sdrss.arrays import Complex, Floats, Mask
from sdrss.phy.common.modulation import constellation
from sdrss.phy.lte.downlink.control_region import CCE_ELEMENTS, pcfich_elements
from sdrss.phy.lte.downlink.pdcch import ControlMessage
from sdrss.phy.lte.downlink.precoding import Scheme
from sdrss.procedures.analysis.evm import Comparison, Kind, Meter, Part, against_fit, against_response
from sdrss.procedures.analysis.guessing import nearest
from sdrss.procedures.analysis.lte.attempt import Reception
from sdrss.procedures.analysis.lte.frame import reference_signals
from sdrss.procedures.analysis.lte.subframe import Subframe


class Reference:
    """The ideal signal of one subframe. `grids` is the received one, and `channel` the period's response in it."""

    def __init__(self, subframe: Subframe, grids: Complex, channel: Complex, meter: Meter) -> None:
        self._subframe, self._grids, self._channel, self._meter = subframe, grids, channel, meter
        self._channels, self._cell = subframe.channels, subframe.channels.cell
        self._diversity_ports = min(self._cell.ports, 2)
        self._signals: list[Signal] = []
        self._parts: list[Part] = []
        self._pdcchs: list[Part] = []

    def add_pbch(self) -> None:
        """By the nearest points, as its spare bits may be in use."""
        elements = self._channels.pbch.elements
        layers = elements.equalise(self._subframe.seen)
        labels = nearest(layers[0], 2)
        self._signals.append(elements.qpsk(self._cell, np.zeros_like(labels)).load(labels))
        self._parts.append(Part(Kind("PBCH"), None, elements.index, self._diversity_ports))
        self._meter.show(Kind("PBCH"), partial(_points, layers))

    def add_control(self, messages: Sequence[ControlMessage]) -> None:
        channels, tti, cfi, *_ = self._subframe
        self._signals.append(channels.pcfich.signal(tti, cfi))
        self._parts.append(Part(Kind("PCFICH"), None, pcfich_elements(self._cell), self._diversity_ports))
        for message in messages:
            n_cce, level = message.candidate
            index = channels.pdcch_elements(tti % 10, cfi)[CCE_ELEMENTS * n_cce : CCE_ELEMENTS * (n_cce + level)]
            self._signals.append(channels.pdcch.signal(tti, cfi, message))
            self._pdcchs.append(Part(Kind("PDCCH"), message.rnti, index, self._diversity_ports))

    def add_pdsch(self, reception: Reception) -> None:
        attempt, labels = reception.attempt, reception.labels
        elements, form, orders = attempt.elements, attempt.form, [each.qm for each in attempt.form.codewords]
        for qm, layer in zip(orders, attempt.layers, strict=True):
            self._meter.show(Kind("PDSCH", qm), partial(_points, layer[None]))
        kind, type_b = Kind("PDSCH", max(orders)), attempt.type_b(self._subframe)
        if form.port is not None:
            self._measure_beams(kind, reception, type_b)
            return
        words = [Word(constellation(qm), np.zeros_like(each)) for qm, each in zip(orders, labels, strict=True)]
        self._signals.append(elements.mapping(self._cell, words).load(*labels))
        ports = 2 if elements.scheme == Scheme.TRANSMIT_DIVERSITY else self._cell.ports
        for is_b in (False, True):
            self._parts.append(Part(kind, (form.rnti, attempt.levels, is_b), elements.index[type_b == is_b], ports))

    def measure(self) -> None:
        ideal, pilots = self._channels.render(self._signals), reference_signals(self._cell, self._subframe.tti % 10)
        for port, index, values in pilots:
            ideal[port].flat[index] = values
        comparison = against_response(self._grids, ideal, self._channel)
        crs = Part(Kind("CRS"), None, np.concatenate([index for _, index, _ in pilots]))
        for part in (crs, *self._parts, *(_sent_cces(comparison, each) for each in self._pdcchs)):
            self._meter.add(comparison, part)

    def _measure_beams(self, kind: Kind, reception: Reception, type_b: Mask) -> None:
        """The CRS say nothing of a beam."""
        attempt, elements, shape = reception.attempt, reception.attempt.elements, self._grids.shape[2:]
        words = zip(attempt.form.codewords, reception.labels, strict=True)
        sent = np.array([constellation(word.qm)[labels] for word, labels in words])
        agreement, powers = (_points(attempt.layers) * sent.conj()).real, abs(sent) ** 2
        level_a, level_b = (agreement[:, each].sum() / (powers[:, each].sum() + 1e-30) for each in (~type_b, type_b))
        ideal, used = np.zeros((len(sent), *shape), np.complex64), np.zeros(shape, bool)
        ideal.reshape(len(sent), -1)[:, elements.index] = sent * elements.gains * np.where(type_b, level_b, level_a)
        used.flat[elements.index] = True
        self._meter.add(against_fit(self._grids, ideal, used), Part(kind, "beams", elements.index))


def _points(layers: Floats) -> Complex:
    return np.asarray(layers[:, 0] + 1j * layers[:, 1], np.complex64)


def _sent_cces(comparison: Comparison, part: Part) -> Part:
    """A PDCCH may decode at a higher aggregation level than its own. The CCEs that it did not fill are left out."""
    index = part.elements.reshape(-1, CCE_ELEMENTS)
    agreement = (comparison.received[0][:, index] * comparison.expected[:, index].conj()).real.sum(axis=(0, 2))
    return part._replace(elements=index[agreement >= 0.6 * agreement.max()].ravel())
