"""How the time to read a file grows with its size."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import epinb
from benchmarks.harness import Target, benchmark, stopwatch

COLUMNS = {"date": "data", "region": "denominazione_regione", "value": "totale_casi"}


def more_regions(table, copies):
    names = table[COLUMNS["region"]]
    return pd.concat(table.assign(**{names.name: names + f" {k}"}) for k in range(copies))


def more_days(table, copies):
    """The series repeated end to end, its running totals carried on."""
    days, totals = pd.to_datetime(table["data"]), table["totale_casi"].astype(int)
    span = pd.Timedelta(days=days.dt.date.nunique())
    final = totals.groupby(table[COLUMNS["region"]]).transform("last")
    return pd.concat(
        table.assign(data=days + k * span, totale_casi=totals + k * final) for k in range(copies)
    )


def with_pandas(path):
    table = pd.read_csv(path, low_memory=False, parse_dates=["data"])
    return table.pivot(index="data", columns=COLUMNS["region"], values="totale_casi").diff()


def growth(work, read, paths, peer=None):
    def ten_small():
        for _ in range(10):
            read(paths[0])

    turns = [(stopwatch(ten_small)[1] / 10, stopwatch(lambda: read(paths[1]))[1]) for _ in range(2)]
    small, large = np.min(turns, axis=0)
    beside = f"; pandas takes {stopwatch(lambda: peer(paths[1]))[1]:.2f} s" if peer else ""
    return Target(
        f"{work} ({paths[1].stat().st_size / 1e6:.0f} MB)",
        "linear: at most 15 times as long as a tenth of it",
        f"{large:.2f} s, {large / small:.1f} times as long{beside}",
        large / small <= 15,
    )


@benchmark(timed=True)
def linear_time():
    """Each reader ten times on a file, and once on one ten times its size; the best of two turns.

    The case files repeat the Italian regional file (Protezione Civile) with all its columns.
    The peer is `pandas.read_csv` with a pivot and a difference, which checks and repairs nothing.
    """
    source = epinb.datasets.fetch("italy/dpc-covid19-ita-regioni.csv")
    italy = pd.read_csv(source, dtype=str, keep_default_na=False)
    random = np.random.default_rng(0)

    def links(copies):
        ends = random.integers(0, 2000 * copies, (20_000 * copies, 2))
        return pd.DataFrame(ends, columns=["source", "target"])

    def states(copies):
        fractions = random.random((100, 400 * copies))
        return pd.DataFrame(fractions).add_prefix("n").rename_axis("time").reset_index()

    def cases(path):
        return epinb.read_cases(path, cumulative=True, **COLUMNS)

    jobs = [
        (
            "read_cases, Italy with ten times the regions",
            cases,
            lambda n: more_regions(italy, n),
            with_pandas,
        ),
        (
            "read_cases, Italy with ten times the days",
            cases,
            lambda n: more_days(italy, n),
            with_pandas,
        ),
        ("read_network, 200,000 links", epinb.read_network, links, None),
        ("read_states, 100 times by 4,000 nodes", epinb.read_states, states, None),
    ]
    with TemporaryDirectory() as folder:
        paths = [Path(folder, "small.csv"), Path(folder, "large.csv")]
        for work, read, table, peer in jobs:
            for path, copies in zip(paths, (1, 10)):
                table(copies).to_csv(path, index=False)
            yield growth(work, read, paths, peer)
