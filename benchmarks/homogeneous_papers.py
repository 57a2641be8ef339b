"""The reconstruction figures of Tang (2018) and of Prasse and Van Mieghem (2018)."""

import networkx as nx
import numpy as np
import pandas as pd

import epinb
from benchmarks.harness import PaperResult, benchmark
from benchmarks.homogeneous import growth, timed_trial, trial
from epinb.linear import nimfa_experiment
from epinb.models import barabasi_albert, erdos_renyi, watts_strogatz
from epinb.reconstruction.homogeneous import solve_homogeneous


def _mean(family, seeds, method, **options):
    trials = [trial(family(seed), seed, method, **options) for seed in range(seeds)]
    return pd.DataFrame(trials).mean()


def _series(label, results, column, form=".2f"):
    values = ", ".join(format(scores[column], form) for scores in results.values())
    return f"{values} at {label} = {', '.join(map(str, results))}"


def _until_exact(graph, counts, **options):
    """Tang's Algorithm 3 with more and more outbreaks, up to the first exact result."""
    results = {}
    for count in counts:
        results[count] = trial(graph, 0, "bounded", True, outbreaks=count, **options)
        if results[count].link_error == 0:
            break
    return results


def _needed(graph, counts=(1, 2, 3, 4, 5, 6, 8, 10, 12, 16), **options):
    results = _until_exact(graph, counts, **({"dt": 0.2} | options))
    count, last = list(results.items())[-1]
    return str(count) if last.link_error == 0 else f"over {count}"


_UNSTATED = "The thesis does not state the sampling time or the starting states. "


