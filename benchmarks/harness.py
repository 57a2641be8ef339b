"""What a benchmark reports, and how it measures time and memory."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Target:
    """A figure that the project set out to reach. A row of the benchmarks page."""

    work: str  # What was run, at what size, over how many seeds
    goal: str
    measured: str  # With the peer or baseline beside it
    met: bool | None  # None for a figure that has no goal


@dataclass(frozen=True)
class PaperResult:
    """A table or figure of a paper, repeated. A row of the paper results page."""

    paper: str  # "Tang 2018", "Prasse 2018", "Prasse 2020", "Persoons 2024" or "NP-hardness"
    item: str  # "Figure 3: numerical rank against N"
    reported: str
    measured: str
    size: str  # The size and number of trials used here, and the paper's where they differ
    remark: str = ""  # Where, and if known why, the two differ


Benchmark = Callable[[], Iterable[Target | PaperResult]]
REGISTERED: dict[str, tuple[Benchmark, bool]] = {}


def benchmark(*, timed: bool = False) -> Callable[[Benchmark], Benchmark]:
    """Register a generator of rows. Its docstring is published as the method.

    `timed` marks one that reports seconds, and so needs the machine to itself.
    """

    def register(function: Benchmark) -> Benchmark:
        REGISTERED[f"{function.__module__.split('.')[-1]}.{function.__name__}"] = function, timed
        return function

    return register


def stopwatch(function: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The result of a call, and its best time in seconds."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        best = min(best, time.perf_counter() - start)
    return result, best


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    result = function(*arguments)
    unit = 1 if sys.platform == "darwin" else 1024
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result of a module-level function, and the peak memory in GB of its whole process."""
    # A fork server starts small, whereas a direct child inherits its parent's peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()
