"""The virtual UE: a receiver and transmitter that learn of the network only through samples."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from sdrss.config.plan import VirtualUe as Behaviour
from sdrss.layer2.lte.control import activated_scells
from sdrss.layer2.lte.link import Link
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.search import SEARCH_MS, FoundCell
from sdrss.radio.stream import Radio, send_after
from sdrss.signalling.connection import LOOPED_SDU_BITS, Connection
from sdrss.ue import tuner
from sdrss.ue.downlink import Downlink
from sdrss.ue.faults import HarqFaults
from sdrss.ue.loop import LoopModeA
from sdrss.ue.uplink import Uplink

_LEAD = 4  # uplink subframe n + 4 is the first that can answer downlink subframe n
_ACTIVATION_MS = 8  # 36.213 4.3


def serve(connection: Connection, behaviour: Behaviour, radio: Radio) -> NoReturn:
    """Runs until the radio raises."""
    ue = VirtualUe(connection, behaviour, radio, _find_cells(connection.cells, radio))
    while True:
        ue.step()


def _find_cells(cells: Sequence[Cell], radio: Radio) -> list[FoundCell]:
    """Listens, SEARCH_MS at a time, until it has found every carrier. The uplink keeps pace with silence."""
    captures = [np.empty((cell.ports, SEARCH_MS, cell.subframe_samples), np.complex64) for cell in cells]
    silence = np.zeros((1, cells[0].subframe_samples), np.complex64)
    while True:
        for ms in range(SEARCH_MS):
            for carrier, capture in enumerate(captures):
                radio.receive(carrier, capture[:, ms])
            radio.send(0, silence)
        found = []
        for cell, capture in zip(cells, captures, strict=True):
            if not (one := tuner.search(capture.reshape(cell.ports, -1), cell)):
                break
            found.append(one)
        else:
            return found


class VirtualUe:
    """It starts with the first whole subframe after the search, with its SCells configured but not active."""

    def __init__(self, connection: Connection, behaviour: Behaviour, radio: Radio, found: list[FoundCell]) -> None:
        self._radio = radio
        self._link = Link[None]("ue")
        self._link.add_bearer(connection.bearer)
        self._loop = LoopModeA(LOOPED_SDU_BITS, behaviour.faults.drop_sdu_every, behaviour.faults.corrupt_sdu_every)

        # In milliseconds from the start of the search. The carriers' subframes are aligned to well within a half.
        frame_starts = [each.frame_start / each.cell.subframe_samples for each in found]
        elapsed = round(SEARCH_MS + 1 - frame_starts[0])
        self._tti = 10 * found[0].sfn + elapsed
        gaps = [
            round((start + round(frame_starts[0] + elapsed - start) - SEARCH_MS) * each.cell.subframe_samples)
            for each, start in zip(found, frame_starts, strict=True)
        ]
        self._tuners = [tuner.Tuner(radio, carrier, each, gaps[carrier]) for carrier, each in enumerate(found)]

        faults = HarqFaults(behaviour)
        self._downlinks = [Downlink(connection, n, each.receiver, faults) for n, each in enumerate(self._tuners)]
        self._active_from = {0: 0}  # the tti, by carrier
        self._pcell = pcell = found[0].cell
        self._uplink = Uplink(connection, self._tuners[0].receiver, self._build)
        self._uplink_gap = gaps[0] + _LEAD * pcell.subframe_samples - pcell.uplink_advance_samples
        self._outgoing = np.empty((1, pcell.subframe_samples), np.complex64)
        self._silence = np.zeros_like(self._outgoing)

    def step(self) -> None:
        tti = self._tti
        for carrier, each in enumerate(self._tuners):
            if each.advance(tti) and self._active_from.get(carrier, tti + 1) <= tti:
                self._receive(carrier, tti)

        # The uplink follows the PCell's timing and frequency.
        primary, samples = self._tuners[0], self._silence
        if self._uplink.render(tti + _LEAD, self._outgoing):
            samples = self._outgoing
            tuner.correct_frequency(samples, self._pcell, primary.offset_hz)
        send_after(self._radio, 0, self._uplink_gap + primary.slip_samples, samples)
        self._uplink_gap = 0
        self._tti += 1

    def _receive(self, carrier: int, tti: int) -> None:
        reception = self._downlinks[carrier].receive(tti)
        if carrier == 0:
            self._uplink.listen(tti, reception.grants)
        if reception.result:
            self._uplink.acknowledge(reception.result)
        for block in reception.blocks:
            delivery = self._link.receive(block, tti)
            for lcid, sdus in delivery.sdus.items():
                self._link.write(lcid, self._loop.loop(sdus))
            for element in delivery.control:
                if (scells := activated_scells(element)) is not None:
                    self._active_from = {n: self._active_from.get(n, tti + _ACTIVATION_MS) for n in (0, *scells)}

    def _build(self, tb_bytes: int) -> bytes:
        return self._link.build(tb_bytes, self._tti, None)
