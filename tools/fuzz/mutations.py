"""Ways to spoil bytes, text, numbers and arrays. Each takes a `random.Random`, and leaves its input as it was."""

import re
from math import inf, nan

import numpy as np

_INTEGERS = [0, 1, -1, 2, 255, 256, 2**15, 2**24, 2**31 - 1, -(2**31), 2**32 + 1, 2**62, 2**63 - 1, -(2**63)]
_FLOATS = [0.0, -1.0, 0.5, 1e-42, 1e19, 3e38, -3e38, 1e300, inf, -inf, nan]
_DTYPES = [bool, np.int8, np.uint8, np.int16, np.uint16, np.int32, np.int64, np.float32, np.float64, np.complex64]

_TOKEN = re.compile(rb'"[^"\n]*"|[\w.+-]+')
_BRACKETED = re.compile(rb"\[[^][]*\]|\{[^{}]*\}")
_NUMBERS = [str(each).encode() for each in (*_INTEGERS, 0.5, 1e-320, 1e308, -1e308, 10**400)]
_WORDS = [
    *_NUMBERS,
    *b'1e999 NaN Infinity .inf .nan null true false NA "" [] {} [[]] [null]'.split(),
    *rb'"\ud800" "\u0000" "a" "-1" ".." {"a":1} *a &a !!binary <<: ? 0x10 1_0 1/0 20MHz 1e400MHz'.split(),
    "²".encode(),
    "٣".encode(),
    b"9" * 5000,
    b'"' + b"a" * 5000 + b'"',
    b"[" * 300 + b"]" * 300,
    b"[" * 3000 + b"]" * 3000,
]


def octets(data, random, donors=()):
    at, size = random.randint(0, len(data)), random.choice([1, 1, 2, 4, 20, 300])
    if random.random() < 0.4:  # headers come first
        at = min(at, random.randrange(8))
    head, tail, donor = data[:at], data[at:], random.choice([data, *donors])
    return random.choice(
        [
            lambda: head + bytes(each ^ 1 << random.randrange(8) for each in tail[:1]) + tail[1:],
            lambda: head + bytes(each ^ 1 << random.randrange(8) for each in tail[:1]) + tail[1:],
            lambda: head + random.randbytes(size)[: len(tail)] + tail[size:],
            lambda: head + (random.choice([b"\0", b"\xff", b"\x80"]) * size)[: len(tail)] + tail[size:],
            lambda: head + random.randbytes(size) + tail,
            lambda: head + tail[:size] * random.choice([2, 50]) + tail[size:],
            lambda: head + tail[size:],
            lambda: head + donor[random.randint(0, len(donor)) :],
            lambda: head,
        ]
    )()


def text(data, random, donors=()):
    """Mostly it keeps the syntax of JSON, YAML, CSV and SCPI, so that the value gets further."""
    chance, donor = random.random(), random.choice([data, *donors])
    found = list((_BRACKETED if chance < 0.1 else _TOKEN).finditer(data))
    if not found or chance > 0.9:
        return octets(data, random, donors)
    if chance > 0.8:
        lines, at = data.splitlines(keepends=True), random.randint(0, data.count(b"\n"))
        lines[at : at + random.randrange(2)] = random.choices([b"", *donor.splitlines(keepends=True)])
        return b"".join(lines)
    values = [each for each in found if data[each.end() : each.end() + 1] != b":"]
    token = random.choice(values if values and random.random() < 0.9 else found)
    words = _WORDS if chance < 0.6 else _TOKEN.findall(donor) or _WORDS
    word = random.choice(_NUMBERS if token[0][:1].isdigit() and random.random() < 0.6 else words)
    return data[: token.start()] + word + data[token.end() :]


def length(n, random):
    return max(random.choice([0, 1, n - 1, n + 1, n + 2, n - 8, n + 8, n + 12, n // 2, 2 * n, random.randrange(40)]), 0)


def integer(n, random):
    return random.choice([length(n, random), length(n, random), -n, random.choice(_INTEGERS)])


def real(x, random):
    return random.choice([*_FLOATS, -x, 1000 * x])


def array(values, random):
    if not values.ndim:
        return values[None]
    chance, shape = random.random(), list(values.shape)
    if chance < 0.3:
        axis = random.randrange(values.ndim)
        shape[axis] = length(shape[axis], random)
        return np.resize(values, shape)
    if chance < 0.4:
        return values.astype(random.choice(_DTYPES))
    if chance < 0.5:
        return random.choice([values[None], values[..., None], values.ravel(), values.T, values.tolist()])
    return _poisoned(values.copy(), random)


def _poisoned(values, random):
    flat = values.reshape(-1)
    where = slice(random.randint(0, flat.size // 2), None, random.choice([1, 1, 7, flat.size + 1]))
    where = random.choice([where, slice(None)])
    if values.dtype.kind in "fc":
        flat[where] = random.choice(_FLOATS)
    elif random.random() < 0.5:
        flat[where] = np.array(integer(int(flat.max(initial=0)), random) % 2**64, np.uint64).astype(values.dtype)
    else:
        np.random.default_rng(random.getrandbits(32)).shuffle(flat[where])
    return values
