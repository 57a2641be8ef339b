"""Run notebooks from the top and store their outputs, in a form that keeps diffs small."""

import base64
import io
import re
import sys
from pathlib import Path

import nbformat
import numpy as np
from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image
from scipy.spatial import KDTree

from tools import ROOT, notebooks

README_FIGURE = ROOT / "nbs" / "investigation.png"
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
FOLDED = re.compile(r"^#\| *(hide|default_exp|code-fold|echo)\b", re.MULTILINE)


def with_palette(png: str) -> str:
    """The same picture in 256 colours, at about a third of the size."""
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    _, colours = zip(*sorted(image.getcolors(image.width * image.height), reverse=True))
    # The commonest colours stay exact, so that no filled area shifts; the rest cover the edges.
    spread = image.quantize(128, Image.Quantize.MAXCOVERAGE).getpalette()
    palette = np.vstack([colours[:128], np.reshape(spread, (-1, 3))]).astype(np.uint8)
    table = np.zeros((256, 256, 256), np.uint8)
    table[tuple(np.transpose(colours))] = KDTree(palette).query(colours)[1]
    small = Image.fromarray(table[tuple(np.moveaxis(np.asarray(image), 2, 0))])
    small.putpalette(palette.tobytes())
    buffer = io.BytesIO()
    small.save(buffer, "png", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


def tidy(cell: NotebookNode) -> None:
    """Drop what changes from run to run, and fold in JupyterLab what the site folds or hides."""
    tags = cell.metadata.get("tags", [])
    cell.metadata = {"tags": tags} if tags else {}
    if "solution" in tags or FOLDED.search(cell.source):
        cell.metadata["jupyter"] = {"source_hidden": True}
    if cell.cell_type != "code":
        return
    if "solution" in tags:
        cell.metadata["jupyter"]["outputs_hidden"] = True
    cell.execution_count = None
    for output in cell.outputs:
        if "execution_count" in output:
            output.execution_count = None
        data = output.get("data", {})
        # A stored widget has no kernel behind it, so only its still picture is kept.
        data.pop("application/vnd.jupyter.widget-view+json", None)
        if "image/png" in data:
            data["image/png"] = with_palette(data["image/png"])


def run(notebook: NotebookNode, folder: Path) -> None:
    """Execute a notebook in place."""
    NotebookClient(
        notebook,
        kernel_name="python3",
        resources={"metadata": {"path": str(folder)}},
        store_widget_state=False,
        coalesce_streams=True,
        extra_arguments=["--log-level=ERROR"],
    ).execute()


def save(notebook: NotebookNode, path: Path) -> None:
    """Write a notebook without the metadata of the machine that ran it."""
    for cell in notebook.cells:
        tidy(cell)
        if "readme-figure" in cell.metadata.get("tags", []) and cell.outputs:
            README_FIGURE.write_bytes(base64.b64decode(cell.outputs[-1].data["image/png"]))
    own = {"epinb": notebook.metadata["epinb"]} if "epinb" in notebook.metadata else {}
    notebook.metadata = nbformat.from_dict({**own, "kernelspec": KERNEL})
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for path in notebooks(sys.argv[1:]):
        print(path.name, flush=True)
        notebook = nbformat.read(path, as_version=4)
        run(notebook, path.parent)
        save(notebook, path)
