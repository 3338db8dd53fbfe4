"""One RNTI's grants and blocks. What decoded last is tried first, and the other guesses only when that fails."""

from collections.abc import Iterator
from typing import NamedTuple

from sdrss.config.analysis import Analysis
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.lte import mcs
from sdrss.phy.lte.downlink import modes
from sdrss.phy.lte.downlink.broadcast import broadcast_format
from sdrss.phy.lte.downlink.dci import DownlinkDci, UplinkDci
from sdrss.phy.lte.downlink.pdcch import ControlMessage, common_search_space, suits, ue_search_space
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat
from sdrss.phy.lte.transport import SoftBuffer
from sdrss.procedures.analysis.findings import Findings, Grant
from sdrss.procedures.analysis.guessing import Searches
from sdrss.procedures.analysis.lte import guesses
from sdrss.procedures.analysis.lte.attempt import Attempt, Reception
from sdrss.procedures.analysis.lte.guesses import COMMON, Levels, Reading
from sdrss.procedures.analysis.lte.subframe import Subframe

_SEARCHES = 4

_Dcis = list[tuple[Reading, DownlinkDci]]


class _Held(NamedTuple):
    """What a HARQ process knows of one of its transport blocks."""

    buffer: SoftBuffer
    ndi: int
    tb_bits: int
    decoded: bool


