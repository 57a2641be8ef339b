"""The cross-validated LASSO beside scikit-learn's."""

import warnings

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import Target, benchmark, stopwatch
from epinb.linear import gemf_experiment, gemf_system
from epinb.models import barabasi_albert
from epinb.reconstruction.lasso import cross_validated_lasso, lasso_path, penalty_grid
from epinb.reconstruction.scores import score


def problems():
    """Every twentieth node of three experiments with model errors."""
    for seed in range(3):
        graph = barabasi_albert(100, 3, seed=seed)
        system = gemf_system(
            *gemf_experiment(graph, steps=100, noise=0.1, step_share=0.2, seed=seed)
        )
        yield from (system.at(node)[:2] for node in range(0, 100, 20))


def peer(design, target, penalties):
    """scikit-learn's solution, and the penalty that it chose."""
    from sklearn.linear_model import LassoCV
    from sklearn.model_selection import PredefinedSplit

    scale, folds = 2 * len(target), PredefinedSplit(np.arange(len(target)) % 5)
    fit = LassoCV(alphas=penalties / scale, cv=folds, positive=True, fit_intercept=False)
    with warnings.catch_warnings(action="ignore"):  # It reports that it has not converged
        fit.fit(design, target)
    return fit.coef_, fit.alpha_ * scale


def objective(design, target, penalty, x):
    return np.sum((target - design @ x) ** 2) + penalty * x.sum()


@benchmark(timed=True)
def against_scikit_learn():
    """SIS on Barabási–Albert graphs with model errors of 0.1 Δt, on one core.

    Both get the same 20 penalties and 5 folds, and no intercept. scikit-learn keeps its default
    tolerance and iteration limit. Objectives are compared at the penalty that scikit-learn chose.
    """
    ours, theirs, ratios = [], [], []
    with threadpool_limits(1):
        for design, target in problems():
            grid = penalty_grid(design, target)
            if not ours:  # Leave compilation and imports out of the times
                cross_validated_lasso(design, target), peer(design[:10], target[:10], grid[:2])
            arguments = design, target, grid
            ours.append(stopwatch(lambda a=arguments: cross_validated_lasso(*a[:2]), 3)[1])
            (solution, penalty), seconds = stopwatch(lambda a=arguments: peer(*a), 3)
            theirs.append(seconds)
            own = lasso_path(design, target, [penalty])[0]
            ratios.append(
                np.divide(*(objective(design, target, penalty, x) for x in (solution, own)))
            )
    speed, excess = sum(theirs) / sum(ours), np.array(ratios) - 1
    yield Target(
        f"cross-validated LASSO, N = n = 100 with model errors, {len(ours)} nodes of 3 graphs",
        "100 times scikit-learn's LassoCV(positive=True), with an objective no worse",
        f"{speed:.0f} times: {1e3 * np.mean(ours):.2f} ms a node against "
        f"{1e3 * np.mean(theirs):.0f} ms, whose objective is {excess.min():.2%} to "
        f"{excess.max():.2%} higher",
        bool(speed >= 100 and excess.min() >= -1e-12),
    )


@benchmark()
def penalty_ranges():
    """Mean AUC of the LASSO on SIS with control, for three ranges of 20 candidate penalties.

    The text of Prasse 2020 and its Algorithm 1 give different ranges. epinb takes the text's.
    """
    spans = {"the text's": (1e-4, 1e-8), "Algorithm 1's": (1e-8, 1e-12), "1 to 1e-4": (1, 1e-4)}
    for noise in (1e-4, 1e-2, 1e-1):
        areas = {name: [] for name in spans}
        for seed in range(3):
            truth, runs = gemf_experiment(
                barabasi_albert(30, 2, seed=seed),
                steps=300,
                control=1,
                noise=noise,
                step_share=0.2,
                seed=seed,
            )
            system = gemf_system(truth, runs)
            nodes = [system.at(node)[:2] for node in range(30)]
            for name, span in spans.items():
                fits = [
                    cross_validated_lasso(*n, penalties=penalty_grid(*n, span=span)) for n in nodes
                ]
                areas[name].append(
                    score(truth, system.to_model([f.coefficients for f in fits])).auc
                )
        yield Target(
            f"LASSO by range of penalties, N = 30, 300 steps, model errors {noise:g} Δt, 3 graphs",
            "",
            "AUC " + ", ".join(f"{np.mean(a):.3f} with {name}" for name, a in areas.items()),
            None,
        )
