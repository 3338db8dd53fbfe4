"""Names as people type and read them, and the words with which errors offer others."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

MODULATIONS = {2: "QPSK", 4: "16QAM", 6: "64QAM", 8: "256QAM", 10: "1024QAM"}  # by Q_m

# The dashes from U+2010 on come with names that are copied out of the standards' documents.
_SEPARATORS = re.compile(r"[\s_\-\u2010-\u2015]+")


def fold(name: str) -> str:
    """The form in which names are compared: no case, and one separator for space, - and _."""
    return _SEPARATORS.sub("-", unicodedata.normalize("NFKC", name).strip().casefold())


def nearest(name: str, known: Iterable[str]) -> list[str]:
    """Up to three known names: those that hold the given one whole, then those that look most like it."""
    wanted = fold(name)[:100]
    by_folded = {fold(each): each for each in known}
    holding = [each for each in by_folded if wanted and re.search(rf"\b{re.escape(wanted)}\b", each)]
    found = dict.fromkeys(holding + difflib.get_close_matches(wanted, by_folded))
    return [by_folded[each] for each in found][:3]


def one_of(choices: Iterable[object]) -> str:
    """The choices in a sentence: a, b or c."""
    *first, last = map(str, choices)
    return f"{', '.join(first)} or {last}" if first else last


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence with a space in front, or nothing."""
    matches = nearest(name, known)
    return f" Did you mean {one_of(matches)}?" if matches else ""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    return f"There is no {kind} named {name[:100]!r}.{suggestion(name, known)} `sdrss list {kind}s` shows them all."
