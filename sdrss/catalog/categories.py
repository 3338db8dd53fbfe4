"""What a UE's category lets it receive (36.306 4.1 and 4.1A)."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

from sdrss.catalog import names, tables
from sdrss.errors import SettingsError

DlCategory = int | Literal["1bis"]


@dataclass(frozen=True)
class UeCategory:
    """The figures in force: the DL category's if the UE signals one, and else its category's."""

    category: int  # the highest ue-Category that the UE signals
    dl_category: DlCategory | None
    max_tti_bits: int  # of all transport blocks in a subframe
    max_block_bits: int
    soft_channel_bits: int  # the UE's whole buffer; rate matching takes n_soft instead
    qam256: bool  # whether the category allows it
    max_uplink_block_bits: int  # of the category; an UL category may allow more

    def __str__(self) -> str:
        return f"category {self.category}" if self.dl_category is None else f"DL category {self.dl_category}"

    def n_soft(self, qam256: bool) -> int:
        """N_soft of 36.212 5.1.4.1.2, for transmission modes 1 to 4 with up to two layers.

        Unless the cell is configured with 256QAM, it comes from ue-Category without suffix, in which every UE
        above category 5 signals 4 or 5.
        """
        if qam256 and self.dl_category in (14, 17):  # a UE of DL category 17 signals 14 in ue-CategoryDL-r12
            return ue_category(dl_category=14).soft_channel_bits
        if self.category <= 5 or (qam256 and self.category >= 11):
            return ue_category(self.category).soft_channel_bits
        return ue_category(5 if self.category == 8 else 4).soft_channel_bits


def ue_category(category: int | None = None, dl_category: DlCategory | None = None) -> UeCategory:
    """A DL category alone stands for a UE of the lowest category that Table 4.1A-6 allows beside it."""
    if dl_category is None:
        if category not in _ue_rows():
            raise SettingsError(f"There is no UE category {category}: use {names.one_of(ue_categories())}.")
        figures = _ue_rows()[category]
    else:
        if dl_category not in _dl_rows():
            raise SettingsError(f"DL category {dl_category} is not known: use {names.one_of(dl_categories())}.")
        figures = _dl_rows()[dl_category]
        allowed = [int(each) for each in figures["categories"].split()]
        if category is None:
            category = allowed[0]
        if category not in allowed:
            raise SettingsError(
                f"A UE of DL category {dl_category} has category {names.one_of(allowed)}, not {category} "
                "(36.306 Table 4.1A-6)."
            )
    return UeCategory(
        category=category,
        dl_category=dl_category,
        max_tti_bits=int(figures["max_tti_bits"]),
        max_block_bits=int(figures["max_block_bits"]),
        soft_channel_bits=int(figures["soft_channel_bits"]),
        qam256=figures["qam256"] == "yes",
        max_uplink_block_bits=int(_ue_rows()[category]["max_uplink_block_bits"]),
    )


def ue_categories() -> tuple[int, ...]:
    return tuple(_ue_rows())


def dl_categories() -> tuple[DlCategory, ...]:
    return tuple(_dl_rows())


def parse_dl_category(cell: str) -> DlCategory:
    return "1bis" if cell == "1bis" else int(cell)


@cache
def _ue_rows() -> dict[int, dict[str, str]]:
    return {int(row["category"]): row for row in tables.rows("ue_categories")}


@cache
def _dl_rows() -> dict[DlCategory, dict[str, str]]:
    return {parse_dl_category(row["dl_category"]): row for row in tables.rows("dl_categories")}
