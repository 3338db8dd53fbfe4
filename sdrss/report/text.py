"""Words and numbers as every report shows them."""

import re
from collections.abc import Sequence
from math import floor

from sdrss.report.result import ChannelFigures, Result

# What XML or UTF-8 cannot hold, what a terminal obeys, and what turns the text beside it round.
_UNSHOWABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_ERRORS = {
    "PDSCH": ("BLER", "transmissions"),
    "PDCCH": ("Missed grants", "assignments"),
    "PHICH": ("Missed ACKs", "ACKs"),
    "PMCH": ("PMCH BLER", "blocks"),
}


def visible(text: str) -> str:
    """With an escape such as \\x1b for each control character but the tab and the newline."""
    return _UNSHOWABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def grouped(count: float) -> str:
    """Thousands are set apart by a space, which no country reads as a decimal mark."""
    return f"{count:,.0f}".replace(",", "\N{NARROW NO-BREAK SPACE}") if abs(count) >= 10_000 else f"{count:.0f}"


def two_places(percent: float) -> str:
    """Never rounded up to a whole number, or a rate just short of its limit or of 100 % would seem to reach it."""
    return f"{min(percent, floor(percent) + 0.99):.2f}"


def carrier_name(number: int) -> str:
    return f"SCell {number}" if number else "PCell"


def shared_notes(results: Sequence[Result]) -> list[str]:
    return [note for first in results[:1] for note in first.notes if all(note in each.notes for each in results)]


def channel_figures(measured: ChannelFigures) -> list[tuple[str, str, str]]:
    """A channel run's rates: each one's name, its percentage, and what that is of."""
    found = []
    if measured.error_percent is not None:
        label, things = _ERRORS[measured.kind]
        limit = "" if measured.error_limit_percent is None else f"; at most {measured.error_limit_percent:g} % allowed"
        counts = f"{grouped(measured.errors)} of {grouped(measured.trials)} {things}{limit}"
        found.append((label, f"{measured.error_percent:.4g}", counts))
    if measured.trials and measured.throughput_percent is not None:
        least = measured.throughput_limit_percent
        whole = f"of {measured.max_throughput_mbps:.3f} Mbit/s" + ("" if least is None else f"; {least:g} % required")
        found.append(("Relative throughput", two_places(measured.throughput_percent), whole))
    return found


def finding(result: Result) -> str:
    """What was measured, in a sentence or two."""
    if bler := result.bler:
        counts = f"{grouped(bler.errors)} of {grouped(bler.blocks)} blocks were in error"
        return f"{counts}, against a target of {100 * bler.target:g} %."
    if result.channel and (rates := channel_figures(result.channel)):
        return " ".join(f"{label}: {percent} % ({whole})." for label, percent, whole in rates)
    if stress := result.stress:
        late = f", with {grouped(result.radio.late)} subframes late" if stress.paced else ""
        return f"{result.air_seconds:g} s of air time went at {stress.speed:.2f} times real time{late}."
    if result.tb_success_percent is None:
        return "Nothing was measured."
    a = f"The TB success rate A is {two_places(result.tb_success_percent)} %"
    a += f", against a limit of {result.tb_success_limit_percent:g} %."
    if result.pdcp_sdu_loss is None:
        return a
    return f"{a} The PDCP SDU loss B is {grouped(result.pdcp_sdu_loss)} of {grouped(result.counters.dl_pdcp)}."
