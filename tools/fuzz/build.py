"""Builds the kernels with AddressSanitizer into build/sanitised, and leaves the installed ones alone."""

import sys

import setuptools

import setup

FOLDER = "build/sanitised"

if __name__ == "__main__":
    setup.FLAGS += ["-O1", "-g1", "-fsanitize=address", "-fno-omit-frame-pointer"]
    sources = [pyx for pyx in sorted(setup.KERNELS.glob("*.pyx")) if pyx.stem in sys.argv[1:] or not sys.argv[1:]]
    setuptools.setup(
        ext_modules=setup.compiled(sources),
        script_args=["--quiet", "build_ext", "--build-lib", FOLDER, "--build-temp", f"{FOLDER}/objects"],
    )
