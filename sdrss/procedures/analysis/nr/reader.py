"""Decodes and measures the slots of one NR cell."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sdrss._kernels import air
from sdrss.arrays import Complex
from sdrss.config.analysis import Analysis
from sdrss.phy.common.modulation import constellation
from sdrss.phy.common.pdcch import SI_RNTI
from sdrss.phy.nr import dmrs
from sdrss.phy.nr.allocation import Allocation
from sdrss.phy.nr.carrier import TDD_PATTERN_BY_SCS_KHZ, Carrier
from sdrss.phy.nr.downlink import pbch, ssb
from sdrss.phy.nr.downlink.coreset import Coreset
from sdrss.phy.nr.downlink.pbch import BLOCK_SHAPE, Mib
from sdrss.phy.nr.ofdm import Ofdm, phase_compensation
from sdrss.procedures.analysis import pilots
from sdrss.procedures.analysis.evm import Kind, Meter, Part, against_fit, against_response
from sdrss.procedures.analysis.findings import Fields, Findings, Heard
from sdrss.procedures.analysis.nr.guesses import readings
from sdrss.procedures.analysis.nr.user import Reception, User
from sdrss.procedures.analysis.pilots import PRESENT, Comb, Numerology
from sdrss.procedures.analysis.response import Response
from sdrss.signalling.nr.rrc.codec import summarise_sib1

_LONE_LAYER, _LAYERS, _BLOCK = range(3)  # the ports of the combs
_LONGEST_PERIOD_MS = 160  # of the SS/PBCH block
_MOST_MISFIT = 0.2  # of a lone layer's pilots to their average, beyond which its precoder is taken to change

_read_sib1 = lru_cache(maxsize=4)(summarise_sib1)


class Placement(NamedTuple):
    """`carrier` may be only that part of the cell's which holds the block and CORESET 0."""

    carrier: Carrier
    block: ssb.SsbConfig = ssb.SsbConfig(0)
    mib: Mib | None = None
    coreset: Coreset | None = None  # of the common search spaces


def numerology_of(carrier: Carrier) -> Numerology:
    """The EVM window takes a share of the prefix that grows with the bandwidth (38.104 B.5.2)."""
    share = 0.4 if carrier.bandwidth_mhz <= 20 else 0.5 if carrier.bandwidth_mhz <= 50 else 0.6
    window, phases = 2 * round(share * min(carrier.cp_samples) / 2), phase_compensation(carrier, carrier.centre_hz)
    return Numerology(1000 * carrier.scs_khz, carrier.fft_size, carrier.subcarriers, carrier.cp_samples, window, phases)


