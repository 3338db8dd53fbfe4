import re

import pytest

from sdrss import catalog
from sdrss.catalog import BandwidthCombination as Carriers
from sdrss.catalog import tables
from sdrss.catalog.categories import parse_dl_category
from sdrss.errors import SettingsError


@pytest.mark.parametrize(
    ("clause", "category", "dl_category", "numbers"),
    [
        ("lte-8.7.5.2.2", 6, None, ["1", "2A", "2"]),
        ("lte-8.7.5.2.2", 7, None, ["1", "2A", "2"]),
        ("lte-8.7.5.2.2", 10, None, ["5", "6", "7"]),
        ("lte-8.7.5.2.2", 12, None, ["5", "6", "7"]),
        ("lte-8.7.5.2.2", 9, 13, ["5", "6", "7"]),
        ("lte-8.7.5.2_H.2", 11, None, ["4", "5", "6"]),
        ("lte-8.7.5.2_H.2", None, 12, ["4", "5", "6"]),
        ("lte-8.7.5.2_H.2", 9, 13, ["1", "3", "2"]),
    ],
)
def test_the_tables_of_36_521_1(clause, category, dl_category, numbers):
    supported = [[Carriers((fdd_mhz,), (20, 20))] for fdd_mhz in (20, 15, 10)]
    assert [catalog.select(clause, category, dl_category, each).number for each in supported] == numbers


@pytest.mark.parametrize(
    ("clause", "category", "dl_category", "supported", "number"),
    [
        ("lte-8.7.5.2.2", None, None, None, "5"),
        ("lte-8.7.5.2_H.2", None, None, None, "4"),
        ("lte-8.7.5.2.2", 9, None, [Carriers((10,), (20, 20)), Carriers((15,), (20, 20)), Carriers((20,) * 5)], "6"),
        ("lte-8.7.1", 3, None, [Carriers((10,)), Carriers((20,))], "3"),
        ("lte-8.7.1", 4, None, [Carriers((20,)), Carriers((10, 10))], "4A"),
        ("lte-8.7.1", 6, None, [Carriers((10, 20, 15))], "6D"),
        ("lte-8.7.1", None, "1bis", None, "1B"),
        ("lte-8.7.1", 11, None, [Carriers((20,) * 5)], "8"),
        ("lte-8.7.1", 11, 15, [Carriers((20,) * 5)], "9"),
        ("lte-8.7.1", 11, 15, [Carriers((15, 20, 20, 20, 20))], "9A"),
        ("lte-8.7.1", 9, 13, [Carriers((20, 20, 20))], "7"),
        ("lte-8.7.2", 11, None, None, "8"),
        ("lte-8.7.5.1_H", None, 16, [Carriers((20, 20, 20), (20,))], "15B"),
    ],
)
def test_the_largest_listed_combination_is_chosen(clause, category, dl_category, supported, number):
    assert catalog.select(clause, category, dl_category, supported).name == f"{clause}-{number}"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("lte-8.7.5.2.2", 4), "no test for category 4. It applies to category 6, 7, 9, 10, 11 or 12."),
        (("lte-8.7.5.2_H.2", 9), "It applies to category 11 or 12, and to DL category 13 or 15."),
        (("lte-8.7.1", 6, 13), "no test for DL category 13"),
        (("lte-8.7.5.2.2", 9, None, [Carriers((20, 20), (20,))]), "needs {fdd_mhz: [20], tdd_mhz: [20, 20]}, "),
        (("lte-8.7.9",), "There is no clause named 'lte-8.7.9': use lte-8.7.1, "),
    ],
)
def test_a_ue_with_no_test_is_told_why(arguments, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        catalog.select(*arguments)


def test_every_cell_names_a_test_that_its_categories_can_take():
    for row in tables.rows("selection"):
        clause, _, _, *cells = row.items()
        for column, number in cells:
            for name in column.split() if number else ():
                is_dl = name in ("1bis", "13", "15", "16")
                ue = catalog.ue_category(None, parse_dl_category(name)) if is_dl else catalog.ue_category(int(name))
                point = catalog.test(f"lte-{clause[1]}-{number}")
                assert sum(each.layers * each.peak_tb_bits for each in point.channels) <= ue.max_tti_bits


def test_the_tests_of_36_101_are_selected_for_their_default_ue():
    def selected(point):
        try:
            supported = [Carriers.of(point)]
            return catalog.select(f"lte-{point.clause}", point.category, point.dl_category, supported) == point
        except SettingsError:
            return False

    missed = [point.name for point in catalog.tests() if point.standard == "36.101" and not selected(point)]
    assert missed == ["lte-8.7.1-9F"]


def test_a_combination_covers_fewer_and_narrower_carriers():
    assert Carriers((10, 20), (20,)).covers(Carriers((15, 10)))
    assert not Carriers((10, 20), (20,)).covers(Carriers((15, 15)))
    assert not Carriers((20, 20)).covers(Carriers((20,), (20,)))
