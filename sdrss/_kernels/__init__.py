"""Compiled from cython_ext/, but for the making of FFT plans."""

import sys
from importlib import import_module
from types import ModuleType

_INTERFACES = "pyfftw.interfaces"


def _load_pyfftw() -> None:
    """Its look-alikes of other libraries load SciPy and Dask, which takes half a second. They wait until asked for."""
    sys.modules[_INTERFACES] = ModuleType(_INTERFACES)
    try:
        names = vars(import_module("pyfftw"))
    finally:
        del sys.modules[_INTERFACES]

    def late(name: str) -> ModuleType:
        if name != "interfaces":
            raise AttributeError(f"module 'pyfftw' has no attribute {name!r}")
        return import_module(_INTERFACES)

    names.pop("interfaces", None)
    names["__getattr__"] = late


if "pyfftw" not in sys.modules:
    _load_pyfftw()
