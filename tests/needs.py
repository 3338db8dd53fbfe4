"""What some tests need from outside. A user's machine skips them with the reason; CI must run them."""

import importlib.util
import os
from pathlib import Path

import pytest


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(f"CI must run this test, but {reason}")
    pytest.skip(reason)


def folder(variable):
    """SDRSS_VECTORS holds the recordings (lte/downlink, lte/uplink); SDRSS_REFERENCE the standards' tables as CSV."""
    path = os.environ.get(variable)
    if not path or not Path(path).is_dir():
        missing(f"{variable} does not name a folder")
    return Path(path)


def srsran_recordings():
    """CI does not have these either."""
    if not (path := os.environ.get("SDRSS_SRSRAN_RECORDINGS")):
        pytest.skip("SDRSS_SRSRAN_RECORDINGS does not name the folder lib/src/phy of srsRAN_4G's source")
    return Path(path)


def module(name):
    """An extra, or a peer that the Makefile installs: py3gpp or neoradium."""
    if importlib.util.find_spec(name) is None:
        missing(f"{name} is not installed")
    return importlib.import_module(name)