@benchmark()
def tang():
    """Tang's Algorithm 3 (`method="bounded"`), with the rates given, at 1.1 times the threshold.

    Outbreaks start at up to 1% of the steady state and run for 625 steps of 0.2. The number
    needed is the first of 1 to 6, 8, 10, 12 and 16 that gives the exact network.
    """
    graphs = {"Erdős–Rényi": erdos_renyi(200, 0.2, seed=0)}
    graphs["small world"] = watts_strogatz(200, 40, 0.5, seed=0)
    curves = {name: _until_exact(graph, range(1, 9), dt=0.2) for name, graph in graphs.items()}
    yield PaperResult(
        "Tang 2018",
        "Figure 4.6: error against the number K of outbreaks",
        "Falls roughly linearly, to 0 at K = 5; higher for Erdős–Rényi",
        "; ".join(f"{name} {_series('K', c, 'pair_error', '.3f')}" for name, c in curves.items()),
        "N = 200, degree 40, one graph of each kind, as in the thesis",
        _UNSTATED + "Where many matrices fit, its solver and ours pick different ones.",
    )
    yield PaperResult(
        "Tang 2018",
        "Figure 4.7: true and false positive rates against K",
        "Reach 1 and 0 at K = 5",
        "; ".join(
            f"{name} TPR {_series('K', c, 'tpr')}, FPR {_series('K', c, 'fpr')}"
            for name, c in curves.items()
        ),
        "As Figure 4.6",
    )
    families = {
        ("4.8, 4.10 and 4.11", "4.14 to 4.16", "Erdős–Rényi"): (
            lambda n: erdos_renyi(n, 0.1, seed=0),
            lambda d: erdos_renyi(200, d / 199, seed=0),
        ),
        ("4.9, 4.12 and 4.13", "4.17 to 4.19", "small world"): (
            lambda n: watts_strogatz(n, n // 5, 0.5, seed=0),
            lambda d: watts_strogatz(200, d, 0.5, seed=0),
        ),
    }
    for (by_size, by_degree, name), (of_size, of_degree) in families.items():
        yield PaperResult(
            "Tang 2018",
            f"Figures {by_size}: outbreaks for error 0, TPR 1 and FPR 0 against N, {name}",
            "More for larger networks",
            ", ".join(f"{_needed(of_size(n))} at N = {n}" for n in (100, 200, 300)),
            "One graph of each size up to 300 (thesis: 1,000 of each size up to 700)",
        )
        yield PaperResult(
            "Tang 2018",
            f"Figures {by_degree}: the same against the average degree, {name}",
            "More for denser networks",
            ", ".join(f"{_needed(of_degree(d))} at degree {d}" for d in (40, 100, 160)),
            "N = 200, one graph of each degree (thesis: 1,000)",
            "Past half of all pairs, the bound of 1 makes a denser network easier again.",
        )


@benchmark()
def tang_real_networks():
    """Tang's Algorithm 3 on networks from KONECT: 600 steps from states uniform on [0, 1]."""
    names = ("usa", "euroroad", "hamsterster", "facebook")
    graphs = {name: nx.Graph(epinb.datasets.network(name)) for name in names}
    yield PaperResult(
        "Tang 2018",
        "Table 4.2: nodes and links of four real networks",
        "49 and 107; 1,174 and 1,417; 1,858 and 6,594; 2,888 and 2,981",
        "; ".join(f"{len(graph):,} and {graph.size():,}" for graph in graphs.values()),
        "Whole networks",
        "The thesis's own text, and its average degree, give Hamsterster 12,534 links.",
    )
    options = {"initial": "uniform", "steps": 600, "dt": 0.03}
    needed = [f"{k} {_needed(graph, (1, 2, 4, 8), **options)}" for k, graph in graphs.items()]
    yield PaperResult(
        "Tang 2018",
        "Figure 4.21: outbreaks until a real network is exact",
        "USA 1; Facebook under 5 in eight trials and over 30 in two; Hamsterster needs most",
        ", ".join(needed),
        "One trial each (thesis: 10), with 1, 2, 4 and 8 outbreaks and steps of 0.03",
        _UNSTATED + 'With `method="auto"`, see the benchmarks.',
    )


@benchmark()
def prasse_weights():
    """The weights of basis pursuit before they are cut, from one outbreak with unknown rates."""
    gaps = []
    for degree in (8, 20, 40):
        graph = watts_strogatz(100, degree, seed=0)
        table = nimfa_experiment(graph, seed=0)[1][0]["I"]
        states = table.to_numpy()
        solution = solve_homogeneous(states[:-1], states[1:], method="basis_pursuit")
        weights = solution.scores.toarray()
        linked = nx.to_numpy_array(graph, list(table.columns), dtype=bool)
        gaps.append(
            f"degree {degree}: links at least {weights[linked].min():.2f}, "
            f"other pairs at most {weights[~linked].max():.2f}"
        )
    yield PaperResult(
        "Prasse 2018",
        "Figure 4: histogram of the 4,950 estimated weights",
        "Two groups, with a threshold between them that can be set by eye",
        f"In units of the fitted infection rate, at {'; at '.join(gaps)}",
        "N = 100, one Watts–Strogatz graph of each degree (paper: one graph)",
        "The paper does not say which network it shows.",
    )


@benchmark()
def prasse():
    """Algorithm 1 (`method="basis_pursuit"`) in the set-up of section 7, with unknown rates."""
    sparsity = {
        ("5", "Watts–Strogatz", "degree"): {
            d: lambda seed, d=d: watts_strogatz(100, d, seed=seed) for d in (4, 12, 20, 30, 40)
        },
        ("6", "Barabási–Albert", "m"): {
            m: lambda seed, m=m: barabasi_albert(100, m, core=10, seed=seed) for m in (1, 3, 6, 10)
        },
    }
    for (figure, name, label), families in sparsity.items():
        results = {value: _mean(f, 3, "basis_pursuit") for value, f in families.items()}
        yield PaperResult(
            "Prasse 2018",
            f"Figure {figure}: errors against sparsity from one outbreak, {name}",
            "Accurate only when sparse; the curing rate is accurate even when the links are not",
            f"Link error {_series(label, results, 'link_error')}; largest mean error of β "
            f"{max(r.beta_error for r in results.values()):.0e} and of δ "
            f"{max(r.delta_error for r in results.values()):.0e}",
            "N = 100, 3 graphs for each setting (paper: 50, and several N)",
            "Each equation is allowed a residual in proportion to its error.",
        )
    dense = {
        "Watts–Strogatz": lambda seed: watts_strogatz(100, 40, seed=seed),
        "Barabási–Albert": lambda seed: barabasi_albert(100, 20, core=20, seed=seed),
    }
    curves = {
        name: {k: _mean(family, 3, "basis_pursuit", outbreaks=k, dt=0.1) for k in (1, 2, 3)}
        for name, family in dense.items()
    }
    yield PaperResult(
        "Prasse 2018",
        "Figure 7: link error against the number K of outbreaks on dense graphs",
        "Falls quickly",
        "; ".join(f"{name} {_series('K', curve, 'link_error')}" for name, curve in curves.items()),
        "N = 100, degree 40 and m = 20, steps of 0.1, 3 graphs (paper: 100)",
    )


@benchmark(timed=True)
def prasse_time():
    """Seconds of `method="basis_pursuit"` on one outbreak of 1,250 steps, certificates included."""
    sizes = np.array([100, 200, 400])
    figures = {
        "Table 2 and Figure 9: time against N, Watts–Strogatz": (
            "N^3.40, N^3.63 and N^3.45 at degree 8, 10 and 12",
            [lambda n, d=d: watts_strogatz(n, d, seed=0) for d in (8, 10, 12)],
        ),
        "Figure 10: time against N, Barabási–Albert": (
            "About N^1.7 from N = 200, for m = 1, 2 and 3",
            [lambda n, m=m: barabasi_albert(n, m, core=10, seed=0) for m in (1, 2, 3)],
        ),
    }
    for item, (reported, families) in figures.items():
        times = [
            [timed_trial(f(n), 0, "basis_pursuit")[1] for n in sizes.tolist()] for f in families
        ]
        yield PaperResult(
            "Prasse 2018",
            item,
            reported,
            ", ".join(f"N^{growth(sizes, seconds):.1f}" for seconds in times),
            "N = 100, 200 and 400, one graph each (paper: 50)",
            "The projection has a closed form here, where the paper iterates with LSQR.",
        )
