"""Runs the examples of the manual: each `vpsvm` line of a sh block, and every python block."""

import re
import shlex
from pathlib import Path

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def commands(block, prompt=""):
    lines = block.replace("\\\n", " ").splitlines()
    ours = (line.removeprefix(prompt) for line in lines if line.startswith(f"{prompt}vpsvm "))
    return [shlex.split(line, comments=True)[1:] for line in ours]


def is_runnable(language, block):
    return language == "python" or (language == "sh" and commands(block))


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(is_runnable(*block) for block in blocks(page))],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, vpsvm, data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").symlink_to(data.resolve())
    names = {"__name__": "example"}
    for language, block in blocks(page):
        if language == "python":
            exec(compile(block, page.name, "exec"), names)
        for arguments in commands(block) if language == "sh" else ():
            result = vpsvm(*arguments)
            assert result.status == 0, f"vpsvm {shlex.join(arguments)}\n{result.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_that_need_a_board_or_time_use_real_options(page, vpsvm):
    for language, block in blocks(page):
        for arguments in commands(block, "$ ") if language == "console" else ():
            result = vpsvm(*arguments, "--help")
            assert result.status == 0, f"vpsvm {shlex.join(arguments)}\n{result.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme]
