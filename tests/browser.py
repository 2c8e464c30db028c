"""Notebook 06 in real JupyterLab and headless Chromium, which may reach nothing but that server."""

import contextlib
import os
import shutil
import time
import urllib.request

import nbformat
import pytest

# Where a point of a figure's data is on the page, by Plotly's own scales.
_PIXEL = """([number, x, y]) => {
    const plot = document.querySelectorAll(".js-plotly-plot")[number];
    const box = plot.getBoundingClientRect(), {xaxis, yaxis} = plot._fullLayout;
    return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y)];
}"""


class Screen:
    """What a person does with the explorer, and reads from it."""

    def __init__(self, page):
        self.page = page
        self.outside = []  # the addresses beyond the server that the page asked for

    def layout(self, path):
        return self.page.evaluate(f"document.querySelector('.js-plotly-plot')._fullLayout.{path}")

    def until(self, condition):
        self.page.wait_for_function(f"(layout => {condition})(document.querySelector('.js-plotly-plot')._fullLayout)")

    def pixel(self, x, y, figure=0):
        return self.page.evaluate(_PIXEL, [figure, x, y])

    def drag(self, start_s, end_s):
        height = sum(self.layout("yaxis.range")) / 2
        self.page.mouse.move(*self.pixel(start_s, height))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(end_s, height), steps=6)
        self.page.mouse.up()

    def click(self, x, y, label, figure=0):
        """Point at a place until its label shows, as a person would, and click."""
        self.page.wait_for_timeout(400)  # or Plotly takes it for the second half of a double click
        self.page.mouse.move(*self.pixel(x, y, figure))
        self.page.locator(".hovertext", has_text=label).wait_for()
        self.page.mouse.down()
        self.page.mouse.up()

    def press(self, name):
        self.page.locator(".hra-explorer").get_by_role("button", name=name, exact=True).click()

    def says(self, text):
        self.page.locator(".hra-said", has_text=text).wait_for()

    def reload(self):
        self.page.evaluate("jupyterapp.commands.execute('docmanager:save')")
        self.page.reload()
        self.page.locator(".js-plotly-plot .point").first.wait_for(state="attached")

    def numbers(self):
        table = self.page.locator(".hra-indices")
        return dict(zip(table.locator("th").all_inner_texts(), table.locator("td").all_inner_texts(), strict=True))


def _serve(start, folder, port):
    private = {
        f"JUPYTER{name}_DIR": str(folder / name) for name in ("_CONFIG", "_DATA", "LAB_SETTINGS", "LAB_WORKSPACES")
    }
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--IdentityProvider.token=test"]
    offline = ["--LabApp.news_url=", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    offline += ["--LabApp.extension_manager=readonly", "--expose-app-in-browser"]
    server = start("jupyterlab", *options, *offline, cwd=folder, env=os.environ | private)
    address, direct = f"http://127.0.0.1:{port}", urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(300):
        assert server.poll() is None
        try:
            direct.open(f"{address}/api").close()
            break
        except OSError:
            time.sleep(0.3)
    return address


@contextlib.contextmanager
def explorer_on_screen(source, folder, start, port, **parameters):
    """Run a copy of the notebook with these parameters, and give its Screen."""
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not installed")
    notebook = nbformat.read(source, 4)
    (cell,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    cell.source += "".join(f"\n{name} = {value!r}" for name, value in parameters.items())
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    nbformat.write(notebook, folder / "explore.ipynb")
    address = _serve(start, folder, port)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        screen = Screen(browser.new_page(viewport={"width": 1400, "height": 2700}))
        page = screen.page

        def refuse(route):
            screen.outside.append(route.request.url)
            route.abort()

        page.route(lambda url: url.startswith("http") and not url.startswith(address), refuse)
        page.set_default_timeout(60_000)
        page.goto(f"{address}/lab/tree/explore.ipynb?token=test")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
        )
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        page.locator(".jp-OutputArea", has_text="papermill").first.wait_for(state="attached")  # the last cell has run
        page.locator(".js-plotly-plot .point").first.wait_for(state="attached")
        page.locator(".js-plotly-plot").first.scroll_into_view_if_needed()
        page.wait_for_timeout(1000)
        yield screen
