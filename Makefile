# `make demo` and `make test` do all their own set-up. They need Python 3.11 or later and a C compiler.
PYTHON ?= python3
BIN := .venv/bin
# The tests' second NR peer. Its licence is for non-commercial research: `make test NEORADIUM=` does without it.
NEORADIUM ?= neoradium==0.5.3
BUILD_INPUTS := pyproject.toml setup.py $(wildcard cython_ext/*.* cython_ext/include/* cython_ext/sdrss/_kernels/*)

.PHONY: demo test lint install clean

demo: install
	$(BIN)/sdrss run lte-8.7.5.2.2-5

test: lint
	$(BIN)/python -m compileall -q sdrss
	$(BIN)/pytest -n auto --maxprocesses 8 --dist worksteal
	SDRSS_PORTABLE=1 $(BIN)/pytest -n auto --maxprocesses 8 tests/phy/common tests/phy/lte/*.py tests/phy/lte/downlink \
		tests/phy/lte/uplink tests/channel tests/procedures/test_waveform.py

lint: .venv/dev-installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	PATH="$(BIN):$$PATH" $(BIN)/cython-lint cython_ext/*.pyx cython_ext/*.pxd
	$(BIN)/lint-imports
	$(BIN)/mypy

install: .venv/installed

.venv/installed: $(BUILD_INPUTS)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

# neoradium declares JupyterLab, which it never imports. The dev extra has what it does import.
.venv/dev-installed: .venv/installed
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["dev"], sep="\n")' > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	$(if $(NEORADIUM),$(BIN)/pip install --quiet --no-deps $(NEORADIUM))
	touch $@

clean:
	rm -rf .venv build *.egg-info sdrss/_kernels/*.so
