"""What every stored notebook, and every chapter, has to have."""

import re

import nbformat
import pytest

from tools import ROOT, notebooks
from tools.site import is_explorer

CHAPTERS = [path for path in notebooks() if path.parent.name == "book"]


def cells_of(path):
    return nbformat.read(path, as_version=4).cells


def test_no_output_is_a_warning_or_holds_a_local_path():
    local = re.compile(rf"{re.escape(str(ROOT))}/|/(tmp|home|root|Users)/|site-packages")
    untidy = {
        path.name
        for path in notebooks()
        for cell in cells_of(path)
        for output in cell.get("outputs", [])
        if output.get("name") == "stderr"
        or output.output_type == "error"
        or local.search(output.get("text") or output.get("data", {}).get("text/plain", ""))
    }
    assert not untidy


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_has_all_its_parts(path):
    cells = cells_of(path)
    text = "\n".join(cell.source for cell in cells)
    figures = [
        c for c in cells if any("image/png" in o.get("data", {}) for o in c.get("outputs", []))
    ]
    solutions = [
        c for c in cells if c.cell_type == "code" and "solution" in c.metadata.get("tags", [])
    ]
    assert text.startswith(f"# {int(path.stem[:2])}. ")
    explorers = [cell for cell in figures if any(map(is_explorer, cell.outputs))]
    assert explorers and len(figures) > len(explorers)
    assert all("#| fig-alt:" in cell.source for cell in figures if cell not in explorers)
    assert solutions and all(cell.metadata.jupyter.source_hidden for cell in solutions)
    assert re.search(r"^## .*\bfail", text, re.MULTILINE)
    assert "## Exercises" in text and "## References" in text
