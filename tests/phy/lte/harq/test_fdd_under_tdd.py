"""Format 3 with an FDD SCell under a TDD PCell, against a plain transcription that shares no code with the product.

It follows 36.213 10.1.3A, 7.3.4, 7.3.2.2 and 10.1.3.2.2, and the pseudo-code of 36.212 5.2.3.1.
"""

import math
import random

import pytest

from sdrss.phy.lte.harq import network, ue
from sdrss.phy.lte.harq.assignment import Assignment, Result
from tests.phy.lte.harq.scenarios import configure, full

TABLES = {
    "T": """
        -|-|6|-|4|-|-|6|-|4
        -|-|7,6|4|-|-|-|7,6|4|-
        -|-|8,7,4,6|-|-|-|-|8,7,4,6|-|-
        -|-|7,6,11|6,5|5,4|-|-|-|-|-
        -|-|12,8,7,11|6,5,4,7|-|-|-|-|-|-
        -|-|13,12,9,8,7,5,4,11,6|-|-|-|-|-|-|-
        -|-|7|7|5|-|-|7|7|-""",
    "F": """
        -|-|6,5|5,4|4|-|-|6,5|5,4|4
        -|-|7,6|6,5,4|-|-|-|7,6|6,5,4|-
        -|-|8,7,6,5,4|-|-|-|-|8,7,6,5,4|-|-
        -|-|11,10,9,8,7,6|6,5|5,4|-|-|-|-|-
        -|-|12,11,10,9,8,7|7,6,5,4|-|-|-|-|-|-
        -|-|13,12,11,10,9,8,7,6,5,4|-|-|-|-|-|-|-
        -|-|8,7|7,6|6,5|-|-|7|7,6,5|-""",
}


def set_k(duplex, config, n):
    entry = TABLES[duplex].split()[config].split("|")[n % 10]
    return [] if entry == "-" else [int(k) for k in entry.split(",")]


def plain_bits(duplexes, config, codewords, n, received, w):
    """`received[c]` maps the count that the DAI stands for, from 1, to (k, first CCE, a bit for each codeword)."""
    m = [len(set_k(duplex, config, n)) for duplex in duplexes]
    u = max(len(cell) for cell in received)
    if w is None or config == 0:
        b = m if u else None
    elif u == 0 and w == 4:
        b = None
    elif config in (2, 3, 4, 5):
        b = [min(w + 4 * math.ceil((u - w) / 4), m_c) for m_c in m]
    else:
        b = [min(w, m_c) for m_c in m]
    if b is None:
        return None
    k = 0
    for c in range(len(duplexes)):
        k += b[c] * codewords[c]
    bits = []
    for c in range(len(duplexes)):
        for dai in range(1, b[c] + 1):
            acks = received[c][dai][2] if dai in received[c] else [0]
            if codewords[c] == 1 or k > 21:
                bits.append(min(acks))
            else:
                bits += [*acks, 0][:2]
    return tuple(bits)


def plain_pucch(duplexes, config, codewords, n, received, ari):
    if not any(received):
        return None
    if list(received[0]) == [1] and not any(received[1:]):
        k_m, n_cce, acks = received[0][1]
        ks = set_k("T", config, n)
        big_n = [max(0, 100 * (12 * c - 4) // 36) for c in range(5)]
        c = next(c for c in range(4) if big_n[c] <= n_cce < big_n[c + 1])
        m = ks.index(k_m)
        resource = (len(ks) - m - 1) * big_n[c] + m * big_n[c + 1] + n_cce + 9
        return "1a" if len(acks) == 1 else "1b", resource, tuple(acks)
    return "3", 10 + ari, plain_bits(duplexes, config, codewords, n, received, None)


CASES = [
    *(("TF", config) for config in range(7)),
    *((duplexes, config) for duplexes in ("TTF", "TFF") for config in (0, 1, 2, 3, 4, 6)),
    ("TFTFT", 1),
    ("TTTTF", 2),
]


@pytest.mark.parametrize(("duplexes", "config"), CASES)
def test_the_ue_agrees(duplexes, config):
    rng = random.Random(config)
    for _ in range(150):
        codewords = tuple(rng.choice((1, 2, 2)) for _ in duplexes)
        product = configure(duplexes, "format3", config, codewords, n3_pucch=(10, 11, 12, 13))
        n = rng.choice([n for n in range(20, 30) if set_k("F", config, n)])
        ari, load = rng.randrange(4), rng.choice((0.15, 0.6, 1))
        received, results, most = [{} for _ in duplexes], [], 0
        for c, duplex in enumerate(duplexes):
            ks = [k for k in sorted(set_k(duplex, config, n), reverse=True) if rng.random() < load]
            most = max(most, len(ks))
            missed = rng.sample(ks, min(len(ks), rng.choice((0, 0, 1, 3))))
            for dai, k in enumerate(ks, 1):
                if k in missed:
                    continue
                n_cce, acks = rng.randrange(88), [int(rng.random() < 0.8) for _ in range(rng.randint(1, codewords[c]))]
                received[c][dai] = (k, n_cce, acks)
                field = rng.randrange(4) if (duplex, config) == ("T", 0) else (dai - 1) % 4
                tpc = rng.randrange(4) if (c, dai) == (0, 1) else ari
                assignment = Assignment(c, n - k, n_cce, field, tpc, (0, 1)[: len(acks)])
                results.append(Result(assignment, tuple(map(bool, acks))))

        pucch = ue.on_pucch(product, n, results)
        ours = pucch and (pucch.resource.format, pucch.resource.n_pucch, pucch.bits)
        assert ours == plain_pucch(duplexes, config, codewords, n, received, ari)
        for w in (None, (most - 1) % 4 + 1):
            ack = ue.on_pusch(product, n, results, w and w - 1)
            assert (ack and ack.bits) == plain_bits(duplexes, config, codewords, n, received, w)


@pytest.mark.parametrize(("tti", "bits", "ul_dai"), [(22, 12, 1), (23, 10, 2), (27, 12, 1), (28, 10, 2)])
def test_the_payloads_of_the_sustained_rate_test(tti, bits, ul_dai):
    config = configure("TTF", "format3")
    sent = full(config, tti)
    assert [(r.format, r.payload_bits) for r in network.pucch_candidates(config, tti, sent)] == [("3", bits), ("1b", 2)]
    assert network.pucch_candidates(config, tti, sent, sr_occasion=True)[0].payload_bits == bits + 1
    assert network.uplink_dai(config, tti, sent) == ul_dai
    assert network.pusch_shape(config, tti, sent, ul_dai).payload_bits == bits
