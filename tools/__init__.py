"""What the Makefile runs. None of it is part of the package."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def notebooks(names: list[str] | None = None) -> list[Path]:
    """The named notebooks, or all of them."""
    if names:
        return [Path(name).resolve() for name in names]
    found = (ROOT / "nbs").rglob("*.ipynb")
    return sorted(path for path in found if ".ipynb_checkpoints" not in path.parts)