class User:
    def __init__(self, rnti: int, readings: list[Reading], stated: Analysis) -> None:
        self.rnti, self._readings, self._stated = rnti, readings, stated
        self._sizes = sorted({(each.size, each.format == "1A", each.mode != COMMON) for each in readings})
        self._n_softs = guesses.soft_buffers(stated)
        self._levels: Levels | None = None
        self._held: dict[tuple[int, int], _Held] = {}
        self._searches, self._confirmed = Searches(_SEARCHES), False

    def receive(self, subframe: Subframe, findings: Findings) -> tuple[list[ControlMessage], list[Reception]]:
        messages, receptions = self._messages(subframe), []
        for message in messages:
            readings = [each for each in self._readings if each.size == message.payload_bits]
            dcis = [(each, each.codec.unpack(each.format, message.payload)) for each in readings]
            assignments = [(reading, dci) for reading, dci in dcis if isinstance(dci, DownlinkDci)]
            if isinstance(dci := dcis[0][1], UplinkDci):
                grant = Grant(self.rnti, "0", dci.n_prb, dci.mcs, max(dci.mcs - mcs.LAST_PUSCH_MCS, 0))
                findings.uplink_grants.append((subframe.tti, grant))
            elif reception := self._decode(subframe, assignments, findings):
                receptions.append(reception)
                dci, words = reception.attempt.dci, reception.attempt.form.codewords
                for q, (fields, word, block) in enumerate(zip(_fields(dci), words, reception.blocks, strict=True)):
                    grant = Grant(self.rnti, dci.format, len(dci.prbs), fields.mcs, fields.rv)
                    findings.add_block(subframe.tti, grant, q, word.qm, word.tb_bits, block)
        return messages, receptions

    def _messages(self, subframe: Subframe) -> list[ControlMessage]:
        channels, tti, cfi, seen, _ = subframe
        own, common = ue_search_space(self.rnti, tti % 10, subframe.cces), common_search_space(subframe.cces)
        trials = dict.fromkeys(
            (candidate, size)
            for size, compact, dedicated in self._sizes
            for candidate in common * compact + own * dedicated
            if suits(candidate, size)
        )
        return channels.pdcch.search(seen, tti, cfi, self.rnti, trials)

    def _decode(self, subframe: Subframe, dcis: _Dcis, findings: Findings) -> Reception | None:
        """If nothing decodes, the guess that has served stands, or else the one whose points lie nearest."""
        self._searches.count_grant()
        failures: list[tuple[Reception, list[SoftBuffer]]] = []
        for attempt in self._attempts(subframe, dcis, findings):
            for buffers in self._buffers(attempt, combine=not failures):
                if any(blocks := attempt.read(buffers)):
                    self._confirmed = True
                    return self._settle(self._closest(subframe, attempt, blocks), buffers)
                if not (self._confirmed and failures):
                    failures.append((attempt.outcome(blocks), buffers))
            if self._searches.are_spent:
                break
        if not failures:
            return None
        self._searches.count_failure()
        return self._settle(*min(failures, key=lambda failure: failure[0].error()))

    def _attempts(self, subframe: Subframe, dcis: _Dcis, findings: Findings) -> Iterator[Attempt]:
        forms = set()
        for reading, dci in dcis if subframe.channels.cell.can_carry_pdsch(subframe.tti) else ():
            form = self._format(subframe, reading, dci)
            if form is None or form in forms:
                continue
            if len(form.codewords) > len(subframe.seen.grid):
                findings.unread = "Two layers cannot be told apart on one antenna, so such a PDSCH is not read."
                continue
            forms.add(form)
            for levels in self._likely_levels(subframe, reading, dci, form):
                attempt = Attempt.of(subframe, reading, dci, levels, form)
                yield from map(attempt.limited, self._limits(subframe, attempt) if attempt.layers.size else ())

    def _format(self, subframe: Subframe, reading: Reading, dci: DownlinkDci) -> PdschFormat | None:
        """None if it cannot be, or if it repeats a block whose size was missed."""
        if reading.mode == COMMON:
            return broadcast_format(self.rnti, dci)
        cell, codewords, qam256 = subframe.channels.cell, [], reading.qam256 and dci.format != "1A"
        for number, fields in zip(dci.enabled, _fields(dci), strict=True):
            qm, tb_bits = mcs.pdsch_format(cell, subframe.tti, fields.mcs, len(dci.prbs), qam256)
            held = self._held.get((dci.harq_process, number))
            if not (tb_bits := tb_bits or (held and held.tb_bits)):
                return None
            codewords.append(Codeword(tb_bits, qm, fields.rv))
        form = modes.announced(reading.mode, self.rnti, dci, tuple(codewords), 0)
        return None if cell.extended_cp and form.port in (7, 8) else form

    def _likely_levels(
        self, subframe: Subframe, reading: Reading, dci: DownlinkDci, form: PdschFormat
    ) -> Iterator[Levels]:
        cell = subframe.channels.cell
        if self._levels:
            yield self._levels
        unit = Attempt.of(subframe, reading, dci, guesses.unit_levels(cell), form)
        likeliest = guesses.likeliest_levels(cell, self._stated, unit.layers, unit.type_b(subframe))
        yield from (each for each in likeliest if each != self._levels)

    def _limits(self, subframe: Subframe, attempt: Attempt) -> dict[int | None, int | None]:
        """Each N_IR that gives other bits, with an N_soft that leads to it."""
        codings, limits = [coding for coding, _ in attempt.words], dict[int | None, int | None]()
        for n_soft in self._n_softs:
            limits.setdefault(guesses.limit(subframe.channels.cell, attempt.reading, n_soft, codings), n_soft)
        return limits

    def _buffers(self, attempt: Attempt, combine: bool) -> Iterator[list[SoftBuffer]]:
        """Fresh ones, and before them those of the earlier transmissions if this looks like a retransmission."""
        dci, earlier = attempt.dci, []
        for number, fields, word in zip(dci.enabled, _fields(dci), attempt.form.codewords, strict=True):
            held = self._held.get((dci.harq_process, number))
            same = held and (held.ndi, held.tb_bits) == (fields.ndi, word.tb_bits) and (word.rv or not held.decoded)
            earlier.append(held.buffer if held and same else None)
        if combine and any(earlier):
            yield [buffer or SoftBuffer() for buffer in earlier]
        yield [SoftBuffer() for _ in earlier]

    def _closest(self, subframe: Subframe, attempt: Attempt, blocks: list[bytes | None]) -> Reception:
        """A block may decode with the wrong soft buffer, but would then be coded again with other bits."""
        limits = self._limits(subframe, attempt)
        receptions = {n_soft: attempt.limited(n_ir).outcome(blocks) for n_ir, n_soft in limits.items()}
        n_soft = min(receptions, key=lambda each: receptions[each].error() if len(receptions) > 1 else 0)
        self._n_softs.sort(key=lambda each: each != n_soft)
        return receptions[n_soft]

    def _settle(self, reception: Reception, buffers: list[SoftBuffer]) -> Reception:
        reading, dci, self._levels, form, *_ = reception.attempt
        self._readings.sort(key=lambda each: each != reading)
        if reading.mode != COMMON:
            outcomes = zip(dci.enabled, _fields(dci), form.codewords, buffers, reception.blocks, strict=True)
            for number, fields, word, buffer, block in outcomes:
                self._held[dci.harq_process, number] = _Held(buffer, fields.ndi, word.tb_bits, block is not None)
        return reception


def _fields(dci: DownlinkDci) -> list[BlockFields]:
    """Of each codeword."""
    return [fields for number in dci.enabled if (fields := dci.blocks[number])]
