PYTHON ?= python3
VENV := $(CURDIR)/.venv
export PATH := $(VENV)/bin:$(PATH)
# Installs leave compiling to the first import. If that were not kept, every process would compile Polars again.
unexport PYTHONDONTWRITEBYTECODE
KERNELS := $(shell find src -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')
HEADERS := $(shell find src -name '*.h')
PACKAGE := setup.py pyproject.toml $(KERNELS) $(HEADERS) \
	$(shell find src -name '*.py' -o -name '*.toml' -o -path '*/page/*' -o -path '*/templates/*')
# The version of Python that the Windows wheel is for.
WINDOWS_PYTHON ?= 3.11
WINDOWS_WHEEL := dist/timereach-$(shell cut -d'"' -f2 src/timereach/_version.py)-cp$(subst .,,$(WINDOWS_PYTHON))-cp$(subst .,,$(WINDOWS_PYTHON))-win_amd64.whl
INSTALL := "$(VENV)/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile

.PHONY: demo explore test test-windows guesses weights lint package wheels windows-wheel floors newest soak fuzz asan benchmark benchmark-full clean

demo: .venv/.core .venv/.kernels
	@sh examples/demo.sh

explore: .venv/.server .venv/.kernels
	@.venv/bin/timereach serve --open $(if $(PORT),--port $(PORT))

# Many tests wait for the disk or a server, so a third process pays even on two cores.
test: .venv/.dev .venv/.kernels build/axe.min.js
	.venv/bin/pytest --numprocesses 3 --dist loadfile

test-windows: .venv/.dev .venv/.kernels build/axe.min.js $(WINDOWS_WHEEL)
	.ci/windows/test $(WINDOWS_PYTHON) $(WINDOWS_WHEEL)

guesses: .venv/.core .venv/.kernels
	@cd tests && ../.venv/bin/python -m corpus.score $(if $(MISSES),--misses)

weights: .venv/.core .venv/.kernels
	@cd tests && ../.venv/bin/python -m corpus.fit

lint: .venv/.dev .venv/.kernels
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	@.venv/bin/cython-lint $(KERNELS) benchmarks/*.pyx tests/structures/*.pyx
	.venv/bin/lint-imports --no-cache --no-logo
	.venv/bin/python .ci/layers.py
	.venv/bin/mypy
	.venv/bin/mypy --platform win32 --cache-dir .mypy_cache/win32
	.venv/bin/python -m ziglang cc -target x86_64-windows-gnu -Wall -Wextra -Werror -Wno-unused-function \
		-c -x c src/timereach/system/windows/region.h -o build/region.obj

package: .venv/.dev
	.ci/wheel build/package

wheels: .venv/.wheels $(WINDOWS_WHEEL)
	.ci/wheel dist

windows-wheel: $(WINDOWS_WHEEL)

$(WINDOWS_WHEEL): $(PACKAGE) | .venv/.wheels build/windows/python-$(WINDOWS_PYTHON)
	.ci/wheel dist $(WINDOWS_PYTHON)

build/windows/python-%: | .venv/.wheels
	.venv/bin/python .ci/windows/fetch_python.py $* $@.part && mv $@.part $@

floors: .venv/.dev .venv/.kernels
	sh .ci/versions lowest

newest: .venv/pyvenv.cfg
	sh .ci/versions newest

soak: .venv/.dev .venv/.kernels
	cd tests && ../.venv/bin/python -m store.soak 256

fuzz: .venv/.dev .venv/.kernels
	cd tests && ulimit -d 4000000 && for first in $$(seq 0 500 2500); do \
		../.venv/bin/python -m store.fuzz $$first $$((first + 500)) || exit; \
	done

asan: .venv/.dev .venv/.kernels
	sh .ci/asan

benchmark benchmark-full: .venv/.benchmark build/wheel build/release-18dded8 build/release-7f9a066
	PYTHONPATH="$(CURDIR)/build/wheel" .venv/bin/python -m benchmarks $(if $(findstring full,$@),--full) $(ONLY)

# The page's tests check its accessibility with axe-core. Without npm they leave that out, and say so.
build/axe.min.js:
	-@mkdir -p build && cd build && tar xzf "$$(npm pack --silent axe-core@4.14.1)" --strip-components 1 package/axe.min.js

# What users get: a wheel, installed with its bytecode.
build/wheel: $(PACKAGE) | .venv/.core
	@rm -rf $@
	@$(INSTALL) --compile --no-deps --no-build-isolation --target $@ .

build/release-%: | .venv/.core
	@mkdir -p $@-source && git archive $* | tar xf - -C $@-source
	@$(INSTALL) --compile --no-deps --no-build-isolation --target $@ $@-source

clean:
	rm -rf .venv build dist src/*.egg-info
	find src -name '*.so' -delete

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "timereach needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# Builds use the environment's own Cython. With a new copy each time, every kernel would look out of date.
.venv/.core: pyproject.toml | .venv/pyvenv.cfg
	@echo "Installing into .venv and compiling the kernels, which takes about two minutes."
	@$(INSTALL) $$(grep -m1 '^requires' pyproject.toml | grep -oE '[A-Za-z]+>=[0-9.]+')
	@$(INSTALL) --no-build-isolation --editable .
	@touch $@ .venv/.kernels

.venv/.server .venv/.wheels .venv/.dev .venv/.benchmark: .venv/.%: .venv/.core
	@echo "Installing the $* tools."
	@$(INSTALL) --no-build-isolation --editable ".[$*]"
	@touch $(if $(filter benchmark,$*),.venv/.dev) $@

.venv/.kernels: setup.py $(KERNELS) $(HEADERS) | .venv/.core
	@.venv/bin/python setup.py --quiet build_ext --inplace
	@touch $@
