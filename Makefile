PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# The folders are listed too: deleting a file changes only them.
SOURCES := $(shell find fzn_symm -name __pycache__ -prune -o \( -type d -o -name '*.py' -o -name '*.pxd' \) -print) setup.py

.PHONY: demo test fuzz lint build wheel minizinc other-minizincs sanitize clean

demo: minizinc build
	$(BIN)/symm register
	@echo; echo "== Colouring a graph without symmetry breaking"
	minizinc --solver symm -s --symmetry none mzn/examples/colouring.mzn | grep -E '^[^%]|nodes|solveTime'
	@echo; echo "== The same model, with its symm_values annotation in use"
	minizinc --solver symm -s mzn/examples/colouring.mzn | grep -E '^[^%]|nodes|solveTime|symmetryMethod'

test: minizinc other-minizincs build
	$(BIN)/pytest -q -n 2 --dist worksteal

# Random models against Gecode, with the MiniZinc on PATH: make fuzz MINUTES=20 SEED=1
fuzz: minizinc build
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m tests.fuzz $(if $(MINUTES),--minutes $(MINUTES)) $(if $(SEED),--seed $(SEED))

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python scripts/typecheck.py

build: $(VENV)/.built

# A manylinux wheel in dist/, which installs with no compiler: make wheel PYTHON=python3.12
wheel:
	sh scripts/make-wheel.sh "$(PYTHON)"

minizinc:
	@sh scripts/install-minizinc.sh

other-minizincs:
	@sh scripts/install-other-minizincs.sh

# The tests again, in a copy built with AddressSanitizer and container bounds checks.
sanitize: minizinc
	sh scripts/test-sanitized.sh

clean:
	rm -rf $(VENV) build dist *.egg-info
	find fzn_symm -name '*.so' -delete

# The solver starts faster with a recent pip's scripts, and with a plain path in place of an import hook.
$(VENV)/.tools: pyproject.toml
	@test -x $(BIN)/pip || sh scripts/make-venv.sh "$(PYTHON)" $(VENV)
	$(BIN)/pip install -q "pip>=25.2" "setuptools>=77" "Cython>=3.3,<4"
	@echo "Compiling the engine; the first time takes a few minutes."
	$(BIN)/pip install -q --no-build-isolation -e ".[dev]"
	@pwd | tee $$(find $(VENV) -name '__editable__.fzn_symm*.pth') >/dev/null
	@touch $@

$(VENV)/.built: $(VENV)/.tools $(SOURCES)
	$(BIN)/python setup.py -q build_ext --inplace
	$(BIN)/python -m compileall -q fzn_symm
	@touch $@
