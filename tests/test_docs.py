"""The manual against the product: its commands run, its names exist and its links resolve."""

import re
import shlex
import textwrap
from functools import cache
from importlib.metadata import version
from pathlib import Path

import pytest
from typer.main import get_command

from benchtool.cli import build_app
from tools.manual.files import FILES
from tools.manual.markup import anchor as anchor_of
from tools.manual.pages import generated_pages

ROOT = Path(__file__).resolve().parents[1]
README, DOCS = ROOT / "README.md", ROOT / "docs"
SITE = "build/manual/"  # which `make docs` writes
TUTORIAL = DOCS / "tutorial.md"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
OPTIONS = {
    name: {"--help", *(flag for p in command.params for flag in (*p.opts, *p.secondary_opts))}
    for name, command in get_command(build_app()).commands.items()
}
FENCE = re.compile(r"^ *```([^\n]*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)

each_page = pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix()
)


def read(page):
    """Return a page's text, with each continued command on one line."""
    return page.read_text(encoding="utf-8").replace("\\\n", " ")


def prose(page):
    return FENCE.sub("", read(page))


def blocks(page, fence):
    return [textwrap.dedent(code) for kind, code in FENCE.findall(read(page)) if kind == fence]


def save_files(page):
    """Write the blocks that a reader is told to save."""
    told = r"Save\s+this\s+as\s+`(\S+)`:\s+```\w+\n(.*?)^ *```"
    for name, text in re.findall(told, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(textwrap.dedent(text), encoding="utf-8")


def steps(page):
    """Return the arguments and the exit status of each command that a reader is told to run."""
    found = []
    for line in filter(None, "".join(blocks(page, "sh")).splitlines()):
        program, *arguments = shlex.split(line, comments=True)
        assert program == "benchtool", f"{page.name}: mark the block `sh manual`: {line}"
        status = re.search(r"# exits with (\d)$", line)
        found.append((arguments, int(status[1]) if status else 0))
    return found


def command_lines(page):
    """Return the arguments of each command in a page's fenced, indented and inline code."""
    code = [line for _, block in FENCE.findall(read(page)) for line in block.splitlines()]
    code += re.findall(r"^ {4}(.+)", prose(page), re.MULTILINE)
    code += re.findall(r"`([^`]+)`", prose(page))
    calls = (re.match(r"\s*(?:time )?benchtool\s+(.+)", line, re.DOTALL) for line in code)
    return [shlex.split(call[1], comments=True) for call in calls if call]


def links(page):
    """Return the file and the anchor of each relative link."""
    targets = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


@cache
def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return set(map(anchor_of, headings))


def test_the_readme_the_tutorial_and_the_script_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (demo, _), *rest = steps(README) + steps(TUTORIAL)

    outcome = cli(*demo, "--json")
    assert outcome.status == 0, outcome.err
    assert outcome.json["plan"]["acceleration"] >= 10
    assert all(part["applied_ratio"] > 0 for part in outcome.json["validation"]["components"])
    assert cli(*demo).status == 2

    save_files(README)
    save_files(TUTORIAL)
    for arguments, status in rest:
        outcome = cli(*arguments)
        assert outcome.status == status, f"{shlex.join(arguments)}\n{outcome.err}"

    for page in (README, TUTORIAL):
        for report in re.findall(r"`(\S+\.(?:html|pdf))`", prose(page)):
            assert Path(report).is_file() or report.startswith(SITE), report

    (example,) = blocks(DOCS / "how-to/script.md", "python")
    names = {}
    exec(example, names)
    assert names["result"].passed
    assert names["cycles"].count.sum() > 0


def test_a_specimen_goes_from_its_run_to_three_scored_predictors(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, printed = DOCS / "how-to/life/compare.md", {}
    save_files(page)
    for arguments, status in steps(page):
        outcome = cli(*arguments, "--json")
        assert outcome.status == status, f"{shlex.join(arguments)}\n{outcome.err}"
        printed[arguments[0]] = outcome.json

    miner, trend, mine = models = printed["validate"]["prognosis"]["models"]
    names = re.findall(r"^\| ([^|]+) \|", prose(page), re.MULTILINE)[1:]
    assert [model["model"] for model in models] == names
    assert not any(check["within"] for check in miner["alpha_lambda"])
    assert trend["horizon_s"] > 30 > miner["horizon_s"]
    assert mine["coverage"] == 1
    assert "Condition indicators" in Path("gear-run/report.html").read_text(encoding="utf-8")
    assert printed["indicators"]["failed_s"] == printed["validate"]["prognosis"]["end_s"]


@each_page
def test_documented_commands_and_options_exist(page):
    for name, *arguments in command_lines(page):
        if name in ("COMMAND", "--help", "--version"):
            continue
        assert name in OPTIONS
        flags = {word.split("=")[0] for word in arguments if word.startswith("--")}
        assert flags <= OPTIONS[name], f"benchtool {name}"


@each_page
def test_options_in_the_text_exist(page):
    assert set(re.findall(r"`(--[\w-]+)", prose(page))) <= {"--version"}.union(*OPTIONS.values())


def test_the_version_is_the_packages(cli):
    assert cli("--version").out == f"benchtool {version('benchtool')}\n"


@each_page
def test_links_resolve(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert page == README or target.is_relative_to(DOCS), "the site has only docs/"
        assert not anchor or anchor in anchors(target), f"{target.name}#{anchor}"


def test_every_page_is_in_the_nav_once():
    nav = (ROOT / "mkdocs.yml").read_text(encoding="utf-8").partition("\nnav:")[2]
    assert sorted(DOCS / name for name in re.findall(r"\S+\.md", nav)) == PAGES[1:]


def test_the_generated_pages_are_up_to_date():
    for name, text in generated_pages().items():
        fresh = (DOCS / "reference" / name).read_text(encoding="utf-8") == text
        assert fresh, f"docs/reference/{name} is stale: run `make docs`"


@pytest.mark.parametrize("name", ["commands.md", *(file.page for file in FILES)])
def test_every_key_and_flag_has_a_description(name):
    rows = re.findall(r"^\| `.+", read(DOCS / "reference" / name), re.MULTILINE)
    assert rows
    assert [row for row in rows if row.endswith("|  |")] == []
