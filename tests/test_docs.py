"""The README and the manual: their code runs, their commands exist, and their links lead somewhere.

A page's blocks run in order in one folder. A TOML block that starts with `# name.toml` is saved
there. A command runs if the files that it reads are there; otherwise it is only parsed.
"""

import doctest
import inspect
import re
import shlex
from contextlib import redirect_stdout
from pathlib import Path

import pytest
from matplotlib import pyplot
from typer.main import get_command

import undercount as uc
from undercount import cli
from undercount.inference.posterior import Settings

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCED_OR_INDENTED = re.compile(
    r"^```(\w*)\n(.*?)^```|^    (undercount (?:\\\n|[^\n])*)", re.M | re.S
)
INPUTS = ("file", "folder", "folders", "model", "like", "future", "draws_file")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def steps(text):
    """Each block of Python or TOML, and each of our commands, with its kind."""
    for language, code, indented in FENCED_OR_INDENTED.findall(text):
        if language in ("python", "toml"):
            yield language, code
        elif language in ("sh", "bash", ""):
            for line in (code or indented).replace("\\\n", " ").splitlines():
                if re.match(r"(\.venv/bin/)?undercount ", line) and "[--" not in line:
                    yield "command", line


def run_command(line):
    """Whether it could be run."""
    words = shlex.split(line, comments=True)[1:]
    output = "output.txt"
    if ">" in words:
        *words, _, output = words
    if not words[0].startswith("-"):
        command = get_command(cli.app).commands[words[0]]
        given = command.make_context(words[0], words[1:]).params
        paths = [each for name in INPUTS for each in _listed(given.get(name))]
        if not all(Path(path).exists() for path in paths) or not paths or given.get("scheduler"):
            return False
    with (
        Path(output).open("w") as stream,
        redirect_stdout(stream),
        pytest.raises(SystemExit) as end,
    ):
        cli.main(words)
    assert end.value.code in ((0, 3) if "--strict" in words else (0,)), line
    return True


def _listed(value):
    return value if isinstance(value, list | tuple) else [value] * bool(value)


def load_model(code):
    name = re.match(r"# (\S+\.toml)\n", code)
    path = Path(name[1] if name else "block.toml")
    path.write_text(code, encoding="utf-8")
    uc.Model.from_toml(path)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """An empty folder with the examples, in which every fit is short."""

    def short(**given):
        return Settings(**given | {"chains": 2, "warmup": 60, "draws": 100, "jobs": 1})

    monkeypatch.setattr("undercount.workflows.fitting.Settings", short)
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    yield
    pyplot.close("all")


@each_page
def test_the_code_runs(page, clone, request):
    names = {}
    for kind, code in steps(page.read_text(encoding="utf-8")):
        if kind == "python":
            if "datasets.load" in code:
                request.getfixturevalue("data_dir")
            exec(compile(code, page.name, "exec"), names)
        elif kind == "toml":
            load_model(code)
        else:
            assert run_command(code) or page.name != "tutorial.md", f"no input for: {code}"


def public_objects():
    for name in set(uc.__all__) - {"__version__"}:
        found = getattr(uc, name)
        members = (getattr(found, each) for each in getattr(found, "__all__", ()))
        yield from filter(callable, [found, *members])


@pytest.mark.filterwarnings("ignore:This forecast is in doubt")  # The fits are short.
def test_the_docstrings_examples_run(clone):
    names = {}
    exec(next(steps((ROOT / "docs" / "api.md").read_text(encoding="utf-8")))[1], names)
    runner = doctest.DocTestRunner()
    for each in public_objects():
        for examples in doctest.DocTestFinder().find(each, globs=names):
            runner.run(examples)
            pyplot.close("all")
    assert runner.tries
    assert not runner.failures


def test_every_public_name_has_an_example_and_a_place_in_the_reference():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"auto\w+:: (?:undercount\.)?(\w+)", reference))
    assert listed == set(uc.__all__) - {"__version__"}
    bare = {name for name in listed if ">>>" not in inspect.getdoc(getattr(uc, name))}
    assert bare == {"InputError", "datasets", "plots"}


def test_every_page_is_in_the_navigation():
    index = (ROOT / "docs" / "index.md").read_text(encoding="utf-8")
    listed = re.findall(r"^[a-z-]+$", index, re.M)
    assert sorted([*listed, "index"]) == sorted(page.stem for page in PAGES[1:])


def test_no_page_installs_the_bare_name():
    assert not [page for page in PAGES if "undercount[" in page.read_text("utf-8")]


def test_every_kind_of_block_is_found():
    kinds = [kind for kind, _ in steps((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"))]
    assert set(kinds) == {"python", "toml", "command"}


def test_a_wrong_flag_is_caught_even_where_the_file_is_made_up(clone):
    assert not run_command("undercount fit yours.csv --seed 1")
    with pytest.raises(Exception, match="--sed"):
        run_command("undercount fit yours.csv --sed 1")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    for path, anchor in re.findall(r"]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_demos_interval_holds_the_truth_that_the_readme_names(clone):
    truth = uc.read_counts("examples/simulated_weekly_truth.csv").reported.sum()
    total = uc.fit("examples/simulated_weekly.csv", "examples/survey.toml", seed=1).totals().iloc[0]
    assert total["lower"] < truth < total["upper"]
    assert f"{truth:,.0f} true cases" in PAGES[0].read_text(encoding="utf-8")


def test_the_forward_methods_means_have_the_names_that_its_page_promises():
    found = uc.load(ROOT / "tests" / "released" / "4421d31" / "forward").diagnostics
    assert len(set(found["parameter_names"])) == len(found["parameter_means"])


def test_the_examples_truth_belongs_to_its_reports():
    reported = uc.read_counts(ROOT / "examples" / "simulated_weekly.csv").reported.ravel()
    true = uc.read_counts(ROOT / "examples" / "simulated_weekly_truth.csv").reported.ravel()
    squares = (reported - 0.3 * true) ** 2 / (0.3 * 0.7 * true)
    assert squares.mean() == pytest.approx(1, abs=4 * (2 / len(true)) ** 0.5)
