"""A second uplink transmitter that follows the standard's pseudo-code, element by element.

It takes from the product only the Gold sequence, the constellations, the turbo coding chain and three long tables.
"""

from cmath import exp, pi, sqrt
from fractions import Fraction
from math import ceil, floor

import numpy as np

from sdrss.phy.common.gold import gold_bits
from sdrss.phy.common.modulation import constellation
from sdrss.phy.common.reed_muller import CODEWORDS_32
from sdrss.phy.lte import transport
from sdrss.phy.lte.uplink.reed_muller import CODEWORDS_20
from sdrss.phy.lte.uplink.sequences import base_sequence

BETA_OFFSET = [2, 2.5, 3.125, 4, 5, 6.25, 8, 10, 12.625, 15.875, 20, 31, 50, 80, 126, 1]
# 36.211 Table 5.5.2.1.1-1: n_DMRS^(2) of layers 0 and 1, and the w that they share
CYCLIC_SHIFT_FIELDS = [
    *(([0, 6], [1, 1]), ([6, 0], [1, -1]), ([3, 9], [1, -1]), ([4, 10], [1, 1])),
    *(([2, 8], [1, 1]), ([8, 2], [1, -1]), ([10, 4], [1, -1]), ([9, 3], [1, 1])),
]


def block_code(a, length):
    table = CODEWORDS_32 if length == 32 else CODEWORDS_20
    return [sum(a[n] * (int(table[2**n]) >> i & 1) for n in range(len(a))) % 2 for i in range(length)]


