"""Readers give a right result or `InputError`, whatever they are fed."""

import contextlib
import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from epinb import Cases, InputError, Trajectory, read_cases, read_network, read_states
from epinb.io.writing import write_network, write_table

LABELS = st.lists(
    st.sampled_from(
        ["NA", "07", "12", "Côte d'Or", "a, b", 'say "x"', "武汉", "null", "x;y", "$1"]
    ),
    min_size=2,
    max_size=4,
    unique=True,
)
FILE_STYLES = st.fixed_dictionaries(
    {
        "sep": st.sampled_from(",;\t"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
        "lineterminator": st.sampled_from(["\n", "\r\n"]),
    }
)


def saved(frame, style, **more):
    stream = io.BytesIO()
    frame.to_csv(stream, decimal="," if style["sep"] == ";" else ".", **style, **more)
    return stream.getvalue()


@given(
    LABELS,
    FILE_STYLES,
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y"]),
    st.sampled_from(["long", "down", "across"]),
    st.sampled_from(["1D", "7D"]),
    st.integers(0, 999),
)
def test_counts_survive_any_style(labels, style, form, shape, step, seed):
    random = np.random.default_rng(seed)
    first = pd.Timestamp("2019-12-01") + pd.Timedelta(days=seed)
    dates = pd.date_range(first, periods=16, freq=step)
    counts = pd.DataFrame(random.integers(0, 3000, (16, len(labels))), dates, labels)
    table = counts.set_axis(dates.strftime(form)).rename_axis(index="date", columns="region")
    table = {"long": table.stack().rename("cases"), "down": table, "across": table.T}[shape]
    found = read_cases(saved(table.sample(frac=1, random_state=seed), style)).counts
    assert found.index.equals(dates) and found.to_dict("list") == counts.to_dict("list")


@given(st.lists(st.none() | st.integers(-15, 60), min_size=2, max_size=15))
def test_running_totals_keep_their_final_value(changes):
    totals = 500 + pd.Series([0, *changes], dtype=float).cumsum()
    frame = totals.set_axis(pd.date_range("2021-03-01", periods=len(totals))).to_frame("North")
    counts = read_cases(frame, cumulative=True).counts["North"]
    assert (counts >= 0).all() and (counts % 1 == 0).all()
    assert counts.sum() == totals.dropna().iloc[-1]


@given(LABELS, FILE_STYLES, st.integers(0, 999), st.booleans())
def test_networks_and_states_agree_on_labels(labels, style, seed, listed):
    random = np.random.default_rng(seed)
    numbers = random.random((len(labels), len(labels)))
    graph = nx.from_pandas_adjacency(pd.DataFrame(numbers, labels, labels), nx.DiGraph)
    table = nx.to_pandas_edgelist(graph) if listed else nx.to_pandas_adjacency(graph)
    again = read_network(saved(table, style, index=not listed))
    states = pd.DataFrame(numbers, columns=labels).rename_axis(index="time", columns="node")
    found = read_states(saved(states.stack().rename("value") if listed else states, style))
    assert np.array_equal(nx.to_numpy_array(again, list(found)), numbers)
    assert np.array_equal(found, numbers)


AWKWARD = st.lists(
    st.sampled_from(
        ["1", "01", "NA", "=x", "'-5", "#a", "%", "time", "node", "source", "0.5", "a|b"]
    ),
    min_size=1,
    max_size=4,
    unique=True,
)


@given(AWKWARD, st.sampled_from([".csv", ".tsv.gz", ".xlsx"]), st.integers(0, 99))
def test_what_epinb_writes_reads_back(tmp_path_factory, labels, extension, seed):
    path = tmp_path_factory.getbasetemp() / f"written{extension}"
    numbers = np.random.default_rng(seed).choice([0, 0, 0.125, 1], (len(labels), len(labels)))
    write_network(nx.from_pandas_adjacency(pd.DataFrame(numbers, labels, labels), nx.DiGraph), path)
    assert np.array_equal(nx.to_numpy_array(read_network(path), labels), numbers)

    run = Trajectory(np.stack([1 - numbers, numbers], axis=1), range(len(labels)), "SI", labels)
    write_table(run.to_frame().stack("compartment", future_stack=True), path)
    pd.testing.assert_frame_equal(read_states(path).to_frame(), run.to_frame())

    cases = Cases(pd.DataFrame(8 * numbers, pd.date_range("2021", periods=len(labels)), labels))
    write_table(cases.to_frame(), path)
    pd.testing.assert_frame_equal(read_cases(path).counts, cases.counts)


def check(result):
    """What holds for any result of any reader."""
    if isinstance(result, Cases):
        values = result.counts.to_numpy()
        assert not (values < 0).any() and np.isfinite(np.nansum(values)) and repr(result)
    elif isinstance(result, nx.Graph):
        assert len(result) and all(
            0 < w < np.inf for *_, w in result.edges(data="weight", default=1)
        )
    else:
        assert isinstance(result, pd.DataFrame | Trajectory)
        assert not ((result.values < 0) | (result.values > 1)).any()


SAMPLES = {
    read_cases: [
        "date,region,age,cases,population\n"
        + "".join(f"2021-03-0{d},{r},{d},90\n" for d in "123" for r in ("N,y", "N,all", "S,y")),
        "week;a;b\n2021-W01;1,5;2\n2021-W02;3;4\n2021-W04;-1;\n",
        "area,13/3/21,14/3/21,15/3/21\nN,1,2,3\nS,4,5,6\n",
    ],
    read_network: [
        "source,target,weight\na,b,1\nb,c,2\nd,,\n",
        "% sym positive\n% 2 3 3\n1 2 1 1247658439\n2 3 1 1247658459\n",
        ",a,b,c\na,0,1,0\nb,1,0,2\nc,0,2,0\n",
        '*Vertices 2\n1 "a"\n*Arcs\n1 2 3\n*Matrix\n0 1\n',
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 2 1\n",
        "\n".join(nx.generate_gml(nx.Graph([(0, 1, {"weight": 2})]))),
        "\n".join(nx.generate_graphml(nx.Graph([(0, 1, {"weight": 2})]))),
    ],
    read_states: [
        "time,compartment,a,b\n0,S,0.9,1\n0,I,0.1,0\n1,S,0.8,1\n1,I,0.2,0\n",
        "time,node,value\n0,a,0.1\n0,b,0\n1,a,0.2\n1,b,\n",
        "node,0,1\na,5%,6%\nb,0%,1%\n",
    ],
}
DEBRIS = st.sampled_from(
    [
        *'\n\n,,;\t "#%-.0919\0²١e',
        "",
        "",
        "",
        "1e999",
        "9" * 30,
        "Total",
        "NA",
        "0001-01-01",
        "\udcff",
    ]
)
ODD = st.sampled_from(
    [
        *(None, True, False, 0, -1, 2, 1.5, np.nan, 10**400, "", "a", "N", b"x", [], [[]], {}),
        *({"region": "N"}, {1: None}, {"N": "x"}, object(), np.zeros((2, 2)), pd.DataFrame()),
        *("date", "region", "cases", "age", "value", "node", "time", "weight", ["age", "region"]),
        *("zero", "sum", "last", "count", "iso", "month", "2021-01-31", ",", ";", " ", "utf-16"),
        *("percent", "adjacency", "adjlist", "edges", "gml", "pajek", "matrixmarket", "graphml"),
    ]
)
READERS = pytest.mark.parametrize("reader", SAMPLES, ids=lambda reader: reader.__name__)


@READERS
@settings(max_examples=100)
@given(st.data())
def test_damaged_files(reader, data):
    text = data.draw(st.sampled_from(SAMPLES[reader]))
    for _ in range(data.draw(st.integers(1, 3))):
        at, cut = data.draw(st.integers(0, len(text))), data.draw(st.sampled_from([0, 1, 2, 9, 99]))
        text = text[:at] + data.draw(DEBRIS) + text[at + cut :]
    with contextlib.suppress(InputError):
        check(reader(text.encode(errors="surrogateescape")))


@READERS
@settings(max_examples=100)
@given(st.data())
def test_odd_keywords(reader, data):
    names = reader.__code__.co_varnames[
        : reader.__code__.co_argcount + reader.__code__.co_kwonlyargcount
    ]
    keywords = data.draw(st.dictionaries(st.sampled_from(names), ODD, min_size=1, max_size=2))
    text = data.draw(st.sampled_from(SAMPLES[reader]))
    with contextlib.suppress(InputError):
        check(reader(**{"path": text.encode(), **keywords}))


CELLS = st.sampled_from(
    [0, 1, 0.5, -3, np.inf, None, "", "a", "2021-03-01", pd.Timestamp("2021-03-02"), True, [1], 1j]
)
NAMES = st.sampled_from(["date", "region", "cases", "time", "node", "source", "", 0, 1, (1, 2)])


@pytest.mark.parametrize("reader", [*SAMPLES, Cases], ids=lambda reader: reader.__name__)
@given(st.data(), st.lists(NAMES, max_size=3), st.integers(0, 3))
def test_odd_frames(reader, data, names, length):
    rows = [[data.draw(CELLS) for _ in names] for _ in range(length)]
    index = data.draw(
        st.sampled_from([None, pd.date_range("2021", periods=length), ["a"] * length])
    )
    with contextlib.suppress(InputError):
        check(reader(pd.DataFrame(rows, index, pd.Index(names, dtype=object, tupleize_cols=False))))
