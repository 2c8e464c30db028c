"""The project's own files: packaging, and the manual's examples."""

import ast
import doctest
import os
import re
import shlex
import shutil
import site
import subprocess
import sys
import sysconfig
import tomllib
from importlib import metadata
from pathlib import Path

import nbformat
import pytest
import yaml
from packaging.specifiers import SpecifierSet

import hra
from hra.lab.commands import cli, parameters


def test_environment_yml_is_in_step_with_pyproject(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    wanted = {*project["dependencies"], *sum(project["optional-dependencies"].values(), [])}
    *conda, by_pip = yaml.safe_load((root / "environment.yml").read_text())["dependencies"]
    listed = {name.removeprefix("python-") for name in conda} | set(by_pip["pip"])
    assert listed == wanted | {"pip", "-e .", "python" + project["requires-python"]}
    pins = [line for line in (root / "constraints.txt").read_text().lower().splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    assert {re.split("[>=]", name)[0] for name in wanted} <= {pin.split("==")[0].replace("_", "-") for pin in pins}


def test_the_pins_allow_the_oldest_python(root):
    pins = dict(re.findall(r"(?m)^([\w.-]+)==(.*)", (root / "constraints.txt").read_text()))
    pinned = [each for each in metadata.distributions() if pins.get(each.name) == each.version]
    assert pinned
    assert [
        each.name for each in pinned if "3.11.0" not in SpecifierSet(each.metadata.get("Requires-Python", ""))
    ] == []


def sources(root):
    """The Python of the package, the scripts and the notebooks, by file."""
    for path in [*root.glob("hra/**/*.py"), *root.glob("scripts/**/*.py")]:
        yield path.name, path.read_text(encoding="utf-8")
    for path in root.glob("notebooks/*.ipynb"):
        yield path.name, "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")


def test_every_sort_says_how_it_orders_ties(root):
    """NumPy's default sort orders ties differently on different processors."""
    sorts = [
        (name, call)
        for name, source in sources(root)
        for call in ast.walk(ast.parse(source))
        if isinstance(call, ast.Call) and getattr(call.func, "attr", "") in ("sort_values", "argsort", "argpartition")
    ]
    unsaid = [(name, call.lineno) for name, call in sorts if "kind" not in [keyword.arg for keyword in call.keywords]]
    assert len(sorts) > 8 and not unsaid


def test_the_citation_has_the_version(root):
    assert yaml.safe_load((root / "CITATION.cff").read_text(encoding="utf-8"))["version"] == hra.__version__


@pytest.mark.parametrize("page", ["asymmetry", "names", "your-own-study", "reference-ranges"])
def test_python_examples(root, page, monkeypatch):
    monkeypatch.chdir(root)
    text = "\n\n".join(
        re.findall(r"```pycon\n(.*?)```", (root / f"docs/{page}.md").read_text(encoding="utf-8"), re.DOTALL)
    )
    test = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    found = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert found.attempted and not found.failed


def test_the_three_steps_from_a_folder_to_the_reports(root, tmp_path, command, monkeypatch, no_figures):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "exports").mkdir()
    for name in ("001.BeatToBeat.csv", "002_nova.csv"):
        (tmp_path / "exports" / name).write_bytes((root / "data/example" / name).read_bytes())
    steps = re.findall(r"(?m)^ *hra ([^#\n]*exports[^#\n]*)", (root / "docs/your-data.md").read_text(encoding="utf-8"))
    assert [command(*shlex.split(step))[0] for step in steps] == [0, 0, 0]
    assert len(list(tmp_path.glob("*/*/report.html"))) == 5


