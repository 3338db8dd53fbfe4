"""The codes of 38.212 for control information, and the PDCCH and PUCCH of 38.211, as their text has them.

Only the big tables come from the product: the polar code's two, and the short low-PAPR sequences.
"""

from cmath import exp, pi
from functools import cache, reduce
from math import ceil, floor, log2, sqrt

import numpy as np

from sdrss.phy.nr import tables
from tests.phy.common import plain
from tests.phy.common.plain import bits_of, modulate

CRC6, CRC11, CRC24C = (6, 5, 0), (11, 10, 9, 5, 0), (24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0)
Q = [entry for row in tables.read("polar_sequence") for entry in row]
PI = [entry for row in tables.read("polar_interleaver") for entry in row]
P = [0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19]
P += [12, 20, 13, 21, 14, 22, 15, 23, 24, 25, 26, 28, 27, 29, 30, 31]
M = """
11000000001 11100000011 10010010111 10110000101 11110001001 11001011101 10101010111 10011001101
11011001011 10111010011 10100111011 11100110101 10010101111 11010101011 10001101001 11001111011
11101110010 10011100100 11011111000 10000110000 10100010001 11010000011 10001001101 11101000111
11111011110 11000111001 10110100110 11110101110 10101110100 10111111100 11111111111 10000000000
""".split()  # noqa: SIM905
PHI = tables.read("low_papr")

gold = cache(plain.gold)


def scramble(bits, c_init):
    return [b ^ c for b, c in zip(bits, gold(c_init, len(bits)), strict=True)]


def parity(bits, powers):
    rest = [*bits, *[0] * powers[0]]
    for i in range(len(bits)):
        if rest[i]:
            for power in powers:
                rest[i + powers[0] - power] ^= 1
    return rest[len(bits) :]


@cache
def generator(n):
    return reduce(np.kron, [np.array([[1, 0], [1, 1]], np.float32)] * n)


