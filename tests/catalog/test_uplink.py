import csv
import re

import pytest

from sdrss import SettingsError
from sdrss.catalog.uplink import select_uplink_points, uplink_point, uplink_points
from tests import needs


def test_the_points_are_the_reference_s_and_each_row_selects_its_own():
    with (needs.folder("SDRSS_REFERENCE") / "lte_uplink_requirements.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row, point in zip(rows, select_uplink_points([]), strict=True):
        own = {column: point.columns[column] for column in row}
        assert own == {
            column: (text if isinstance(own[column], str) else float(text)) if text else None
            for column, text in row.items()
        }
    for number in range(0, len(rows), 139):
        assert select_uplink_points(rows[number].items()) == [uplink_points()[number]]


def test_names_are_unique_and_every_criterion_is_understood():
    for point in uplink_points():
        assert uplink_point(point.name.upper().replace("-", "_")) is point
        assert len(point.limits) == point.criterion.count(";") + 1


def test_stand_ins_and_the_tolerance_reach_only_the_points_that_lack_them():
    points = select_uplink_points([])
    assert (len(points), sum(point.snr_db is None for point in points)) == (420, 16)
    assert all((point.snr_db is None) != (point.stand_in_snr_db is None) for point in uplink_points())
    relaxed = [point for point in uplink_points() if point.required_snr_db(0.8) != point.required_snr_db()]
    assert (len(relaxed), {point.clause for point in relaxed}) == (50, {"8.2.1A", "8.3.7", "8.3.8"})
    assert uplink_point("ul-8.2.1A-1.4MHz-2x2-EPA5-A4-3-70").required_snr_db(0.8) == 18.5


def test_values_of_one_column_add_up_and_columns_narrow():
    where = [("Clause", "8.3.2"), ("clause", "8.3.8"), ("bandwidth-mhz", "10.0"), ("channel", "eva5")]
    assert [point.name for point in select_uplink_points(where)] == [
        "ul-8.3.2-10MHz-1x2-EVA5",
        "ul-8.3.8-10MHz-2x2-EVA5",
    ]


@pytest.mark.parametrize(
    ("where", "complaint"),
    [
        ({"clase": "8.2.1"}, "no column 'clase'. Did you mean clause"),
        ({"rx": 3}, "No point has rx '3'."),
        ({"clause": "8.3.2", "rx": 4}, "No point has clause '8.3.2' and rx '4'."),
        ({"clause": "8.4.2"}, "add --where standard=36.104"),
    ],
)
def test_a_selection_of_nothing_says_why(where, complaint):
    with pytest.raises(SettingsError, match=re.escape(complaint)):
        select_uplink_points(where.items())
