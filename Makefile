# Every target makes .venv and installs what it needs. Choose the interpreter with PYTHON=...
PYTHON ?= python3
# The extra that test-cupy, test-gpu and bench-gpu install: cuda12 or cuda13, as the driver allows.
CUDA ?= cuda13
BIN := .venv/bin

.PHONY: demo test test-slow test-sanitized test-cupy test-gpu lint bench bench-gpu bench-tiny
.PRECIOUS: .venv/has-%

demo: .venv/has-base
	$(BIN)/parrel analyze examples/cooling.toml

test: .venv/has-dev
	$(BIN)/pytest -n auto

test-slow: .venv/has-dev
	$(BIN)/pytest -m slow

test-sanitized: .venv/has-dev
	$(BIN)/python -m tests.emulation.sanitize -n auto -q

test-cupy: .venv/has-dev .venv/has-$(CUDA)
	$(BIN)/pytest -q tests/cuda/test_cupy.py

test-gpu: .venv/has-dev .venv/has-$(CUDA)
	PARREL_REQUIRE_GPU=1 $(BIN)/pytest -m gpu

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	if [ -x $(BIN)/hadolint ]; then $(BIN)/hadolint docker/Dockerfile; fi

# The tiny run comes first to compile the kernels, which would otherwise be timed.
bench: bench-tiny
	$(BIN)/python -m bench

bench-gpu: .venv/has-$(CUDA) bench-tiny
	$(BIN)/python -m bench --gpu --into build/bench-gpu

bench-tiny: .venv/has-bench
	$(BIN)/python -m bench --tiny --into build/bench-tiny

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "parrel needs Python 3.11 or later; choose one with PYTHON=...")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.$(if $(filter base,$*),,[$*])'
	@touch $@
