"""How long a person waits: for the import, for a command, and for an explorer."""

import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

import epinb
from benchmarks.harness import Target, benchmark, stopwatch


@benchmark(timed=True)
def start_up():
    """Whole fresh processes, Python's own start included; the best of three."""

    def seconds(*arguments):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, *map(str, arguments)]
            return stopwatch(
                lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True), 3
            )[1]

    own, peer = seconds("-c", "import epinb"), seconds("-c", "import networkx")
    yield Target(
        "`import epinb`", "under 0.3 s", f"{own:.2f} s; networkx takes {peer:.2f} s", own < 0.3
    )
    italy = epinb.datasets.fetch("italy/dpc-covid19-ita-regioni.csv")
    options = (
        "--date data --region denominazione_regione --value totale_casi --cumulative --weekly "
        "--horizon 4 -o forecast.csv --plot forecast.png"
    )
    taken = seconds("-m", "epinb", "forecast", italy, *options.split())
    yield Target(
        "`epinb forecast` on the Italian file, with its figure",
        "under 15 s",
        f"{taken:.1f} s",
        taken < 15,
    )


def _other_settings(control):
    """The two ends of a slider, or the first and last entry of a menu."""
    if getattr(control, "options", None):
        return [
            o[1] if isinstance(o, tuple) else o for o in (control.options[0], control.options[-1])
        ]
    return [control.min, control.max] if hasattr(control, "min") else []


@benchmark(timed=True)
def explorers():
    """Every control of every explorer is moved to both ends, one control at a time."""
    times = {}
    for name in epinb.explorers.__all__:
        explorer = getattr(epinb.explorers, name)()
        for key, control in explorer.controls.items():
            usual = control.value
            for value in _other_settings(control):
                move = partial(explorer.set, **{key: value})
                times[name, key, str(value)] = stopwatch(move)[1]
            control.value = usual
    middle, high = np.quantile(list(times.values()), [0.5, 0.9])
    slowest = max(times, key=times.get)
    yield Target(
        f"Redrawing {len(epinb.explorers.__all__)} explorers, {len(times)} moves",
        "about half a second",
        f"median {middle:.2f} s; nine in ten within {high:.2f} s; "
        f"slowest {times[slowest]:.2f} s (`{slowest[0]}`)",
        high < 0.6,
    )
