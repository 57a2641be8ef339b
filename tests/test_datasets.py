"""Downloads, against a server on loopback, and the built-in example."""

import functools
import hashlib
import http.server
import shutil
import threading

import pytest

from epinb import InputError, datasets
from epinb.datasets._registry import FILES, PublicFile

CONTENT = b"date,region,cases\n2024-01-01,north,3\n"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def published(tmp_path, monkeypatch):
    """The folder of a repository served on loopback, with an empty cache in front of it."""
    repository = tmp_path / "server" / "owner" / "repository" / "commit"
    (repository / "inner").mkdir(parents=True)
    (repository / "inner" / "cases.csv").write_bytes(CONTENT)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "server")
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.delenv("EPINB_DATA", raising=False)
    monkeypatch.setenv("EPINB_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / "cache")
    yield repository
    server.shutdown()
    server.server_close()


@pytest.fixture
def register(monkeypatch):
    def add(path, member=None):
        file = PublicFile("owner/repository/commit", path, SHA256, member)
        monkeypatch.setitem(FILES, "sample/cases.csv", file)
        return "sample/cases.csv"

    return add


def test_a_file_is_downloaded_once(published, register):
    name = register("inner/cases.csv")
    assert not datasets.available(name)
    assert datasets.fetch(name).read_bytes() == CONTENT
    shutil.rmtree(published)
    assert datasets.available(name)
    assert datasets.fetch(name).read_bytes() == CONTENT


@pytest.mark.parametrize("kind", ["zip", "bztar"])
def test_only_the_wanted_member_of_an_archive_is_kept(published, register, kind):
    (published / "inner" / "other.txt").write_text("unwanted")
    archive = shutil.make_archive(published / "bundle", kind, published, "inner")
    name = register(archive.rpartition("/")[2], "inner/cases.csv")
    assert datasets.fetch(name).read_bytes() == CONTENT
    assert [path.name for path in datasets.folder().rglob("*.*")] == ["cases.csv"]


def test_a_changed_download_is_not_kept(published, register):
    name = register("inner/cases.csv")
    (published / "inner" / "cases.csv").write_bytes(CONTENT + b"more")
    with pytest.raises(InputError, match="wrong checksum"):
        datasets.fetch(name)
    assert not list(datasets.folder().rglob("*.csv"))


def test_a_failed_download_names_the_way_out(published, register):
    with pytest.raises(InputError, match=r"Could not download.*404.*EPINB_DATA"):
        datasets.fetch(register("gone.csv"))


def test_a_local_folder_is_read_checked_and_never_filled(
    published, register, tmp_path, monkeypatch
):
    name = register("inner/cases.csv")
    monkeypatch.setenv("EPINB_DATA", str(tmp_path / "mine"))
    with pytest.raises(InputError, match="not in the EPINB_DATA folder"):
        datasets.fetch(name)
    path = tmp_path / "mine" / name
    path.parent.mkdir(parents=True)
    path.write_bytes(CONTENT)
    assert datasets.fetch(name) == path
    path.write_bytes(b"edited")
    with pytest.raises(InputError, match="wrong checksum"):
        datasets.fetch(name)
    assert path.read_bytes() == b"edited"


def test_a_mistyped_name_gets_a_suggestion():
    with pytest.raises(InputError, match=r"Did you mean 'china/pop\.csv'"):
        datasets.available("china/pops.csv")


def test_the_example_is_seeded_and_says_that_it_is_simulated():
    cases = datasets.example_cases()
    assert cases.counts.equals(datasets.example_cases().counts)
    assert not cases.counts.equals(datasets.example_cases(seed=1).counts)
    assert "simulated" in cases.notes[0]
    assert list(datasets.example_network()) == list(cases.population.index)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        pytest.param(
            name, shape, marks=pytest.mark.needs_data(*(f for f in FILES if f.startswith(folder)))
        )
        for name, folder, shape in [
            ("italy", "italy", (721, 21)),
            ("chickenpox", "hungary", (522, 20)),
            ("europe", "jhu", (909, 30)),
            ("influenza", ("flusight/archive", "flusight/locations"), (190, 52)),
        ]
    ],
)
def test_public_cases_have_their_published_size_and_credit(name, shape):
    cases = getattr(datasets, name)()
    assert cases.counts.shape == shape
    assert cases.notes[0].startswith("Data: ")


@pytest.mark.needs_data("china/Incidence.csv", "china/pop.csv", "china/Mobility.csv")
def test_chinese_travel_joins_the_cities_that_report_cases():
    cases, travel = datasets.china()
    assert list(travel) == list(cases.counts.columns) and len(travel) == 375
    assert cases.population["Ezhou"] == 1_079_353
