"""The commands: their results, their refusals, and reading back what they write."""

import contextlib
import io
import shlex

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epinb
from epinb.cli import main

NETWORK = nx.relabel_nodes(
    nx.krackhardt_kite_graph(), dict(enumerate(["01", "NA", "=x", *"abcdefg"]))
)
NETWORK.remove_edge("01", "=x")  # The kite is symmetric, and twins cannot be told apart


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in a folder that holds `net.csv` and `cases.csv`; returns (stdout, stderr)."""
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(NETWORK.edges, columns=["node1", "node2"]).to_csv("net.csv", index=False)
    counts = epinb.datasets.example_cases().counts
    counts.iloc[:150, :3].to_csv("cases.csv")

    def command(line, status=0):
        with pytest.raises(SystemExit) as stopped:
            main(shlex.split(line))
        printed = capsys.readouterr()
        assert stopped.value.code == status, printed.err
        return printed

    return command


def test_forecast_prints_the_librarys_result_and_keeps_notes_apart(run):
    printed = run("forecast cases.csv --weekly --horizon 2")
    expected = epinb.forecast(epinb.read_cases("cases.csv").weekly(), horizon=2).to_frame()
    found = pd.read_csv(io.StringIO(printed.out))
    assert list(found.columns) == ["date", "region", "horizon", "quantile", "value"]
    assert np.allclose(found.value, expected.value)
    assert "note: " in printed.err


def test_forecast_writes_a_hub_file_a_figure_and_the_coupling(run, tmp_path):
    assert not run(
        "forecast cases.csv --weekly --hub 'wk inc' -o f.csv --plot f.svg --coupling c.csv"
    ).out
    assert set(pd.read_csv("f.csv").target) == {"wk inc"}
    assert "Birch" in (tmp_path / "f.svg").read_text()
    assert set(epinb.read_network("c.csv")) == {"Alder", "Birch", "Cedar"}


def test_backtest_scores_each_method(run):
    printed = run("backtest cases.csv --weekly --methods auto,flat --origins 3 --plot b.png")
    assert set(pd.read_csv(io.StringIO(printed.out)).method) == {"auto", "flat"}
    assert "relative WIS" in printed.err


@pytest.mark.parametrize(
    ("states", "links"), [("csv", "csv"), ("xlsx", "graphml"), ("tsv.gz", "gml")]
)
def test_reconstruct_reads_what_simulate_writes(run, states, links):
    run(f"simulate net.csv --beta 0.4 --initial random --seed 1 --steps 200 -o run.{states}")
    run(f"reconstruct run.{states} --homogeneous -o found.{links}")
    found = epinb.read_network(f"found.{links}")
    assert nx.utils.edges_equal(found.to_undirected().edges, NETWORK.edges)
    assert np.allclose([rate for *_, rate in found.edges(data="weight")], 0.4)


def test_reconstruct_takes_several_outbreaks_of_any_model(run):
    for k in range(3):
        run(
            f"simulate net.csv --model sir --beta 0.4 --initial random --seed {k} "
            f"--steps 40 -o {k}.csv"
        )
    found = pd.read_csv(
        io.StringIO(run("reconstruct 0.csv 1.csv 2.csv --model SIR --plot r.png").out)
    )
    assert len(found) == 2 * NETWORK.size() and np.allclose(found.weight, 0.4)


def test_source_reads_what_simulate_writes(run, tmp_path):
    run(
        "simulate net.csv --beta 0.4 --infected NA --engine integrate --steps 20 "
        "-o run.csv --plot run.png"
    )
    ranking = run("source net.csv --beta 0.4 --state run.csv --plot source.png").out
    assert ranking.splitlines()[1].startswith("NA,")
    snapshot = run(
        "source net.csv --model SI --infected e --infected f --infected g --time 0.5"
    ).out
    assert snapshot.splitlines()[1][0] in "efg"


def test_a_failed_backward_run_writes_no_ranking(run, tmp_path):
    fractions = pd.Series(np.linspace(0.11, 0.83, 10), list(NETWORK), name="I")
    fractions.to_csv("state.csv", index_label="node")
    printed = run("source net.csv --state state.csv --method backward -o out.csv", status=1)
    assert "error: The backward run diverged" in printed.err and "--method" in printed.err
    assert not printed.out and not (tmp_path / "out.csv").exists()


def test_rates_by_node_come_from_a_file(run, tmp_path):
    rates = pd.Series(np.linspace(0.5, 2, 10), list(NETWORK)[::-1])
    rates.to_csv("delta.csv", index_label="node", header=["rate"])
    run("simulate net.csv --beta 0 --delta delta.csv --initial 1 --steps 1 --dt 0.1 -o run.csv")
    assert np.allclose(epinb.read_states("run.csv")["I"].iloc[1][rates.index], 1 - 0.1 * rates)


def test_the_event_log_is_seeded(run):
    line = "simulate net.csv --infected a --engine events --steps 20 --seed 3"
    log = run(line).out
    assert log.startswith("time,node,before,after,infector\n") and log == run(line).out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("forecast absent.csv", "absent.csv"),
        ("forecast cases.csv --horizon 0", "horizon is 0"),
        ("forecast cases.csv --method best", "'best'"),
        ("forecast cases.csv --where oops", "COLUMN=VALUE"),
        ("forecast cases.csv --week-end Monday", "no effect"),
        ("forecast cases.csv --plot figure.bmp", ".png"),
        ("forecast cases.csv --coupling old.csv", "same file"),
        ("forecast cases.csv --jobs 0", "jobs is 0"),
        ("backtest cases.csv --methods auto,best", "'best'"),
        ("simulate net.csv", "--infected"),
        ("simulate net.csv --infected z", "'z'"),
        ("simulate net.csv --infected a --dt 5", "largest safe step"),
        ("simulate net.csv --infected a --gamma 1", "--gamma has no effect"),
        ("simulate net.csv --infected a --runs 5", "--runs has no effect"),
        ("simulate net.csv --infected a --beta fast", "a number or a file"),
        ("simulate net.csv --infected a --steps 100000000000", "memory"),
        ("simulate old.csv --infected a", "would be overwritten"),
        ("reconstruct cases.csv", "counts"),
        ("source net.csv", "exactly one"),
        ("simulate net.csv", "--initial 0.01"),
        ("simulate net.csv --infected a,b", "repeat the option: --infected 'a' --infected 'b'."),
        ("forecast cases.csv --exclude Alder,Birch", "--exclude 'Alder' --exclude 'Birch'."),
        ("forecast cases.csv --since 1/3/21", "--since is '1/3/21'"),
        ("forecast cases.csv --weekly --week-end Mo", "--week-end is 'mo'"),
        ("forecast cases.csv --method flat --coupling c.csv", "--coupling has no effect"),
        ("forecast cases.csv --directed", "--directed has no effect"),
        ("source net.csv --infected a --scale percent", "--scale has no effect"),
        ("source net.csv --state cases.csv --time-column t", "--time-column is 't'"),
    ],
)
def test_bad_input_gives_status_2_and_leaves_the_output_alone(run, tmp_path, line, message):
    (tmp_path / "old.csv").write_text("old")
    printed = run(f"{line} -o old.csv", status=2)
    assert message in printed.err.rpartition("error: ")[2]
    assert not printed.out and (tmp_path / "old.csv").read_text() == "old"


def test_remedies_are_spelled_as_options(run, tmp_path):
    rows = [f"01/{month:02}/2021,north,{month % 5}" for month in range(1, 13)]
    (tmp_path / "unclear.csv").write_text("\n".join(["date,region,cases", *rows]))
    assert "--dayfirst" in run("forecast unclear.csv", status=2).err
    assert "2022-01-01,north" in run("forecast unclear.csv --dayfirst").out


def test_the_remedies_for_a_network_file_can_be_followed(run, tmp_path):
    (tmp_path / "old.csv").write_text("from,to\nŁódź,Kraków\n", "cp1250")
    line = "simulate old.csv --infected Kraków --steps 1"
    notes = run(line).err
    assert "--network-encoding" in notes and "--no-directed" in notes
    assert "Łódź" in run(f"{line} --network-encoding cp1250 --no-directed").out
    (tmp_path / "roads.csv").write_text("from,to,km,cars\nAlder,Birch,3,10\nBirch,Cedar,5,20\n")
    line = "forecast cases.csv --weekly --network roads.csv"
    assert "--weight" in run(line, status=2).err
    run(f"{line} --weight cars --no-directed")


def test_the_help_lists_every_method(run):
    from epinb.prediction.dispatch import METHODS as FORECASTS
    from epinb.reconstruction.dispatch import METHODS as SOLVERS

    for name, methods in {
        "forecast": FORECASTS,
        "backtest": FORECASTS,
        "reconstruct": SOLVERS,
    }.items():
        text = run(f"{name} --help").out
        assert [method for method in methods if method not in text] == []


def test_the_demo_is_short_and_answers_all_three_questions(run):
    story = run("demo").out
    assert len(story.splitlines()) < 40
    assert all(
        part in story for part in ("simulated", "Who infects whom", "What happens next", "Where")
    )


@pytest.mark.needs_data("italy/dpc-covid19-ita-regioni.csv")
def test_the_italian_file_as_published(run):
    path = shlex.quote(str(epinb.datasets.fetch("italy/dpc-covid19-ita-regioni.csv")))
    columns = "--date data --region denominazione_regione --value totale_casi"
    run(f"forecast {path} {columns} --cumulative --weekly --horizon 4 -o forecast.csv")
    forecast = pd.read_csv("forecast.csv")
    assert forecast[["region", "date", "quantile"]].nunique().tolist() == [21, 4, 23]
    assert len(forecast) == 21 * 4 * 23 and (forecast.value >= 0).all()


def test_an_interrupt_lets_jupyterlab_stop_in_its_own_time(run, monkeypatch):
    class Server(contextlib.nullcontext):
        returncode, waits = None, 0

        def __enter__(self):
            return self

        def wait(self):
            self.waits += 1
            if self.waits == 1:
                raise KeyboardInterrupt
            self.returncode = 0

    server = Server()
    monkeypatch.setattr("epinb.cli._book.find_spec", lambda name: name)
    monkeypatch.setattr("subprocess.Popen", lambda *_, **__: server)
    assert "Start at index.ipynb" in run("book").err and server.waits == 2
