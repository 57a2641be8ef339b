PYTHON ?= python3
BIN := .venv/bin
EXTRAS := book,dask,dev,bench
# The checks run one process per core, so each keeps its linear algebra to one thread.
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test install lint export refresh site bench data pins

book: install ## Open the textbook in JupyterLab
	$(BIN)/jupyter lab --notebook-dir=nbs --LabApp.default_url=/lab/tree/index.ipynb \
		$(if $(filter 0,$(shell id -u)),--allow-root) $(LAB)

test: lint ## Run every check
	$(ONE_THREAD) $(BIN)/pytest -q -n auto --maxprocesses 8 --dist loadfile \
		--nbval --nbval-current-env tests nbs

lint: install
	$(BIN)/python -m tools.export --check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy epinb

install: .venv/installed

# uv is much faster, but only pip knows a mirror that is named in pip's own settings.
.venv/installed: settings.ini setup.py constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed: make PYTHON=python3.12')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --system-certs --compile-bytecode --python $(BIN)/python -c constraints.txt -e ".[$(EXTRAS)]" \
		|| $(BIN)/python -m pip install -c constraints.txt -e ".[$(EXTRAS)]"
	touch $@

export: install ## Format the notebooks, and write epinb/ from them
	$(BIN)/ruff format --quiet .
	$(BIN)/python -m tools.export

refresh: export ## Rerun notebooks and store their outputs: make refresh NB=nbs/book/02_nimfa.ipynb
	$(ONE_THREAD) $(BIN)/python -m tools.refresh $(NB)

site: install ## Render the book into _docs/
	$(BIN)/python -m tools.site

bench: install ## Rerun benchmarks and their two pages: make bench ONLY=hardness
	$(BIN)/python -m benchmarks $(ONLY)
	$(BIN)/python -m tools.refresh nbs/reference/benchmarks.ipynb nbs/reference/paper_results.ipynb

data: install ## Download the public data
	$(BIN)/epinb data

pins: install ## Choose the versions in constraints.txt anew
	$(BIN)/uv pip compile --quiet --system-certs --universal --python-version 3.11 --upgrade \
		--no-header --no-annotate --all-extras pyproject.toml -o constraints.txt
