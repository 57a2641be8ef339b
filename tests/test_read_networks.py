"""Networks and states: what others write is read as it was meant, or refused with the cause."""

import io
import tarfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.io import mmwrite

import epinb
from epinb import InputError, read_network, read_states
from epinb.io._states import rates_by_step, values_by_node


def links(graph):
    ends = tuple if graph.is_directed() else sorted
    return {
        " ".join(ends(map(str, (u, v)))): w for u, v, w in graph.edges(data="weight", default=1)
    }


def sample(kind):
    graph = kind()
    graph.add_weighted_edges_from([("1", "01", 0.5), ("01", "NA", 2.0), ("NA", "Île", 1e-7)])
    graph.add_weighted_edges_from([("Île", "1", 1200.0), ("1", "z", 3.0)])
    return graph


WRITERS = {
    "graphml": nx.write_graphml_xml,
    "gml": nx.write_gml,
    "pajek": nx.write_pajek,
    "dictionaries": nx.write_edgelist,
    "weighted": nx.write_weighted_edgelist,
    "pandas edges": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "adjacency": lambda graph, path: nx.to_pandas_adjacency(graph).iloc[:, ::-1].to_csv(path),
    "header only": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path, index=False),
    "side only": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path, header=False),
    "European": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(
        path, sep=";", decimal=","
    ),
    "xlsx": lambda graph, path: nx.to_pandas_adjacency(graph).to_excel(path, engine="openpyxl"),
}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("writer", WRITERS)
def test_what_other_programs_write(tmp_path, writer, kind):
    graph = sample(kind)
    WRITERS[writer](graph, path := tmp_path / "any.xlsx")
    unsaid = writer in ("dictionaries", "weighted", "pandas edges")
    again = read_network(path, directed=graph.is_directed() if unsaid else None)
    assert type(again) is kind and links(again) == links(graph)
    nx.write_graphml_xml(again, io.BytesIO())


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_matrices_without_labels(tmp_path, kind):
    matrix = nx.to_scipy_sparse_array(sample(kind))
    np.savetxt(tmp_path / "a.txt", matrix.toarray())
    mmwrite(tmp_path / "a.mtx", matrix)
    for source, first in [
        (tmp_path / "a.txt", "0"),
        (tmp_path / "a.mtx", "1"),
        (pd.DataFrame(matrix.toarray()), 0),
    ]:
        graph = read_network(source)
        assert type(graph) is kind and next(iter(graph)) == first
        np.testing.assert_array_equal(nx.to_numpy_array(graph), matrix.toarray())


@pytest.mark.parametrize(
    ("text", "keywords", "directed", "expected"),
    [
        ("a b\nb c", {}, False, {"a b": 1, "b c": 1}),
        ("a\tb\nb  c\n", {}, False, {"a b": 1, "b c": 1}),
        ("My links\n\na,b\nb,c\nc,d", {}, False, {"a b": 1, "b c": 1, "c d": 1}),
        ("x y\n1 2\n2 3", {}, False, {"1 2": 1, "2 3": 1}),
        ("person_a,person_b\nAnn,Bob", {}, False, {"Ann Bob": 1}),
        ("who,whom\nAnn,Bob", {"header": True}, False, {"Ann Bob": 1}),
        ("source,target\n0,1\n1,0", {}, True, {"0 1": 1, "1 0": 1}),
        ("to,from\na,b", {}, True, {"b a": 1}),
        ("Source,Target,Type,Id,Weight\na,b,Undirected,7,2", {}, False, {"a b": 2}),
        ("from,to,n\n,,trips\na,b,2\nb,a,3\nTotal,,5", {"directed": False}, False, {"a b": 5}),
        ("source,target,weight\n'=a,#b,2\n#b,'@c,0.5\nd,,", {}, True, {"=a #b": 2, "#b @c": 0.5}),
        ("a,b,2\nb,a,2\nb,c,0", {}, False, {"a b": 2}),
        ("a,b,2\nb,a,3", {}, True, {"a b": 2, "b a": 3}),
        ("a,b,-2", {"weight": False}, False, {"a b": 1}),
        ("# Directed graph: x\n# FromNodeId\tToNodeId\n0\t1\n", {}, True, {"0 1": 1}),
        ("# Undirected graph: x\n0\t1\n1\t0\n", {"directed": True}, True, {"0 1": 1, "1 0": 1}),
        ("% sym unweighted\n1 2\n1 2\n2 1", {}, False, {"1 2": 1}),
        ("% sym positive\n1 2 1 1247658439\n2 1 1 1247658459", {}, False, {"1 2": 2}),
        ("% bip unweighted\n1 1", {}, False, {"left 1 right 1": 1}),
        ("t,i,j\n20,a,b\n40,b,a", {}, False, {"a b": 2}),
        ("1247658439 5 6", {"source": 2, "target": 3}, False, {"5 6": 1}),
        ("0 1 1\n1 0 0\n1 0 0", {}, False, {"0 1": 1, "0 2": 1}),
        ("0.5 2\n0 0.1", {}, True, {"0 0": 0.5, "0 1": 2, "1 1": 0.1}),
        ("a,b,c,name,note\n0,1,0,a,x\n0,0,0,b,y\n0,0,0,c,z", {}, True, {"a b": 1}),
        ("a b c\nb", {"format": "adjlist"}, False, {"a b": 1, "a c": 1}),
        ("*Vertices 3\n*Arcs\n*Edges\n1 2 2\n", {}, False, {"1 2": 2}),
        ("*vertices 2\n*Matrix\n0 3\n0 0\n", {}, True, {"1 2": 3}),
    ],
)
def test_links(text, keywords, directed, expected):
    graph = read_network(text.encode(), **keywords)
    assert (graph.is_directed(), links(graph)) == (directed, expected)


