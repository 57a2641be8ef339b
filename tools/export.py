"""Write `epinb/` from the notebooks, or check that it is up to date."""

import argparse
import contextlib
import shutil
import sys
import tempfile
from pathlib import Path

from nbdev.export import nb_export

from tools import ROOT, notebooks


def generate(sources: list[Path]) -> dict[Path, str]:
    """The text of every module that these notebooks export, by its path in the project."""
    modules: dict[Path, str] = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        scratch = Path(folder).resolve()
        shutil.copy(ROOT / "pyproject.toml", scratch)
        for source in sources:
            copy = scratch / source.relative_to(ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, copy)
            nb_export(copy, scratch / "epinb")
            for module in list((scratch / "epinb").rglob("*.py")):
                target = ROOT / module.relative_to(scratch)
                if target in modules:
                    sys.exit(f"{source.name} exports {module.name}, which another notebook owns")
                modules[target] = module.read_text(encoding="utf-8")
                module.unlink()
    return modules


def outdated(modules: dict[Path, str]) -> list[Path]:
    """The modules that are missing or differ from their notebook."""
    return [p for p, text in modules.items() if not p.exists() or p.read_text("utf-8") != text]


def orphans(modules: dict[Path, str]) -> list[Path]:
    """The modules that no notebook exports."""
    present = set((ROOT / "epinb").rglob("*.py")) - {ROOT / "epinb" / "_modidx.py"}
    return sorted(present - set(modules))


def write(modules: dict[Path, str]) -> None:
    """Write only what changed: numba recompiles a module whose file was touched."""
    for path in outdated(modules):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(modules[path], encoding="utf-8", newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; fail if out of step")
    check = parser.parse_args().check
    modules = generate(notebooks())
    if not check:
        write(modules)
        for path in orphans(modules):
            path.unlink()
        return
    problems = [f"{p.relative_to(ROOT)} differs from its notebook" for p in outdated(modules)]
    problems += [f"{p.relative_to(ROOT)} has no notebook" for p in orphans(modules)]
    if problems:
        sys.exit("\n".join([*problems, "Run `make export`."]))
    print(f"{len(modules)} modules match their notebooks")


if __name__ == "__main__":
    main()
