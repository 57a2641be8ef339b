"""Reconstruction with a rate for every link: Prasse and Van Mieghem (2020), and `identified`."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import epinb
from benchmarks.harness import PaperResult, Target, benchmark
from epinb.linear import gemf_experiment
from epinb.reconstruction import score

MODELS = ("SIS", "SIR", "SEIR", "SISIR")


def hubs_experiment(count: int, name: str, seed: int, **settings: Any) -> tuple[Any, list[Any]]:
    """The paper's set-up on a Barabási-Albert graph; SISIR gets a second, unrelated one."""
    first, second = (nx.barabasi_albert_graph(count, 3, seed=2 * seed + k) for k in range(2))
    second = nx.relabel_nodes(
        second, dict(enumerate(np.random.default_rng(seed).permutation(count).tolist()))
    )
    other = second if name == "SISIR" else None
    return gemf_experiment(first, name, network2=other, seed=seed, **settings)


def _trial(count: int, name: str, seed: int, control: float) -> tuple[float, int, float]:
    truth, runs = hubs_experiment(count, name, seed, steps=10 * count, control=control)
    fit = epinb.reconstruct(runs, name)
    scores = score(truth, fit)
    return scores.auc, fit.identified.sum(), scores.missed + scores.spurious


@benchmark()
def with_control() -> Iterator[Target]:
    """Barabási-Albert graphs with m = 3 and the rates of Prasse and Van Mieghem (2020), Appendix F.

    One outbreak with control of up to 5% of each curing rate, and every rate unknown.
    """
    for name in MODELS:
        auc, identified, wrong = np.array([_trial(200, name, seed, 0.05) for seed in range(3)]).T
        yield Target(
            f"{name} with control, N = 200, n = 10 N, 3 seeds",
            "AUC 1.00, identified",
            f"lowest AUC {auc.min():.4f}; {identified.sum():.0f} of 600 nodes identified; "
            f"{wrong.sum():.0f} links wrong",
            auc.min() >= 0.995 and identified.min() == 200,
        )


@benchmark()
def figure_6() -> Iterator[PaperResult]:
    """The AUC of `auto` against the number of nodes, from one outbreak of 10 N steps."""
    sizes = (10, 25, 50, 100, 200)
    for control, reported in [
        (0.05, "almost always exact, at every N"),
        (0.0, "far from the true network when N is large"),
    ]:
        curves = {name: [_trial(count, name, 3, control)[0] for count in sizes] for name in MODELS}
        yield PaperResult(
            "Prasse 2020",
            f"Figure 6: AUC against N, {'with' if control else 'without'} control",
            reported,
            "; ".join(f"{k} {', '.join(f'{auc:.2f}' for auc in v)}" for k, v in curves.items()),
            f"N = {', '.join(map(str, sizes))}; one graph each (paper: 100)",
        )


def _altered(run: epinb.Trajectory, values: Any) -> epinb.Trajectory:
    values = np.clip(values, 0, 1)
    return epinb.Trajectory(values, run.times, run.compartments, run.nodes, control=run.control)


@benchmark()
def auto_against_published() -> Iterator[Target]:
    """SIS on 40 nodes with steps of a fifth of the largest, and means over 3 seeds.

    The published methods are QR, basis pursuit and the cross-validated LASSO. Each measure is
    compared with the best of the three on that measure. The rate error is the sum of the absolute
    errors over the sum of the rates. Directed graphs have 5 links per node at random, and give
    `auto` no two-way links to exploit. These kinds of data also shaped the rules of `auto`.
    """
    settings: dict[str, dict[str, Any]] = {
        "exact data": {"steps": 200},
        "model errors of 1e-7 dt": {"steps": 100, "noise": 1e-7},
        "model errors of 0.1 dt": {"steps": 100, "noise": 0.1},
        "8 outbreaks, model errors of 0.01 dt": {"steps": 30, "noise": 0.01, "outbreaks": 8},
        "control, model errors of 1e-5 dt": {"steps": 200, "noise": 1e-5, "control": 0.5},
    }
    methods = ["auto", "least_squares", "basis_pursuit", "lasso", "ridge"]
    for directed in (False, True):
        for label, setting in settings.items():
            scores = []
            for seed in range(10, 13):
                graph = nx.barabasi_albert_graph(40, 3, seed=seed)
                graph = nx.gnm_random_graph(40, 200, seed, directed=True) if directed else graph
                truth, runs = gemf_experiment(graph, step_share=0.2, seed=seed, **setting)
                fits = (epinb.reconstruct(runs, method=m, continuous=False) for m in methods)
                scores.append([score(truth, fit)[["auc", "beta_error"]] for fit in fits])
            auto, *published, ridge = np.mean(scores, axis=0)
            auc, error = np.max(published, axis=0)[0], np.min(published, axis=0)[1]
            yield Target(
                f"auto with a rate per link, {'directed' if directed else 'two-way'}, {label}",
                "as accurate as each published method (AUC within 0.01, rate error within 2%)",
                f"AUC {auto[0]:.3f} (published {auc:.3f}, ridge {ridge[0]:.3f}); rate error "
                f"{auto[1]:.2g} (published {error:.2g}, ridge {ridge[1]:.2g})",
                auto[0] >= auc - 0.01 and auto[1] <= 1.02 * error + 1e-6,
            )


