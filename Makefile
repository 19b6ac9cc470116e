PYTHON ?= python3
VENV := $(CURDIR)/.venv
export PATH := $(VENV)/bin:$(PATH)
KERNELS := $(wildcard src/timereach/kernels/*.pyx src/timereach/kernels/*.pxd src/timereach/kernels/*.pxi)
INSTALL := "$(VENV)/bin/python" -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint package floors soak fuzz asan benchmark benchmark-full clean

demo: .venv/.core
	@sh examples/demo.sh

test: .venv/.dev
	.venv/bin/pytest

lint: .venv/.dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/cython-lint $(KERNELS) benchmarks/*.pyx tests/kernels/*.pyx
	.venv/bin/mypy

package: .venv/.dev
	sh .ci/package

floors: .venv/.dev
	sh .ci/floors

soak: .venv/.dev
	cd tests && ../.venv/bin/python -m faults.soak 256

fuzz: .venv/.dev
	cd tests && ../.venv/bin/python -m faults.fuzz 3000

asan: .venv/.dev
	sh .ci/asan

benchmark: .venv/.benchmark
	.venv/bin/python -m benchmarks $(ONLY)

benchmark-full: .venv/.benchmark
	.venv/bin/python -m benchmarks --full $(ONLY)

clean:
	rm -rf .venv build dist src/*.egg-info src/timereach/kernels/*.so

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "timereach needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml setup.py $(KERNELS) | .venv/pyvenv.cfg
	@echo "Installing into .venv and compiling the kernels, which takes a minute or two."
	@$(INSTALL) --editable .
	@touch $@

.venv/.dev .venv/.benchmark: .venv/.%: pyproject.toml setup.py $(KERNELS) | .venv/pyvenv.cfg
	@echo "Installing into .venv, with the $* tools, and compiling the kernels, which takes a minute or two."
	@$(INSTALL) --editable ".[$*]"
	@touch .venv/.core .venv/.dev $@
