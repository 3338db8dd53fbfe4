"""A second downlink transmitter that follows 36.211 clause 6, element by element.

It reads the product's descriptions of a cell and of a subframe, and takes nothing else from it.
"""

from cmath import exp, pi
from fractions import Fraction
from itertools import product
from math import ceil, floor, sqrt

import numpy as np

from tests.phy.common.plain import bits_of, gold, modulate, scramble, unpack
from tests.phy.lte import plain_coding as coding
from tests.phy.lte.downlink import plain_precoding as precoding

M_I = [  # Table 6.9-1
    [2, 1, 0, 0, 0, 2, 1, 0, 0, 0],
    [0, 1, 0, 0, 1, 0, 1, 0, 0, 1],
    [0, 0, 0, 1, 0, 0, 0, 0, 1, 0],
    [1, 0, 0, 0, 0, 0, 0, 0, 1, 1],
    [0, 0, 0, 0, 0, 0, 0, 0, 1, 1],
    [0, 0, 0, 0, 0, 0, 0, 0, 1, 0],
    [1, 1, 0, 0, 0, 1, 1, 0, 0, 1],
]
WALSH = {4: [[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]], 2: [[1, 1], [1, -1]]}  # Table 6.9.1-2
CFI_PATTERNS = {1: [0, 1, 1], 2: [1, 0, 1], 3: [1, 1, 0]}  # 36.212 Table 5.3.4-1
RHO_B_OVER_RHO_A = [(1, 5 / 4), (4 / 5, 1), (3 / 5, 3 / 4), (2 / 5, 1 / 2)]  # 36.213 Table 5.2-1


def phich_groups(cell, subframe):
    groups = ceil(cell.phich_resource * Fraction(cell.n_rb, 8)) * (2 if cell.extended_cp else 1)
    return groups * (M_I[cell.tdd.config][subframe] if cell.tdd else 1)


def m_sequence(*taps):
    x = [0, 0, 0, 0, 1]
    while len(x) < 31:
        x.append(sum(x[len(x) - 5 + tap] for tap in taps) % 2)
    return [1 - 2 * bit for bit in x]


def pss(pci):
    u = [25, 29, 34][pci % 3]
    return [exp(-1j * pi * u * (n * (n + 1) if n <= 30 else (n + 1) * (n + 2)) / 63) for n in range(62)]


