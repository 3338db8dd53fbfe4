"""A reference channel as a waveform: what the simulator would send to a UE that acknowledges everything."""

import zlib
from collections.abc import Iterator
from pathlib import Path as FilePath

import numpy as np

from sdrss import config
from sdrss.arrays import Complex
from sdrss.catalog import TestPoint
from sdrss.catalog.uplink import is_uplink_point
from sdrss.channel.bench import downlink_path
from sdrss.errors import SettingsError
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.phy.lte.harq.assignment import Ack
from sdrss.procedures.uplink.stimulus import stimulus_of
from sdrss.radio.stream import AMPLITUDE
from sdrss.report import recording
from sdrss.signalling.configuration import configure
from sdrss.signalling.connection import Connection
from sdrss.simulator.downlink import DownlinkScheduler, Schedule
from sdrss.simulator.engine import LEAD
from sdrss.simulator.harq import Block
from sdrss.simulator.placement import REFERENCE_CFI
from sdrss.simulator.reference import reference_channels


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


def generate(channel: str, base: FilePath, overrides: list[tuple[str, object]]) -> FilePath:
    """The signal at the antenna ports, from subframe 0 of frame 0. An uplink test's name gives that test's stimulus."""
    if is_uplink_point(channel):
        return stimulus_of(channel, overrides).record(base)
    settings, in_force = config.load_channel(channel, None, [("frames", 1), *overrides])
    plan, propagation = settings.plan, settings.bench.propagation
    if propagation.delay_samples:
        raise SettingsError("propagation.delay_samples: a waveform starts with subframe 0; leave the key out.")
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
