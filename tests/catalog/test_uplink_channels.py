import pytest

from sdrss.catalog.uplink import uplink_points
from sdrss.catalog.uplink_channels import frcs
from sdrss.phy.lte.transport import segmentation

# The rows of 36.104 Annex A that follow from the others: code blocks, the coded size of each, and bits in a subframe
DERIVED = {
    "A3": "1,396,288 1,1884,1728 1,4716,4320 1,6732,7200 1,15564,14400 2,10188,21600 2,15564,28800",
    "A4": "1,1308,576 1,1212,480 1,7884,3456 2,9804,8640 2,16140,14400 4,16140,28800 6,16524,43200 8,16524,57600",
    "A5": "1,2220,864 1,13260,5184 2,16716,12960 3,18444,21600 6,18444,43200 9,18444,64800 13,17484,86400",
    "A7": "1,3948,1728 1,7884,3456 1,15564,6912 2,16140,14400 2,16140,14400 2,16140,14400",
    "A8": "1,852,864 1,1884,1728 1,3756,3456 1,6732,7200 1,6732,7200 1,6732,7200",
}


@pytest.mark.parametrize("table", DERIVED)
def test_the_rest_of_a_table_follows(table):
    found = []
    for frc in (frc for name, frc in frcs().items() if name.startswith(table)):
        c, k = segmentation(frc.tb_bits)
        found.append(f"{c},{3 * k + 12},{12 * frc.n_prb * frc.symbols * frc.qm}")
    assert found == DERIVED[table].split()


def test_every_point_has_the_prefix_of_its_channel():
    pairs = {(point.cyclic_prefix, frcs()[point.frc].symbols) for point in uplink_points() if point.frc}
    assert pairs == {("normal", 12), ("extended", 10)}
