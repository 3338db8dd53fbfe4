"""An NR channel as a waveform: what the simulator would send to a UE that acknowledges everything."""

import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sdrss.arrays import Complex
from sdrss.channel.bench import downlink_path
from sdrss.errors import SettingsError
from sdrss.phy.common.harq import Ack
from sdrss.phy.nr.downlink.transmitter import DownlinkTransmitter, SlotPlan
from sdrss.procedures.nr.setup import NrSetup
from sdrss.radio.stream import AMPLITUDE
from sdrss.report import recording
from sdrss.simulator.harq import Block
from sdrss.simulator.nr.downlink import DownlinkScheduler
from sdrss.simulator.nr.schedule import EmptyPlans, Schedule


def plans(schedule: Schedule, seed: np.random.SeedSequence, ttis: int) -> Iterator[SlotPlan]:
    """The slots of a lone carrier, with random blocks."""
    random, tb_bits, mu = np.random.default_rng(seed), schedule.channels[0].tb_bits, schedule.connection.pcell.mu
    scheduler = DownlinkScheduler(schedule, lambda _: True, lambda *_: Block(tb_bits, None, random.bytes(tb_bits // 8)))
    empty_plans = EmptyPlans([schedule.connection.pcell])
    for tti in range(ttis):
        for slot in range(tti - 1 << mu, tti << mu):
            scheduler.settle(slot, [(Ack.ACK,) * each.blocks for each in scheduler.report(slot).assignments])
        scheduler.plan(tti, own := empty_plans(tti))
        yield from (plan or SlotPlan(slot) for slot, plan in enumerate(own, tti << mu))


def generate(setup: NrSetup, base: Path) -> Path:
    plan, propagation, cells = setup.settings.plan, setup.settings.bench.propagation, setup.connection.cells
    if len(cells) > 1:
        raise SettingsError("ue.nr_carriers: a waveform has one carrier; generate each on its own.")
    carrier = cells[0].carrier
    payload_seed, ocng_seed, noise_seed = np.random.SeedSequence(plan.seed or 0).spawn(3)
    transmitter = DownlinkTransmitter(cells[0].downlink, ocng_seed, AMPLITUDE)
    unmixed = propagation.model_copy(update={"matrix": "identity"})
    path = downlink_path(unmixed, carrier, carrier.sample_rate_hz, noise_seed)

    def slots() -> Iterator[tuple[Complex, list[recording.Fields]]]:
        samples = np.empty((carrier.ports, carrier.slot_samples), np.complex64)
        for each in plans(setup.schedules(setup.connection)[0], payload_seed, 10 * (plan.frames or 1)):
            transmitter.render(each, samples)
            frame, slot = divmod(each.slot, carrier.frame_slots)
            time = {"frame": frame, "subframe": slot >> carrier.mu, "slot": slot}
            notes: list[recording.Fields] = [
                time | {"codeword": q, "tb_bits": 8 * len(block), "crc32": zlib.crc32(block)}
                for _, blocks in each.pdsch
                for q, block in enumerate(blocks)
            ]
            yield path.apply(samples), notes

    fields = {
        "channel": setup.channels[0].name,
        "pci": carrier.pci,
        "rnti": setup.connection.rnti,
        "scs_khz": carrier.scs_khz,
        "centre_hz": carrier.centre_hz,
        "settings": setup.settings.public(exclude_defaults=True),
    }
    return recording.write(base, carrier.sample_rate_hz, carrier.ports, fields, slots())
