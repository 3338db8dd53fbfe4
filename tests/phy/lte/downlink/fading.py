"""Requirements of 36.101 clauses 8 and 10, from the transmitter through the channel emulator to the receiver.

The receiver is told the cell and the PDSCH's format, as a DCI would tell it, and nothing of the channel.
`python -m tests.phy.lte.downlink.fading FRAMES [SNR_OFFSET_DB [NAME...]]` prints what each achieves.
"""

import sys
from collections import deque
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sdrss.catalog.conditions import Condition, Profile, condition
from sdrss.channel.emulator import Emulator, Link
from sdrss.phy.lte.cell import Cell, Mbsfn, Tdd
from sdrss.phy.lte.downlink.dci import DciCodec
from sdrss.phy.lte.downlink.pdcch import ControlMessage, Pdcch, ue_search_space
from sdrss.phy.lte.downlink.pdsch import Codeword, PdschFormat, n_ir
from sdrss.phy.lte.downlink.phich import PhichResource, shares_db
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.downlink.transmitter import DownlinkTransmitter, SubframePlan
from sdrss.phy.lte.transport import SoftBuffer
from tests.phy.lte.downlink.air import RNTI

N_SOFT = 1_237_248  # category 2
MBSFN_ECHOES = Condition(  # Table B.2.6.1-1: one cluster, three times
    Profile(
        tuple(late + each for late in (0, 12490, 27490) for each in (0, 30, 150, 310, 370, 1090)),
        tuple(weak + each for weak in (0, -10, -20) for each in (0, -1.5, -1.4, -3.6, -0.6, -7)),
    ),
    doppler_hz=5,
)


class Requirement(NamedTuple):
    """With two receive antennas. `limit` is the least share of the throughput, or the most of the errors."""

    measure: object
    cell: Cell
    channel: str | Condition
    correlation: str
    snr_db: float
    limit: float
    options: tuple
    antennas: int | None = None

    def run(self, frames, offset_db=0.0, seed=0):
        return self.measure(Air(self, offset_db, seed), 10 * frames, *self.options)

    def is_met(self, measured):
        return measured >= self.limit if self.measure is throughput else measured <= self.limit


class Air:
    """A loaded subframe has a CRS's power in each element, over all antennas; the SNR counts from that (8.1.1)."""

    def __init__(self, test, offset_db, seed):
        self.cell = cell = test.cell
        self.random, self.level_db = np.random.default_rng(seed), {1: 0, 2: -3, 4: -6}[cell.ports]
        self.transmitter, self.receiver = (
            DownlinkTransmitter(cell, seed, antennas=test.antennas),
            DownlinkReceiver(cell, 2),
        )
        channel = condition(test.channel) if isinstance(test.channel, str) else test.channel
        link, noise = (
            Link(channel, self.transmitter.antennas, test.correlation),
            10 ** (-(test.snr_db + offset_db) / 10),
        )
        self.emulator = Emulator(cell.sample_rate_hz, [link], 2, noise, seed, uplink=False)
        self.sent = np.empty((self.transmitter.antennas, cell.subframe_samples), np.complex64)

    def carry(self, plan):
        """The receiver's subframe starts with the first path. A few samples of silence make up for the latency."""
        plan.ocng_db, late = self.level_db, self.emulator.latency_samples
        self.transmitter.render(plan, self.sent)
        padded = np.pad(self.sent, ((0, 0), (0, late)))
        self.receiver.load(np.ascontiguousarray(self.emulator.apply(padded)[:, late:]), plan.tti)
        return self.receiver

    def skip(self):
        self.emulator.skip(self.cell.subframe_samples)


