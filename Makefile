PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PORT ?= 9092

.PHONY: demo test lint broker benchmarks clean

demo: $(VENV)/.installed
	$(BIN)/stream-sched demo

# The kernels are compiled first, once, or every test process would compile them at the same time.
# Three processes for two cores, since broker tests mostly wait.
test: $(VENV)/.installed-test
	$(BIN)/python -c "from stream_sched.engine import warm_up; warm_up()"
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

broker:
	$(PYTHON) -m deploy.broker --port $(PORT)

benchmarks: $(VENV)/.installed-benchmarks
	$(BIN)/python -m benchmarks

clean:
	rm -rf $(VENV) stream-sched-demo

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.exit('stream-sched needs Python 3.11 or later: make PYTHON=...' if sys.version_info < (3, 11) else 0)"
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing into $(VENV) ..."
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	@echo "Installing the $* tools into $(VENV) ..."
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@ $(VENV)/.installed
