"""The simulated device, as the only module that SoapySDR can find. Import `simulated`, and use it as a fixture."""

import fcntl
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from sdrss.radio.soapy import library
from tests import needs

BUILD = Path(__file__).parents[1] / "tools/soapy_sim/build"


def _build(folder):
    compiler = os.environ.get("CXX", "c++")
    if not shutil.which(compiler):
        needs.missing("there is no C++ compiler")
    headers = b"#include <SoapySDR/Version.h>\n#include <zmq.h>\n"
    if subprocess.run([compiler, "-E", "-xc++", "-"], input=headers, capture_output=True).returncode:
        needs.missing("the headers of SoapySDR or ZeroMQ are absent (libsoapysdr-dev, libzmq3-dev)")
    subprocess.run([BUILD, folder / "modules"], check=True)
    (folder / "empty").mkdir()


@pytest.fixture
def simulated(monkeypatch, tmp_path_factory):
    """Sets the environment, for child processes too, and gives the module's path. One build serves all workers."""
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "soapy_sim"
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "empty").exists():
            _build(folder)
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(folder / "empty"))
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(folder / "modules"))
    module = folder / "modules/libsdrss_sim.so"
    assert library.modules() == (str(module),)
    return module


def device_args(**arguments):
    """tools/soapy_sim/README.md lists them."""
    texts = {key: ";".join(map(str, value)) if isinstance(value, list) else value for key, value in arguments.items()}
    return ",".join(f"{key}={value}" for key, value in {"driver": "sdrss_sim", **texts}.items())
