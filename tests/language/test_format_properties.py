"""Formatting is idempotent, keeps meanings and comments, and does not depend on white space."""

import random
import re
import shutil
from pathlib import Path

import pytest
from layouts import annotated, comments, meaning, respaced, sentence, words
from network_oracle import RandomNetwork
from oracle import case
from plant_oracle import Plant

import dfm
import dfm.language.row_lines
from dfm.language.formatter import formatted
from dfm.language.parser import parse_file
from dfm.model.files import read_text

ROOT = Path(__file__).parents[2]
FILES = [
    path
    for folder in ("models", "tests/released", "tests/data", "benchmarks/models")
    for path in sorted((ROOT / folder).rglob("*.dfm"))
]
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if "```dfm" in page.read_text(encoding="utf-8")
]
SLOW_TO_LOAD = {"too_many_nodes", "many_modules", "many_parameters", "many_states"}


def laid_out(text, rng):
    """The formatted text, after a check of all that needs no loading."""
    result = formatted("m.dfm", text)
    assert formatted("m.dfm", result) == result
    assert formatted("m.dfm", respaced(text, rng)) == result
    assert comments(result) == comments(text)
    old, new = ([words(line) for line in own.split("\n") if line.strip()] for own in (text, result))
    assert new == old
    assert not re.search(r"[^\S\n]$|\n\n\n|\A\n|\n\n\Z|[^\n]\Z", result, re.MULTILINE)
    return result


def loaded(path, text):
    """What a text means in place of a file, or else its errors."""
    path.write_text(text, encoding="utf-8")
    try:
        return meaning(dfm.load(path)._core)
    except dfm.ModelError as error:
        return sorted(re.sub(r"\s|\d+", "", own.message) for own in error.errors)


def require_the_same_model(path, text, rng):
    scrambled = respaced(annotated(text, rng), rng)
    assert loaded(path, laid_out(scrambled, rng)) == loaded(path, scrambled)
    path.write_text(text, encoding="utf-8")


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    """The files with all that they read, where they may be changed."""
    root = tmp_path_factory.mktemp("files")
    for folder in {path.parent for path in FILES}:
        shutil.copytree(folder, root / folder.relative_to(ROOT), dirs_exist_ok=True)
    return root


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_every_stored_file(path, copy):
    text, rng = read_text(str(path)).replace("\r\n", "\n"), random.Random(path.name)
    if parse_file("m.dfm", text).errors:
        with pytest.raises(dfm.ModelError):
            formatted("m.dfm", text)
    elif path.stem in SLOW_TO_LOAD:
        laid_out(annotated(text, rng), rng)
    else:
        require_the_same_model(copy / path.relative_to(ROOT), text, rng)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_model_in_the_manual(page, tmp_path):
    blocks = re.findall(r"^```(dfm|csv)\n# (.*?)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    assert blocks
    for language, name, text in blocks:
        if language == "dfm":
            require_the_same_model(tmp_path / name, text, random.Random(name))
        (tmp_path / name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("seed", range(40))
def test_a_random_model_keeps_the_probability_of_its_truth_table(seed):
    (model, table), rng = case(seed, free=False), random.Random(seed)
    result = dfm.loads(laid_out(respaced(annotated(model.text, rng), rng), rng))
    assert meaning(result._core) == meaning(dfm.loads(model.text)._core)
    expected = table.probability(table.top, table.given)
    assert result.probability("T").probability == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_whatever_the_grammar_allows_is_formatted(seed):
    rng, count = random.Random(seed), 0
    for _ in range(80):
        text = sentence(rng)
        if not parse_file("m.dfm", text).errors:
            laid_out(annotated(text, rng) if count % 2 else text, rng)
            count += 1
    assert count > 30


@pytest.mark.parametrize("seed", range(10))
def test_a_long_table_is_laid_out_as_its_rows_would_be_one_by_one(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    cells = ["-1", "0..1", "-1 | 2", "*", "`1`", "2"]
    results = ["0", "-1 | 1", "*", "{0: rest, -1: 0.25} neutral", "{0: 0.5, 1: 0.5}", "same", "-A"]
    results += ["clamp(A - B, -1, 1)", "{0: rest, 1: rate 2 /h}", "{0: rest, 1: 1/d}", "-1..0"]
    results += [
        "{0: rest, 1: rate 1 /h/d}",
        "{0: rest, 1: rate 1 /d}",
        "{A: 0.5, -A: 0.25, A * A: 0.25}",
    ]
    rows = [
        f"{n}, {rng.choice(cells)} -> {rng.choice(results)}{rng.choice(['', ';'])}"
        for n in range(rng.choice([16, 40, 70]))
    ]
    text = "\n".join(
        [
            "time 0..1 step 1 h\nparam d = 4\ninput N {0..70}\ninput A {-1..1}\ninput B {-1..2}",
            "node X {-1..1} initial 0\ntransition X from N, B {",
            *(row + rng.choice(["", "", " # why"]) for row in rows),
            "else -> 0\n}",
        ]
    )
    assert dfm.loads(text).nodes
    require_the_same_model(tmp_path / "m.dfm", text, rng)
    result = laid_out(text, rng)
    monkeypatch.setattr("dfm.language.row_lines.run_from", lambda lines, at, whole: (None, at))
    assert formatted("m.dfm", text) == result


@pytest.mark.parametrize("seed", range(12))
def test_what_is_imported_is_formatted(seed, dfm_run):
    Path("n.bif").write_text(RandomNetwork(seed).bif(), encoding="utf-8")
    Path("p.xml").write_text(Plant(seed).text, encoding="utf-8")
    for name in ("n.bif", "p.xml"):
        status, text, _ = dfm_run("import", name)
        assert (status, formatted("m.dfm", text)) == (0, text)


def test_the_comparison_of_meanings_sees_a_change():
    text = (ROOT / "models" / "level_control.dfm").read_text(encoding="utf-8")
    changes = [("0.005", "0.006"), ("drain, dry", "drain, wet"), ("Level@-3", "Level@-2")]
    for old, new in changes:
        assert meaning(dfm.loads(text.replace(old, new))._core) != meaning(dfm.loads(text)._core)


@pytest.mark.parametrize("path", sorted(ROOT.glob("models/**/*.dfm")), ids=lambda path: path.stem)
def test_a_shipped_model_is_formatted(path):
    text = path.read_text(encoding="utf-8")
    assert formatted(path.name, text) == text, "run `dfm format models`"
