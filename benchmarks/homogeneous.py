"""Reconstruction of undirected, unweighted networks: accuracy, certificates and speed."""

import warnings
from itertools import product
from unittest import mock

import networkx as nx
import numpy as np
from scipy.optimize import nnls

import epinb
from benchmarks.harness import Target, benchmark, in_fresh_process, stopwatch
from epinb._internals.error_model import Transitions
from epinb._internals.reduced_system import reduce_system
from epinb.linear import nimfa_experiment
from epinb.models import barabasi_albert, erdos_renyi, watts_strogatz
from epinb.reconstruction import score
from epinb.reconstruction.exact_recovery import common_weight, peel
from epinb.reconstruction.homogeneous import HOMOGENEOUS_METHODS


def reconstruct(model, observed, method="auto", rates_known=False, **options):
    """The fit. Whether a solver settled is not reported here: the result is judged by the truth."""
    if rates_known:
        options |= {"beta": model.rates["beta"].max(), "delta": 1.0}
    with warnings.catch_warnings(action="ignore", category=epinb.ConvergenceWarning):
        return epinb.reconstruct(observed, method=method, homogeneous=True, **options)


def trial(graph, seed, method="auto", rates_known=False, **experiment):
    """The scores of one reconstruction, with the share of nodes that it identifies."""
    model, runs = nimfa_experiment(graph, seed=seed, **experiment)
    fit = reconstruct(model, runs, method, rates_known)
    scores = score(model, fit)
    scores["identified"] = fit.identified.mean()
    scores["beta_error"] = abs(fit.beta / model.rates["beta"].max() - 1)
    return scores


def exactness(trials):
    """A summary of several trials, and whether all were exact."""
    exact = sum(scores.link_error == 0 for scores in trials)
    identified = np.mean([scores.identified for scores in trials])
    text = f"exact in {exact} of {len(trials)}; {identified:.0%} of nodes identified"
    return text, bool(exact == len(trials))


@benchmark()
def one_outbreak():
    """The set-up of Prasse and Van Mieghem (2018), section 7, with both rates unknown."""
    for degrees, goal in [((4, 8, 12, 16, 20), "exact"), ((30,), ""), ((40,), ""), ((50,), "")]:
        trials = [trial(watts_strogatz(100, d, seed=s), s) for d in degrees for s in range(5)]
        text, met = exactness(trials)
        work = f"One outbreak, Watts–Strogatz N = 100, degree {', '.join(map(str, degrees))}"
        yield Target(f"{work}; 5 seeds", goal or "none", text, met if goal else None)


@benchmark()
def dense():
    """Outbreaks from small states at 1.1 times the threshold, with both rates given."""
    graphs = [erdos_renyi(200, 0.2, seed=seed) for seed in range(5)]
    for count in (4, 3, 2):
        options = {"rates_known": True, "outbreaks": count, "dt": 0.1}
        text, met = exactness([trial(graph, s, **options) for s, graph in enumerate(graphs)])
        work = f"Erdős–Rényi N = 200, p = 0.2, rates known, {count} outbreaks; 5 seeds"
        yield Target(work, *(("exact", text, met) if count == 4 else ("none", text, None)))


@benchmark()
def real_networks():
    """Four networks from KONECT; 600 steps from states uniform on [0, 1]; rates unknown."""
    for name, count in [("usa", 1), ("euroroad", 1), ("facebook", 1), ("hamsterster", 4)]:
        graph = epinb.datasets.network(name)
        dt = min(0.1, epinb.models.max_step(nimfa_experiment(graph, steps=1)[0]))
        options = {"outbreaks": count, "initial": "uniform", "steps": 600, "dt": dt}
        text, met = exactness([trial(graph, seed, **options) for seed in range(3)])
        work = f"{name} network (KONECT), {len(graph):,} nodes, {count} outbreak(s); 3 seeds"
        yield Target(work, "exact", text, met)


def _spoilt(model, flaw, size, steps, outbreaks, rng):
    """Tables of infected fractions with one kind of flaw."""
    tables = []
    for _ in range(outbreaks):
        start, noise = rng.random(len(model.nodes)), size * (flaw == "model errors")
        table = epinb.iterate(model, initial=start, steps=steps, dt=0.1, noise=noise, seed=rng)["I"]
        if flaw == "measurement errors":
            table = (table + rng.normal(0, size, table.shape)).clip(0, 1)
        tables.append(table.round(size) if flaw == "digits" else table)
    return tables


