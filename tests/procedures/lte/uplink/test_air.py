import numpy as np
import pytest

from sdrss.catalog.uplink import uplink_point
from sdrss.channel.emulator import Emulator
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.procedures.lte.uplink.air import Air, link_for
from sdrss.procedures.lte.uplink.trial import Conditions, Trial


def trial_of(name, snr_db, seed=1):
    return Trial(Conditions(uplink_point(name)), snr_db, seed)


@pytest.mark.parametrize("name", ["ul-8.3.1-3MHz-1x4-ETU300", "ul-8.3.7-3MHz-2x4-EVA70"])
def test_the_snr_is_the_clause_s(name):
    """In one resource block, whatever the cell's width, and in all over the ports."""
    busy, idle = [], []
    for seed in range(20):
        trial = trial_of(name, 3.0, seed)
        air, ofdm = Air(trial), Ofdm(trial.conditions.cell, uplink=True)
        grid = ofdm.new_grid(4)
        for tti in range(0, 2000, 20):
            sent = air.grids[0][:, :, :12]
            sent[:] = np.exp(2j * np.pi * trial.rng(f"data {tti}").random(sent.shape)) / np.sqrt(len(sent))
            for powers, samples in ((busy, air.send(tti)), (idle, air.send(tti + 2, ()))):
                ofdm.demodulate(samples, grid)
                powers.append(np.mean(np.abs(grid[:, :, :12]) ** 2))
    assert 10 * np.log10(np.mean(busy) / np.mean(idle) - 1) == pytest.approx(3.0, abs=0.1)


@pytest.mark.parametrize("delay_s", [0, -7e-6, 30e-6])
def test_subframes_join_into_the_emulator_s_own_stream(delay_s):
    trial = trial_of("ul-8.2.2-1.4MHz-1x2-moving-1-A7-1-70", 200)
    link, size = link_for(trial.conditions.point, delay_s=delay_s, offset_hz=270), 1920
    sent = trial.rng("data").standard_normal((8, 1, 2 * size), np.float32).view(np.complex64)
    sent[[0, 4, 7]] = 0
    air = Air(trial, [link])
    pieces = [air.carry(tti, each if each.any() else None) for tti, each in enumerate(sent)]

    emulator = Emulator(1_920_000, [link], 2, seed=trial.seed_for("fading"), bandwidth_hz=1.08e6)
    whole = emulator.apply(sent.reshape(1, -1))[:, emulator.latency_samples :]
    np.testing.assert_allclose(np.hstack(pieces)[:, : whole.shape[1]], whole, atol=1e-4)


def test_a_timing_advance_moves_the_next_subframe():
    trial = trial_of("ul-8.2.4-1.4MHz-1x1-HST-3-A3-2-70", 200)
    air = Air(trial, [link_for(trial.conditions.point, slack_s=10e-6)])
    pulse = np.zeros((1, 1920), np.complex64)
    pulse[0, 100] = 1
    assert np.abs(air.carry(5, pulse)).argmax() == 100
    air.retime(0, -10 / 1.92e6)
    assert [np.abs(air.carry(tti, pulse)).argmax() for tti in (6, 7)] == [90, 90]
    with pytest.raises(ValueError, match="does not come after 7"):
        air.carry(7, pulse)
