"""Times the signal path on one core. docs/performance.md gives the method and the figures."""

import time
from collections.abc import Callable, Iterable
from statistics import median
from typing import TypeVar

import numpy as np
import pyfftw

from sdrss import config
from sdrss._kernels import fft_plans
from sdrss.arrays import Complex
from sdrss.catalog.conditions import condition
from sdrss.catalog.uplink_channels import frcs
from sdrss.channel.antennas import static_matrix
from sdrss.channel.emulator import Emulator, Link
from sdrss.channel.noise import white_noise
from sdrss.channel.path import Path
from sdrss.config.plan import VirtualUe
from sdrss.errors import SdrssError
from sdrss.phy.common.aligned import aligned_zeros
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.phy.lte.transport import Coding, SoftBuffer
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pusch import PuschGrant, PuschReceiver, PuschTransmitter
from sdrss.phy.nr.carrier import SYMBOLS, Carrier
from sdrss.phy.nr.downlink import transmitter as nr_transmitter
from sdrss.phy.nr.downlink.antenna_ports import for_layers
from sdrss.phy.nr.downlink.config import DownlinkConfig
from sdrss.phy.nr.downlink.coreset import Coreset
from sdrss.phy.nr.downlink.dci import DownlinkDci
from sdrss.phy.nr.downlink.grant import pdsch_format
from sdrss.procedures.lte.waveform import plans
from sdrss.signalling.lte.configuration import configure
from sdrss.ue.faults import HarqFaults
from sdrss.ue.lte.downlink import Downlink

T = TypeVar("T")

CHANNEL = "R.31-4 FDD"
UPLINK_CHANNEL = "A4-8"
_LOST = "The receiver lost a block, so its time would mean nothing."
_WARM_UP = 20  # subframes, in which every table is built


def measure(frames: int) -> dict[str, float]:
    """Median microseconds."""
    rounds = _WARM_UP + 10 * frames
    downlink_us, ue_us = _subframes(rounds)
    return {
        "lte_downlink_subframe_us": downlink_us,
        "lte_ue_subframe_us": ue_us,
        "lte_pusch_subframe_us": _pusch_subframe(rounds),
        "turbo_iteration_us": _turbo_iteration(rounds),
        "nr_pdsch_slot_us": _nr_pdsch_slot(rounds),
        "fft_floor_us": _fft_floor(rounds),
        "fading_subframe_us": _fading_subframe(rounds),
        "noise_slot_us": _noise_slot(rounds),
    }


def _median_us(work: Callable[[T], object], inputs: Iterable[T]) -> float:
    """Making the inputs is not timed."""
    times = []
    for each in inputs:
        start = time.perf_counter()
        work(each)
        times.append(time.perf_counter() - start)
    return round(1e6 * median(times[_WARM_UP:]), 1)


def _subframes(rounds: int) -> tuple[float, float]:
    settings, in_force = config.load_channel(CHANNEL)
    connection = configure(settings.plan, in_force).connection
    cell, seed = connection.pcell, np.random.SeedSequence(0)
    transmitter, receiver = DownlinkTransmitter(cell), DownlinkReceiver(cell, cell.ports)
    ue = Downlink(connection, 0, receiver, HarqFaults(VirtualUe()))
    path = Path(cell.sample_rate_hz, static_matrix(cell.ports))
    samples = np.empty((cell.ports, cell.subframe_samples), np.complex64)

    def send(plan: SubframePlan) -> SubframePlan:
        transmitter.render(plan, samples)
        return plan

    def receive(sent: tuple[SubframePlan, Complex]) -> None:
        plan, received = sent
        receiver.load(received, plan.tti)
        if ue.receive(plan.tti).blocks != plan.pdsch[0][1]:
            raise SdrssError(_LOST)

    downlink_us = _median_us(send, plans(connection, in_force.test, seed, rounds))
    arrivals = ((send(plan), path.apply(samples)) for plan in plans(connection, in_force.test, seed, rounds))
    return downlink_us, _median_us(receive, arrivals)