@benchmark()
def poor_data():
    """All five methods on the same short, rounded and noisy outbreaks, from uniform states.

    Watts–Strogatz, Barabási–Albert and Erdős–Rényi graphs of 40 nodes at 1.5 times the threshold,
    with 1, 2 and 8 outbreaks, and the rates both unknown and given. The error is the number of
    wrong links over the number of true ones.
    """
    graphs = [watts_strogatz(40, 6, seed=0), barabasi_albert(40, 2, seed=0)]
    graphs.append(erdos_renyi(40, 0.3, seed=0))
    flaws = [("no errors", 0, 3), ("no errors", 0, 6), *(("digits", d, 100) for d in (4, 7, 10))]
    flaws += product(("model errors", "measurement errors"), (1e-5, 1e-3), [100])
    identified = forged = fits = 0
    for flaw, size, steps in flaws:
        errors, rng = {method: [] for method in HOMOGENEOUS_METHODS}, np.random.default_rng(0)
        for graph, outbreaks in product(graphs, (1, 2, 8)):
            model = epinb.SIS(graph, 1.5 * epinb.models.epidemic_threshold(graph))
            tables = _spoilt(model, flaw, size, steps, outbreaks, rng)
            for method, known in product(errors, (False, True)):
                fit = reconstruct(model, tables, method, known, dt=0.1)
                errors[method].append(score(graph, fit).link_error)
                sure = fit.identified.index[fit.identified]
                identified, fits = identified + len(sure), fits + 1
                forged += sum(set(graph[node]) != set(fit.graph[node]) for node in sure)
        means = {method: np.mean(values) for method, values in errors.items()}
        yield Target(
            f"Link error with {steps} steps, {f'{size:g} ' if size else ''}{flaw}; 18 fits each",
            "auto no worse than any published method",
            ", ".join(f"{method} {mean:.2f}" for method, mean in means.items()),
            bool(means["auto"] <= min(means.values())),
        )
    measured = f"{forged} of {identified:,} identified nodes"
    yield Target(f"Nodes identified and wrong, in those {fits} fits", "none", measured, not forged)


def timed_trial(graph, seed, method="auto"):
    """Whether the result is exact, and the seconds it took, once everything is compiled."""
    trial(nx.path_graph(5), 0, steps=20)
    model, runs = nimfa_experiment(graph, dt=0.1, seed=seed)
    fit, seconds = stopwatch(lambda: reconstruct(model, runs, method))
    return bool(score(model, fit).link_error == 0), seconds


def growth(sizes, seconds):
    """The exponent of the power law that fits best."""
    return float(np.polyfit(np.log(sizes), np.log(seconds), 1)[0])


@benchmark(timed=True)
def scaling():
    """One outbreak of 1,250 steps of 0.1, rates unknown, one core, certificates included."""
    sizes = (250, 500, 1000, 2000)
    families = {
        "Watts–Strogatz, degree 8": lambda n, seed: watts_strogatz(n, 8, seed=seed),
        "Barabási–Albert, m = 3": lambda n, seed: barabasi_albert(n, 3, core=10, seed=seed),
    }
    for name, family in families.items():
        results = {n: [timed_trial(family(n, 0), 0)] for n in sizes}
        results[1000] += [timed_trial(family(1000, seed), seed) for seed in (1, 2)]
        seconds = {n: np.median([taken for _, taken in results[n]]) for n in sizes}
        exact = sum(right for right, _ in results[1000])
        measured = f"exact in {exact} of 3; {seconds[1000]:.1f} s"
        yield Target(f"One outbreak, {name}, N = 1,000", "exact", measured, exact == 3)
        power = growth(sizes, list(seconds.values()))
        measured = f"N^{power:.1f} (the paper's method: N^3.5)"
        yield Target(f"Time from N = 250 to 2,000, {name}", "N^2.2 at most", measured, power <= 2.2)


def _with_scipy(graph):
    """The same reduction and peeling around SciPy's solver, without any certificates."""

    def solver(rows, target, *_):
        return nnls(rows.T, target, maxiter=10 * len(rows))[0] if len(rows) else np.zeros(0), 0, 0

    def recover():
        system = reduce_system(Transitions(states[:-1], states[1:], 1 - states[:-1]))
        allowed = ~np.eye(len(graph), dtype=bool)
        return peel(system, allowed, common_weight(system, allowed))[0]

    states = nimfa_experiment(graph, dt=0.1, seed=0)[1][0]["I"].to_numpy()
    with mock.patch("epinb._internals.active_set.box_least_squares", solver):
        links, seconds = stopwatch(recover)
    return bool((links == nx.to_numpy_array(graph, range(len(graph)), dtype=bool)).all()), seconds


@benchmark(timed=True)
def five_thousand(size=5000):
    """One outbreak of 1,250 steps of 0.1 on a Watts–Strogatz graph of degree 6, on one core.

    Our time is that of the whole of `reconstruct`, which also proves every node. The peer is the
    same peeling around `scipy.optimize.nnls`, and proves nothing. The memory is the peak of a
    fresh process that also simulates the outbreak.
    """
    graph, work = watts_strogatz(size, 6, seed=0), f"One outbreak, Watts–Strogatz N = {size:,}"
    (exact, ours), memory = in_fresh_process(timed_trial, graph, 0)
    measured = f"{'exact' if exact else 'not exact'}, {memory:.2f} GB"
    yield Target(work, "exact, under 2 GB", measured, exact and memory < 2)
    exact, peer = _with_scipy(graph)
    measured = f"{peer / ours:.1f} times: {ours:.0f} s against {peer:.0f} s"
    measured += "" if exact else " (SciPy's result is not exact)"
    yield Target(work, "5 times faster than a loop over SciPy's nnls", measured, peer > 5 * ours)
