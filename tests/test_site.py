"""The site renders without a warning or a broken link, and the sidebar misses no page."""

import json
import re

import pytest

from tools import ROOT, notebooks
from tools.site import build


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    build(folder / "staging", folder / "html")
    return folder / "html"


def test_the_sidebar_lists_every_page_and_the_chapters_in_order(site):
    sidebar = re.search(
        r'<nav id="quarto-sidebar".*?</nav>', (site / "index.html").read_text(), re.S
    )
    listed = [link.removeprefix("./") for link in re.findall(r'href="([^"#]+)\.html"', sidebar[0])]
    pages = [path.relative_to(ROOT / "nbs").with_suffix("").as_posix() for path in notebooks()]
    assert set(pages) <= set(listed)
    assert [p for p in listed if p.startswith("book/")] == [
        p for p in pages if p.startswith("book/")
    ]


def test_a_chapter_has_maths_figures_and_folded_solutions(site):
    page = (site / "book" / "01_threshold.html").read_text()
    for part in (
        'class="math display"',
        '<img alt="Six villages',
        "callout-collapse",
        'class="explorer"',
    ):
        assert part in page
    assert "#|" not in page and "default_exp" not in page


def test_search_finds_chapters_and_the_api(site):
    entries = json.loads((site / "search.json").read_text())
    hits = {
        entry["href"].split("#")[0] for entry in entries if "spectral_radius" in json.dumps(entry)
    }
    assert {"book/01_threshold.html", "api/models.html"} <= hits
