"""The AVX2 and the portable builds must give the same bits."""

import os
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uci import PucchResource
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pucch_formats import PucchLayouts
from sdrss.phy.lte.uplink.pusch import PuschGrant, PuschReceiver, PuschTransmitter
from tests.phy.lte.uplink import air


class Checksum:
    """In place of a soft buffer."""

    def decode(self, llrs, coding):
        return zlib.crc32(llrs)


def results():
    cell, config, rng, found = Cell(6, 3), UplinkConfig(), np.random.default_rng(3), []
    for antennas, n_prb, resource in [(1, 1, ("1a", 0, 1)), (3, 5, ("2b", 0, 9)), (4, 3, ("3", 0, 15))]:
        grant, grid = PuschGrant(0, n_prb, 4, 104), air.empty(cell)
        PuschTransmitter(cell, config, air.RNTI).put(grid, 0, grant, bytes(13))
        grid = air.faded(rng, grid, antennas) + air.noise(rng, cell, 10, antennas)
        found += [PucchLayouts(cell, config, air.RNTI).get(0, PucchResource(*resource), False).match(grid)]
        found += [PuschReceiver(cell, config, air.RNTI).receive(grid, 0, grant, Checksum()).block]
    assert None not in found
    return repr(found)


def test_the_portable_build_agrees():
    program = "from tests.phy.lte.uplink.test_kernels import results; print(results())"
    environment, root = os.environ | {"SDRSS_PORTABLE": "1"}, Path(__file__).parents[4]
    assert (
        subprocess.check_output([sys.executable, "-c", program], env=environment, cwd=root, text=True).strip()
        == results()
    )