def polar(c, e, n_max, i_il=False, n_pc=0, n_pc_wm=0, i_bil=False):
    """5.3.1 and 5.4.1."""
    k = len(c)
    n_1 = ceil(log2(e)) - (e <= 9 / 8 * 2 ** (ceil(log2(e)) - 1) and k / e < 9 / 16)
    n = max(min(n_1, ceil(log2(8 * k)), n_max), 5)
    size, g = 2**n, generator(n)
    if i_il:
        c = [c[each - (164 - k)] for each in PI if each >= 164 - k]
    j = [P[32 * i // size] * (size // 32) + i % (size // 32) for i in range(size)]
    frozen = set()
    if e < size and k / e <= 7 / 16:
        limit = 3 * size / 4 - e / 2 if e >= 3 * size / 4 else 9 * size / 16 - e / 4
        frozen = {*j[: size - e], *range(ceil(limit))}
    elif e < size:
        frozen = set(j[e:])
    q_i = [q for q in Q if q < size and q not in frozen][-(k + n_pc) :]
    q_pc = q_i[: n_pc - n_pc_wm]
    if n_pc_wm:
        q_pc.append(min(q_i[n_pc:], key=lambda q: (g[q].sum(), -Q.index(q))))

    u, y, bits = [0] * size, [0] * 5, iter(c)
    for i in range(size):
        y = y[1:] + y[:1]
        if i in q_pc:
            u[i] = y[0]
        elif i in q_i:
            u[i] = next(bits)
            y[0] ^= u[i]
    y = (np.float32(u) @ g % 2).astype(int)[j].tolist()
    first = size - e if e < size and k / e <= 7 / 16 else 0
    selected = [y[(first + i) % size] for i in range(e)]
    if not i_bil:
        return selected
    t, bits = next(t for t in range(200) if t * (t + 1) / 2 >= e), iter(selected)
    v = [[next(bits, None) for _ in range(t - i)] for i in range(t)]
    return [v[i][column] for column in range(t) for i in range(t - column) if v[i][column] is not None]


def uci(a, e):
    """6.3.1, for three bits or more."""
    if len(a) <= 11:
        return [sum(bit * int(m) for bit, m in zip(a, M[i % 32], strict=False)) % 2 for i in range(e)]
    blocks = 2 if (len(a) >= 360 and e >= 1088) or len(a) >= 1013 else 1
    filled, g = [0] * (len(a) % blocks) + list(a), []
    for block in np.reshape(filled, (blocks, -1)).tolist():
        c, e_r = block + parity(block, CRC6 if len(a) <= 19 else CRC11), e // blocks
        n_pc = 3 if 18 <= len(c) <= 25 else 0
        g += polar(c, e_r, 10, n_pc=n_pc, n_pc_wm=n_pc and int(e_r - len(c) + 3 > 192), i_bil=True)
    return g + [0] * (e % blocks)


def dci(a, rnti, e):
    """7.3.2 to 7.3.4."""
    p = parity([1] * 24 + a, CRC24C)
    return polar(a + p[:8] + [b ^ x for b, x in zip(p[8:], bits_of(rnti, 16), strict=True)], e, 9, i_il=True)


def pilots(n_id, slot, symbol, length):
    return modulate(gold((2**17 * (14 * slot + symbol + 1) * (2 * n_id + 1) + 2 * n_id) % 2**31, 2 * length), 2)


def pdcch(carrier, coreset, common, rnti, slot, n_cce, level, a):
    """38.211 7.3.2 and 7.4.1.3, on one port."""
    size, r = coreset.bundle_size, coreset.interleaver_size
    bundles = coreset.n_rb * coreset.symbols // size
    f = {x: x for x in range(bundles)}
    if r:
        shift, columns = carrier.pci if coreset.shift_index is None else coreset.shift_index, bundles // r
        f = {c * r + row: (row * columns + c + shift) % bundles for row in range(r) for c in range(columns)}
    own = [f[6 * j // size + i] for j in range(n_cce, n_cce + level) for i in range(6 // size)]
    regs = sorted(divmod(i * size + each, coreset.symbols)[::-1] for i in own for each in range(size))

    n_id = carrier.pci if coreset.scrambling_id is None else coreset.scrambling_id
    c_init = carrier.pci if common or coreset.scrambling_id is None else (rnti * 2**16 + n_id) % 2**31
    d = iter(modulate(scramble(dci(a, rnti, 108 * level), c_init), 2))
    dmrs = [pilots(n_id, slot, symbol, 3 * carrier.n_rb) for symbol in range(coreset.symbols)]
    grid = np.zeros((14, carrier.subcarriers), complex)
    for symbol, prb in regs:
        n = prb + (coreset.first_prb if coreset.identity else 0)
        for k in range(12):
            grid[symbol, 12 * (coreset.first_prb + prb) + k] = dmrs[symbol][3 * n + k // 4] if k % 4 == 1 else next(d)
    return grid


def low_papr(u, v, length):
    """38.211 5.2.2."""
    if length < 36:
        return [exp(1j * phi * pi / 4) for phi in PHI[u + 30 * (length == 24)]]
    n_zc = max(n for n in range(2, length) if all(n % i for i in range(2, n)))
    q_bar = n_zc * (u + 1) / 31
    q = floor(q_bar + 0.5) + (v if length >= 72 else 0) * (-1) ** floor(2 * q_bar)
    return [exp(-1j * pi * q * (n % n_zc) * (n % n_zc + 1) / n_zc) for n in range(length)]


def sequence(hopping, n_id, slot, symbol, hop, shift, length):
    """38.211 6.3.2.2."""

    def octet(c_init, i):
        return sum(2**m * gold(c_init, 8 * 14 * 20)[8 * i + m] for m in range(8))

    f_gh = octet(n_id // 30, 2 * slot + hop) % 30 if hopping == "enable" else 0
    v = gold(2**5 * (n_id // 30) + n_id % 30, 40)[2 * slot + hop] if hopping == "disable" else 0
    alpha = 2 * pi / 12 * ((shift + octet(n_id, 14 * slot + symbol)) % 12)
    return np.array([exp(1j * alpha * n) * r for n, r in enumerate(low_papr((f_gh + n_id % 30) % 30, v, length))])


# Table 6.3.2.4.1-2
COVERS = {
    1: "0",
    2: "00 01",
    3: "000 012 021",
    4: "0000 0202 0022 0220",
    5: "00000 01234 02413 03142 04321",
    6: "000000 012345 024024 030303 042042 054321",
    7: "0000000 0123456 0246135 0362514 0415263 0531642 0654321",
}
# Tables 6.3.2.4.1-1 and 6.4.1.3.1.1-1, from 4 symbols on: without hopping, then in each hop
DATA_SF = ["211", "211", "312", "312", "422", "422", "523", "523", "633", "633", "734"]
DMRS_SF = ["211", "312", "321", "422", "422", "523", "532", "633", "633", "734", "743"]
# Table 6.4.1.3.3.2-1, likewise, and then with additional DMRS from 10 symbols on
DMRS = [(1,), (0, 3), (1, 4), (1, 4), (1, 5), (1, 6), (2, 7), (2, 7), (2, 8), (2, 9), (3, 10)]
MORE_DMRS = [(1, 3, 6, 8), (1, 3, 6, 9), (1, 4, 7, 10), (1, 4, 7, 11), (1, 5, 8, 12)]


def pucch(carrier, config, rnti, slot, resource, bits):
    """38.211 6.3.2.3 to 6.3.2.6 and 6.4.1.3."""
    n, width, hopping = resource.symbols, 12 * resource.n_prb, resource.second_hop_prb is not None
    hopping_id, data_id, dmrs_id = (
        carrier.pci if each is None else each
        for each in (config.hopping_id, config.data_scrambling_id, config.dmrs_scrambling_id)
    )
    hops = [int(hopping and i >= n // 2) for i in range(n)]
    first = [12 * (resource.first_prb, resource.second_hop_prb)[hop] for hop in hops]

    def r(i, shift):
        return sequence(config.group_hopping, hopping_id, slot, resource.first_symbol + i, hops[i], shift, width)

    def data(elements):
        return iter(modulate(scramble(uci(bits, 2 * elements), rnti * 2**15 + data_id), 2))

    if resource.format == 0:
        m_cs = {"0": 0, "1": 6, "00": 0, "01": 3, "11": 6, "10": 9}["".join(map(str, bits))]
        rows = [r(i, resource.cyclic_shift + m_cs) for i in range(n)]
    elif resource.format == 1:
        d = modulate(list(bits), 2)[0] if len(bits) == 2 else (1 - 2 * bits[0]) * (1 + 1j) / sqrt(2)
        w = [
            [
                exp(2j * pi * int(phi) / int(sf))
                for sf in (table[n - 4][1:] if hopping else table[n - 4][0])
                for phi in COVERS[int(sf)].split()[resource.cover]
            ]
            for table in (DMRS_SF, DATA_SF)
        ]
        rows = [w[i % 2][i // 2] * (d if i % 2 else 1) * r(i, resource.cyclic_shift) for i in range(n)]
    elif resource.format == 2:
        d, rows = data(8 * resource.n_prb * n), []
        for i in range(n):
            z = pilots(dmrs_id, slot, resource.first_symbol + i, 4 * carrier.n_rb)
            rows.append([z[k // 3] if k % 3 == 1 else next(d) for k in range(first[i], first[i] + width)])
    else:
        dmrs = MORE_DMRS[n - 10] if resource.additional_dmrs and n >= 10 else DMRS[n - 4]
        dmrs = (0, 2) if n == 4 and hopping else dmrs
        d = data(width * (n - len(dmrs)))
        dft = np.exp(-2j * pi * np.outer(range(width), range(width)) / width) / sqrt(width)
        rows = [r(i, 0) if i in dmrs else dft @ [next(d) for _ in range(width)] for i in range(n)]

    grid = np.zeros((14, carrier.subcarriers), complex)
    for i, row in enumerate(rows):
        grid[resource.first_symbol + i, first[i] : first[i] + width] = row
    return grid
