"""An LTE channel as a waveform: what the simulator would send to a UE that acknowledges everything."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path as FilePath

import numpy as np

from sdrss.arrays import Complex
from sdrss.catalog import TestPoint
from sdrss.channel.bench import downlink_path
from sdrss.config import Effective, Settings
from sdrss.phy.common.harq import Ack
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.procedures.lte.setup import checked_channels
from sdrss.radio.stream import AMPLITUDE, RadioFaults
from sdrss.report import recording
from sdrss.signalling.lte.configuration import configure
from sdrss.signalling.lte.connection import Connection
from sdrss.simulator.harq import Block
from sdrss.simulator.link_control import PowerControl
from sdrss.simulator.lte.downlink import DownlinkScheduler, Schedule
from sdrss.simulator.lte.engine import LEAD
from sdrss.simulator.lte.multicast import Multicast
from sdrss.simulator.lte.phich_trials import PhichTrials
from sdrss.simulator.lte.reference import ReferenceChannel
from sdrss.simulator.lte.uplink import UplinkScheduler


def plans(
    connection: Connection, test: TestPoint, seed: np.random.SeedSequence, ttis: int | None
) -> Iterator[SubframePlan]:
    """The subframes of a lone carrier, with random blocks. With no number of them, they never end."""
    random, channel = np.random.default_rng(seed), ReferenceChannel(test.channels[0], connection, 0)
    schedule = Schedule.for_channels([channel], test.rv_sequence)
    scheduler = DownlinkScheduler(schedule, lambda _, __, bits: Block(bits, None, random.bytes(bits // 8)))
    multicast = Multicast(channel, random.bytes) if channel.definition.kind == "PMCH" else None
    phichs = None
    if channel.definition.kind == "PHICH":
        idle = UplinkScheduler(connection.pcell, PowerControl(), 0, eager=False)
        phichs = PhichTrials(idle, channel.definition, RadioFaults(), int(random.integers(2**32)))
    for tti in count() if ttis is None else range(ttis):
        awaited = scheduler.report(connection, tti - LEAD).assignments
        scheduler.settle(tti - LEAD, [(Ack.ACK,) * len(each.blocks) for each in awaited])
        places = schedule.places[0][tti % 10]
        plan = SubframePlan(tti, places.cfi, ocng_db=connection.ocng_db)
        scheduler.plan(connection, [plan])
        if multicast:
            multicast.plan(plan)
        if phichs:
            phichs.plan(connection, plan, places, scheduler.report)
        yield plan


class Waveform:
    """The signal at the transmit antennas, after the bench's fading and noise if it has any."""

    def __init__(self, settings: Settings, in_force: Effective) -> None:
        configuration, bench = configure(settings.plan, in_force), settings.bench
        self.connection, self.cell, self.earfcn = configuration.connection, configuration.pcell, configuration.earfcn
        self.test, self.antennas = in_force.test, in_force.tx_antennas
        checked_channels(settings, in_force, self.connection)
        self.bench = bench.model_copy(
            update={"propagation": bench.propagation.model_copy(update={"matrix": "identity"})}
        )
        self.seed = np.random.SeedSequence(settings.plan.seed or 0)
        self._payload_seed, self._ocng_seed, self._noise_seed = self.seed.spawn(3)

    def plans(self, ttis: int | None) -> Iterator[SubframePlan]:
        return plans(self.connection, self.test, self._payload_seed, ttis)

    def subframes(self, ttis: int | None) -> Iterator[tuple[SubframePlan, Complex]]:
        """Each one's samples last until the next."""
        cell, antennas = self.cell, self.antennas
        transmitter = DownlinkTransmitter(cell, self._ocng_seed, AMPLITUDE, antennas=antennas)
        path = downlink_path(
            self.bench.propagation, replace(cell, ports=antennas), cell.sample_rate_hz, self._noise_seed
        )
        samples = np.empty((antennas, cell.subframe_samples), np.complex64)
        for plan in self.plans(ttis):
            transmitter.render(plan, samples)
            yield plan, path.apply(samples)


def generate(settings: Settings, in_force: Effective, base: FilePath) -> FilePath:
    """One frame, unless the plan names a number."""
    if "frames" not in settings.plan.model_fields_set:
        settings = settings.with_plan(frames=1)
    waveform = Waveform(settings, in_force)
    cell, connection = waveform.cell, waveform.connection
    fields = {
        "channel": settings.plan.test,
        "pci": cell.pci,
        "rnti": connection.rnti,
        "transmission_mode": connection.transmission_mode,
        "settings": settings.public(exclude_defaults=True),
    }
    pieces = ((samples, _annotations(plan)) for plan, samples in waveform.subframes(10 * settings.plan.frames))
    return recording.write(base, cell.sample_rate_hz, waveform.antennas, fields, pieces)


def _annotations(plan: SubframePlan) -> list[recording.Fields]:
    frame, subframe = divmod(plan.tti, 10)
    return [
        {"frame": frame, "subframe": subframe, "codeword": q, "tb_bits": 8 * len(block), "crc32": zlib.crc32(block)}
        for blocks in ([[plan.pmch[1]]] if plan.pmch else [each for _, each in plan.pdsch])
        for q, block in enumerate(blocks)
    ]
