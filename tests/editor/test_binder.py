"""The binder against the checker, on the models that we have and on random ones; and both on broken text."""

import os
import random
import re
import shutil
from pathlib import Path

import pytest
from lsprotocol import types
from oracle import RandomModel
from pygls import uris
from pygls.workspace import PositionCodec

import dfm
from dfm.editor import (
    colouring,
    completion,
    diagnostics,
    fixes,
    hover,
    navigation,
    outline,
    rename,
    signatures,
)
from dfm.editor.sources import after
from dfm.editor.unchecked import unknown_words
from dfm.editor.workspace import Workspace
from dfm.language import loader, tracing
from dfm.language.syntax import position
from dfm.model.files import carrying
from dfm.studies.registry import STUDIES

ROOT = Path(__file__).parents[2]
MANUAL = {
    name: text
    for page in sorted(ROOT.glob("docs/*.md"))
    for name, text in re.findall(
        r"^```dfm\n# (\S+)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M
    )
    if not re.search(r'\.(dfm|csv|xlsx)"', text)
}
FILES = [*map(Path, dfm.examples().values()), ROOT / "tests/released/0.1.0/files/names.dfm"]


def opened(path, text=None):
    files, uri = Workspace(PositionCodec()), uris.from_fs_path(str(path))
    files.open(uri, path.read_text("utf-8") if text is None else text, 1)
    return files, files.projects(files.opened[uri])[0]


@pytest.mark.parametrize("model", [*FILES, *MANUAL], ids=lambda own: Path(own).name)
def test_a_word_is_a_name_just_where_the_checker_reads_one(model, tmp_path):
    _, project = opened(tmp_path / model, MANUAL.get(model))
    trace = tracing.Trace(project.main.path, project.main.text, {}, (), STUDIES)
    read = {
        (Path(f).name, line, column): own
        for (f, line, column, _), own in trace.resolver.meanings.items()
    }
    names = {text.strip("`") for *_, text in trace.resolver.meanings}
    words = {(Path(w.source.path).name, *position(w.token)): w for w in project.index.named(*names)}
    for spot, piece in read.items():
        symbol = words[spot].symbol if spot[0].endswith(".dfm") else None
        if piece.style == "argument":
            assert symbol.kind in ("argument", "index"), spot
        elif symbol and symbol.kind != "part":
            copies = project.meanings.entries(symbol) or [symbol]
            keys = {re.sub(r"\[-?\d+\]$", "", own.name) for own in copies}
            key = re.sub(r"^(param|top|function):|\[-?\d+\]$", "", piece.key)
            assert key in keys or (key.endswith(f".{symbol.name}") and symbol.kind == "top"), spot
            assert symbol.kind != "state", spot
        else:
            assert symbol or not spot[0].endswith(".dfm"), spot


@pytest.mark.parametrize("model", [*FILES, *MANUAL], ids=lambda own: Path(own).name)
def test_a_sound_model_has_no_unknown_word(model, tmp_path):
    assert list(unknown_words(opened(tmp_path / model, MANUAL.get(model))[1].index)) == []


def renamed_throughout(path, rng, most):
    """Gives some symbols names that nothing has, on the disk, and counts them."""
    count = len(opened(path)[1].index.symbols)
    for number in (chosen := rng.sample(range(count), min(most, count))):
        files, project = opened(path)
        source, token, _ = project.index.symbols[number].declarations[0]
        found = navigation.occurrences(files, source, position(token))
        tokens, text = rename.renamed(found, f"n{number}")
        for source, own in tokens.items():
            edits = [(position(token), after(token), text) for token in own]
            Path(source.path).write_text(source.replaced(edits).text, "utf-8")
    return len(chosen)


def answers(path):
    """What does not depend on names: each state's probability at each step."""
    steps = dfm.load(path).forward().to_dict()["steps"]
    return [float(own) for own in re.findall(r"(?<=: )[0-9][0-9.e+-]*", str(steps))]


@pytest.mark.parametrize("seed", range(25))
def test_renaming_everything_changes_no_answer(seed, tmp_path):
    path = tmp_path / "m.dfm"
    path.write_text("\n".join(RandomModel(random.Random(seed), free=False).lines))
    try:
        before = answers(path)
    except dfm.ModelError:  # Its rule cannot hold.
        path.write_text(re.sub("(?m)^rule.*", "", path.read_text()))
        before = answers(path)
    renamed_throughout(path, random.Random(seed), 100)
    assert not re.search(r"\b(N\d|[abc])\b", path.read_text())
    assert before and answers(path) == pytest.approx(before, rel=1e-12)


