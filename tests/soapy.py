"""The simulated device, as the only module that SoapySDR can find. Import `simulated`, and use it as a fixture."""

import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import pytest

from sdrss.radio.soapy import library
from tests import needs

BUILD = Path(__file__).parents[1] / "tools/soapy_sim/build"


@cache
def _built():
    """A folder that lasts as long as the process, which loads the module only once."""
    compiler = os.environ.get("CXX", "c++")
    if not shutil.which(compiler):
        needs.missing("there is no C++ compiler")
    headers = b"#include <SoapySDR/Version.h>\n#include <zmq.h>\n"
    if subprocess.run([compiler, "-E", "-xc++", "-"], input=headers, capture_output=True).returncode:
        needs.missing("the headers of SoapySDR or ZeroMQ are absent (libsoapysdr-dev, libzmq3-dev)")
    folder = tempfile.TemporaryDirectory(prefix="sdrss_sim")
    Path(folder.name, "empty").mkdir()
    subprocess.run([BUILD, Path(folder.name, "modules")], check=True)
    return folder


@pytest.fixture
def simulated(monkeypatch):
    """Sets the environment, for child processes too, and gives the module's path."""
    folder = Path(_built().name)
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(folder / "empty"))
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(folder / "modules"))
    module = folder / "modules/libsdrss_sim.so"
    assert library.modules() == (str(module),)
    return module


def device_args(**arguments):
    """tools/soapy_sim/README.md lists them."""
    texts = {key: ";".join(map(str, value)) if isinstance(value, list) else value for key, value in arguments.items()}
    return ",".join(f"{key}={value}" for key, value in {"driver": "sdrss_sim", **texts}.items())
