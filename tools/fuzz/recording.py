"""Records the calls of the kernels, so that they can be played again with new objects and spoilt arguments."""

import ctypes
import gc
import importlib
import inspect
import pkgutil
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sdrss import _kernels

_MOST_CALLS = 60  # of each entry point
_MOST_EARLIER = 4
_LEFT_ALONE = {"Sdus", "Task", "MalformedPdu"}  # a value, a base class and an error
_WAITS = "tasks.Crew.serve"


@dataclass(frozen=True, eq=False)
class Call:
    """An argument that a kernel made is the Call that made it. A method's first argument is its object."""

    name: str
    function: Callable
    arguments: tuple
    keywords: dict
    earlier: tuple["Call", ...] = ()  # the last call of each method of the objects within it


@dataclass(frozen=True)
class Addresses:
    """Pointers, which no kernel can check."""

    values: tuple


class Recorder:
    """It must be made before anything else imports a kernel."""

    def __init__(self):
        self.on, self._calls, self._made, self._history = True, defaultdict(dict), {}, defaultdict(dict)
        names = [each.name for each in pkgutil.iter_modules(_kernels.__path__) if each.name != "_shared"]
        modules = {name: importlib.import_module(f"{_kernels.__name__}.{name}") for name in names}
        for prefix, module in modules.items():
            for name, member in list(vars(module).items()):
                if (
                    getattr(member, "__module__", None) == module.__name__
                    and name not in _LEFT_ALONE
                    and name[0] != "_"
                ):
                    watch = self._watch_class if isinstance(member, type) else self._watch
                    setattr(module, name, watch(f"{prefix}.{name}", member))

    def stop(self):
        """Gives the calls of each entry point."""
        self.on = False
        return {name: list(calls.values()) for name, calls in sorted(self._calls.items()) if name != _WAITS}

    def _watch(self, name, function, is_method=False):
        def watched(*arguments, **keywords):
            result = function(*arguments, **keywords)
            if self.on and (not is_method or id(arguments[0]) in self._made):
                call = self._note(name, function, arguments, keywords, result)
                if is_method:
                    self._history[call.arguments[0]][name] = call
            return result

        return watched

    def _watch_class(self, name, kind):
        def initialise(made, *arguments, **keywords):
            """A subclass in Python is recorded as the kernel's class that it extends."""
            own_init(made, *arguments, **keywords)
            if self.on and type(made).__module__ != kind.__module__:
                base = next(each for each in type(made).__mro__ if _is_kernel(each))
                self._note(f"{base.__module__.rpartition('.')[2]}.{base.__name__}", base, arguments, keywords, made)

        (members,) = gc.get_referents(vars(kind))  # an extension type refuses setattr
        for method, function in list(members.items()):
            if method[0] != "_" and inspect.isroutine(function) and callable(function):
                members[method] = self._watch(f"{name}.{method}", function, is_method=True)
        if own_init := members.get("__init__"):
            members["__init__"] = initialise
        ctypes.pythonapi.PyType_Modified(ctypes.py_object(kind))
        return _StandIn(kind, self._watch(name, kind))

    def _note(self, name, function, arguments, keywords, result):
        if name == "handover.Outlet":
            arguments = (Addresses(arguments[0]), *arguments[1:])
        arguments, keywords = self._keep(arguments), {key: self._keep(each) for key, each in keywords.items()}
        objects = dict.fromkeys(each for each in parts(arguments) if isinstance(each, Call))
        earlier = [method for each in objects for method in self._history[each].values()]
        call = Call(name, function, arguments, keywords, tuple(earlier[-_MOST_EARLIER:]))
        if len(self._calls[name]) < _MOST_CALLS:
            self._calls[name].setdefault(outline(call), call)
        if any(map(_is_kernel, type(result).__mro__)) and type(result).__name__ != "Sdus":
            self._made[id(result)] = call, result  # alive, so that its id stays its own
        return call

    def _keep(self, value):
        if id(value) in self._made:
            return self._made[id(value)][0]
        if type(value) in (list, tuple):
            return type(value)(map(self._keep, value))
        return value.copy() if isinstance(value, np.ndarray | bytearray) else value


class _StandIn:
    """Takes a class's place in its module."""

    def __init__(self, kind, make):
        self._kind, self._make = kind, make

    def __call__(self, *arguments, **keywords):
        return self._make(*arguments, **keywords)

    def __getattr__(self, name):
        return getattr(self._kind, name)

    def __instancecheck__(self, value):
        return isinstance(value, self._kind)

    def __mro_entries__(self, bases):
        return (self._kind,)

    def __or__(self, other):
        return self._kind | other

    def __ror__(self, other):
        return other | self._kind


def _is_kernel(kind):
    return kind.__module__.startswith(_kernels.__name__)


def parts(value):
    """It, and all that is within it."""
    yield value
    if isinstance(value, Call):
        value = (*value.arguments, *value.keywords.values())
    for each in value if type(value) in (list, tuple) else ():
        yield from parts(each)


def outline(value):
    """All but the contents of arrays."""
    match value:
        case Call():
            named = [f"{key}={outline(each)}" for key, each in value.keywords.items()]
            return f"{value.name}({', '.join([*map(outline, value.arguments), *named])})"
        case np.ndarray():
            return f"{value.dtype}{list(value.shape)}"
        case bytes() | bytearray():
            return f"bytes[{len(value)}]"
        case list() | tuple():
            return f"[{', '.join(map(outline, value[:8]))}{', ...' * (len(value) > 8)}]"
        case int() | float() | range() | str() | None:
            return repr(value)
    return type(value).__name__
