"""A test's channel from the transmitter to the receiver, with the DCIs that a scheduler would send."""

import numpy as np

from sdrss.catalog import nr
from sdrss.channel.antennas import static_matrix
from sdrss.channel.noise import noise_power, white_noise
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.nr.downlink.antenna_ports import for_layers
from sdrss.phy.nr.downlink.config import ControlChannel, DownlinkConfig
from sdrss.phy.nr.downlink.coreset import SearchSpace
from sdrss.phy.nr.downlink.dci import DciCodec, DciConfig, DownlinkDci
from sdrss.phy.nr.downlink.grant import pdsch_format
from sdrss.phy.nr.downlink.pdcch import ControlMessage
from sdrss.phy.nr.downlink.receiver import DownlinkReceiver
from sdrss.phy.nr.downlink.transmitter import DownlinkTransmitter, SlotPlan
from sdrss.phy.nr.transport import SoftBuffer

RNTI = 0x4601


def sustained(*capability, **more):
    return nr.sustained_rate_test([[nr.Capability(*capability, **more)]]).channels[0]


class Link:
    def __init__(self, channel, antennas, snr_db=None, seed=1, sample_rate_hz=None):
        self.channel, self.config = channel, DownlinkConfig.of(channel, pci=301, centre_hz=3_489_420_000)
        self.carrier = carrier = self.config.carrier
        self.control = ControlChannel(self.config.coreset, SearchSpace.filling(self.config.coreset), RNTI)
        self.candidates = [self.control.space.candidates(self.config.coreset, RNTI, n)[0] for n in range(20)]
        words = len(channel.codeword_layers)
        self.codec = DciCodec(DciConfig(carrier.n_rb, codewords=words, dmrs_max_length=channel.dmrs_length))
        self.dcis = [
            DownlinkDci("1_1", tuple(range(carrier.n_rb)), 0, (block,) * words, 2, for_layers(channel.layers))
            for block in (BlockFields(channel.mcs, 0, rv) for rv in range(4))
        ]
        self.transmitter = DownlinkTransmitter(self.config, seed, sample_rate_hz=sample_rate_hz)
        self.receiver = DownlinkReceiver(self.config, antennas, sample_rate_hz)
        size = carrier.fft_size_at(sample_rate_hz)
        self.sent, self.heard = (np.zeros((n, 15 * size), np.complex64) for n in (carrier.ports, antennas))
        self.matrix, self.rng = static_matrix(carrier.ports, antennas), np.random.default_rng(seed)
        self.noise = snr_db is not None and white_noise(noise_power(1, snr_db) * size / carrier.fft_size, seed)
        self.buffers = [SoftBuffer() for _ in range(words)]

    def plan(self, slot, blocks=None, rv=0):
        form = pdsch_format(self.config, RNTI, self.dcis[rv])
        blocks = blocks or [self.rng.bytes(word.tb_bits // 8) for word in form.codewords]
        message = ControlMessage(*self.codec.pack(self.dcis[rv]), self.candidates[slot % self.carrier.frame_slots])
        return SlotPlan(slot, [(self.control, message)], [(form, blocks)], ocng=True)

    def send(self, plan):
        self.transmitter.render(plan, self.sent)
        if len(self.sent) == 1:
            self.heard[:] = self.sent
        else:
            np.matmul(self.matrix, self.sent, out=self.heard)
        if self.noise:
            self.noise.task(self.heard)()

    def receive(self, slot, new=True):
        """The blocks, or None if there is no DCI."""
        self.receiver.load(self.heard, slot)
        for payload, size, _ in self.receiver.pdcch(self.control, self.codec.search_sizes):
            for buffer in self.buffers * new:
                buffer.clear()
            return self.receiver.pdsch(pdsch_format(self.config, RNTI, self.codec.unpack(payload, size)), self.buffers)
        return None

    def errors(self, count):
        """In so many slots with data."""
        slots, lost = self.channel.data_slots, 0
        for n in range(count):
            plan = self.plan(n // len(slots) * self.channel.period_slots + slots[n % len(slots)])
            self.send(plan)
            lost += self.receive(plan.slot) != plan.pdsch[0][1]
        return lost
