"""The built package, outside the checkout and without the development tools."""

import configparser
import os
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import PathDistribution

import pytest

from tools import ROOT, notebooks

DEVELOPMENT_ONLY = [
    "nbdev",
    "fastcore",
    "pytest",
    "hypothesis",
    "sklearn",
    "EoN",
    "cosasi",
    "distributed",
]
SOURCES = ["settings.ini", "setup.py", "pyproject.toml", "MANIFEST.in", "README.md", "LICENSE"]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder holding the wheel's contents; the wheel is built from the source distribution."""
    folder = tmp_path_factory.mktemp("wheel")
    for name in ("epinb", "nbs"):
        shutil.copytree(
            ROOT / name, folder / "source" / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in SOURCES:
        shutil.copy(ROOT / name, folder / "source")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, folder / "source"]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    blocked = f"import sys\nsys.modules.update(dict.fromkeys({DEVELOPMENT_ONLY}))\n"
    (folder / "site" / "sitecustomize.py").write_text(blocked)
    return folder / "site"


@pytest.fixture
def python(installed, tmp_path):
    def run(*arguments, cwd=tmp_path):
        settings = {k: v for k, v in os.environ.items() if k != "EPINB_DATA"}
        settings |= {"PYTHONPATH": str(installed), "MPLBACKEND": "agg"}
        done = subprocess.run(
            [sys.executable, *arguments], cwd=cwd, env=settings, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return run


def test_the_metadata_comes_from_settings_ini(installed):
    settings = configparser.ConfigParser()
    settings.read(ROOT / "settings.ini")
    wheel = PathDistribution(next(installed.glob("*.dist-info")))
    assert wheel.version == settings["DEFAULT"]["version"]
    assert wheel.metadata["License-Expression"] == "MIT"
    assert [r for r in wheel.requires if "extra" not in r] == settings["DEFAULT"][
        "requirements"
    ].split()
    assert wheel.entry_points["epinb"].value == "epinb.cli:main"


def test_every_module_imports_from_the_wheel(python, installed):
    code = (
        "import importlib, pkgutil, epinb\n"
        "for module in pkgutil.walk_packages(epinb.__path__, 'epinb.'):\n"
        "    importlib.import_module(module.name)\n"
        "print(epinb.__file__)"
    )
    assert str(installed) in python("-c", code)


def test_the_book_is_copied_runs_and_keeps_the_readers_edits(python, tmp_path):
    python("-m", "epinb", "book", "mine", "--no-launch")
    copied = sorted(path.relative_to(tmp_path / "mine") for path in tmp_path.rglob("*.ipynb"))
    assert copied == [path.relative_to(ROOT / "nbs") for path in notebooks()]
    as_script = (
        "import json, sys\n"
        "for cell in json.load(open(sys.argv[1], encoding='utf-8'))['cells']:\n"
        "    if cell['cell_type'] == 'code': exec(''.join(cell['source']))"
    )
    chapter = tmp_path / "mine" / "book" / "01_threshold.ipynb"
    assert "largest safe step" in python("-c", as_script, chapter.name, cwd=chapter.parent)

    chapter.write_text("my notes")
    (tmp_path / "mine" / "index.ipynb").unlink()
    assert "Kept your book/01_threshold.ipynb" in python(
        "-m", "epinb", "book", "mine", "--no-launch"
    )
    assert chapter.read_text() == "my notes"
    assert (tmp_path / "mine" / "index.ipynb").exists()
