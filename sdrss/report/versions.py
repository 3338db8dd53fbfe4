"""What a run depends on beside sdrss and its settings."""

import platform
from importlib.metadata import version

_LIBRARIES = ("numpy", "pyFFTW", "scipy", "pycrate")


def versions() -> dict[str, str]:
    system = f"{platform.system()} {platform.release()} {platform.machine()}"
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}, "system": system}
