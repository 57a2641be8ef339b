"""Written files: safe to open, replaced atomically, and read back whole."""

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import epinb
from epinb.io.writing import NETWORK_FORMATS, TABLE_FORMATS, csv_text, write_network, write_table

LABELS = ["=1+1", "@home", "+north", "'=quoted", "-5", "01", "NA", "a,b", "$x$", "<b>", "Vallée"]


@pytest.fixture
def cases():
    counts = [range(k, k + len(LABELS)) for k in (10, 30, 20)]
    return epinb.Cases(pd.DataFrame(counts, pd.date_range("2024-03-01", periods=3), LABELS))


@pytest.mark.parametrize("extension", TABLE_FORMATS)
@pytest.mark.parametrize("layout", ["long", "wide"])
def test_cases_read_back(tmp_path, cases, extension, layout):
    write_table(cases.to_frame() if layout == "long" else cases.counts, tmp_path / f"c{extension}")
    again = epinb.read_cases(tmp_path / f"c{extension}", cumulative=False).counts
    assert sorted(again.columns) == sorted(LABELS)
    assert (again[LABELS].to_numpy() == cases.counts.to_numpy()).all()


@pytest.mark.parametrize("extension", NETWORK_FORMATS)
def test_networks_read_back(tmp_path, extension):
    network = nx.empty_graph(["alone"], nx.DiGraph)
    network.add_weighted_edges_from(
        (u, v, k / 7) for k, (u, v) in enumerate(nx.utils.pairwise(LABELS), 1)
    )
    write_network(network, tmp_path / f"n{extension}")
    again = epinb.read_network(tmp_path / f"n{extension}")
    assert set(again) == set(network)
    assert nx.get_edge_attributes(again, "weight") == pytest.approx(
        nx.get_edge_attributes(network, "weight"), rel=1e-15
    )


def test_no_cell_is_a_formula(tmp_path):
    table = pd.DataFrame({"=head": ["=1+1", "-x", "-2"], "n": [-1.5, 2, 3]})
    assert csv_text(table) == "'=head,n\n'=1+1,-1.5\n'-x,2.0\n-2,3.0\n"
    write_table(table, tmp_path / "t.xlsx")
    column = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"]
    assert [(cell.value, cell.data_type) for cell in column[:2]] == [("=head", "s"), ("=1+1", "s")]


def test_a_refusal_leaves_the_old_file(tmp_path):
    (tmp_path / "t.xlsx").write_text("old")
    with pytest.raises(epinb.InputError, match="control character"):
        write_table(pd.DataFrame({"region": ["a\x01"]}), tmp_path / "t.xlsx")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_is_written_through_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(mode=0o600)
    link.symlink_to(real)
    write_table(pd.DataFrame({"a": [1]}), link)
    assert link.is_symlink() and real.read_text() == "a\n1\n"
    assert real.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "cause"), [("t.doc", r"\.csv, "), ("no/t.csv", "folder"), ("", "ordinary")]
)
def test_an_unwritable_name_is_refused(tmp_path, name, cause):
    with pytest.raises(epinb.InputError, match=cause):
        write_table(pd.DataFrame({"a": [1]}), tmp_path / name)


@pytest.mark.parametrize("extension", [".csv", ".tsv", ".xlsx"])
def test_labels_that_look_like_comments_survive(tmp_path, extension):
    network = nx.DiGraph([("# a", "b"), ("% c", "b"), ("#", "b"), ("#1", "'# d")])
    network.add_node("# alone")
    epinb.io.write_network(network, tmp_path / f"net{extension}")
    found = epinb.read_network(tmp_path / f"net{extension}")
    assert set(found) == set(network) and set(found.edges) == set(network.edges)


def test_labels_that_are_equal_as_text_are_not_merged(tmp_path):
    with pytest.raises(epinb.InputError, match="same label"):
        epinb.io.write_network(nx.Graph([(1, "1")]), tmp_path / "net.csv")


def test_write_figure_takes_what_plot_returns(tmp_path):
    from matplotlib.figure import Figure

    epinb.io.write_figure(Figure().subplots(), tmp_path / "figure.svg")
    assert "<svg" in (tmp_path / "figure.svg").read_text()
    with pytest.raises(epinb.InputError, match="must be a Figure"):
        epinb.io.write_figure(None, tmp_path / "figure.svg")


def test_a_trajectory_is_read_back_with_its_compartments(tmp_path):
    run = epinb.iterate(epinb.SIR(nx.path_graph("cab")), infected=["a"], steps=3)
    epinb.io.write_table(run.to_frame(), tmp_path / "run.csv")
    found = epinb.read_states(tmp_path / "run.csv")
    assert list(found.compartments) == ["S", "I", "R"] and found["I"].equals(run["I"])


def test_a_weight_must_be_a_number(tmp_path):
    with pytest.raises(epinb.InputError, match="weight 'far'"):
        epinb.io.write_network(nx.Graph([(1, 2, {"weight": "far"})]), tmp_path / "net.gml")
