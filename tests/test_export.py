"""The check that keeps notebooks and package in step."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_edited_and_orphaned_modules_are_caught_and_mended(tmp_path):
    shutil.copytree(ROOT / "tools", tmp_path / "tools")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "nbs").mkdir()
    shutil.copy(ROOT / "nbs" / "reference" / "errors.ipynb", tmp_path / "nbs")

    def export(*options):
        command = [sys.executable, "-m", "tools.export", *options]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    (tmp_path / "epinb").mkdir()
    (tmp_path / "epinb" / "errors.py").write_text("edited = True\n")
    (tmp_path / "epinb" / "stray.py").touch()
    complaint = export("--check")
    assert complaint.returncode == 1
    assert "errors.py differs" in complaint.stderr
    assert "stray.py has no notebook" in complaint.stderr
    assert export().returncode == 0
    assert export("--check").returncode == 0