def two_block_codes(o_tilde):
    """The reordering and the two codewords of 36.212 5.2.2.6, 5.2.2.6.5 and 5.2.3.1."""
    half = ceil(len(o_tilde) / 2)
    a = [None] * len(o_tilde)
    for i, bit in enumerate(o_tilde):
        a[i // 2 if i % 2 == 0 else half + (i - 1) // 2] = bit
    return block_code(a[:half], 32), block_code(a[half:], 32)


def modulate(bits, qm):
    return [constellation(qm)[int("".join(map(str, bits[i : i + qm])), 2)] for i in range(0, len(bits), qm)]


def octet(c_init, first):
    c = gold_bits(c_init, 2000)
    return sum(int(c[first + i]) * 2**i for i in range(8))


def sequence(cell, config, n_s, f_ss, n_cs, n_prb=1):
    f_gh = octet(cell.pci // 30, 8 * n_s) % 30 if config.group_hopping else 0
    base = base_sequence((f_gh + f_ss) % 30, 0, n_prb)
    return np.array([exp(2j * pi * n_cs * n / 12) * base[n] for n in range(12 * n_prb)])


class Pucch:
    """36.211 5.4 and 5.5.2.2, for resources outside a mixed resource block."""

    def __init__(self, cell, config, rnti, subframe):
        self.cell, self.config, self.rnti, self.slots = cell, config, rnti, (2 * subframe, 2 * subframe + 1)
        self.grid = np.zeros((1, cell.symbols, cell.subcarriers), complex)

    def n_cs_cell(self, n_s, symbol):
        return octet(self.cell.pci, 8 * self.cell.slot_symbols * n_s + 8 * symbol)

    def r(self, n_s, symbol, shift):
        return sequence(self.cell, self.config, n_s, self.cell.pci % 30, (self.n_cs_cell(n_s, symbol) + shift) % 12)

    def map(self, m, n_s, symbol, values):
        prb = m // 2 if (m + n_s % 2) % 2 == 0 else self.cell.n_rb - 1 - m // 2
        self.grid[0, n_s % 2 * self.cell.slot_symbols + symbol, 12 * prb : 12 * prb + 12] = values

    def scrambled_qpsk(self, b):
        c = gold_bits((self.slots[0] // 2 + 1) * (2 * self.cell.pci + 1) * 2**16 + self.rnti, len(b))
        return modulate([(b[i] + int(c[i])) % 2 for i in range(len(b))], 2)

    def symbols(self):
        """Those of the reference signal and the data in formats 2 and 3."""
        return ([3], [0, 1, 2, 4, 5]) if self.cell.extended_cp else ([1, 5], [0, 2, 3, 4, 6])

    def format_1b_extended_cp(self, n, bits, shortened):
        delta = self.config.delta_shift
        d = {(0, 0): 1, (0, 1): -1j, (1, 0): 1j, (1, 1): -1}[bits]
        m = n // (24 // delta) + self.config.n_rb_2
        first = n % (24 // delta)
        for n_s, n_prime in zip(self.slots, (first, 2 * (first + 1) % (24 // delta + 1) - 1), strict=True):
            n_oc = 2 * (n_prime * delta // 12)
            shift = (n_prime * delta + n_oc // 2) % 12
            w = {0: [1, 1, 1, 1], 2: [1, -1, -1, 1]}[n_oc]
            if shortened and n_s % 2:
                w = {0: [1, 1, 1], 2: [1, exp(4j * pi / 3), exp(2j * pi / 3)]}[n_oc]
            for weight, symbol in zip(w, [0, 1, 4, 5], strict=False):
                self.map(m, n_s, symbol, (1j if n_prime % 2 else 1) * weight * d * self.r(n_s, symbol, shift))
            for weight, symbol in zip([[1, 1], [1, -1]][n_oc // 2], [2, 3], strict=True):
                self.map(m, n_s, symbol, weight * self.r(n_s, symbol, shift))
        return self.grid

    def format_2(self, n, bits):
        d = iter(self.scrambled_qpsk(block_code(bits, 20)))
        for n_s, n_prime in zip(self.slots, (n % 12, 12 * (n % 12 + 1) % 13 - 1), strict=True):
            for symbol in range(self.cell.slot_symbols):
                self.map(
                    n // 12, n_s, symbol, (1 if symbol in self.symbols()[0] else next(d)) * self.r(n_s, symbol, n_prime)
                )
        return self.grid

    def format_3(self, n, bits, shortened):
        if len(bits) <= 11:
            b = [block_code(bits, 32)[i % 32] for i in range(48)]
        else:
            first, second = two_block_codes(bits)
            b = [bit for j in range(0, 24, 2) for bit in (first[j], first[j + 1], second[j], second[j + 1])]
        d = self.scrambled_qpsk(b)
        n_sf = (5, 4 if shortened else 5)
        n_oc = (n % n_sf[1], 3 * (n % 5) % 5 if n_sf[1] == 5 else n % 4)
        dmrs, data = self.symbols()
        for half, n_s in enumerate(self.slots):
            w = [exp(2j * pi * n_oc[half] * i / 5) for i in range(5)]
            if n_sf[half] == 4:
                w = [[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]][n_oc[half]]
            for weight, symbol in zip(w, data, strict=False):
                n_cs = self.n_cs_cell(n_s, symbol)
                y = [weight * exp(1j * pi * (n_cs // 64) / 2) * d[12 * half + i] for i in range(12)]
                self.map(n // 5, n_s, symbol, np.fft.fft([y[(i + n_cs) % 12] for i in range(12)]) / sqrt(12))
            for symbol in dmrs:
                n_prime = ([0, 3, 6, 8, 10] if n_sf[1] == 5 else [0, 3, 6, 9])[n_oc[half]]
                self.map(n // 5, n_s, symbol, self.r(n_s, symbol, n_prime))
        return self.grid


def ack_coded_bits(o, n_bundled, q_prime, qm):
    """36.212 5.2.2.6, with the placeholders as "x" and "y"."""
    if len(o) > 11:
        first, second = two_block_codes(o)
        half = ceil(q_prime / 2)
        return [first[i % 32] for i in range(half * qm)] + [second[i % 32] for i in range((q_prime - half) * qm)]
    x = ["x"] * (qm - 2)
    if len(o) == 1:
        block = [o[0], "y", *x]
    elif len(o) == 2:
        o_2 = (o[0] + o[1]) % 2
        block = [o[0], o[1], *x, o_2, o[0], *x, o[1], o_2, *x]
    else:
        block = block_code(o, 32)
    q_tilde = [block[i % len(block)] for i in range(q_prime * qm)]
    if not n_bundled:
        return q_tilde
    w = [[1, 1, 1, 1], [1, 0, 1, 0], [1, 1, 0, 0], [1, 0, 0, 1]][(n_bundled - 1) % 4]
    m, k, q = 1 if len(o) == 1 else 3, 0, []
    for i, bit in enumerate(q_tilde):
        if bit == "x":
            q.append(bit)
        else:
            q.append(((q_tilde[i - 1] if bit == "y" else bit) + w[k // m]) % 2)
            k = (k + 1) % (4 * m)
    return q


def pusch(cell, config, rnti, subframe, grant, block, ack=None, layer=0, layers=1):
    """36.212 5.2.2.8 and 36.211 5.3 and 5.5.2.1, without sequence hopping. It gives one layer's antenna port."""
    m_sc, c_mux, qm = 12 * grant.n_prb, 2 * (cell.slot_symbols - 1), grant.qm
    labels = np.empty(m_sc * c_mux, np.uint8)
    transport.encode(block, transport.Coding(grant.tb_bits, qm, len(labels), grant.rv), labels)
    y = [list(map(int, f"{label:0{qm}b}")) for label in labels]

    blocks, k = transport.segmentation(grant.tb_bits)
    beta = Fraction(BETA_OFFSET[config.beta_offset_ack_index])
    o = ack.bits if ack else ()
    q_prime = min(ceil(len(o) * 12 * (grant.initial_n_prb or grant.n_prb) * c_mux * beta / (blocks * k)), 4 * m_sc)
    q = ack and ack_coded_bits(o, ack.shape.n_bundled, q_prime, qm)
    j = 0
    for i in range(q_prime):
        column = ([1, 2, 6, 7] if cell.extended_cp else [2, 3, 8, 9])[j]
        y[(m_sc - 1 - floor(i / 4)) * c_mux + column] = q[i * qm : (i + 1) * qm]
        j = (j + 3) % 4
    b = [bit for column in range(c_mux) for row in range(m_sc) for bit in y[row * c_mux + column]]

    c, scrambled = gold_bits(rnti * 2**14 + layer * 2**13 + subframe * 2**9 + cell.pci, len(b)), []
    for i, bit in enumerate(b):
        scrambled.append(1 if bit == "x" else scrambled[i - 1] if bit == "y" else (bit + int(c[i])) % 2)
    z = iter(np.fft.fft(np.reshape(modulate(scrambled, qm), (c_mux, m_sc))) / sqrt(m_sc))

    grid = np.zeros((1, cell.symbols, cell.subcarriers), complex)
    f_ss = (cell.pci + config.delta_ss) % 30
    n_dmrs_2, cover = CYCLIC_SHIFT_FIELDS[grant.cyclic_shift_field]
    n_dmrs = [0, 2, 3, 4, 6, 8, 9, 10][config.cyclic_shift] + n_dmrs_2[layer]
    w = cover if layers > 1 else [1, 1]
    for symbol in range(cell.symbols):
        n_s = 2 * subframe + symbol // cell.slot_symbols
        n_pn = octet(cell.pci // 30 * 2**5 + f_ss, 8 * cell.slot_symbols * n_s)
        is_dmrs = symbol % cell.slot_symbols == (2 if cell.extended_cp else 3)
        values = (
            w[n_s % 2] * sequence(cell, config, n_s, f_ss, (n_dmrs + n_pn) % 12, grant.n_prb) if is_dmrs else next(z)
        )
        grid[0, symbol, 12 * grant.rb_start : 12 * grant.rb_start + m_sc] = values
    return grid / sqrt(layers)
