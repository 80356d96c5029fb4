"""Runs the examples in the README and the docs: each page in a folder of its own, its blocks in order.

A block marked `file=NAME` is saved. A `python` block is executed. A `toml` block must be a sound scenario.
A `console` block holds commands, each followed by lines that its output must contain, in order. Blocks
marked `sh` or `fragment` are not run.
"""

import contextlib
import io
import re
import shlex
import sys
import tomllib
import types

import pytest

import tierstock
import tierstock.numerics
import tierstock.testing
from support import ROOT
from tierstock.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def output_of(command, monkeypatch):
    monkeypatch.setattr(sys, "argv", shlex.split(command))
    text = io.StringIO()
    with (
        contextlib.redirect_stdout(text),
        contextlib.redirect_stderr(text),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return ended.value.code or 0, " ".join(text.getvalue().split())


def check_session(session, monkeypatch):
    for command, *lines in (part.splitlines() for part in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]):
        status, output = output_of(command, monkeypatch)
        assert (status != 0) == any(line.startswith(("error:", "FAILED")) for line in lines), output
        place = 0
        for line in (" ".join(line.split()) for line in lines if line.strip() != "..."):
            place = output.find(line, place)
            assert place >= 0, f"{command!r} does not print {line!r}:\n{output}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = types.ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", script)
    for language, marks, text in BLOCK.findall(page.read_text("utf-8")):
        if saved := re.search(r"file=(\S+)", marks):
            (tmp_path / saved[1]).write_text(text, encoding="utf-8")
        elif "fragment" in marks:
            continue
        elif language == "python":
            exec(compile(text, page.name, "exec"), vars(script))
        elif language == "toml":
            tierstock.check(tomllib.loads(text))
        elif language == "console":
            check_session(text, monkeypatch)
    for path in tmp_path.glob("*.toml"):
        assert tierstock.check(path, plugins=list(tmp_path.glob("*.py")))


def test_links_lead_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    ]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_reference_names_the_whole_public_api():
    reference = "".join(
        (ROOT / "docs" / name).read_text("utf-8") for name in ("api.md", "plugin-reference.md")
    )
    names = [*tierstock.__all__, *tierstock.numerics.__all__, *tierstock.testing.__all__]
    assert [name for name in names if not re.search(rf"`[\w.@]*\b{name}\b", reference)] == []
