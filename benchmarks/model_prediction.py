"""Predicting an outbreak from its beginning, as in Prasse and Van Mieghem (2018) and (2020)."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

import epinb
from benchmarks.harness import PaperResult, Target, benchmark
from benchmarks.weighted_reconstruction import hubs_experiment
from epinb.linear import gemf_experiment, nimfa_experiment
from epinb.prediction.accuracy import absolute_error, prediction_errors
from epinb.reconstruction import score

TABLE_I = {
    "SIS": (0.52, 3.72e-4),
    "SIR": (0.52, 3.49e-5),
    "SEIR": (0.54, 4.28e-5),
    "SISIR": (0.52, 6.25e-5),
}


def _predicted(truth: Any, run: Any, steps: int, method: str = "auto") -> tuple[Any, float, float]:
    fit = epinb.reconstruct(run[: steps + 1], truth, method, continuous=False)
    return fit, score(truth, fit).auc, absolute_error(run, fit.predict(len(run) - steps - 1))


def _eigenvector_likeness(truth: epinb.Model, found: epinb.Model) -> list[float]:
    leading = []
    for model in (truth, found):
        values, vectors = np.linalg.eig(model.rates["beta"].toarray().T)
        leading.append(vectors[:, np.argsort(-values.real)[:10]].real.T)
    return [abs(np.corrcoef(x, y)[0, 1]) for x, y in zip(*leading)]


@benchmark()
def table_1_and_figure_7() -> Iterator[Target | PaperResult]:
    """Barabási-Albert graphs of 200 nodes, no control: observe 100 steps, predict to step 1,000.

    The method is `auto`, which is basis pursuit here. Eigenvectors are those of the first network,
    ordered by the real part of their eigenvalue.
    """
    size, first, later = "N = 200; 3 graphs (paper: 100)", {}, {}
    for name, (paper_auc, paper_error) in TABLE_I.items():
        rows = []
        for seed in range(3):
            truth, (run,) = hubs_experiment(200, name, seed)
            fit, *measures = _predicted(truth, run, 100)
            rows.append([*measures, *_eigenvector_likeness(truth, fit.model)])
        auc, error, first[name], *others = np.mean(rows, axis=0)
        later[name] = np.mean(others)
        yield Target(
            f"prediction without the network, {name}, N = 200, 3 seeds",
            f"error at most {paper_error / 10:.2e}, a tenth of Table I",
            f"{error:.1e}",
            error <= paper_error / 10,
        )
        yield PaperResult(
            "Prasse 2020",
            f"Table I: AUC and prediction error, {name}",
            f"AUC {paper_auc}, error {paper_error:.2e}",
            f"AUC {auc:.2f}, error {error:.1e}",
            size,
            "The equations are solved to rounding error, which probably explains both gains.",
        )
    yield PaperResult(
        "Prasse 2020",
        "Figure 7: correlation of true and fitted eigenvectors",
        "only the first is similar; very small from the second on",
        "; ".join(f"{k}: first {first[k]:.2f}, next nine {later[k]:.2f}" for k in first),
        size,
    )


@benchmark()
def figure_8() -> Iterator[PaperResult]:
    """SIS on 100 nodes, with steps of a fifth of the largest and model errors of 0.1 dt.

    Predictions run to step 300. The floor is the error of the true model, run without errors.
    """
    reported = {
        50: "AUC 0.53; accurate until about step 125, then diverging",
        100: "AUC 0.54; fairly accurate at all times",
    }
    for steps, text in reported.items():
        rows = []
        for seed in range(3):
            truth, (run,) = hubs_experiment(100, "SIS", seed, steps=300, noise=0.1, step_share=0.2)
            fit, auc, error = _predicted(truth, run, steps, "lasso")
            early = absolute_error(run, fit.predict(125 - steps))
            start, dt = run[: steps + 1].final, run.times[1]
            ideal = epinb.iterate(truth, initial=start, steps=300 - steps, dt=dt)
            floor = np.abs(ideal.values[1:, 1] - run.values[steps + 1 :, 1]).mean()
            rows.append([auc, early, error, floor, *_predicted(truth, run, steps)[1:]])
        yield PaperResult(
            "Prasse 2020",
            f"Figure 8: prediction under model errors from n = {steps}",
            text,
            "lasso: AUC {:.2f}, error {:.4f} until step 125 and {:.4f} in all (floor {:.4f}); "
            "auto: AUC {:.2f}, error {:.4f}".format(*np.mean(rows, axis=0)),
            "N = 100; 3 graphs (paper: one)",
        )


@benchmark()
def figure_9() -> Iterator[PaperResult]:
    """SIS on the Infectious network (SocioPatterns, through KONECT), predicted to step 1,000.

    Weights rise from 1 to 3 with the number of contacts, and each rate is then drawn within 10%
    of its weight. Steps are a fifth of the largest, and model errors 0.1 dt. The method is the
    paper's: basis pursuit without model errors, and the LASSO with them.
    """
    graph, lengths = epinb.datasets.network("infectious"), (25, 100, 250)
    most = max(count for *_, count in graph.edges(data="weight"))
    for *_, link in graph.edges(data=True):
        link["weight"] = 1 + 2 * (link["weight"] - 1) / (most - 1)
    for noise, method, reported in [
        (0.0, "basis_pursuit", "curves of AUC and error against n; the text gives no values"),
        (0.1, "lasso", "the error falls quickly to a small value; the AUC stays near 0.5"),
    ]:
        truth, (run,) = gemf_experiment(
            graph, noise=noise, step_share=0.2, self_loops=False, seed=0
        )
        results = {n: _predicted(truth, run, n, method)[1:] for n in lengths}
        yield PaperResult(
            "Prasse 2020",
            f"Figure 9: the Infectious network, {'with' if noise else 'without'} model errors",
            reported,
            "; ".join(f"n = {n}: AUC {auc:.2f}, error {e:.1e}" for n, (auc, e) in results.items()),
            "N = 410; one outbreak (paper: 10)",
        )


@benchmark()
def early_prediction() -> Iterator[PaperResult]:
    """The set-up of Prasse and Van Mieghem (2018), section 7.2, with `homogeneous=True`.

    An outbreak has 7,000 steps. Lengths are tried from the longest down, until the relative error
    of predicting the rest exceeds 5% on some graph.
    """
    families = {
        "Barabási-Albert, m = 1": lambda seed: nx.barabasi_albert_graph(100, 1, seed=seed),
        "Watts-Strogatz, degree 8": lambda seed: nx.watts_strogatz_graph(100, 8, 0.2, seed=seed),
    }
    lengths = (400, 200, 100, 50, 25, 12, 6)
    for label, family in families.items():
        runs = [nimfa_experiment(family(seed), steps=7000, seed=seed)[1][0] for seed in range(3)]
        measured = f"not within {lengths[0]} steps"
        for steps in lengths:
            errors = (prediction_errors(run, [steps], homogeneous=True) for run in runs)
            if any(error.relative.item() > 0.05 for error in errors):
                break
            share = max(run.values[steps, 1].sum() / run.values[-1, 1].sum() for run in runs)
            measured = f"{steps} steps, when prevalence is at most {share:.1%} of its final value"
        yield PaperResult(
            "Prasse 2018",
            f"Figure 8: shortest observation for 95% accuracy, {label}",
            "well before the steady state, on all graphs; the text gives no number",
            measured,
            f"N = 100; 3 graphs (paper: 100); lengths {', '.join(map(str, lengths[::-1]))}",
            "The method is auto, in place of Algorithm 1. No length below 6 was tried.",
        )
