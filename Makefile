# `make demo` and `make test` do all their own set-up. They need Python 3.11 or later and a C compiler.
PYTHON ?= python3
BIN := .venv/bin
# The tests' second NR peer. Its licence is for non-commercial research: `make test NEORADIUM=` does without it.
NEORADIUM ?= neoradium==0.5.3
BUILD_INPUTS := pyproject.toml setup.py $(wildcard cython_ext/*.* cython_ext/include/* cython_ext/sdrss/_kernels/*)

# tests/kernels shows that both builds give the same bits. These check the portable one against the standard as well.
PORTABLE_TESTS := tests/phy/common tests/phy/nr tests/layer2/test_*.py tests/layer2/*/test_pdcp.py \
	tests/layer2/*/test_link.py tests/phy/lte/test_*.py tests/phy/lte/*/test_recordings.py \
	$(patsubst %,tests/phy/lte/downlink/test_%.py,control_channels estimation known_answers pdsch receiver) \
	$(patsubst %,tests/phy/lte/uplink/test_%.py,pucch pusch pusch_receiver) \
	$(patsubst %,tests/channel/test_%.py,bench emulator fading noise)

# Compiling all of pycrate and SciPy to bytecode takes a minute, so Python compiles what is used, at its first use.
PIP_INSTALL := $(BIN)/pip install --quiet --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-portable lint install clean

demo: install
	$(BIN)/sdrss run lte-8.7.5.2.2-5

# The linters and the portable pass need one core each.
test: .venv/dev-installed
	$(MAKE) --no-print-directory --jobs 2 lint test-portable
	$(BIN)/pytest -n auto --maxprocesses 8 --dist worksteal

test-portable: .venv/dev-installed
	SDRSS_PORTABLE=1 $(BIN)/pytest --quiet $(PORTABLE_TESTS)

lint: .venv/dev-installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	PATH="$(BIN):$$PATH" $(BIN)/cython-lint cython_ext/*.pyx cython_ext/*.pxd
	$(BIN)/lint-imports
	$(BIN)/mypy

install: .venv/installed

.venv/installed: $(BUILD_INPUTS)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP_INSTALL) --editable .
	$(BIN)/python -c 'import sdrss.cli.run, sdrss.ue.process, sdrss.signalling.loading as each; each.load_codecs()'
	touch $@

# neoradium declares JupyterLab, which it never imports. The dev extra has what it does import.
.venv/dev-installed: .venv/installed
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["dev"], sep="\n")' > $@.txt
	$(PIP_INSTALL) --requirement $@.txt
	$(if $(NEORADIUM),$(PIP_INSTALL) --no-deps $(NEORADIUM))
	touch $@

clean:
	rm -rf .venv build *.egg-info sdrss/_kernels/*.so
