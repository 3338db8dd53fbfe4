"""The choice among what a UE reports, where that differs from what the virtual UE would."""

from pathlib import Path

import pytest

from sdrss import config
from sdrss.catalog.nr import Capability
from sdrss.procedures.nr.selection import for_ue
from sdrss.procedures.procedure import NotApplicable
from sdrss.procedures.setup import resolve
from sdrss.signalling.nr.rrc.capabilities import BandEntry, Capabilities
from tests.procedures.nr.carriers import carrier

N310 = Path(__file__).parents[3] / "configs/benches/n310.yaml"
TEN_MHZ = Capability(10, 15, "FDD", 1, 6)
N3, N7 = BandEntry(3, (TEN_MHZ,)), BandEntry(7, (TEN_MHZ,))


def selected(*combinations, carriers=1, bench=None, **more):
    settings = {"ue.nr_carriers": [carrier(10)] * carriers} | ({"radio.devices.0.tx_gain_db": 0} if bench else {})
    return for_ue(resolve(config.load("nr-5.5A", bench, settings)), Capabilities(15, (3, 7), combinations, **more))


def bands(setup):
    return [each.band for each in setup.configuration.placements]


def test_a_ue_cannot_move_a_radio_into_another_band():
    assert bands(selected((N7, N3))) == [7, 3]
    on_radios = selected((N7, N3), bench=N310)
    assert bands(on_radios) == [7] and "10 MHz in n7 + 10 MHz in n3" in on_radios.passed_over


@pytest.mark.parametrize("bench", [None, N310])
def test_the_pcell_needs_the_combinations_uplink(bench):
    with pytest.raises(NotApplicable, match="no band combination"):
        selected((N3, N7), (N3,), bench=bench)


def test_two_entries_of_a_band_are_not_contiguous():
    def spacing_mhz(*entries):
        first, second = selected(entries, carriers=2).configuration.placements
        return (second.arfcn - first.arfcn) / 200

    assert spacing_mhz(BandEntry(7, (TEN_MHZ,) * 2)) <= 10 < spacing_mhz(N7, N7)


def test_1024qam_on_four_layers_gives_way_to_the_faster_of_its_fallbacks():
    (channel,) = selected((BandEntry(7, (Capability(10, 15, "FDD", 4, 10),)),)).test.channels
    assert (channel.layers, channel.mcs_table) == (4, "qam256")


def test_a_combination_that_one_pucch_cannot_serve_is_named():
    assert "on one PUCCH" in selected((N7,), restricted=((N7, N3),)).passed_over
