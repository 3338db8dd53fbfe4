"""The portable and the AVX2 builds give the same bits. On a processor without AVX2, both runs are portable."""

import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.kernels import exercises

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def results():
    native, other = exercises.digests(), "0" if os.environ.get("SDRSS_PORTABLE", "0") != "0" else "1"
    output = subprocess.check_output(
        [sys.executable, "-m", exercises.__name__],
        env=os.environ | {"SDRSS_PORTABLE": other},
        cwd=ROOT,
    )
    return native, pickle.loads(output)


@pytest.mark.parametrize("kernel", exercises.KERNELS)
def test_the_builds_agree(results, kernel):
    ours, theirs = (each[kernel] for each in results)
    assert len(set(ours)) > 1
    assert ours == theirs


def chooses_a_build(source):
    text = source.read_text()
    named = re.findall(r'"(\w+\.h)"', text) + [f"{name}.pxd" for name in re.findall(r"from (\w+) cimport", text)]
    used = [source.with_name(name) for name in named]
    return "use_avx2()" in text or any(chooses_a_build(each) for each in used if each.exists())


def test_no_kernel_with_two_builds_is_left_out():
    folder = ROOT / "cython_ext"
    sources = {pyx.stem: [pyx, *folder.glob(f"{pyx.stem}*.c")] for pyx in folder.glob("*.pyx")}
    assert {name for name, files in sources.items() if any(map(chooses_a_build, files))} == set(exercises.KERNELS)
