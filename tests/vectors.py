"""Reads the recordings of an independent transmitter."""

import hashlib
import json

import numpy as np

from tests.needs import folder


def load(direction, name):
    """The vector's description, and its samples (antennas, n) scaled so that an element of magnitude 1 gives s(t)."""
    root = folder("SDRSS_VECTORS") / "lte" / direction
    vector = next(v for v in json.loads((root / "vectors.json").read_text())["vectors"] if v["name"] == name)
    raw = np.fromfile(root / f"{name}.sigmf-data", "<i2").astype(np.float32) / np.float32(vector["amplitude"])
    return vector, np.ascontiguousarray(raw.view(np.complex64).reshape(-1, vector["channels"]).T)


def payload(block):
    return hashlib.shake_128(block["label"].encode()).digest(block["tb_bits"] // 8)


def error_lsb(vector, ours, theirs):
    """The largest I or Q difference, in steps of the file's integers."""
    return float(np.abs(np.ascontiguousarray(ours - theirs).view(np.float32)).max() * vector["amplitude"])
