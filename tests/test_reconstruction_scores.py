"""The scores of a reconstruction equal their definitions, and its figures show them."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st
from matplotlib.figure import Figure
from scipy.stats import mannwhitneyu

import epinb
from epinb import InputError
from epinb.plots.comparison import plot_comparison
from epinb.reconstruction.scores import score

RING = nx.cycle_graph("abcde")


@given(st.integers(0, 10**6), st.booleans())
def test_scores_equal_their_definitions(seed, self_loops):
    rng = np.random.default_rng(seed)
    truth, estimate = rng.random((6, 6)) < 0.4, rng.choice([0, 0, 0.2, 0.7, 1], (6, 6))
    truth[0, 1], truth[1, 0] = True, False
    counted = np.ones((6, 6), dtype=bool) if self_loops else ~np.eye(6, dtype=bool)
    true, values = truth[counted], estimate[counted]
    found, scores = values > 0.2, score(truth, estimate, threshold=0.2, self_loops=self_loops)
    wins = mannwhitneyu(values[true], values[~true], method="asymptotic").statistic
    expected = {
        "link_error": np.sum(found != true) / true.sum(),
        "pair_error": np.mean(found != true),
        "tpr": found[true].mean(),
        "fpr": found[~true].mean(),
        "auc": wins / true.sum() / np.sum(~true),
    }
    assert np.allclose(scores[list(expected)], list(expected.values()))


def test_rates_are_matched_by_label():
    backwards = nx.cycle_graph("edcba")
    backwards.remove_edge("a", "b")
    truth = epinb.SIS(RING, 0.5, dict(zip("abcde", [1, 2, 3, 4, 10])))
    scores = score(truth, epinb.SIS(backwards, 0.6, dict(zip("abcde", [1, 2, 3, 4, 9]))))
    names = ["missed", "spurious", "beta_error", "mean_beta_error", "delta_error"]
    assert np.allclose(scores[names], [2, 0, (8 * 0.1 + 2 * 0.5) / 5, 0.2, 0.05])


def test_two_layers_pool_counts_and_average_areas():
    scores = score(epinb.SISIR(RING), epinb.SISIR(RING, network2=nx.empty_graph("abcde")))
    assert scores[["links", "missed", "auc", "beta2_error"]].tolist() == [20, 10, 0.75, 1]


def test_models_graphs_matrices_and_fits_mix():
    truth, runs = epinb.linear.gemf_experiment(RING, steps=10, outbreaks=3, step_share=0.5, seed=0)
    matrix, fit = nx.to_numpy_array(RING), epinb.reconstruct(runs)
    for pair in [(truth, RING), (RING, matrix), (matrix, truth), (RING, fit), (truth, fit)]:
        assert score(*pair)[["link_error", "auc"]].tolist() == [0, 1]


def test_undefined_ratios_are_nan():
    assert score(nx.empty_graph(3), nx.path_graph(3))[["link_error", "tpr", "auc"]].isna().all()
    assert score(np.eye(1), np.eye(1))[["pair_error", "fpr"]].isna().all()


@pytest.mark.parametrize(
    ("truth", "estimate", "counts"),
    [
        (RING, nx.empty_graph("abcde"), [0, 0, 5]),
        (nx.empty_graph("abcde"), RING, [0, 5, 0]),
        (RING, nx.path_graph("abced", nx.DiGraph), [3, 1, 2]),
    ],
)
def test_comparison_draws_what_it_counts(truth, estimate, counts):
    _, right = plot_comparison(truth, estimate, Figure().subplots(1, 2))
    assert [int(text.get_text().split()[0]) for text in right.get_legend().get_texts()] == counts
    assert sum(len(lines.get_segments()) for lines in right.collections[:-1]) == sum(counts)


@pytest.mark.parametrize("name", ["linear_system", "ill_conditioning", "lasso"])
def test_explorers_take_the_readers_network(name):
    explorer = getattr(epinb.explorers, name)(nx.DiGraph([("$a", (1, 2)), ((1, 2), "_b")]))
    assert bytes(explorer.image.value).startswith(b"\x89PNG")
    with pytest.raises(InputError, match="subgraph"):
        getattr(epinb.explorers, name)(nx.path_graph(300))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: score(RING, nx.cycle_graph(5)), "not among the nodes"),
        (lambda: score(RING, np.eye(4)), "estimate has 4 rows"),
        (lambda: score(RING, None), "estimate is None"),
        (lambda: score(epinb.SIS(RING), epinb.SEIR(RING)), "transitions"),
        (lambda: score(RING, RING, threshold=-1), "threshold"),
        (lambda: plot_comparison(RING, RING, Figure().gca()), "must be two"),
        (lambda: plot_comparison(RING, RING, layout={"a": (0, 0)}), "layout"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
