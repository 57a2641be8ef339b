"""Imports run one way, and nothing heavy loads before it is used."""

import ast
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

import epinb

PACKAGE = Path(epinb.__file__).parent
LAYERS = [
    *("errors", "_internals", "cases", "models", "linear", "reconstruction", "prediction"),
    *("reversal", "hardness", "io", "datasets", "plots", "explorers", "cli"),
]
HEAVY = {"numba", "cvxpy", "matplotlib", "ipywidgets", "distributed"}


def imported_on_load(path):
    """The layers that a module imports at its top level."""
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{name.name}".split(".")[:2] for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (name.name.split(".")[:2] for name in node.names)


def test_a_layer_imports_only_earlier_layers():
    upward = [
        f"{path.relative_to(PACKAGE)} imports {'.'.join(target)}"
        for rank, layer in enumerate(LAYERS)
        for path in [*PACKAGE.glob(f"{layer}/*.py"), *PACKAGE.glob(f"{layer}.py")]
        for target in imported_on_load(path)
        if target[0] == "epinb" and target[-1] in LAYERS[rank + 1 :]
    ]
    assert not upward


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stdout.split())


def test_importing_the_package_or_the_command_line_loads_no_science():
    assert not loaded_by("import epinb, epinb.cli") & (HEAVY | {"numpy", "pandas"})


def test_heavy_libraries_wait_for_their_first_use():
    parts = ", ".join(f"epinb.{layer}" for layer in LAYERS[: LAYERS.index("plots")])
    assert not loaded_by(f"import {parts}") & HEAVY


@pytest.mark.parametrize("name", ["epinb", "epinb.datasets", "epinb.explorers"])
def test_type_checkers_see_every_lazy_name(name):
    module = import_module(name)
    tree = ast.parse(Path(module.__file__).read_text(encoding="utf-8"))
    declared = {node.asname for node in ast.walk(tree) if isinstance(node, ast.alias)} - {None}
    assert declared == set(module.__all__)
    assert all(getattr(module, offered) is not None for offered in declared)
