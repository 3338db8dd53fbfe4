"""A parser as a target."""

from functools import partial

from tools.fuzz import mutations


def parser(parse, seeds, *refusals, spoil=mutations.octets):
    """`parse` takes bytes. It must accept all the `seeds`, and may answer others only with the `refusals`."""
    for seed in seeds:
        parse(seed)

    def case(random):
        data = random.choice(seeds)
        for _ in range(random.choice([1, 1, 1, 2, 4])):
            data = spoil(data, random, seeds)
        return repr(data), partial(parse, data)

    return case, refusals
