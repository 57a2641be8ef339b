"""Run benchmarks on one core, and store their rows for the book's result pages."""

import argparse
import json
import os
import pkgutil
import platform
import re
from dataclasses import asdict
from importlib import import_module
from inspect import cleandoc
from pathlib import Path

from benchmarks.harness import REGISTERED, stopwatch

HERE = Path(__file__).parent
RESULTS = HERE.parent / "nbs" / "results"


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = name[1] if name else platform.processor()
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores, {system}"


def run(name: str) -> None:
    function, timed = REGISTERED[name]
    rows = []

    def collect() -> None:
        for row in function():
            print("   ", " | ".join(str(value) for value in asdict(row).values()), flush=True)
            rows.append({"kind": type(row).__name__, **asdict(row)})

    print(name, flush=True)
    _, seconds = stopwatch(collect)
    record = {
        "method": cleandoc(function.__doc__ or ""),
        "hardware": hardware(),
        "timed": timed,
        "seconds": round(seconds),
        "rows": rows,
    }
    RESULTS.mkdir(exist_ok=True)
    # NumPy's booleans are the only values that JSON does not know.
    text = json.dumps(record, indent=1, ensure_ascii=False, default=bool)
    (RESULTS / f"{name}.json").write_text(text + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help="a module, or module.function; default: all")
    parser.add_argument("--timed", action="store_true", help="only those that report seconds")
    options = parser.parse_args()
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    modules = [m.name for m in pkgutil.iter_modules([str(HERE)]) if not m.name.startswith("_")]
    for module in {name.split(".")[0] for name in options.names} or modules:
        import_module(f"benchmarks.{module}")
    for wanted in options.names or sorted(REGISTERED):
        matching = [name for name in REGISTERED if wanted in (name, name.split(".")[0])]
        if not matching:
            parser.error(f"{wanted} is not one of {', '.join(REGISTERED)}")
        for name in matching:
            if REGISTERED[name][1] or not options.timed:
                run(name)


if __name__ == "__main__":
    main()
