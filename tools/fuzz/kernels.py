"""A case plays a recorded call again, with all the calls that made its arguments, and with some of them spoilt."""

import warnings
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from sdrss._kernels.sdus import Sdus
from sdrss._kernels.tasks import Task
from tools.fuzz import mutations
from tools.fuzz.recording import Addresses, Call, Recorder, outline, parts

REFUSALS = ValueError, TypeError, AttributeError, BufferError, OverflowError, MemoryError

_RUNS = "lte-8.7.5.2.2-5", "nr-5.5A"
_JUNK = None, 0.5, -1, (), [()], "x", b""


def targets(folder):
    recorder = Recorder()
    _make_good_calls()
    warnings.simplefilter("ignore")  # NumPy's, of NaNs
    return {name: (partial(_case, calls), REFUSALS) for name, calls in recorder.stop().items()}


def _make_good_calls():
    import sdrss
    from tests.kernels import calls, exercises

    for kernel, arguments, _ in calls.CALLS.values():
        kernel(*arguments)
    for test in _RUNS:
        sdrss.stress(test, seconds=0.02, paced=False, nack_percent=10, seed=1)
    exercises.digests()


def _case(calls, random):
    call = random.choice(calls)
    spoil = _Renumbering(call, random) if random.random() < 0.3 else _Spoiling(call, calls, random)
    steps = [spoil(each) for each in (*call.earlier, call)]
    return "\n".join(map(outline, steps)), partial(_play, steps, random)


def _play(steps, random):
    made = {}

    def value_of(value):
        if isinstance(value, Call):
            if value not in made:
                made[value] = run(value)
            return made[value]
        if type(value) in (list, tuple):
            return type(value)(map(value_of, value))
        if isinstance(value, np.ndarray):
            return value.copy("K")  # of just its size, so that the sanitiser sees its ends
        return value.values if isinstance(value, Addresses) else value

    def run(call):
        arguments, keywords = value_of(call.arguments), {key: value_of(each) for key, each in call.keywords.items()}
        result, chance = call.function(*arguments, **keywords), random.random()
        if chance < 0.01 and type(result).__module__.startswith("sdrss"):
            result = type(result).__new__(type(result))
        elif chance < 0.02 and isinstance(call.function, type):
            with suppress(*REFUSALS):
                result.__init__(*arguments[:-1], random.choice(_JUNK))
        if isinstance(result, Task):
            result()
        return result

    for step in steps[:-1]:
        with suppress(*REFUSALS):
            value_of(step)
    value_of(steps[-1])


class _Rewriting:
    """Copies calls. One that is reached twice still makes one object."""

    def __init__(self, random):
        self._random, self._copies = random, {}

    def __call__(self, value):
        if isinstance(value, Call):
            if value not in self._copies:
                keywords = {key: self(each) for key, each in value.keywords.items()}
                self._copies[value] = replace(value, arguments=self._arguments(value), keywords=keywords)
            return self._copies[value]
        return type(value)(map(self, value)) if type(value) in (list, tuple) else self._leaf(value)

    def _arguments(self, call):
        return self(call.arguments)

    def _leaf(self, value):
        return value


class _Renumbering(_Rewriting):
    """Changes one number wherever it is a value or a length, so that shapes still agree and the call gets further."""

    def __init__(self, call, random):
        super().__init__(random)
        sizes = {size for part in parts(call) for size in self._sizes(part)}
        self._old = random.choice(sorted(sizes) or [0])
        self._new = mutations.length(self._old, random)

    @staticmethod
    def _sizes(value):
        if isinstance(value, np.ndarray):
            return value.shape
        return [len(value)] if isinstance(value, bytes) else [value] if type(value) is int and value < 2**16 else []

    def _leaf(self, value):
        if self._old not in self._sizes(value):
            return value
        if isinstance(value, np.ndarray):
            return np.resize(value, [self._new if size == self._old else size for size in value.shape])
        return value.ljust(self._new, b"\0")[: self._new] if isinstance(value, bytes) else self._new


class _Spoiling(_Rewriting):
    """Spoils an argument or two."""

    def __init__(self, call, others, random):
        super().__init__(random)
        within = [part for part in parts((*call.earlier, call)) if isinstance(part, Call)]
        self._victims = [random.choice([call, random.choice(within)]) for _ in range(random.choice([1, 1, 2]))]
        self._call, self._others = call, others

    def _arguments(self, call):
        arguments, random = list(self(call.arguments)), self._random
        first = call.name.count(".") - 1  # a method keeps its object
        for _ in range(self._victims.count(call) if len(arguments) > first else 0):
            i, other = random.randrange(first, len(arguments)), random.choice(self._others).arguments
            if call is self._call and i < len(other) and random.random() < 0.15:
                arguments[i] = other[i]
            else:
                arguments[i] = random.choice(arguments) if random.random() < 0.03 else self._spoilt(arguments[i])
        return tuple(arguments)

    def _spoilt(self, value):
        random = self._random
        match None if random.random() < 0.08 else value:
            case bool():
                return not value
            case int() | np.integer():
                return mutations.integer(int(value), random)
            case float() | np.floating():
                return mutations.real(value, random)
            case np.ndarray():
                return mutations.array(value, random)
            case bytes() | bytearray():
                return mutations.octets(bytes(value), random)
            case range():
                return range(*(each + random.choice([0, 0, 1, -1, 9, -99]) for each in (value.start, value.stop)))
            case Sdus():
                return Sdus.of(mutations.octets(each, random) if random.random() < 0.5 else each for each in value)
            case [_, *_]:
                items, i = list(value), random.randrange(len(value))
                if random.random() < 0.35:
                    items = [items[k % len(items)] for k in range(mutations.length(len(items), random))]
                else:
                    items[i] = self._spoilt(items[i])
                return tuple(items) if isinstance(value, tuple) else items
        return random.choice(_JUNK)
