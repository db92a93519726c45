"""Every model, command and script in the manual runs, and prints what the manual shows."""

import os
import re
import runpy
import shlex
from pathlib import Path

import pytest

import dfm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "benchmarks" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-") for own in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, dfm_run):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"
    for language, body in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language in ("dfm", "csv"):
            name, _, content = body.removeprefix("# ").partition("\n")
            Path(name).write_text(content, encoding="utf-8")
            assert language == "csv" or dfm.check(name).errors == ()
            assert language == "csv" or dfm_run("format", "--check", name)[0] == 0, name
        elif language == "bif":
            Path(body.split()[1]).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(body, {})
        elif language == "console":
            for part in re.split(r"^\$ dfm ", body, flags=re.MULTILINE)[1:]:
                command, _, shown = part.partition("\n")
                status, out, _ = dfm_run(*shlex.split(command))
                assert status == 0, command
                out = out.replace(os.sep, "/")
                assert out.startswith(shown[:-4]) if shown.endswith("...\n") else out == shown, (
                    command
                )


@pytest.mark.parametrize(
    ("script", "words"), [("rank_components", "0.005851"), ("what_if", "agrees: True")]
)
def test_script(script, words, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{script}.py"))
    assert words in capsys.readouterr().out


def test_the_example_in_each_commands_help(dfm_run):
    commands = re.findall(r"^    (\w+)", dfm_run("--help")[1], re.MULTILINE)
    assert "implicants" in commands
    dfm_run("export", "thruster_pair", "--format", "open-psa", "-o", "tree.xml")
    for command in set(commands) - {"serve", "lsp"}:  # These run until they are stopped.
        example = " ".join(dfm_run(command, "--help")[1].partition("example: dfm")[2].split())
        assert dfm_run(*shlex.split(example))[0] == 0, example


def test_the_reference_follows_the_docstrings():
    page = runpy.run_path(str(ROOT / "docs" / "reference.py"))["page"]()
    written = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert written == page, "run `python docs/reference.py`"
    assert all(f"# {name}\n" in page for name in dfm.__all__ if name != "results")