class NrReader:
    def __init__(self, placement: Placement, stated: Analysis, rnti: int) -> None:
        self._placement, self._carrier, carrier = placement, placement.carrier, placement.carrier
        self.numerology, self._ofdm = numerology_of(carrier), Ofdm(carrier)
        self.patience_slots = _LONGEST_PERIOD_MS * carrier.subframe_slots
        self._users = [
            User(each, readings(carrier, placement.coreset, each), carrier) for each in {SI_RNTI: 0, rnti: 0}
        ]
        self._n_rb, self._layers = stated.cell.prb, 0
        self._duplex: str | None = None
        self._loaded: set[int] = set()  # the slots of a half frame in which a test's PDSCH has come

    def describe(self) -> Fields:
        carrier, mib = self._carrier, self._placement.mib
        return {
            "rat": "NR",
            "pci": carrier.pci,
            "duplex": self._duplex or self._test_duplex(),
            "prb": self._n_rb,
            "scs_khz": carrier.scs_khz,
            "ports": self._layers or None,
            "cyclic_prefix": "normal",
            "mib": mib and mib._asdict() | {"block_index": self._placement.block.index},
        }

    def expects(self, slot: int) -> bool:
        return False

    def listen(self, samples: Complex, slot: int) -> list[Comb]:
        grid, combs = self._grid(samples, slot), []
        for user in self._users:
            for control, message in user.messages(grid, slot):
                trials = (self._dmrs(grid, slot, each) for each in user.allocations(control, message))
                combs += next((each for each in trials if pilots.presence(each) > PRESENT), [])
        if (block := self._block(grid, slot)) is not None:
            columns = self._placement.block.start(self._carrier) + np.arange(BLOCK_SHAPE[1])[None]
            for symbol in self._block_symbols[1::2]:
                combs.append(Comb(_BLOCK, symbol, columns, grid[:, symbol, columns] * block[0, symbol, columns].conj()))
        return combs

    def measure(self, period: Sequence[Heard], findings: Findings) -> None:
        lone = [each._replace(combs=[c for c in each.combs if c.port == _LONE_LAYER]) for each in period if each.whole]
        lone = [each for each in lone if each.combs]
        response = Response(lone, 1, self.numerology) if lone else None
        for each in period:
            channel = response.align(each) if response and response.misfit < _MOST_MISFIT else None
            if channel is None:
                air.rotate(
                    each.samples, 0, -(pilots.frequency(each.combs, self.numerology) or 0) / self._carrier.fft_size
                )
            self._read(each, channel, findings)

    def _read(self, heard: Heard, channel: Complex | None, findings: Findings) -> None:
        slot, meter = heard.slot, findings.meter if heard.whole else Meter(len(heard.samples))
        grid, grids = self._grid(heard.samples, slot), self.numerology.grids(heard.samples, slot)
        for user in self._users:
            for control, message in user.messages(grid, slot):
                ideal = self._ofdm.new_grid(1)
                user.pdcchs[control].write(ideal, slot, message)
                _measure_known(meter, Kind("PDCCH"), grids, ideal)
                if reception := user.receive(grid, slot, control, message, findings):
                    _measure_pdsch(meter, reception, grids, channel)
                    self._learn(reception, slot, findings)
        if (block := self._block(grid, slot)) is not None:
            # It is sent from one antenna, so it is measured where it is strongest.
            powers = np.sum(abs(grid * block) ** 2, axis=(1, 2))
            _measure_known(meter, Kind("PBCH"), grids * (powers == powers.max())[:, None, None], block)

    def _learn(self, reception: Reception, slot: int, findings: Findings) -> None:
        form, block = reception.announced.form, reception.blocks[0]
        if block and form.rnti == SI_RNTI and (told := _read_sib1(block)):
            self._n_rb, self._duplex = told.n_rb, "TDD" if told.tdd else "FDD"
            findings.system_information |= {
                name: getattr(told, name) for name in ("plmn", "tac", "cell_identity", "band")
            }
        if reception.announced.format == "1_1":
            self._n_rb, self._layers = self._carrier.n_rb, max(self._layers, len(form.allocation.antenna_ports.ports))
            self._loaded.add(slot % (self._carrier.frame_slots // 2))

    def _test_duplex(self) -> str | None:
        """A test has data in all the downlink slots of its pattern, and in FDD in the others too."""
        downlink = {
            slot for slot, kind in enumerate(TDD_PATTERN_BY_SCS_KHZ[self._carrier.scs_khz].slots) if kind == "D"
        }
        return "FDD" if self._loaded - downlink else "TDD" if self._loaded == downlink else None

    def _grid(self, samples: Complex, slot: int) -> Complex:
        grid = self._ofdm.new_grid(len(samples))
        self._ofdm.demodulate(samples, grid, slot)
        return grid

    @property
    def _block_symbols(self) -> range:
        first = ssb.position(self._placement.block.index, self._placement.block.case)[1]
        return range(first, first + BLOCK_SHAPE[0])

    def _block(self, grid: Complex, slot: int) -> Complex | None:
        """The ideal grid of the PBCH, if the slot has the block that the search found."""
        carrier, config, mib, _ = self._placement
        first, index = config.start(carrier), config.index
        if mib is None or slot % (carrier.frame_slots // 2) != ssb.position(index, config.case)[0]:
            return None
        place = np.s_[:, self._block_symbols.start : self._block_symbols.stop, first : first + BLOCK_SHAPE[1]]
        found = pbch.read(np.ascontiguousarray(grid[place]), carrier.pci)
        if found is None or found[0] != index:
            return None
        blocks = np.zeros((2, 1, *BLOCK_SHAPE), np.complex64)
        for block, l_max in zip(blocks, (8, 8 if index >= 4 else 4), strict=True):  # which depends on the band
            pbch.write(block, carrier.pci, index, l_max, found[1])
        ideal = self._ofdm.new_grid(1)
        ideal[place] = max(
            blocks, key=lambda block: pilots.presence([Comb(0, 0, np.empty(0, int), grid[place] * block.conj())])
        )
        return ideal

    def _dmrs(self, grid: Complex, slot: int, allocation: Allocation) -> list[Comb]:
        """Of its first port, with a run in each PRB. Other layers on the same subcarriers are despread away."""
        carrier, (cdm_groups, ports, length) = self._carrier, allocation.antenna_ports
        labels = dmrs.sequences(
            carrier, slot % carrier.frame_slots, allocation.dmrs_symbols, allocation.n_scid, allocation.origin_prb
        )
        m = 6 * np.array(allocation.prbs)[:, None] + np.arange(6)
        columns, cover = 2 * m + ports[0] // 2 % 2, (-1) ** (ports[0] * m % 2)
        sent = constellation(2)[np.frombuffer(labels, np.uint8).reshape(-1, 6 * carrier.n_rb)[:, m]] * cover
        ratios = (
            grid[:, np.array(allocation.dmrs_symbols)[:, None, None], columns] * sent.conj() / dmrs.gain(cdm_groups)
        )
        port = _LONE_LAYER if (len(ports), length) == (1, 1) else _LAYERS
        if port == _LAYERS:
            ratios, columns = ratios.reshape(len(grid), -1, length, len(m), 3, 2).mean(axis=(2, 5)), columns[:, ::2]
        return [
            Comb(port, symbol, columns, ratios[:, i].astype(np.complex64))
            for i, symbol in enumerate(allocation.dmrs_occasions)
        ]


def _measure_known(meter: Meter, kind: Kind, grids: Complex, ideal: Complex) -> None:
    """A control channel, with its DM-RS. Only its own PRBs are fitted."""
    used = ideal[0] != 0
    columns = np.flatnonzero(used.reshape(len(used), -1, 12).any(axis=(0, 2)).repeat(12))
    comparison, index = (
        against_fit(grids[..., columns], ideal[..., columns], used[:, columns]),
        np.flatnonzero(used[:, columns]),
    )
    meter.add(comparison, Part(kind, None, index))
    gains = comparison.expected[0][:, index] / ideal[0][:, columns].ravel()[index]
    meter.show(
        kind,
        lambda: (
            np.sum(comparison.received[0][:, index] * gains.conj(), axis=0) / (np.sum(abs(gains) ** 2, axis=0) + 1e-30)
        ),
    )


def _measure_pdsch(meter: Meter, reception: Reception, grids: Complex, channel: Complex | None) -> None:
    form, data = reception.announced.form, reception.layout.data
    pairs = zip(reception.sent, form.allocation.codeword_layers, strict=True)
    layers = np.concatenate([sent.reshape(-1, count).T for sent, count in pairs])
    ideal, index = np.zeros((len(layers), *data.shape), np.complex64), np.flatnonzero(data)
    ideal[:, data] = layers
    kind = Kind("PDSCH", max(word.qm for word in form.codewords))
    if channel is not None and len(layers) == 1 and channel[..., 12 * np.array(form.allocation.prbs)].any(axis=0).all():
        meter.add(against_response(grids, ideal, channel), Part(kind, form.rnti, index))
    else:
        meter.add(against_fit(grids, ideal, data), Part(kind, "precoded", index))
    for word, symbols in zip(form.codewords, reception.symbols, strict=True):
        meter.show(Kind("PDSCH", word.qm), symbols.copy)