def sss(pci, subframe):
    """Table 6.11.2.1-1 lists the pairs 1 apart, then those 2 apart, and so on."""
    m0, m1 = [(m, m + gap) for gap in range(1, 8) for m in range(31 - gap)][pci // 3]
    first, second = (m0, m1) if subframe == 0 else (m1, m0)
    s, c, z, d = m_sequence(2, 0), m_sequence(3, 0), m_sequence(4, 2, 1, 0), []
    for n in range(31):
        d.append(s[(n + first) % 31] * c[(n + pci % 3) % 31])
        d.append(s[(n + second) % 31] * c[(n + pci % 3 + 3) % 31] * z[(n + first % 8) % 31])
    return d


class Subframe:
    """An element is (k, l), with l counted through the subframe."""

    def __init__(self, cell, plan):
        self.cell, self.plan, self.number = cell, plan, plan.tti % 10
        self.n_symb = 6 if cell.extended_cp else 7
        self.control_symbols = plan.cfi + (1 if cell.n_rb <= 10 else 0)
        self.indicator_c_init = (self.number + 1) * (2 * cell.pci + 1) * 2**9 + cell.pci
        self.a = np.zeros((cell.ports, 2 * self.n_symb, 12 * cell.n_rb), complex)
        self.reserved, self.taken_groups = set(), set()
        self.beamformed = {}  # the grid of each UE-specific port, which `grid` leaves out

    def grid(self):
        for channel in (self.crs, self.synchronisation, self.pbch, self.pcfich, self.phich, self.pdcch, self.pdsch):
            channel()
        self.a[:, self.cell.downlink_symbols(self.number) :] = 0
        return self.a

    def put(self, elements, y):
        for (k, symbol), value in zip(elements, y, strict=True):
            self.a[:, symbol, k] += value

    def precode(self, d):
        return precoding.diversity(d, self.cell.ports)

    def crs_subcarriers(self, p, symbol):
        """6.10.1.2"""
        odd, within = divmod(symbol, self.n_symb)
        if p < 2:
            v = {0: 3 * p, self.n_symb - 3: 3 - 3 * p}.get(within)
        else:
            v = 3 * (p - 2) + 3 * odd if within == 1 else None
        return [] if v is None else [6 * m + (v + self.cell.pci % 6) % 6 for m in range(2 * self.cell.n_rb)]

    def beside_crs(self, subcarriers, symbol, ports):
        pilots = {k for p in range(ports) for k in self.crs_subcarriers(p, symbol)[:1]}
        return [(k, symbol) for k in subcarriers if k % 6 not in pilots]

    def crs(self):
        pci, n_cp = self.cell.pci, 0 if self.cell.extended_cp else 1
        for symbol in range(2 * self.n_symb):
            n_s, within = 2 * self.number + symbol // self.n_symb, symbol % self.n_symb
            if ports := [p for p in range(self.cell.ports) if self.crs_subcarriers(p, symbol)]:
                r = modulate(gold(2**10 * (7 * (n_s + 1) + within + 1) * (2 * pci + 1) + 2 * pci + n_cp, 440), 2)
                for p in ports:
                    for m, k in enumerate(self.crs_subcarriers(p, symbol)):
                        self.a[p, symbol, k] = r[m + 110 - self.cell.n_rb]
                        self.reserved.add((k, symbol))

    def synchronisation(self):
        if self.cell.tdd:
            primary, secondary = {1: 2, 6: 2}, dict.fromkeys((0, 5), 2 * self.n_symb - 1)
        else:
            primary, secondary = dict.fromkeys((0, 5), self.n_symb - 1), dict.fromkeys((0, 5), self.n_symb - 2)
        for symbols, d in ((primary, pss(self.cell.pci)), (secondary, sss(self.cell.pci, self.number))):
            if self.number in symbols:
                elements = [(n - 31 + 6 * self.cell.n_rb, symbols[self.number]) for n in range(-5, 67)]
                self.put(elements[5:-5], d)
                self.reserved.update(elements)

    def pbch(self):
        if self.number != 0:
            return
        cell, sfn = self.cell, self.plan.tti // 10 % 1024
        mib = [*bits_of([6, 15, 25, 50, 75, 100].index(cell.n_rb), 3), 0]
        mib += bits_of(["1/6", "1/2", "1", "2"].index(str(cell.phich_resource)), 2) + bits_of(sfn, 10)[:8] + [0] * 10
        b = coding.control_channel(
            mib, {1: [0, 0], 2: [1, 1], 4: [0, 1]}[cell.ports] * 8, 1728 if cell.extended_cp else 1920
        )
        y = self.precode(modulate(scramble(b, cell.pci), 2))
        centre, symbols = range(6 * cell.n_rb - 36, 6 * cell.n_rb + 36), range(self.n_symb, self.n_symb + 4)
        self.put([each for symbol in symbols for each in self.beside_crs(centre, symbol, 4)], np.split(y, 4)[sfn % 4])
        self.reserved.update((k, symbol) for symbol in symbols for k in centre)

    def group_width(self, symbol):
        """6.2.4"""
        return [6, 6 if self.cell.ports == 4 else 4, 4, 6 if self.cell.extended_cp else 4][symbol]

    def put_quadruplets(self, groups, y):
        for (k, symbol), z in zip(groups, np.reshape(y, (-1, 4, self.cell.ports)), strict=True):
            if z.any():
                self.put(self.beside_crs(range(k, k + self.group_width(symbol)), symbol, max(self.cell.ports, 2)), z)

    def pcfich(self):
        n_rb, b = self.cell.n_rb, (CFI_PATTERNS[self.plan.cfi] * 11)[:32]
        groups = [((6 * (self.cell.pci % (2 * n_rb)) + floor(i * n_rb / 2) * 6) % (12 * n_rb), 0) for i in range(4)]
        self.put_quadruplets(groups, self.precode(modulate(scramble(b, self.indicator_c_init), 2)))
        self.taken_groups.update(groups)

    def phich(self):
        cell, n_sf, per_unit = (self.cell, 2, 2) if self.cell.extended_cp else (self.cell, 4, 1)
        free = [(k, 0) for k in range(0, 12 * cell.n_rb, 6) if (k, 0) not in self.taken_groups]
        units = [
            [free[(cell.pci + m + floor(i * len(free) / 3)) % len(free)] for i in range(3)]
            for m in range(phich_groups(cell, self.number) // per_unit)
        ]
        self.taken_groups.update(*units)
        sequences = WALSH[n_sf] + [[1j * chip for chip in row] for row in WALSH[n_sf]]
        for (group, sequence), ack, *share_db in self.plan.phich:
            z, c = (1 - 2 * ack) * (1 + 1j) / sqrt(2) * 10 ** (sum(share_db) / 20), gold(self.indicator_c_init, 12)
            d = [sequences[sequence][i % n_sf] * (1 - 2 * c[i]) * z for i in range(3 * n_sf)]
            if cell.extended_cp:
                d = [x for i in (0, 2, 4) for x in ([0, 0, d[i], d[i + 1]] if group % 2 else [d[i], d[i + 1], 0, 0])]
            self.put_quadruplets(units[group // per_unit], precoding.phich(d, cell.ports, group // per_unit))

    def pdcch(self):
        groups = [
            (k, symbol)
            for k in range(12 * self.cell.n_rb)
            for symbol in range(self.control_symbols)
            if k % self.group_width(symbol) == 0 and (k, symbol) not in self.taken_groups
        ]
        c, d = gold(self.number * 2**9 + self.cell.pci, 8 * len(groups)), [0] * 4 * len(groups)
        for rnti, payload, size, (n_cce, level) in self.plan.pdcch:
            b = coding.control_channel(bits_of(payload, size), bits_of(rnti, 16), 72 * level)
            d[36 * n_cce : 36 * (n_cce + level)] = modulate([bit ^ c[72 * n_cce + i] for i, bit in enumerate(b)], 2)
        quadruplets = self.precode(d).reshape(len(groups), 4, -1)
        w = [z for z in coding.sub_block_interleave(quadruplets, coding.CONVOLUTIONAL_COLUMNS) if z is not coding.NULL]
        self.put_quadruplets(groups, [w[(i + self.cell.pci) % len(w)] for i in range(len(w))])

    def pdsch(self):
        cell, symbols = self.cell, range(self.control_symbols, self.cell.downlink_symbols(self.number))
        for form, blocks in self.plan.pdsch:
            ports = [form.port + q for q in range(len(blocks))] if form.port else []
            prbs = [prb for prb in form.prbs if not (ports and self.is_barred(prb, form.port))]
            pilots = {port: self.port_5(form) if port == 5 else self.port_7_or_8(form, port) for port in ports}
            elements = [(12 * prb + k, symbol) for symbol in symbols for prb in prbs for k in range(12)]
            free = [each for each in elements if each not in self.reserved]
            elements = [each for each in free if each not in pilots.get(form.port, ())]
            is_diversity, d = len(blocks) == 1 and form.pmi is None and not ports, []
            for q, (block, (_, qm, rv)) in enumerate(zip(blocks, form.codewords, strict=True)):
                n_l = 2 if is_diversity and cell.ports > 1 else 1
                b = coding.rate_match(
                    coding.circular_buffers(unpack(block)), qm * len(elements), qm, n_l, rv, form.n_ir
                )
                d.append(modulate(scramble(b, form.rnti * 2**14 + q * 2**13 + self.number * 2**9 + cell.pci), qm))
            for port, y in zip(ports, d, strict=False):
                values = pilots[port] | dict(zip(elements, y, strict=True))
                a = self.beamformed.setdefault(port, np.zeros_like(self.a[0]))
                for k, symbol in free:
                    a[symbol, k] = sqrt(self.rho(form, symbol)) * values[k, symbol]
            if not ports:
                self.put(
                    elements, np.sqrt([[self.rho(form, symbol)] for _, symbol in elements]) * self.on_crs_ports(form, d)
                )

    def on_crs_ports(self, form, d):
        """Scaled so that the elements that a port fills have a mean power of 1, or 2 where 36.213 5.2 says."""
        ports = self.cell.ports
        if form.pmi is not None:
            return sqrt(ports) * precoding.closed_loop(d, ports, form.pmi)
        if len(d) == 2:
            return sqrt(ports) * np.array(precoding.large_delay_cdd(*d, ports))
        return sqrt({1: 1, 2: 2, 4: 2 * 2}[ports]) * self.precode(d[0])

    def rho(self, form, symbol):
        """36.213 Table 5.2-2"""
        is_b = symbol % self.n_symb in ((0, 1, self.n_symb - 3) if self.cell.ports == 4 else (0, self.n_symb - 3))
        return 10 ** (form.p_a_db / 10) * (RHO_B_OVER_RHO_A[self.cell.p_b][self.cell.ports > 1] if is_b else 1)

    def is_barred(self, prb, port):
        """6.4"""
        is_central = any(6 * self.cell.n_rb - 36 <= k < 6 * self.cell.n_rb + 36 for k in range(12 * prb, 12 * prb + 12))
        return is_central and self.number in ((0, 5) if not self.cell.tdd else (0,) if port == 5 else (0, 1, 5, 6))

    def port_5(self, form):
        """6.10.3: the value of each element."""
        n, v_shift, pilots = len(form.prbs), self.cell.pci % 3, {}
        r = modulate(gold((self.number + 1) * (2 * self.cell.pci + 1) * 2**16 + form.rnti, 24 * n), 2)
        count, rows = (4, [(0, 4), (1, 1), (1, 4)]) if self.cell.extended_cp else (3, [(0, 3), (0, 6), (1, 2), (1, 5)])
        for l_prime, (slot, symbol) in enumerate(rows):
            for m in range(count * n):
                if self.cell.extended_cp:
                    k = 3 * m + (v_shift if symbol == 4 else (2 + v_shift) % 3)
                else:
                    k = 4 * m + (v_shift if symbol in (2, 3) else (2 + v_shift) % 4)
                pilots[k % 12 + 12 * form.prbs[m // count], slot * self.n_symb + symbol] = r[count * l_prime * n + m]
        return pilots

    def port_7_or_8(self, form, port):
        r = modulate(gold((self.number + 1) * (2 * self.cell.pci + 1) * 2**16 + form.n_scid, 24 * 110), 2)
        special = self.cell.tdd.special_subframe if self.cell.is_special(self.number) else None
        w_bar, pilots = {7: [1, 1, 1, 1], 8: [1, -1, 1, -1]}[port], {}
        for l_prime, n_prb, m in product(range(4), form.prbs, range(3)):
            if special in (1, 2, 6, 7):
                symbol = l_prime % 2 + 2 + 3 * (l_prime // 2)
            else:
                symbol = 7 * (l_prime // 2) + l_prime % 2 + (5 if special is None else 2)
            w = w_bar[l_prime] if (m + n_prb) % 2 == 0 else w_bar[3 - l_prime]
            pilots[5 * m + 12 * n_prb + 1, symbol] = w * r[3 * l_prime * 110 + 3 * n_prb + m]
        return pilots


def mbsfn_region(cell, subframe, qm, block):
    """6.5 and 6.10.2: port 4, over the 12 symbols of the extended prefix."""
    area, a = cell.mbsfn.area_id, np.zeros((12, 12 * cell.n_rb), complex)
    for n_s, symbol in [(2 * subframe, 2), (2 * subframe + 1, 0), (2 * subframe + 1, 4)]:
        r = modulate(gold(2**9 * (7 * (n_s + 1) + symbol + 1) * (2 * area + 1) + area, 12 * 110), 2)
        for m in range(6 * cell.n_rb):
            a[6 * (n_s % 2) + symbol, 2 * m + (symbol == 0)] = r[m + 3 * (110 - cell.n_rb)]
    free = [each for each in product(range(cell.mbsfn.control_symbols, 12), range(12 * cell.n_rb)) if not a[each]]
    b = coding.rate_match(coding.circular_buffers(unpack(block)), qm * len(free), qm, 1, 0, None)
    for each, value in zip(free, modulate(scramble(b, subframe * 2**9 + area), qm), strict=True):
        a[each] = value
    return a