def test_the_tutorial_gives_the_answer_that_it_quotes(root, tmp_path, command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (root / "docs/tutorial.md").read_text(encoding="utf-8")
    assert command("init", ".")[0] == 0
    assert [command(*shlex.split(step))[0] for step in re.findall(r"(?m)^hra (.* example/.*)", page)] == [0, 0]
    (quoted,) = re.findall(r'"(but that could.*?)"', " ".join(page.split()))
    assert f"1.7 points lower in fainters than in control, {quoted}" in (tmp_path / "results/index.html").read_text(
        encoding="utf-8"
    )
    named = re.findall(r"`((?:tables/|figures/|methods)[\w.]+)`", page)
    assert named and all((tmp_path / "results/08_your_own_study" / name).is_file() for name in named)


def commands_in_the_manual(root):
    """The words of each `hra` command that a page or a notebook gives in full, with the page's name."""
    pages = {path.name: path.read_text(encoding="utf-8") for path in [*root.glob("*.md"), *root.glob("docs/*.md")]}
    for path in root.glob("notebooks/*.ipynb"):
        pages[path.name] = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type != "code")
    for name, text in pages.items():
        blocks = "".join(re.findall(r"(?s)```sh\n(.*?)```", text))
        inline = re.findall(r"`(hra \S[^`]*)`", re.sub(r"(?s)```.*?```", "", text))
        for command in [*re.findall(r"(?m)^ *(hra [^#\n]*)", blocks), *inline]:
            yield name, shlex.split(re.sub(r"[][…\\]", "", command))[1:]


def test_every_command_in_the_manual_has_real_flags_and_parameters(root, capsys):
    known = {path.name[:2]: parameters.defaults(nbformat.read(path, 4)) for path in root.glob("notebooks/*.ipynb")}
    commands = [(page, words) for page, words in commands_in_the_manual(root) if words[0] != "COMMAND"]
    assert len(commands) > 40
    for page, words in commands:
        with pytest.raises(SystemExit, match="0"):
            cli.main([words[0], "--help"])
        flags = re.findall(r"(?<!\w)--?[a-z][\w-]*", capsys.readouterr().out)
        assert [word for word in words[1:] if re.match(r"--?[a-z]", word) and word not in flags] == [], (page, words)
        given = [(name, value) for flag, name, value in zip(words, words[1:], words[2:], strict=False) if flag == "-p"]
        given += [(word.partition("=")[0], "") for word in words if "=" in word]
        notebooks = [known[word] for word in words[1:] if word in known] or [known[f"0{at}"] for at in range(1, 6)]
        for name, value in [(name, value) for name, value in given if name != "NAME"]:
            owners = [defaults for defaults in notebooks if name in defaults]
            assert owners, (page, words, name)
            if value:
                parameters.value(name, value, owners[0][name])


def test_every_parameter_that_the_manual_sets_is_some_notebooks(root):
    known = {name for path in root.glob("notebooks/*.ipynb") for name in parameters.defaults(nbformat.read(path, 4))}
    pages = " ".join(path.read_text(encoding="utf-8") for path in [*root.glob("*.md"), *root.glob("docs/*.md")])
    assert set(re.findall(r"(?<!\w)-p ([a-z_]+) ", pages)) <= known


def test_links_in_the_manual_lead_somewhere(root):
    for page in [*root.glob("*.md"), *root.glob("docs/*.md"), root / "reports/replication.md"]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_wheel_works_in_an_empty_folder(root, tmp_path, no_figures):
    def run(*args, **options):
        return subprocess.run(list(map(str, args)), check=True, capture_output=True, text=True, **options).stdout

    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, root)
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    places = sysconfig.get_paths("venv", {"base": tmp_path / "env", "platbase": tmp_path / "env"})
    python, empty = shutil.which("python", path=places["scripts"]), tmp_path / "empty"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", *tmp_path.glob("*.whl"))
    # The new environment borrows this one's libraries, but not the checkout that this one points to.
    packages, command = Path(places["purelib"]), shutil.which("hra", path=places["scripts"])
    (packages / "libraries.pth").write_text("\n".join(site.getsitepackages()))
    empty.mkdir()
    options = {"cwd": empty, "env": {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}}
    assert str(packages) in run(python, "-c", "from hra import bundled; print(bundled.DATA)", **options)
    run(command, "run", "02", "-p", "n_simulated", "10", **options)
    run(command, "init", "mine", **options)
    run(command, "run", "mine/notebooks/06_explore_a_recording.ipynb", "--cohort", "mine/example/cohort.csv", **options)
    assert len(list(empty.glob("reports/*/report.html"))) == 2
    assert (empty / "reports/replication.html").read_text(encoding="utf-8").count(" download=") >= 3


def test_every_public_name_is_in_the_manual(root):
    import hra
    from hra import plots, stats
    from hra.papers import claims

    manual = "".join((root / "docs" / name).read_text(encoding="utf-8") for name in ("reference.md", "names.md"))
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", manual))))
    assert {*hra.__all__, *claims.__all__, *plots.__all__, *stats.__all__} - documented <= {"__version__"}