def test_a_konect_archive_keeps_its_isolated_nodes():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:bz2") as archive:
        for name, data in {
            "n/README.n": b"x",
            "n/out.n": b"% sym unweighted\n% 1 3 3\n3 1",
        }.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    assert list(read_network(stream.getvalue())) == ["1", "2", "3"]


MATRIX = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\nb", "one column"),
        ("source,weight\na,1", "one column"),
        ("a,b,1\nb,c,", "line 2.*no weight"),
        ("a,b,1\n,c,2", "line 2.*two nodes"),
        ("Ann Bob\nBob New York\nCy Ann", "line 2.*quotes"),
        ("from,to,km,seats\na,b,1,2", "'km', 'seats'"),
        ("1247658439 5 6\n1247658459 6 7", "source=2"),
        ("1 2 3 4\n2 3 4\n3 4\n4 5", "adjlist"),
        (",a,b,c,d,e\n" + "".join(f"{node},0,1,0,0,1\n" for node in "abcdx"), "'e', 'x'"),
        ("a b {'weight': print(1)}", "not a"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
        ("<graphml><graph>", "not valid GraphML"),
        ("graph [ edge [ source 0 target 1 ] ]", "not valid GML"),
        ("*Vertices 2\n*Edges\n1 3", "line 3"),
        ("*Vertices 2000000000", "2,000,000,000 nodes"),
        ("% sym unweighted\n% 1 2000000000 2000000000\n1 2", "2,000,000,000 nodes"),
        (MATRIX + "2000000000 2000000000 1\n1 1 1", "2,000,000,000 nodes"),
        (MATRIX + "9 9 2000000000\n1 1 1", "cut short"),
        (MATRIX + "2 3 1\n1 1 1", "square"),
        (MATRIX + "2 2 1\n1 2 1,5", "1,5"),
    ],
)
def test_refused_networks(text, message):
    with pytest.raises(InputError, match=message):
        read_network(text.encode())


STATES = pd.DataFrame(
    {"1": [0.1, 0.25, 0.5], "01": [0, 0.125, np.nan], "NA": [1.0, 0.75, 0.625]},
    pd.Index([0.0, 1.0, 2.0], name="time"),
)
STACKED = STATES.rename_axis(columns="node").stack(future_stack=True).rename("value")
SIZES = {"1": 1000, "01": 80, "NA": 8}


@pytest.mark.parametrize(
    ("source", "keywords"),
    [
        (STATES, {}),
        (STATES.to_csv(), {}),
        (STATES[::-1].to_csv(sep=";", decimal=","), {}),
        (STATES.to_csv(index=False), {}),
        (STATES.reset_index(drop=True).to_csv(), {}),
        (STATES.set_axis(pd.date_range("2021-03-01", periods=3)).to_csv(), {}),
        ("A title\n\n" + STATES.to_csv() + "Source: made up", {}),
        (STATES.T.to_csv(index_label="node"), {}),
        (STACKED.to_csv(), {}),
        (STACKED.dropna().swaplevel().to_csv(), {}),
        (pd.concat({1: STACKED, 2: STACKED / 2}, names=["run"]).to_csv(), {"where": {"run": 1}}),
        ((STATES * 100).to_csv(), {"scale": "percent"}),
        ((STATES * 100).to_csv(float_format="%g%%", index=False), {}),
        ((STACKED * 100).rename("infected (%)").to_csv(), {}),
        ((STATES * pd.Series(SIZES)).to_csv(), {"scale": SIZES}),
    ],
    ids=lambda _: "",
)
def test_states(source, keywords):
    frame = read_states(source.encode() if isinstance(source, str) else source, **keywords)
    pd.testing.assert_frame_equal(frame, STATES)
    assert "1 value as not observed" in " ".join(frame.attrs["notes"])


