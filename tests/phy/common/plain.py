"""36.211 clause 7 as its text has it. Nothing here comes from the product."""

from math import sqrt

# Tables 7.1.2-1 to 7.1.5-1: the magnitude that the bits after an axis's sign bit give, and the mean power.
MAGNITUDES = {
    2: ({"": 1}, 2),
    4: ({"0": 1, "1": 3}, 10),
    6: ({"00": 3, "01": 1, "10": 5, "11": 7}, 42),
    8: ({"000": 5, "001": 7, "010": 3, "011": 1, "100": 11, "101": 9, "110": 13, "111": 15}, 170),
}


def gold(c_init, length):
    x1, x2 = [1] + [0] * 30, [c_init >> i & 1 for i in range(31)]
    for n in range(1600 + length):
        x1.append((x1[n + 3] + x1[n]) % 2)
        x2.append((x2[n + 3] + x2[n + 2] + x2[n + 1] + x2[n]) % 2)
    return [(x1[n + 1600] + x2[n + 1600]) % 2 for n in range(length)]


def scramble(bits, c_init):
    return [(b + c) % 2 for b, c in zip(bits, gold(c_init, len(bits)), strict=True)]


def modulate(bits, qm):
    magnitudes, power = MAGNITUDES[qm]

    def axis(b):
        return (1 - 2 * b[0]) * magnitudes["".join(map(str, b[1:]))] / sqrt(power)

    return [complex(axis(bits[i : i + qm : 2]), axis(bits[i + 1 : i + qm : 2])) for i in range(0, len(bits), qm)]


def bits_of(value, width):
    return [int(value) >> (width - 1 - i) & 1 for i in range(width)]


def unpack(values, width=8):
    """The bits of bytes, or of labels."""
    return [bit for value in values for bit in bits_of(value, width)]