KINDS = (
    *("exact", "4 decimals", "7 decimals", "10 decimals", "model errors", "measurement errors"),
    *("continuous", "continuous, read as discrete", "every second row", "wrong model"),
)


def _random_case(kind: str, rng: np.random.Generator) -> tuple[Any, Any]:
    count, name = int(rng.choice([2, 3, 4, 6, 10, 16])), str(rng.choice(MODELS[:3]))
    graph = nx.gnp_random_graph(count, 3 / count, int(rng.integers(1e9)), directed=True)
    nx.add_cycle(graph, [0, 1])
    strengths = rng.lognormal(0, rng.choice([0, 1.5]), graph.size())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, strengths)), "weight")
    level = 10.0 ** -rng.integers(2, 9)
    truth, runs = gemf_experiment(
        graph,
        name,
        steps=rng.choice([3, 8, 20, 60, 200]),
        outbreaks=rng.choice([1, 1, 3, 8]),
        control=0 if kind in KINDS[6:] else rng.choice([0, 0.2]),
        noise=level * (kind == "model errors"),
        step_share=rng.choice([0.02, 0.2, 0.8]),
        self_loops=rng.random() < 0.5,
        seed=rng,
    )
    settings: dict[str, Any] = {"delta": truth.rates["delta"]} if rng.random() < 0.3 else {}
    if kind.endswith("decimals"):
        runs = [_altered(run, run.values.round(int(kind.split()[0]))) for run in runs]
    elif kind == "measurement errors":
        runs = [_altered(run, rng.normal(run.values, level / 3)) for run in runs]
    elif kind.startswith("continuous"):
        runs = [epinb.integrate(truth, initial=run["I"].iloc[0], times=run.times) for run in runs]
        settings["continuous"] = None if kind == "continuous" else False
    elif kind == "every second row":
        runs = [run[::2] for run in runs]
    elif kind == "wrong model":
        settings, name = {"dt": runs[0].times[1]}, "SI" if name == "SIS" else "SIS"
        runs = [run["I"] for run in runs]
    return truth, epinb.reconstruct(runs, name, **settings)


@benchmark()
def identified() -> Iterator[Target]:
    """Random directed graphs of 2 to 16 nodes, with equal or log-normal weights.

    SIS, SIR or SEIR; 3 to 200 steps; 1 to 8 outbreaks; with or without control and known curing;
    errors from 1e-8 to 1e-2. A node is wrong if any link into it is missed or spurious, or any
    rate is off by more than its error bound.
    """
    rng = np.random.default_rng(2024)
    for kind in KINDS:
        nodes = []
        for _ in range(50):
            truth, fit = _random_case(kind, rng)
            rates = truth.rates["beta"].toarray()
            right = ((fit.weights > 0) == (rates > 0)).all()
            within = (fit.weights - rates).abs().max() <= fit.error_bound
            nodes.append(pd.DataFrame({"marked": fit.identified, "right": right & within}))
        table = pd.concat(nodes)
        wrong = int((table.marked & ~table.right).sum())
        yield Target(
            f"identified with a rate per link: {kind}, 50 cases",
            "no node identified and wrong",
            f"{wrong} wrong among {table.marked.sum()} identified; {table.right.sum()} of all "
            f"{len(table)} nodes are right",
            wrong == 0,
        )