@pytest.mark.parametrize(
    "text",
    [
        "node,value\nCity,0\nb,0.5\nc,",
        "City,0\nb,0.5\nc,",
        "City,b,c\n0,0.5,",
        "time,City,b,c\n3,0,0.5,NA",
        ",0\nCity,0\nb,0.5\nc,",
    ],
)
def test_one_state(text):
    frame = read_states(text.encode())
    assert list(frame) == ["City", "b", "c"]
    np.testing.assert_array_equal(frame, [[0, 0.5, np.nan]])


def test_yes_and_no():
    assert read_states(b"node,infected\nNO,TRUE\nSE,no").to_dict("list") == {"NO": [1], "SE": [0]}


def test_a_bare_matrix_keeps_every_row():
    frame = read_states(b"0.5,,\n0.1,0.2,0.3\n0.2,0.3,0.4\n")
    assert list(frame) == ["0", "1", "2"] and frame["0"].tolist() == [0.5, 0.1, 0.2]


def test_a_run_reads_back_exactly():
    graph = nx.relabel_nodes(
        nx.path_graph(4), dict(enumerate(["time", "1", "node", "compartment"]))
    )
    run = epinb.iterate(epinb.SIR(graph, beta=0.3, delta=0.1), initial=0.1, steps=5, dt=0.1)
    rows = run.to_frame().stack("compartment", future_stack=True)
    for source in (rows.to_csv().encode(), run.to_frame()):
        again = read_states(source)
        assert again.compartments == run.compartments and list(again.nodes) == list(graph)
        assert np.array_equal(again.values, run.values) and np.array_equal(again.times, run.times)


def test_numbers_by_node():
    assert values_by_node(b"node,rate\n1,2.5\n2,40").to_dict() == {"1": 2.5, "2": 40}
    assert rates_by_step(b"step,a,b\n0,0,3\n1,2,0").to_numpy().tolist() == [[0, 3], [2, 0]]
    with pytest.raises(InputError, match="'b' has nan"):
        values_by_node(b"a,b\n1,")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,a\n0,12.5", "percentages.*scale='percent'"),
        ("time,a\n0,1250", "look like counts"),
        ("time,a\n0,-0.01", "scale='fraction'"),
        ("time,a\n0,0.1\n0,0.2", "line 3.*line 2"),
        ("time,a\n-1,0.1", "zero or more"),
        ("node,value\na,about 0.1\nb,0.2\nc,0.1", "line 2.*about"),
        ("time,node,x,y\n0,a,0.1,0.2\n0,b,0.1,0.2", "value="),
        ("time,compartment,a\n0,S,0.9\n0,I,0.9", "add up to 1"),
    ],
)
def test_refused_states(text, message):
    with pytest.raises(InputError, match=message):
        read_states(text.encode())


@pytest.mark.parametrize("labels", ["abc", "123"])
def test_a_matrix_whose_unnamed_labels_come_last(labels):
    a, b, c = labels
    graph = read_network(f"{a},{b},{c},\n0,2,0,{a}\n0,0,3,{b}\n0,0,0,{c}\n".encode())
    assert list(graph.edges(data="weight")) == [(a, b, 2), (b, c, 3)]


def test_a_matrix_of_ticks_is_told_how_to_write_a_link():
    with pytest.raises(InputError, match="Write a link as 1"):
        read_network(b",a,b,c\na,,x,\nb,x,,x\nc,,x,\n")


def test_counts_are_divided_by_a_column_of_populations():
    text = b"time,tested,node,infected\n0,100,a,12\n0,200,b,5\n1.0,50,a,10\n1.0,0,b,\n"
    np.testing.assert_array_equal(read_states(text, scale="tested"), [[0.12, 0.025], [0.2, np.nan]])
    assert read_states(text, scale="tested", where={"time": 1})["a"].tolist() == [0.2]
    with pytest.raises(InputError, match=r"line 5.*above zero"):
        read_states(text.replace(b"b,\n", b"b,1\n"), scale="tested")
    with pytest.raises(InputError, match="a column for each node"):
        read_states(b"time,a,b,people\n0,1,2,10\n", scale="people")
