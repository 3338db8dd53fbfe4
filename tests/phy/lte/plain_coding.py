"""The channel coding of 36.212 clause 5, bit by bit as its text has it.

It takes from the product only the numbers of Table 5.1.3-3, which test_turbo.py pins.
"""

from math import ceil, floor

from sdrss.phy.lte import tables

NULL = None
G_CRC24A = (24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0)
G_CRC24B = (24, 23, 6, 5, 1, 0)
G_CRC16 = (16, 12, 5, 0)
QPP = {k: (f1, f2) for k, f1, f2 in tables.read("qpp")}
# fmt: off
TURBO_COLUMNS = (0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30,
                 1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31)
CONVOLUTIONAL_COLUMNS = (1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31,
                         0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30)
# fmt: on


def parity(a, generator):
    """5.1.1, by long division."""
    length = generator[0]
    rest = list(a) + [0] * length
    for i in range(len(a)):
        if rest[i]:
            for power in generator:
                rest[i + length - power] ^= 1
    return rest[len(a) :]


def block_sizes(b):
    """5.1.2: each K_r, and F."""
    c = 1 if b <= 6144 else ceil(b / (6144 - 24))
    b_prime = b if c == 1 else b + 24 * c
    k_plus = min(k for k in QPP if c * k >= b_prime)
    if c == 1:
        return [k_plus], k_plus - b_prime
    k_minus = max(k for k in QPP if k < k_plus)
    c_minus = floor((c * k_plus - b_prime) / (k_plus - k_minus))
    sizes = [k_minus] * c_minus + [k_plus] * (c - c_minus)
    return sizes, sum(sizes) - b_prime


def code_blocks(b):
    sizes, filler = block_sizes(len(b))
    assert filler == 0
    if len(sizes) == 1:
        return [b]
    blocks, s = [], 0
    for k in sizes:
        blocks.append(b[s : s + k - 24] + parity(b[s : s + k - 24], G_CRC24B))
        s += k - 24
    return blocks


def constituent(c):
    """Figure 5.1.3-2: x and z, with their three tail bits."""
    x, z = [], []
    d1 = d2 = d3 = 0
    for k in range(len(c) + 3):
        feedback = d2 ^ d3
        x.append(c[k] if k < len(c) else feedback)
        entering = x[k] ^ feedback
        z.append(entering ^ d1 ^ d3)
        d1, d2, d3 = entering, d1, d2
    return x, z


def turbo_code(c):
    k = len(c)
    f1, f2 = QPP[k]
    x, z = constituent(c)
    xp, zp = constituent([c[(f1 * i + f2 * i * i) % k] for i in range(k)])
    return (
        [*x[:k], x[k], z[k + 1], xp[k], zp[k + 1]],
        [*z[:k], z[k], x[k + 2], zp[k], xp[k + 2]],
        [*zp[:k], x[k + 1], z[k + 2], xp[k + 1], zp[k + 2]],
    )


def padded(d):
    return [NULL] * (32 * ceil(len(d) / 32) - len(d)) + list(d)


def sub_block_interleave(d, pattern):
    y = padded(d)
    matrix = [y[start : start + 32] for start in range(0, len(y), 32)]
    return [row[pattern[j]] for j in range(32) for row in matrix]


def circular_buffer(d):
    """5.1.4.1.1, and w of 5.1.4.1.2."""
    v0, v1, y = sub_block_interleave(d[0], TURBO_COLUMNS), sub_block_interleave(d[1], TURBO_COLUMNS), padded(d[2])
    k_pi, rows = len(y), len(y) // 32
    w = v0 + [NULL] * 2 * k_pi
    for k in range(k_pi):
        w[k_pi + 2 * k] = v1[k]
        w[k_pi + 2 * k + 1] = y[(TURBO_COLUMNS[k // rows] + 32 * (k % rows) + 1) % k_pi]
    return w


def select(w, k_0, n_cb, count):
    e, j = [], 0
    while len(e) < count:
        if w[(k_0 + j) % n_cb] is not NULL:
            e.append(w[(k_0 + j) % n_cb])
        j += 1
    return e


def circular_buffers(a):
    return [circular_buffer(turbo_code(c)) for c in code_blocks(a + parity(a, G_CRC24A))]


def rate_match(buffers, g, qm, n_l, rv, n_ir):
    """5.1.4.1.2 and 5.1.5"""
    c, g_prime, f = len(buffers), g // (n_l * qm), []
    gamma = g_prime % c
    for r, w in enumerate(buffers):
        rows = len(w) // 3 // 32
        n_cb = len(w) if n_ir is None else min(floor(n_ir / c), len(w))
        e = n_l * qm * (floor(g_prime / c) if r <= c - gamma - 1 else ceil(g_prime / c))
        f += select(w, rows * (2 * ceil(n_cb / (8 * rows)) * rv + 2), n_cb, e)
    return f


def control_channel(a, mask, count):
    """5.3.1 and 5.3.3: the masked CRC, the code of Figure 5.1.3-1, and 5.1.4.2."""
    c = a + [(p + x) % 2 for p, x in zip(parity(a, G_CRC16), mask, strict=True)]
    s, d = [c[len(c) - 1 - i] for i in range(6)], ([], [], [])
    for bit in c:
        for stream, generator in zip(d, (0o133, 0o171, 0o165), strict=True):
            stream.append(sum(int(tap) * held for tap, held in zip(f"{generator:07b}", [bit, *s], strict=True)) % 2)
        s = [bit, *s[:-1]]
    w = [bit for stream in d for bit in sub_block_interleave(stream, CONVOLUTIONAL_COLUMNS)]
    return select(w, 0, len(w), count)
