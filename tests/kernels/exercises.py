"""Runs each kernel that has two builds, at lengths on both sides of its vectors and chunks."""

import hashlib
import pickle
import sys

import numpy as np

from sdrss._kernels import air, cs16, demapper, equaliser, estimator, nr_mapper, ofdm, precoding, pucch, pusch
from sdrss.layer2.ciphering import Direction, Eea2
from sdrss.layer2.sdus import Sdus
from sdrss.phy.common.modulation import constellation
from sdrss.phy.lte import convolutional, transport, turbo
from sdrss.phy.lte.transport import Coding
from sdrss.phy.nr import control, uci
from sdrss.phy.nr import transport as nr_transport
from sdrss.phy.nr.allocation import Allocation, Layout
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink.antenna_ports import for_layers
from sdrss.phy.nr.equaliser import Equaliser
from sdrss.phy.nr.ofdm import Ofdm

LENGTHS = (0, 1, 2, 7, 8, 9, 31, 33, 119, 120, 121, 255, 257, 513, 1031)


def floats(rng, *shape):
    return rng.standard_normal(shape, np.float32)


def complexes(rng, *shape):
    return floats(rng, *shape[:-1], 2 * shape[-1]).view(np.complex64)


def run_air(rng):
    for n in LENGTHS:
        out = complexes(rng, 2, n)
        air.Mix(complexes(rng, 2, 2), out)()
        air.Mix(complexes(rng, 1, 1), out[:1])()
        air.rotate(out, 0.3, -0.0123)
        wider = complexes(rng, 8, n)
        air.Mix(complexes(rng, 8, 2), out, wider)()
        yield out, wider
    yield from air_noise(rng)
    yield from air_delay_line(rng)


def air_noise(rng):
    noise = air.Noise(rng.integers(1 << 32, size=(2, air.GENERATOR_WORDS), dtype=np.uint32), 0.3)
    for n in LENGTHS:
        out = complexes(rng, 2, n)
        noise.task(out)()
        yield out


def air_delay_line(rng):
    for rx, tx, taps, length in [(1, 1, 1, 1), (2, 1, 9, 4), (7, 2, 3, 4), (7, 3, 2, 6)]:
        half = floats(rng, length)
        shared, filters = np.r_[half, half[-2::-1]], floats(rng, 5, length)
        line = air.DelayLine(complexes(rng, rx, tx, taps), 2.3 * np.arange(taps), shared, filters, 60)
        rays = rng.integers(1 << 32, size=(rx, tx, taps, 2, air.RAY_COUNT), dtype=np.uint32)
        line.fade(rays, floats(rng, taps), floats(rng, rx * tx, rx * tx), 3)
        line.ride(0.01, 700, 5)
        line.delay(20.4)
        line.swing(10, 1e-3, 0)
        for n in LENGTHS:
            out = complexes(rng, rx, n)
            line.task(None if n == 255 else complexes(rng, tx, n), out, n % 3 == 0)()
            yield out


def run_convolutional(rng):
    for payload_bits in (1, 19, 24, 51, 112):
        for symbols in (0, 1, 36, 71, 960):
            for limit in (1, 32767):  # the first is full of ties
                llrs = rng.integers(-limit, limit + 1, (2, symbols + 3), np.int16)
                yield convolutional.decode(llrs, 3, symbols, payload_bits)


def run_cs16(rng):
    for n in LENGTHS:
        for gain in (0.1, 0.3, 5):
            samples, pairs = complexes(rng, n), np.empty((n, 2), np.int16)
            samples[200::301] = rng.choice([np.nan, np.inf, -np.inf, 1e38], len(samples[200::301]))
            cs16.Pack(samples, gain, pairs, clipped := np.zeros(1, np.intc))()
            yield clipped, pairs
            cs16.unpack(pairs, gain, samples)
            yield samples


