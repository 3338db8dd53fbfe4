import pytest

from sdrss import catalog
from sdrss.errors import SettingsError


def test_the_figures_of_a_category():
    assert catalog.ue_category(3) == catalog.UeCategory(3, None, 102048, 75376, 1237248, False, 51024)


def test_a_dl_category_gives_the_downlink_figures():
    assert catalog.ue_category(9, 13) == catalog.UeCategory(9, 13, 391632, 195816, 3654144, True, 51024)


def test_a_dl_category_alone_implies_a_category():
    implied = {each: catalog.ue_category(dl_category=each).category for each in catalog.dl_categories()}
    assert [implied[each] for each in ("1bis", 4, 12, 13, 14, 16, 26)] == [1, 4, 12, 6, 8, 11, 11]


@pytest.mark.parametrize(
    ("category", "dl_category", "qam256", "n_soft"),
    [
        (1, None, False, 250368),
        (3, None, False, 1237248),
        (5, None, False, 3667200),
        (6, None, False, 1827072),
        (9, None, False, 1827072),
        (8, 14, False, 3667200),
        (11, None, False, 1827072),
        (11, None, True, 7308288),
        (12, 16, True, 7308288),
        (9, 13, True, 1827072),
        (8, 17, True, 47431680),
    ],
)
def test_rate_matching_takes_the_category_that_36_212_names(category, dl_category, qam256, n_soft):
    assert catalog.ue_category(category, dl_category).n_soft(qam256) == n_soft


@pytest.mark.parametrize(
    ("category", "dl_category", "message"),
    [(13, None, "no UE category 13"), (None, 5, "DL category 5 is not known"), (4, 15, "category 11 or 12, not 4")],
)
def test_wrong_categories(category, dl_category, message):
    with pytest.raises(SettingsError, match=message):
        catalog.ue_category(category, dl_category)