@pytest.mark.parametrize(
    "name", ["ion_propulsion_ccf", "thruster_pair", "satellite", "engine_pair"]
)
def test_renames_in_a_shipped_model_change_no_answer(name, tmp_path):
    shutil.copytree(Path(dfm.examples()[name]).parent, tmp_path / "models")
    path = tmp_path / "models" / f"{name}.dfm"
    before = [own.probability for own in dfm.load(path).each_top().tops]
    assert renamed_throughout(path, random.Random(1), 8) == 8
    assert [own.probability for own in dfm.load(path).each_top().tops] == pytest.approx(
        before, rel=1e-12
    )


CROWDED = """
time 0..2 step 1 h
param p = 0.1
param low = 2
function f(x, k = low) = x + k
module M(In, s, q = p) {
    node X {low, high} initial low ~ {low: rest, high: q}
    node Y = In == s and X == high
    node Z ~ rate p/h
}
node A {low, mid, high} ~ {low: 0.5, mid: 0.3, high: rest}
node B {mid, high, off} ~ {mid: 0.2, high: 0.1, off: rest}
node C {low, mid, high} initial low
transition C from C, B { low, high -> A; mid | high, off -> {same: rest, low: p}; else -> same }
for i in 1..2 { use U[i] = M(A, mid, q = i * p) }
node N {0..9} = f(count(U[j].Y or U[j].Z for j in 1..2), k = t)
node D {mid, off} = if A == B then mid else off
"""


@pytest.mark.parametrize("seed", range(int(os.environ.get("DFM_FUZZ_ROUNDS", "60"))))
def test_a_rename_to_a_word_that_is_in_use_is_refused_or_changes_no_answer(seed, tmp_path):
    rng, path = random.Random(seed), tmp_path / "m.dfm"
    path.write_text(CROWDED)
    before, (files, project) = answers(path), opened(path)
    source, token, _ = rng.choice(project.index.symbols).declarations[0]
    found = navigation.occurrences(files, source, position(token))
    try:
        tokens, text = rename.renamed(found, rng.choice(sorted({*re.findall(r"\w+", CROWDED)})))
    except rename.RenameError as error:
        assert "cannot become" in str(error)
    else:
        edits = [(position(own), after(own), text) for own in tokens[source]]
        path.write_text(source.replaced(edits).text)
        assert answers(path) == pytest.approx(before, rel=1e-12)


def damaged(text, rng):
    """As a text is while it is typed: cut short, or with a stretch missing, or with a sign astray."""
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        sign = rng.choice(
            [*'{}()[]`",.=~*|;#\n', "->", "..", " if ", "\nmodule ", "\nfor ", "😀", "", ""]
        )
        text = text[:at] + sign + text[at + rng.choice([0, 1, 5, 30, 10**6]) :]
    return text, min(at, len(text))


@pytest.mark.parametrize("seed", range(int(os.environ.get("DFM_FUZZ_ROUNDS", "60"))))
def test_every_feature_answers_in_a_damaged_text(seed, tmp_path):
    rng = random.Random(seed)
    model = rng.choice([*FILES, *MANUAL])
    text, at = damaged(MANUAL.get(model) or model.read_text("utf-8"), rng)
    _, project = opened(tmp_path / model, text)
    source, errors = project.main, ()
    try:
        with carrying(project.contents()):
            loader.load_text(source.path, text, {}, (), {}, STUDIES)
    except dfm.ModelError as error:
        errors = error.errors
    found = diagnostics.located(project, errors, ())
    assert len(found) >= len(errors)
    for own in found[:3]:
        assert own.published().range.start <= own.published().range.end
        fixes.fixes(project, own.source, own)
    point = source.point(types.Position(text.count("\n", 0, at), at - text.rfind("\n", 0, at) - 1))
    completion.complete(project, source, point, None)
    signatures.signature(project, source, point)
    for word in project.index.read_so_far(source):
        if word.role == "declaration":
            assert hover.hover(project, source, after(word.token), True)
    entries = outline.outline(project, source)
    for own in entries:
        assert own.name.strip()
        assert (
            own.range.start <= own.selection_range.start <= own.selection_range.end <= own.range.end
        )
        entries += own.children
    assert min(colouring.colours(project.index, source).data, default=0) >= 0
