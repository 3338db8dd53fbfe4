import pyfftw

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.procedures.campaign.rounding import pin_fft_plans


def test_fftw_times_no_plan_of_a_pinned_size():
    def wisdom():
        return set(b"".join(pyfftw.export_wisdom()).splitlines())

    before = pyfftw.export_wisdom()
    pin_fft_plans([1536])
    pinned = wisdom()
    Ofdm(Cell(75), uplink=True)
    assert wisdom() == pinned
    Ofdm(Cell(6), uplink=True)
    assert wisdom() != pinned
    pyfftw.forget_wisdom()
    pyfftw.import_wisdom(before)