def _pusch_subframe(rounds: int) -> float:
    """From a clean grid of one antenna to the block, with the channel's estimation."""
    frc, rng, buffer = frcs()[UPLINK_CHANNEL], np.random.default_rng(0), SoftBuffer()
    cell, grant = Cell(frc.n_prb), PuschGrant(0, frc.n_prb, frc.qm, frc.tb_bits)
    transmitter, receiver = PuschTransmitter(cell, UplinkConfig(), 1), PuschReceiver(cell, UplinkConfig(), 1)
    grid = aligned_zeros(1, cell.symbols, cell.subcarriers)

    def send(tti: int) -> tuple[int, bytes]:
        transmitter.put(grid, tti, grant, block := rng.bytes(frc.tb_bits // 8))
        buffer.clear()
        return tti, block

    def receive(sent: tuple[int, bytes]) -> None:
        if receiver.receive(grid, sent[0], grant, buffer).block != sent[1]:
            raise SdrssError(_LOST)

    return _median_us(receive, map(send, range(rounds)))


def _turbo_iteration(rounds: int) -> float:
    """One code block of 6144 bits. It is noise, so no CRC stops the decoder early."""
    coding, buffer, iterations = Coding(tb_bits=6120, qm=2, symbols=9222, rv=0), SoftBuffer(), 8
    llrs = np.random.default_rng(0).integers(-30, 31, (coding.qm, coding.symbols), np.int16)

    def decode(_: int) -> None:
        buffer.clear()
        buffer.decode(llrs, coding, iterations)

    return round(_median_us(decode, range(rounds)) / iterations, 2)


def _fading_subframe(rounds: int) -> float:
    """20 MHz through ETU300 to two antennas, with noise."""
    emulator = Emulator(30_720_000, [Link(condition("ETU300"))], rx=2, noise_power=1, bandwidth_hz=18e6)
    sent, received = aligned_zeros(1, 30_720), aligned_zeros(2, 30_720)
    white_noise(1, 0).task(sent)()
    return _median_us(lambda _: emulator.apply(sent, out=received), range(rounds))


def _noise_slot(rounds: int) -> float:
    """A millisecond at 15.36 MS/s, on two antennas."""
    add_noise = white_noise(1, 0).task(aligned_zeros(2, 15_360))
    return _median_us(lambda _: add_noise(), range(rounds))


def _nr_pdsch_slot(rounds: int) -> float:
    """270 PRBs of 12 symbols at 30 kHz, with 4 layers of 256QAM at the highest code rate, precoded onto 4 ports."""
    carrier = Carrier.of(100, 30, ports=4)
    downlink = DownlinkConfig(
        carrier, Coreset(6), mcs_table="qam256", dmrs_additional=2, bundle_prbs=None, max_layers=4
    )
    form = pdsch_format(
        downlink, 1, DownlinkDci("1_1", tuple(range(270)), 0, (BlockFields(27, 0, 0),), 2, for_layers(4))
    )
    transmitter, grid = nr_transmitter.DownlinkTransmitter(downlink), aligned_zeros(4, SYMBOLS, carrier.subcarriers)
    random, size = np.random.default_rng(0), form.codewords[0].tb_bits // 8
    slots = (nr_transmitter.SlotPlan(slot, pdsch=[(form, [random.bytes(size)])]) for slot in range(rounds))
    return _median_us(lambda plan: transmitter.prepare_grid(plan, grid)(), slots)


def _fft_floor(rounds: int) -> float:
    """The 28 transforms of 2048 points that a subframe cannot do without."""
    bins, samples = (pyfftw.empty_aligned((28, 2048), np.complex64) for _ in range(2))
    transform = fft_plans.timed(bins, samples, inverse=True)
    bins[:] = 1
    return _median_us(lambda _: transform.execute(), range(rounds))
