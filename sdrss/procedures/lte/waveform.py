"""An LTE reference channel as a waveform: what the simulator would send to a UE that acknowledges everything."""

import zlib
from collections.abc import Iterator
from pathlib import Path as FilePath

import numpy as np

from sdrss.arrays import Complex
from sdrss.catalog import TestPoint
from sdrss.channel.bench import downlink_path
from sdrss.config import Effective, Settings
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.phy.lte.harq.assignment import Ack
from sdrss.radio.stream import AMPLITUDE
from sdrss.report import recording
from sdrss.signalling.configuration import configure
from sdrss.signalling.connection import Connection
from sdrss.simulator.harq import Block
from sdrss.simulator.lte.downlink import DownlinkScheduler, Schedule
from sdrss.simulator.lte.engine import LEAD
from sdrss.simulator.lte.placement import REFERENCE_CFI
from sdrss.simulator.lte.reference import reference_channels


def plans(connection: Connection, test: TestPoint, seed: np.random.SeedSequence, ttis: int) -> Iterator[SubframePlan]:
    """The subframes of a lone carrier, with random blocks."""
    random = np.random.default_rng(seed)
    schedule = Schedule.for_channels(reference_channels(test.channels, connection), connection, test.rv_sequence)
    scheduler = DownlinkScheduler(schedule, lambda _, __, bits: Block(bits, None, random.bytes(bits // 8)))
    for tti in range(ttis):
        awaited = scheduler.report(connection, tti - LEAD).assignments
        scheduler.settle(tti - LEAD, [(Ack.ACK,) * len(each.blocks) for each in awaited])
        plan = SubframePlan(tti, REFERENCE_CFI, ocng_db=connection.p_a_db)
        scheduler.plan(connection, [plan])
        yield plan


def generate(settings: Settings, in_force: Effective, base: FilePath) -> FilePath:
    plan, propagation = settings.plan, settings.bench.propagation
    connection = configure(plan, in_force).connection
    cell = connection.pcell
    payload_seed, ocng_seed, noise_seed = np.random.SeedSequence(plan.seed or 0).spawn(3)
    transmitter = DownlinkTransmitter(cell, ocng_seed, AMPLITUDE)
    path = downlink_path(propagation.model_copy(update={"matrix": "identity"}), cell, cell.sample_rate_hz, noise_seed)

    def subframes() -> Iterator[tuple[Complex, list[recording.Fields]]]:
        samples = np.empty((cell.ports, cell.subframe_samples), np.complex64)
        for each in plans(connection, in_force.test, payload_seed, 10 * plan.frames):
            transmitter.render(each, samples)
            yield path.apply(samples), _annotations(each)

    fields = {
        "channel": plan.test,
        "pci": cell.pci,
        "rnti": connection.rnti,
        "transmission_mode": connection.transmission_mode,
        "settings": settings.public(exclude_defaults=True),
    }
    return recording.write(base, cell.sample_rate_hz, cell.ports, fields, subframes())


def _annotations(plan: SubframePlan) -> list[recording.Fields]:
    frame, subframe = divmod(plan.tti, 10)
    return [
        {"frame": frame, "subframe": subframe, "codeword": q, "tb_bits": 8 * len(block), "crc32": zlib.crc32(block)}
        for _, blocks in plan.pdsch
        for q, block in enumerate(blocks)
    ]
