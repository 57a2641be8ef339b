"""Render the notebooks and the API pages into a website, as `_quarto.yml` describes it."""

import ast
import json
import re
import shutil
import subprocess
import sys
from itertools import groupby
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output, new_raw_cell

from tools import ROOT, notebooks
from tools.api_pages import write_api_pages

NBDEV_DIRECTIVE = re.compile(r"^#\| *(default_exp|hide|export[si]?)\b.*\n?", re.MULTILINE)


def opening(cell: NotebookNode) -> list[NotebookNode]:
    """Turn the first cell's title and summary into front matter."""
    title, summary, rest = re.fullmatch(r"# (.*)\n+(?:> (.*))?([\s\S]*)", cell.source).groups()
    front = f"---\ntitle: {json.dumps(title)}\ndescription: {json.dumps(summary or '')}\n---"
    return [new_raw_cell(front), new_markdown_cell(rest.strip())]


def definitions(code: str) -> list[str]:
    """The names that a cell defines, other than by importing them."""
    names = []
    for node in ast.parse(code).body:
        targets = getattr(node, "targets", [getattr(node, "target", node)])
        names += [getattr(t, "name", getattr(t, "id", None)) for t in targets]
    return [name for name in names if name]


def is_explorer(output: NotebookNode) -> bool:
    return output.get("data", {}).get("text/plain", "").startswith("Explorer:")


def for_reading(cell: NotebookNode) -> NotebookNode | None:
    """Apply nbdev's directives: `exports` shows its source, `export` folds it, the rest vanish."""
    if cell.cell_type != "code":
        return cell
    directives = set(NBDEV_DIRECTIVE.findall(cell.source))
    cell.source = NBDEV_DIRECTIVE.sub("", cell.source)
    if directives & {"hide", "default_exp"}:
        return None
    if directives & {"export", "exporti"}:
        if not (names := definitions(cell.source)):
            return None
        summary = json.dumps("Source of " + ", ".join(names[:4]))
        cell.source = f"#| code-fold: true\n#| code-summary: {summary}\n{cell.source}"
    elif re.search(r"^use_book_style\(\)$", cell.source, re.MULTILINE) and not cell.outputs:
        cell.source = f"#| code-fold: true\n#| code-summary: Imports\n{cell.source}"
    if any(map(is_explorer, cell.outputs)):
        note = "A still of the explorer. To move its controls, run <code>epinb book</code>."
        cell.outputs.append(
            new_output("display_data", {"text/html": f'<p class="explorer">{note}</p>'})
        )
        cell.source = f"#| fig-alt: The explorer's figure.\n{cell.source}"
    return cell


def page(path: Path) -> NotebookNode:
    """A notebook as the site shows it, with each solution folded into one box."""
    notebook = nbformat.read(path, as_version=4)
    first, *rest = notebook.cells
    notebook.cells = opening(first)
    shown = filter(None, map(for_reading, rest))
    for folded, group in groupby(shown, lambda cell: "solution" in cell.metadata.get("tags", [])):
        cells = list(group)
        if folded:
            cells[0].source = cells[0].source.removeprefix("**Solution.**").lstrip()
            box = new_raw_cell('::::: {.callout-tip collapse="true" title="Solution"}')
            cells = [box, *cells, new_raw_cell(":::::")]
        notebook.cells += cells
    return notebook


def build(staging: Path, destination: Path) -> None:
    """Stage a Quarto project, render it, and fail on any warning or broken link."""
    for folder in (staging, destination):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "nbs", staging, ignore=shutil.ignore_patterns(".*", "results"))
    shutil.copy(ROOT / "_quarto.yml", staging)
    for path in notebooks():
        nbformat.write(page(path), staging / path.relative_to(ROOT / "nbs"))
    write_api_pages(staging / "api")
    render = [sys.executable, "-m", "smalldocs.cli", "render", "--strict", str(staging)]
    subprocess.run(render, check=True)
    shutil.move(staging / "_docs", destination)


if __name__ == "__main__":
    build(ROOT / "_proc", ROOT / "_docs")
    print("Open _docs/index.html, or serve it for search: python -m http.server -d _docs")
