"""Decodes and measures the subframes of one LTE cell."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import lru_cache

from sdrss.arrays import Complex
from sdrss.config.analysis import Analysis
from sdrss.phy.common.pdcch import SI_RNTI
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.procedures.analysis.findings import Fields, Findings, Heard
from sdrss.procedures.analysis.lte import frame, guesses
from sdrss.procedures.analysis.lte.comparison import Reference
from sdrss.procedures.analysis.lte.multicast import Multicast
from sdrss.procedures.analysis.lte.subframe import Channels, Subframe
from sdrss.procedures.analysis.lte.user import User
from sdrss.procedures.analysis.pilots import Comb
from sdrss.procedures.analysis.response import Response
from sdrss.signalling.lte.rrc import messages as lte
from sdrss.signalling.lte.rrc.codec import decode
from sdrss.signalling.rrc import messages as rrc

_LEAST_SIGHTINGS = 2  # subframes in which an RNTI has a PDCCH, for it to be believed
_MOST_USERS = 4
_OVERHEARD_PERIODS, _EVERY_PERIODS = 3, 20  # while no RNTI is known, so many of so many are searched for one


def identity_of(cell: Cell) -> Fields:
    duplex, prefix = "TDD" if cell.tdd else "FDD", "extended" if cell.extended_cp else "normal"
    return {"rat": "LTE", "pci": cell.pci, "duplex": duplex, "scs_khz": 15, "cyclic_prefix": prefix}


class LteReader:
    """`cell` is as much of the cell's `n_rb` as the recording holds."""

    patience_slots = 0

    def __init__(self, cell: Cell, n_rb: int, mib: Fields | None, stated: Analysis, antennas: int) -> None:
        self.numerology = frame.numerology_of(cell)
        self._n_rb, self._mib, self._stated, self._antennas = n_rb, mib, stated, antennas
        self._channels, self._multicast = Channels(cell, antennas), Multicast(cell)
        self._users: dict[int, User] = {}
        self._sightings, self._periods = Counter[int](), 0
        self._told: Tdd | None = None  # by SIB1
        for rnti in (SI_RNTI, stated.ue.rnti or SI_RNTI):
            self._admit(rnti)

    def describe(self) -> Fields:
        cell = self._channels.cell
        more = {"prb": self._n_rb, "ports": cell.ports, "tdd": cell.tdd and asdict(cell.tdd), "mib": self._mib}
        return identity_of(cell) | more

    def expects(self, slot: int) -> bool:
        """A short DwPTS has too few pilots to be sure of."""
        return self._channels.cell.pattern[slot % 10] == "D"

    def listen(self, samples: Complex, slot: int) -> list[Comb]:
        cell = self._channels.cell
        if not cell.has_downlink(slot):
            return []
        return frame.heard(cell, frame.combs_of(cell, self._channels.grid(samples), slot), slot)

    def measure(self, period: Sequence[Heard], findings: Findings) -> None:
        cell = self._channels.cell
        unicast = [each for each in period if not self._is_mbsfn(each)]
        if cell.n_rb == self._n_rb:
            self._overhear(unicast)
        else:
            findings.note(f"The cell's {self._n_rb} PRBs are wider than the sample rate: only the middle 6 are read.")
        whole = [each for each in unicast if each.whole]
        response = Response(whole, cell.ports, self.numerology) if whole else None
        for each in period:
            if not self._is_mbsfn(each):
                self._read(each, response, findings)
            elif cell.n_rb == self._n_rb:
                self._multicast.receive(each, findings)
        self._heed_sib1()

    def _is_mbsfn(self, heard: Heard) -> bool:
        return len(heard.combs) < len(frame.reference_signals(self._channels.cell, heard.slot % 10))

    def _read(self, heard: Heard, response: Response | None, findings: Findings) -> None:
        channel = response.align(heard) if response else None
        subframe, reference = self._channels.receive(heard.samples, heard.slot), None
        if channel is not None and not self._channels.cell.is_special(heard.slot):  # 36.104 E.7 leaves those out
            reference = Reference(subframe, self.numerology.grids(heard.samples, 0), channel, findings.meter)
        if self._channels.cell.n_rb == self._n_rb:
            self._decode(subframe, reference, findings)
        if reference:
            if heard.slot % 10 == 0:
                reference.add_pbch()
            reference.measure()

    def _decode(self, subframe: Subframe, reference: Reference | None, findings: Findings) -> None:
        all_messages = []
        for user in self._users.values():
            messages, receptions = user.receive(subframe, findings)
            all_messages += messages
            for reception in receptions:
                if user.rnti == SI_RNTI and reception.blocks[0]:
                    fields, tdd = _parse(reception.blocks[0])
                    findings.system_information |= fields
                    self._told = tdd or self._told
                if reception.attempt.is_shared(subframe):
                    findings.note("A PDSCH shares its PRBs with another UE's beam, so it counts for no EVM.")
                elif reference:
                    reference.add_pdsch(reception)
        if reference:
            reference.add_control(all_messages)

    def _admit(self, rnti: int) -> None:
        self._users[rnti] = User(rnti, guesses.readings(self._channels.cell, rnti, self._stated), self._stated)

    def _overhear(self, period: Sequence[Heard]) -> None:
        turn, self._periods = self._periods % _EVERY_PERIODS, self._periods + 1
        if self._stated.ue.rnti or len(self._users) > 1 or turn >= _OVERHEARD_PERIODS:
            self._sightings.clear()
            return
        sizes = sorted({each.size for each in guesses.readings(self._channels.cell, None, self._stated)})
        for each in period:
            self._sightings.update(self._channels.receive(each.samples, each.slot).overhear(sizes))
        for rnti, count in self._sightings.most_common(_MOST_USERS):
            if count >= _LEAST_SIGHTINGS:
                self._admit(rnti)

    def _heed_sib1(self) -> None:
        """It knows the TDD configuration better than the signal shows it, though not better than the user."""
        cell, given, told = self._channels.cell, self._stated.cell, self._told
        open_to_it = cell.tdd and given.tdd_config is None and given.special_subframe is None
        if open_to_it and told and told != cell.tdd and told.special_subframe <= (7 if cell.extended_cp else 9):
            cell = replace(cell, tdd=told)
            self._channels, self._multicast = Channels(cell, self._antennas), Multicast(cell)


@lru_cache(maxsize=16)
def _parse(block: bytes) -> tuple[Fields, Tdd | None]:
    with suppress(rrc.MalformedMessage):
        match decode(rrc.LogicalChannel.BCCH_DL_SCH, block):
            case lte.Sib1(plmn, tac, cell_identity, band, tdd):
                return {"plmn": plmn, "tac": tac, "cell_identity": cell_identity, "band": band}, tdd
            case lte.Sib2(p_b=p_b, reference_power_dbm=power_dbm):
                return {"p_b": p_b, "reference_power_dbm": power_dbm}, None
    return {}, None
