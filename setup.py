"""Builds each cython_ext/NAME.pyx, with the C files named NAME*.c, as sdrss._kernels.NAME."""

import os
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("cython_ext")
CORES = os.cpu_count() or 1
SHARED = "sdrss._kernels._shared"  # Cython's own support code, which would take most of each kernel's compile time

# No fused multiply-add and no fast-math: the AVX2 and the portable paths must give the same bits.
# Python's own flags include -fwrapv, which keeps loops with int indices from being vectorised.
FLAGS = ["-O3", "-g0", "-fno-wrapv", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-Wno-psabi"]


def extension(pyx: Path) -> Extension:
    return Extension(
        f"sdrss._kernels.{pyx.stem}",
        sources=[str(pyx), *map(str, sorted(KERNELS.glob(f"{pyx.stem}*.c")))],
        depends=[str(header) for header in KERNELS.rglob("*.h")],
        include_dirs=[str(KERNELS), str(KERNELS / "include"), numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=FLAGS,
    )


def compiled(sources: list[Path]) -> list[Extension]:
    return cythonize(
        [Extension(SHARED, sources=[], extra_compile_args=["-O2", "-g0"]), *map(extension, sources)],
        shared_utility_qualified_name=SHARED,
        build_dir="build",
        nthreads=CORES,
        include_path=[str(KERNELS)],
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True},
    )


if __name__ == "__main__":
    setup(ext_modules=compiled(sorted(KERNELS.glob("*.pyx"))), options={"build_ext": {"parallel": CORES}})
