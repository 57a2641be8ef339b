"""Promises that hold across the whole package: its results, its refusals and its README."""

import io
import re
from functools import cache

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from matplotlib.figure import Figure

import epinb
from tools import ROOT

LABELS = ["$\\oops$", "<script>", ("a", 1), 7, "=1+1"]
GRAPH = nx.relabel_nodes(nx.bull_graph(), dict(enumerate(LABELS)))


@cache
def calls():
    """Every top-level function, with arguments that work."""
    model = epinb.SIS(GRAPH, beta=0.8)
    start = {"infected": [7], "initial": None}
    run = epinb.iterate(model, initial=np.linspace(0.1, 0.9, 5), steps=30)
    counts = epinb.datasets.example_cases().weekly().counts.iloc[:14, :5]
    counts = counts.set_axis(pd.Index(LABELS, tupleize_cols=False), axis=1)
    cases = epinb.Cases(counts)
    chances = {"beta": 0.08, "delta": 0.05}
    trace = epinb.models.sampled_trace(GRAPH, **chances, steps=300, infected=LABELS, seed=0)
    state = epinb.integrate(model, infected=[7], times=[1])["I"].iloc[-1].round(4)
    return {
        "SEIR": {"network": GRAPH, "beta": 1, "delta": 1, "gamma": 1, "weight": None},
        "iterate": {
            "model": model,
            **start,
            "steps": 5,
            "dt": 0.1,
            "control": None,
            "noise": 0.01,
            "seed": 0,
        },
        "integrate": {"model": model, **start, "times": [0, 1]},
        "simulate": {"model": model, **start, "times": [0, 1], "runs": 5, "seed": 0},
        "events": {"model": model, **start, "until": 2, "seed": 0},
        "MarkovChain": {"model": model},
        "reconstruct": {
            "observed": run,
            "model": "SIS",
            "method": "auto",
            "homogeneous": False,
            "beta": None,
            "delta": None,
            "control": None,
        },
        "Cases": {"counts": counts, "population": None},
        "forecast": {"cases": cases, "horizon": 2, "method": "auto", "network": None, "seed": 0},
        "backtest": {"cases": cases, "horizon": 2, "methods": ("flat",), "origins": 2},
        "find_source": {
            "model": model,
            "state": state,
            "time": None,
            "method": "auto",
            "sample_size": None,
            "infected": None,
        },
        "maximum_likelihood": {
            "trace": pd.DataFrame(trace, columns=model.nodes),
            **chances,
            "method": "auto",
        },
        "max_cut_instance": {"graph": GRAPH, "contacts": None},
    }


ODD = [
    *(None, True, 0, -1, 2, 0.5, np.nan, np.inf, 1j, "", "text", b"bytes", object()),
    *([], [[]], [None], ["x"], [[1, 2], [3]], [0.5] * 5, (), {}, {"x": 1}, {7: "x"}, {7}),
    *(np.zeros(0), np.zeros((5, 5)), np.full((5, 5), np.nan), np.ones((2, 2, 2)), np.array(["a"])),
    *(
        pd.DataFrame(),
        pd.Series(dtype=float),
        pd.DataFrame({"x": ["a"]}),
        pd.Timestamp(0),
        nx.Graph(),
    ),
]


ODD += [np.timedelta64(3, "D"), np.ma.masked_all(5), nx.Graph([(7, 1, {"weight": 10**400})])]
FUNCTIONS = [
    *("SEIR", "iterate", "integrate", "simulate", "events", "MarkovChain", "reconstruct", "Cases"),
    *("forecast", "backtest", "find_source", "maximum_likelihood", "max_cut_instance"),
]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=2 * len(ODD))
@given(odd=st.sampled_from(ODD))
def test_odd_input_gives_a_result_or_an_input_error(name, odd):
    for argument in calls()[name]:
        try:
            result = getattr(epinb, name)(**calls()[name] | {argument: odd})
        except epinb.InputError as error:
            assert len(str(error)) < 700
        else:
            assert result is not None


@pytest.mark.parametrize(
    "name",
    [
        "SEIR",
        "iterate",
        "reconstruct",
        "Cases",
        "forecast",
        "backtest",
        "find_source",
        "maximum_likelihood",
        "max_cut_instance",
    ],
)
def test_every_result_has_a_short_repr_a_table_and_a_plot_whatever_the_labels(name):
    result = getattr(epinb, name)(**calls()[name])
    assert len(repr(result)) < 200 and "\n" not in repr(result)
    assert "<script>" not in result.to_frame()._repr_html_()
    ax = Figure().subplots()
    assert result.plot(ax=ax) is ax
    ax.figure.savefig(io.BytesIO())
    plt.switch_backend("agg")
    own = result.plot().figure
    own.savefig(io.BytesIO())
    plt.close(own)


def test_a_graph_is_not_read_as_a_list_of_numbers():
    with pytest.raises(epinb.InputError, match="real numbers"):
        epinb.integrate(**calls()["integrate"] | {"times": nx.path_graph(3)})


def test_the_readme_example_prints_what_the_readme_says(capsys):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(
        r"^print.*# (.*)", example, re.MULTILINE
    )


@pytest.mark.parametrize("page", ["README.md", "CONTRIBUTING.md"])
def test_the_files_that_a_page_names_exist(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    named = re.findall(r"\]\(([^)#:]+)\)", text) + re.findall(r"`(nbs/[^`]+)`", text)
    assert named and all((ROOT / name).exists() for name in named)
