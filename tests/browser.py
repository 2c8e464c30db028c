"""Notebook 06 in real JupyterLab and headless Chromium, which may reach nothing but that server."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request

import nbformat
import pytest

# Where a point of a chart's data is on the page.
_PIXEL = """(plot, [x, y]) => {
    const box = plot.getBoundingClientRect();
    const [x0, x1] = JSON.parse(plot.dataset.x), [y0, y1] = JSON.parse(plot.dataset.y);
    return [box.x + (box.width * (x - x0)) / (x1 - x0), box.y + (box.height * (y1 - (y ?? (y0 + y1) / 2))) / (y1 - y0)];
}"""
# As on a busy computer, every module that the page makes takes 2.5 s to start. anywidget allows 2 s.
_SLOW = """const create = URL.createObjectURL;
URL.createObjectURL = (blob) => {
    if (!/javascript/.test(blob.type)) return create(blob);
    window.slowed = true;
    return create(new Blob(["await new Promise((done) => setTimeout(done, 2500));\\n", blob], {type: blob.type}));
};"""
# The line of the trace, however it was drawn: the explorer's first long path.
_LINE = """[...document.querySelectorAll(".hra-explorer svg path")]
    .map((path) => path.getAttribute("d")).find((steps) => steps?.length > 500)"""


class Screen:
    """What a person does with the explorer, and reads from it."""

    def __init__(self, page):
        self.page = page
        self.outside = []  # the addresses beyond the server that the page asked for

    def open_subject(self, code):
        """Choose a subject in the list; the trace must follow."""
        earlier = self.page.evaluate(_LINE)
        self.page.locator(".hra-explorer").get_by_label("Subject", exact=True).select_option(code)
        self.page.wait_for_function(f"earlier => ({_LINE} ?? earlier) !== earlier", arg=earlier)

    def chart(self, name="rr"):
        self.page.locator(".hra-mouse").wait_for(state="attached")
        return self.page.locator(f"[data-chart={name}]")

    def span(self):
        return json.loads(self.chart().get_attribute("data-x"))

    def pixel(self, x, y=None, chart="rr"):
        return self.chart(chart).evaluate(_PIXEL, [x, y])

    def targets(self):
        """Where two beats of the trace are on the page, far apart."""
        targets, box = json.loads(self.chart().get_attribute("data-targets")), self.chart().bounding_box()
        places = (targets[len(targets) * third // 3][:2] for third in (1, 2))
        return [(box["x"] + box["width"] * x / 100, box["y"] + box["height"] * y / 100) for x, y in places]

    def settle(self):
        """Wait until the kernel has answered everything."""
        self.page.locator(".hra-mouse:not(.hra-waiting)").wait_for(state="attached")

    @contextlib.contextmanager
    def redrawn(self):
        """Wait afterwards for a new picture."""
        revision = self.page.locator("[data-revision]").get_attribute("data-revision")
        yield
        self.page.locator(f"[data-revision]:not([data-revision='{revision}'])").wait_for()
        self.settle()

    def drag(self, start_s, end_s):
        self.to_top()
        start, end = self.pixel(start_s), self.pixel(end_s)
        with self.redrawn():
            self.page.mouse.move(*start)
            self.page.mouse.down()
            self.page.mouse.move(*end, steps=6)
            self.page.mouse.up()

    def point(self, x, y, label, chart="rr"):
        """Move the mouse to a place, where this label must show."""
        self.page.mouse.move(*self.pixel(x, y, chart))
        self.page.locator(".hra-label", has_text=label).wait_for()

    def click(self):
        """Click without moving the mouse."""
        with self.redrawn():
            self.page.mouse.down()
            self.page.mouse.up()

    def press(self, name):
        self.settle()
        self.page.locator(".hra-explorer").get_by_role("button", name=name, exact=True).click()
        self.settle()

    def type(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()

    def dragging(self, does):
        self.page.get_by_label(does).check()

    def choose(self, label, option):
        with self.redrawn():
            self.page.locator(".hra-explorer").get_by_label(label, exact=True).select_option(option)

    def says(self, text):
        self.page.locator(".hra-explorer").get_by_text(text).first.wait_for()

    def to_top(self):
        self.page.locator(".hra-explorer").evaluate("box => box.scrollIntoView({block: 'start'})")

    def wait_until_drawn(self):
        self.page.locator(".hra-explorer").wait_for(state="attached")
        self.to_top()
        self.page.wait_for_function(_LINE)
        self.to_top()

    def cells(self):
        """The kind of each of the notebook's cells, which a key that reached JupyterLab could change."""
        return self.page.evaluate("jupyterapp.shell.currentWidget.content.widgets.map((cell) => cell.model.type)")

    def reload(self):
        self.page.evaluate("jupyterapp.commands.execute('docmanager:save')")
        self.page.reload()
        self.wait_until_drawn()

    def numbers(self):
        """Read in one step, since a new picture could replace the tiles between two."""
        tiles = self.page.evaluate("[...document.querySelectorAll('.hra-indices > div')].map((tile) => tile.innerText)")
        return dict(tile.split("\n") for tile in tiles)


@contextlib.contextmanager
def _jupyterlab(folder):
    """A server on loopback with settings of its own; gives its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    private = {
        f"JUPYTER{name}_DIR": str(folder / name) for name in ("_CONFIG", "_DATA", "LAB_SETTINGS", "LAB_WORKSPACES")
    }
    news = folder / "LAB_SETTINGS/@jupyterlab/apputils-extension/notification.jupyterlab-settings"
    news.parent.mkdir(parents=True)
    news.write_text('{"fetchNews": "false"}')  # or a question would cover the buttons
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--IdentityProvider.token=test"]
    offline = ["--LabApp.news_url=", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    offline += ["--LabApp.extension_manager=readonly", "--expose-app-in-browser"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = [sys.executable, "-m", "jupyterlab", *options, *offline]
    server = subprocess.Popen(command, cwd=folder, env=os.environ | private, **quiet)
    address, direct = f"http://127.0.0.1:{port}", urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(300):
            assert server.poll() is None
            try:
                direct.open(f"{address}/api").close()
                break
            except OSError:
                time.sleep(0.3)
        yield address
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


@contextlib.contextmanager
def explorer_on_screen(source, folder, *, slow=False, code="", **parameters):
    """Run a copy of the notebook with these parameters, and with `code` after them, and give its Screen."""
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not installed")
    notebook = nbformat.read(source, 4)
    (cell,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    cell.source += "".join(f"\n{name} = {value!r}" for name, value in parameters.items()) + f"\n{code}"
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    nbformat.write(notebook, folder / "explore.ipynb")
    with _jupyterlab(folder) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        screen = Screen(browser.new_page(viewport={"width": 1366, "height": 768}))
        page = screen.page

        def refuse(route):
            screen.outside.append(route.request.url)
            route.abort()

        page.route(lambda url: url.startswith("http") and not url.startswith(address), refuse)
        page.set_default_timeout(90_000)
        if slow:
            page.add_init_script(_SLOW)
        page.goto(f"{address}/lab/tree/explore.ipynb?token=test")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
        )
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        page.wait_for_function(  # the last cell has run
            "jupyterapp.shell.currentWidget.content.widgets.at(-1).model.executionCount !== null"
        )
        page.evaluate("void jupyterapp.shell.currentWidget.content.scrollToItem(5)")
        screen.wait_until_drawn()
        yield screen