def throughput(air, ttis, mode, qm, tb_bits, layers=1):
    """With four transmissions, on the subframes that have no PBCH or synchronisation signal. The PDCCH is not sent."""
    cell, port = air.cell, {7: 5, 8: 7}.get(mode)
    rvs, cfi = (0, 0, 1, 2) if qm == 6 else (0, 1, 2, 3), 2 if cell.n_rb >= 50 else 3
    processes = deque([[0, b"", SoftBuffer()] for _ in range(layers)] for _ in range(2 if cell.tdd else 8))
    sent = delivered = 0
    for tti in range(ttis):
        if cell.pattern[tti % 10] != "D" or tti % 5 == 0:
            air.skip()
            continue
        processes.rotate()
        for held in processes[0]:
            if held[0] == 0:
                held[1:] = air.random.bytes(tb_bits // 8), SoftBuffer()
        counts, blocks, buffers = zip(*processes[0], strict=True)
        codewords = tuple(Codeword(tb_bits, qm, rvs[count]) for count in counts)
        limit = n_ir(N_SOFT, False, mode, 7 if cell.tdd else 8)
        form = PdschFormat(RNTI, tuple(range(cell.n_rb)), codewords, 0 if port else air.level_db, limit, port=port)
        receiver = air.carry(SubframePlan(tti, cfi, pdsch=[(form, list(blocks))]))
        for held, block in zip(processes[0], receiver.pdsch(form, buffers), strict=True):
            sent, delivered = sent + 1, delivered + (block == held[1])
            held[0] = 0 if block == held[1] else (held[0] + 1) % 4
    return delivered / sent


def missed_grants(air, ttis, name, level):
    """The receiver reads the PCFICH, and then searches the whole of the UE's space."""
    sizes, pdcch, missed = DciCodec(air.cell).sizes, Pdcch(air.cell), 0
    for tti in range(ttis):
        candidate = next(each for each in ue_search_space(RNTI, tti % 10, pdcch.cces(tti, 2)) if each.level == level)
        message = ControlMessage(RNTI, int(air.random.integers(2 ** sizes[name])), sizes[name], candidate)
        receiver = air.carry(SubframePlan(tti, 2, [message]))
        trials = [(each, sizes[f]) for each in ue_search_space(RNTI, tti % 10, receiver.cces) for f in ("1A", name)]
        missed += message.payload not in [each.payload for each in receiver.pdcch(RNTI, trials)]
    return missed / ttis


def missed_acks(air, ttis, *offsets_db):
    """The wanted user is always sent an ACK, and the others in its group either (A.3.6)."""
    resources, missed = [PhichResource(0, sequence) for sequence in (0, 1, 4)], 0
    for tti in range(ttis):
        acks = [True, *(air.random.random(2) < 0.5).tolist()]
        users = list(zip(resources, acks, shares_db(offsets_db), strict=False))
        missed += not air.carry(SubframePlan(tti, 2, phich=users)).phich(resources[0])
    return missed / ttis


def lost_multicast(air, ttis, qm, tb_bits):
    lost = []
    for tti in range(ttis):
        pmch = (Codeword(tb_bits, qm), air.random.bytes(tb_bits // 8)) if air.cell.is_mbsfn(tti) else None
        receiver = air.carry(SubframePlan(tti, 2, pmch=pmch))
        if pmch:
            lost.append(receiver.pmch(pmch[0]) != pmch[1])
    return float(np.mean(lost))


def cell(ports, n_rb=50, **options):
    return Cell(n_rb, 0, ports, phich_resource=Fraction(1), p_b=int(ports > 1), **options)


TDD, MBMS = Tdd(1, 4), cell(1, mbsfn=Mbsfn((1, 2, 3, 6, 7, 8)))
REQUIREMENTS = {  # by clause and test number
    "8.2.1.1.1-3": Requirement(throughput, cell(1), "ETU300", "low", 0.0, 0.7, (1, 2, 4392)),
    "8.2.1.1.1-5": Requirement(throughput, cell(1, 6), "EVA5", "low", 0.0, 0.7, (1, 2, 408)),
    "8.2.1.1.1-8": Requirement(throughput, cell(1), "ETU300", "high", 9.4, 0.7, (1, 4, 14112)),
    "8.2.1.1.1-12": Requirement(throughput, cell(1), "ETU70", "low", 19.0, 0.7, (1, 6, 30576)),
    "8.2.1.2.1-1": Requirement(throughput, cell(2), "EVA5", "medium", 6.8, 0.7, (2, 4, 12960)),
    "8.2.1.2.2-2": Requirement(throughput, cell(4), "ETU70", "low", -0.9, 0.7, (2, 2, 4392)),
    "8.2.1.3.1-1": Requirement(throughput, cell(2), "EVA70", "low", 13.0, 0.7, (3, 4, 12960, 2)),
    "8.2.1.3.2-1": Requirement(throughput, cell(4), "EVA70", "low", 14.3, 0.7, (3, 4, 12960, 2)),
    "8.3.2.1-2": Requirement(throughput, cell(1, tdd=TDD), "EPA5", "low", 7.0, 0.7, (7, 4, 12960), antennas=2),
    "8.3.2.2-1": Requirement(throughput, cell(2, tdd=TDD), "EVA5", "low", 4.5, 0.7, (8, 2, 3624, 2)),
    "8.4.1.1-1": Requirement(missed_grants, cell(1), "ETU70", "low", -1.7, 0.01, ("1", 8)),
    "8.4.1.2.1-1": Requirement(missed_grants, cell(2), "EVA70", "low", -0.6, 0.01, ("2", 4)),
    "8.5.1.1-1": Requirement(missed_acks, cell(1), "ETU70", "low", 5.5, 0.001, (-4, 0, -3)),
    "8.5.1.2.1-1A": Requirement(missed_acks, cell(2, 25), "EVA70", "low", 4.0, 0.001, (-4, 0, -3)),
    "10.1.1-3": Requirement(lost_multicast, MBMS, MBSFN_ECHOES, "low", 20.1, 0.01, (6, 19848)),
}

if __name__ == "__main__":
    for name in sys.argv[3:] or REQUIREMENTS:
        test = REQUIREMENTS[name]
        measured = test.run(int(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else 0.0)
        print(f"{name:14}{measured:9.3%} against {test.limit:.1%}: {'met' if test.is_met(measured) else 'not met'}")