def run_demapper(rng):
    for n in LENGTHS:
        for qm in (2, 4, 6, 8):
            equalised, out = floats(rng, 3, n), np.empty((qm, n), np.int16)
            equalised[2] = 10 * equalised[2] ** 2
            equalised.flat[5::13] = rng.choice([np.nan, np.inf, -np.inf, 0, 1e38, 1e-42], len(equalised.flat[5::13]))
            demapper.demap(equalised, qm, rng.integers(256, size=n, dtype=np.uint8), out)
            yield out


def run_equaliser(rng):
    for n in LENGTHS:
        for scheme, (ports, layers) in enumerate([(1, 1), (2, 1), (2, 2), (2, 2)]):
            for antennas, index in [(1, rng.permutation(1040)[:n]), (3, np.arange(1040 - n, 1040))]:
                grid, channel = complexes(rng, antennas, 2, 520), complexes(rng, antennas, ports, 2, 520)
                out = np.empty((layers, 3, n), np.float32)
                equaliser.equalise(grid, channel, 0.1, scheme, index.astype(np.int32), 1 + floats(rng, n) ** 2, out)
                yield out


def run_estimator(rng):
    for count, rows in [(0, 1), (2, 1), (4, 2), (12, 3), (30, 4), (220, 4)]:
        smoothed, out = complexes(rng, 1, 2, rows, 6 * count), complexes(rng, 1, 2, 14, 6 * count)
        pilots, weights = complexes(rng, 1, 2, rows, count), floats(rng, 2, 3, estimator.TAPS, 24)
        kinds = rng.integers(3, size=count // 2, dtype=np.int32)
        estimator.smooth(pilots, weights, kinds, smoothed, complexes(rng, 2, count), complexes(rng, 6 * count))
        yield smoothed.copy()
        estimator.smooth(pilots, weights, kinds, smoothed)
        estimator.interpolate(smoothed, floats(rng, 14, rows), 1, 14, out)
        yield smoothed, out


def run_ldpc(rng):
    """Z_c from 7 to 384 in both graphs, from hopeless to clean. The count of iterations shows any difference."""
    blocks = [(24, 0.2), (56, 0.5), (104, 0.3), (304, 0.9), (704, 0.6), (1032, 0.8), (3848, 0.25), (8456, 0.9)]
    for i, (tb_bits, rate) in enumerate(blocks):
        for j, (level, deviation) in enumerate([(2, 1), (20, 0.7), (20, 1.1), (30000, 0.1), (1, 1e5)]):
            qm, buffer, block = 2 + (i + j) % 5 * 2, nr_transport.SoftBuffer(), rng.bytes(tb_bits // 8)
            for rv in (0, 1 + j % 3):
                coding = nr_transport.Coding(tb_bits, rate, qm, int(tb_bits / rate / qm) + LENGTHS[i + j], rv)
                labels = np.empty(coding.symbols, nr_transport.label_type(qm))
                nr_transport.encode(block, coding, labels)
                signs = 1 - 2.0 * (labels >> np.arange(qm)[::-1, None] & 1)
                llrs = np.clip(np.rint(level * rng.normal(signs, deviation)), -32768, 32767).astype(np.int16)
                yield labels, buffer.decode(llrs, coding, 8), buffer.iterations


def run_nr_control(rng):
    for antennas, width, groups, payload_bits in [(1, 12, 1, 2), (3, 36, 4, 11), (8, 192, 1, 30)]:
        symbol, subcarrier = np.divmod(np.arange(3 * groups * width), groups * width)
        elements, is_pilot = control.Elements(symbol, subcarrier, subcarrier // width), subcarrier % 3 == 1
        code, shape = uci.code(payload_bits, 4 * groups * width), (3, groups * width)
        scrambling = rng.integers(2, size=code.coded_bits, dtype=np.uint8)
        layout = control.lay_out(shape, elements, is_pilot, np.exp(1j * floats(rng, len(symbol))), scrambling)
        for deviation in (0.1, 1, 3, 100):
            grid, payload = complexes(rng, antennas, *shape), rng.integers(2, size=payload_bits, dtype=np.uint8)
            layout.write(grid, code, payload.tobytes(), complexes(rng, groups, antennas))
            grid += deviation * complexes(rng, *grid.shape)
            yield grid, layout.read(grid, (code,), control.ALWAYS_DECODE)


def nr_layouts():
    for layers in range(1, 9):
        for prbs, bundle_prbs in [(range(11), None), ((1, 2, 3, 6, 9), 2)]:
            allocation = Allocation(tuple(prbs), range(1, 14), (2, 10), for_layers(layers), bundle_prbs=bundle_prbs)
            yield layers, Layout(Carrier(11, 30), allocation)


def run_nr_equaliser(rng):
    for layers, layout in nr_layouts():
        equaliser, grid = Equaliser(layout, max(layers, 2)), complexes(rng, max(layers, 2), 14, 132)
        for drift in (0, 5):
            grid[:, 10, ::2] += drift * constellation(2)[list(layout.pilots(3)[-66:])]
            yield equaliser.estimate(grid, 3), equaliser.evidence()
            equaliser.equalise()
            for q in range(1 + (layers > 4)):
                yield equaliser.llrs(q, 8, layout.scrambling(1, q, 8)).copy()


def run_nr_mapper(rng):
    transform = Ofdm(Carrier(11, 30, centre_hz=3_500_010_000)).transform
    for i, (layers, layout) in enumerate(nr_layouts()):
        qm, ports = 2 + i % 5 * 2, layers + (layers == 2 and i % 2)
        words = [
            nr_mapper.Word(constellation(qm), n, layout.scrambling(1, q, qm), random=True)
            for q, n in enumerate(layout.allocation.codeword_layers)
        ]
        layered = layout.mapping(words, complexes(rng, 3, ports, layers)).load(layout.pilots(3), [b""] * len(words))
        patch = nr_mapper.Stencil(rng.random((14, 132)) < 0.2).cut(complexes(rng, ports, 14, 132))
        samples = complexes(rng, ports, 3840)
        nr_mapper.Renderer(transform, ports, 0.3, seed=i).task((layered, patch), samples, 1)()
        yield samples


def run_ofdm(rng):
    for size, subcarriers, cp_samples in [(16, 2, (0, 16)), (16, 14, (3, 2)), (128, 74, (10, 9))]:
        for uplink in (False, True):
            overlap = 0 if uplink else min(cp_samples)
            transform = ofdm.Transform(size, subcarriers, cp_samples, 0.25, uplink, min(cp_samples), overlap)
            grid, samples = complexes(rng, 3, 2, subcarriers), complexes(rng, 3, 2 * size + sum(cp_samples))
            transform.modulate(grid, samples, 2, 0.3)
            transform.demodulate(samples, grid, 0b11)
            yield samples, grid


def run_pdcp(rng):
    cipher = Eea2(rng.bytes(16), 5, Direction.DOWNLINK)
    for n in (*LENGTHS[1:], 4096, 4097, 8999):
        yield cipher.seal(Sdus.of([rng.bytes(n), rng.bytes(17)]), n << 18, 18, 9000)


def run_precoding(rng):
    renderer = precoding.Renderer(ofdm.Transform(16, 12, (2, 2), 0.25, False, 0, 2), 4, 1)
    index, out = np.arange(24, dtype=np.int32), complexes(rng, 4, 36)
    for scheme, (codewords, signals) in enumerate([(1, 1), (1, 2), (2, 2), (2, 2)]):
        words, choice = [precoding.Word(constellation(6))] * codewords, rng.integers(3, size=24, dtype=np.uint8)
        mapping = precoding.Mapping(
            index, floats(rng, 1).repeat(24), scheme, 12, words, False, 0, choice, complexes(rng, 3, 4, signals)
        )
        renderer.task((mapping.load(*(rng.bytes(8) for _ in words)),), out)()
        yield out


def run_pucch(rng):
    for antennas, ports, symbols, bits, codes in [(1, 1, 7, 2, 1), (3, 2, 6, 11, 1), (4, 1, 7, 24, 2)]:
        grid, sequences = complexes(rng, antennas, 2 * symbols, 72), complexes(rng, ports, 2, symbols, 12)
        terms = rng.integers(3, size=symbols), complexes(rng, 2, 1 + bits, 12), rng.integers(3, size=1 + bits)
        words = [rng.integers(2 ** (bits // codes), size=(37, 2), dtype=np.uint32) for _ in range(codes)]
        layout = pucch.Layout(6, [(0, 5), (1, 4)][:ports], antennas == 3, sequences, *terms, words, range(-4, 7), 10)
        yield layout.match(grid), layout.cancel(grid), grid


def run_pusch(rng):
    """Each symbol has a random gain, which makes frequency errors of every size."""
    for antennas, n, columns, layers in [(1, 12, 12, 1), (2, 36, 10, 1), (3, 60, 12, 2), (4, 1200, 12, 1)]:
        demodulator, out = pusch.Demodulator(), np.empty(4 * layers * n * columns, np.int16)
        code = 5, np.arange(9, dtype=np.int32), rng.integers(64, size=(9, 4), dtype=np.uint16)
        words = [(constellation(4), rng.integers(16, size=(n, columns), dtype=np.uint8))] * layers
        ack = pusch.AckField([code], True, True)
        allocation = pusch.Allocation(pusch.Transforms(n), 12, np.ones((2, n), np.complex64), words, ack)
        for tti in range(6):
            grid = complexes(rng, antennas, columns + 2, n + 12) + 2 * complexes(rng, antennas, columns + 2, 1)
            yield demodulator.demodulate(grid, allocation, tti, -1, 2, 0, out), out


def encoded(rng, coding):
    labels = np.empty(coding.symbols, np.uint8)
    transport.encode(rng.bytes(coding.tb_bits // 8), coding, labels)
    return labels


def run_turbo_encoder(rng):
    for i, tb_bits in enumerate([*range(16, 300, 8), 1000, 6120, 6200, 97896, 149776]):  # every remainder of the CRC
        yield encoded(rng, Coding(tb_bits, 2 + i % 4 * 2, tb_bits // 3 + 1, i % 4))
    for n in LENGTHS:
        yield encoded(rng, Coding(12960, 6, n, 2, n_ir=20000))


def run_turbo_decoder(rng):
    """From hopeless to clean, and from faint to saturated. The count of half-iterations shows any difference."""
    for tb_bits in (16, 104, 112, 232, 480, 504, 984, 1000, 1032, 2024, 6120, 6200):
        for level, deviation in [(2, 1), (12, 1.1), (12, 1.5), (500, 0.9), (30000, 0.1), (30000, 1), (1, 1e5)]:
            c, k = turbo.segmentation(tb_bits)
            coding, buffer = Coding(tb_bits, 2, c * k + 5, 0), transport.SoftBuffer()
            signs = 1 - 2 * (encoded(rng, coding) >> np.array([[1], [0]]) & 1)
            for _ in range(2):
                llrs = np.clip(np.rint(level * rng.normal(signs, deviation)), -32768, 32767).astype(np.int16)
                yield buffer.decode(llrs, coding), buffer.half_iterations


KERNELS = {name.removeprefix("run_"): run for name, run in globals().items() if name.startswith("run_")}


def digest(result):
    if isinstance(result, tuple):
        return tuple(map(digest, result))
    return hashlib.sha1(result.tobytes()).hexdigest() if isinstance(result, np.ndarray) else repr(result)


def digests():
    return {name: [digest(result) for result in run(np.random.default_rng(1))] for name, run in KERNELS.items()}


if __name__ == "__main__":
    pickle.dump(digests(), sys.stdout.buffer)
