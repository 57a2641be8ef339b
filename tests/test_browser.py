"""Explorers in real JupyterLab, in headless Chromium, on loopback."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import nbformat
import pandas as pd
import pytest

import epinb

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on the PATH")
PATIENCE = 180_000  # Milliseconds: a first run compiles kernels, beside other tests
FIGURE = ".jp-OutputArea img.widget-image"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A function that opens a notebook of the given cells, runs it, and returns the page."""
    from playwright.sync_api import sync_playwright

    folder, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    private = {f"JUPYTER_{name}_DIR": str(folder / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    options = [
        "--no-browser", "--allow-root", "--ip=127.0.0.1", "--expose-app-in-browser",
        f"--IdentityProvider.token={token}", "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]  # fmt: skip
    with (folder / "server.log").open("w") as log:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, cwd=folder, env=os.environ | private, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not (started := list((folder / "RUNTIME").glob("jpserver-*-open.html"))):
            assert server.poll() is None and time.monotonic() < deadline, "JupyterLab did not start"
            time.sleep(0.2)
        port = json.loads(next(started[0].parent.glob("jpserver-*.json")).read_text())["port"]
        with sync_playwright() as driver:
            quiet = [
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-quic",
            ]
            browser = driver.chromium.launch(executable_path=CHROMIUM, args=quiet)

            def run(name, *sources):
                cells = [nbformat.v4.new_code_cell(source) for source in sources]
                kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
                nbformat.write(
                    nbformat.v4.new_notebook(cells=cells, metadata=kernel), folder / f"{name}.ipynb"
                )
                page = browser.new_page(viewport={"width": 1300, "height": 1600})
                page.set_default_timeout(PATIENCE)
                page.goto(
                    f"http://127.0.0.1:{port}/lab/workspaces/{name}/tree/{name}.ipynb?token={token}"
                )
                page.wait_for_function(
                    "window.jupyterapp?.shell.currentWidget?.sessionContext"
                    "?.session?.kernel?.status === 'idle'"
                )
                page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
                assert (
                    page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
                )
                page.wait_for_function(
                    f"document.querySelectorAll('{FIGURE}').length == {len(sources)}"
                )
                return page

            yield run
            browser.close()
    finally:
        server.terminate()
        server.wait(60)


def figure_changes(page, index, action):
    """Whether an action replaces the picture of the explorer in the given cell."""
    picture = f"document.querySelectorAll('{FIGURE}')[{index}]"
    pixels = f"fetch({picture}.src).then(r => r.arrayBuffer()).then(b => new Uint8Array(b).join())"
    page.wait_for_function(f"{picture}.naturalWidth > 0")
    address, before = page.evaluate(f"{picture}.src"), page.evaluate(pixels)
    action()
    page.wait_for_function(
        f"old => {picture}.src != old && {picture}.naturalWidth > 0", arg=address
    )
    return page.evaluate(pixels) != before


def test_moving_a_control_redraws_the_figure(lab):
    names = ["threshold", "ill_conditioning"]
    page = lab("sliders", *(f"import epinb\nepinb.explorers.{name}()" for name in names))
    for index, name in enumerate(names):
        handle = page.locator(".jp-OutputArea").nth(index).locator(".noUi-handle").first
        assert figure_changes(page, index, lambda handle=handle: handle.press("ArrowLeft")), name


def test_a_file_goes_up_and_its_forecast_comes_down(lab, tmp_path):
    counts = epinb.datasets.example_cases().weekly().counts.iloc[-40:, :3]
    counts.set_axis(["north", "east", "west"], axis=1).to_csv(tmp_path / "mine.csv")
    page = lab("upload", "import epinb\nepinb.explorers.forecasting()")

    def upload():
        with page.expect_file_chooser() as chooser:
            page.locator("button.widget-upload").click()
        chooser.value.set_files(tmp_path / "mine.csv")

    assert figure_changes(page, 0, upload)
    page.locator(".jp-OutputArea option", has_text="north").wait_for(state="attached")
    with page.expect_download() as download:
        page.locator(".jp-OutputArea a[download]").click()
    forecast = pd.read_csv(download.value.path())
    assert set(forecast.region) == {"north", "east", "west"}
    assert forecast["quantile"].nunique() == 23
