from sdrss.layer2.numbering import unwrap


def test_the_lower_end_of_the_range_is_included_and_the_upper_is_not():
    assert [unwrap(sn, 2051, 10) for sn in (3, 2, 514, 515)] == [2051, 2050, 2562, 1539]
