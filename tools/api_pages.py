"""One API page per public namespace, from signatures, docstrings and parameter comments."""

import inspect
import json
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import FunctionType, ModuleType

from smalldocs import api

import epinb


def entry(symbol: type | FunctionType, level: int) -> str:
    """smalldocs' entry, less a table that would only repeat the signature."""
    text = api.entry(symbol, level)
    before, header, rows = text.partition("| Parameter |")
    described = any(not row.endswith("|  |") for row in rows.splitlines()[2:])
    return text if described or not header else before


def describe(name: str, value: object) -> str:
    """The Markdown for one public name."""
    if not (inspect.isclass(value) or inspect.isfunction(value)):
        return f"## {name}\n\nA constant of type `{type(value).__name__}`."
    parts = [f"## {name} {{#{name}}}", entry(value, 2).partition("\n")[2]]
    if inspect.isclass(value):
        properties = [
            f"| `{key}` | {(inspect.getdoc(member) or '').partition(chr(10))[0]} |"
            for key, member in vars(value).items()
            if isinstance(member, property | cached_property) and not key.startswith("_")
        ]
        if properties:
            parts.append("\n".join(["| Property | Meaning |", "|---|---|", *properties]))
        parts += [entry(method, 3) for method in api.methods(value)]
    return "\n\n".join(parts)


def write_api_pages(folder: Path) -> None:
    """Each name is described once, on the page of the shortest path that offers it."""
    folder.mkdir()
    packages = [name for name in epinb.__all__ if isinstance(getattr(epinb, name), ModuleType)]
    for title in ["epinb", *(f"epinb.{name}" for name in packages)]:
        module = import_module(title)
        own = set(module.__all__) - set(packages if module is epinb else ())
        if module is not epinb:
            own -= {n for n in epinb.__all__ if getattr(epinb, n) is getattr(module, n, None)}
        summary = json.dumps((module.__doc__ or "").partition("\n")[0])
        front = f"---\ntitle: {title}\ndescription: {summary}\ntoc-depth: 2\n---"
        entries = [describe(name, getattr(module, name)) for name in sorted(own, key=str.lower)]
        text = "\n\n".join([front, *entries]) + "\n"
        (folder / f"{title.rpartition('.')[2]}.qmd").write_text(text, encoding="utf-8")
