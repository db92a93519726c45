"""A static Boolean model is drawn as a fault tree."""

import itertools
import random
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from drawn import atlas_of, edges, printed, shapes

import dfm
import dfm.report.drawings.atlas
from dfm.report.drawings.gates import roots_of

FORMS = {
    "({0} and {1} and {2})": lambda a, b, c: a and b and c,
    "({0} or {1} or {2})": lambda a, b, c: a or b or c,
    "(not ({0} and {1}))": lambda a, b, c: not (a and b),
    "(not ({0} or {2}))": lambda a, b, c: not (a or c),
    "({0} xor {1})": lambda a, b, c: a != b,
    "({0} == {1})": lambda a, b, c: a == b,
    "({0} != true)": lambda a, b, c: not a,
    "(if {0} then {1} else {2})": lambda a, b, c: b if a else c,
    "atleast(2, {0}, {1}, {2})": lambda *own: sum(own) >= 2,
    "(count({0}, {1}, {2}) > 1)": lambda *own: sum(own) > 1,
    "(count({0}, {1}, {2}) < 2)": lambda *own: sum(own) < 2,
    "(count({0}, {1}, {2}) <= 2)": lambda *own: sum(own) <= 2,
    "(count({0}, {1}, {2}) == 1)": lambda *own: sum(own) == 1,
}


def occurs(event, state):
    """What the legend says that the symbols mean."""
    if not event.inputs:
        return event.figure == "true" if event.symbol == "house" else state[event.name]
    count, total = sum(occurs(own, state) for own in event.inputs), len(event.inputs)
    if figure := re.fullmatch(rf"(.*?)(\d+)/{total}", event.figure):
        bound = int(figure[2])
        return {"": count >= bound, "at most ": count <= bound, "exactly ": count == bound}[
            figure[1]
        ]
    plain = {"and": count == total, "or": count > 0, "xor": count % 2 == 1, "same": count == 1}
    negated = {"nand": "and", "nor": "or", "xnor": "xor", "not": "same"}
    return plain[event.symbol] if event.symbol in plain else not plain[negated[event.symbol]]


@pytest.mark.parametrize("inner", FORMS)
def test_the_gates_mean_what_the_formulas_do(inner):
    tops = [f"top T{n} = {own.format(inner.format(*'ABC'), *'BD')}" for n, own in enumerate(FORMS)]
    roots = roots_of(dfm.loads("\n".join([*(f"node {n} ~ 0.1" for n in "ABCD"), *tops]))._core)
    for a, b, c, d in itertools.product([False, True], repeat=4):
        found = [occurs(root, {"A": a, "B": b, "C": c, "D": d}) for root in roots[: len(FORMS)]]
        assert found == [outer(FORMS[inner](a, b, c), b, d) for outer in FORMS.values()]


def check_sheets(sheets, expected):
    """Every edge is there, every gate is developed once, and every transfer names that gate's sheet."""
    found = [edge[:2] for sheet in sheets for edge in edges(sheet.svg) if edge[0] != edge[1]]
    assert sorted(found) == sorted(expected)
    placed = [(shape, n) for n, sheet in enumerate(sheets, 1) for shape in shapes(sheet.svg)]
    gates = {target for _, target in expected}
    homes = [(s.name, n) for s, n in placed if s.name in gates and s.classes == ["shape"]]
    assert sorted(name for name, _ in homes) == sorted(gates)
    for shape, _ in placed:
        if shape.classes == ["shape", "outside"] and len(sheets) > 1:
            assert shape.lines[-1] == f"sheet {dict(homes)[shape.name]}"


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_with_long_labels_and_wide_gates_fits_its_pages(seed):
    pick, lines, expected = random.Random(seed), [], []
    for n in range(120):
        label = "word " * pick.choice([0, 0, 3, 10, 100 * (seed % 2)])
        if n < 70:
            lines.append(f'node N{n} "{label}" ~ 0.1')
            continue
        inputs = {n - 1, *pick.sample(range(n), pick.choice([2, 2, 3, 5, 70 * (n % 9 == 0) or 2]))}
        lines.append(f'node N{n} "{label}" = ' + " or ".join(f"N{own}" for own in sorted(inputs)))
        expected += [(f"N{own}", f"N{n}") for own in inputs]
    atlas = atlas_of(dfm.loads("\n".join(lines)))
    check_sheets(printed(atlas), expected)
    check_sheets([sheet for sheet in atlas.sheets if sheet.on_screen], expected)


def test_baobab1_against_its_file(fault_trees):
    path = fault_trees / "aralia" / "baobab1.xml"
    expected = [
        (own.get("name"), gate.get("name"))
        for gate in ElementTree.parse(path).iter("define-gate")
        for own in gate[0]
    ]
    atlas = atlas_of(dfm.load(path))
    check_sheets(atlas.sheets[:1], expected)
    check_sheets(printed(atlas), expected)
    assert shapes(atlas.sheets[0].svg)[0].lines == ["r1", "top event"]
    assert len(printed(atlas)) <= 8


def test_a_deep_tree_that_is_over_the_allowance(monkeypatch):
    monkeypatch.setattr("dfm.report.drawings.atlas._MOST_CHARACTERS", 30_000)
    atlas = atlas_of(dfm.loads("node X[0] ~ 0.1\nfor i in 1..1600 { node X[i] = not X[i-1] }"))
    own = [shape for sheet in atlas.sheets for shape in shapes(sheet.svg)]
    missing = 1601 - sum("outside" not in shape.classes for shape in own)
    assert f"{missing:,} of its 1,601 gates and events" in atlas.notes[0]
    assert own[-1].lines[-1] == "not drawn"


def test_events_conditions_and_what_nothing_reads():
    text = "node A ~ 0.99999\ninput B\nnode H = true\nnode Idle ~ 2e-5\ntop T = A and B given H"
    (sheet,) = atlas_of(dfm.loads(text)).sheets
    assert [
        (shape.name, shape.lines[-1], shape.title.split("\n")[-1]) for shape in shapes(sheet.svg)
    ] == [
        ("top:T", "top event, with a condition", "AND gate"),
        ("A", "0.99999", "basic event"),
        ("B", "B", "event that has no probability"),
        ("top:T", "Condition of T", "Condition of T"),
        ("H", "true", "house event"),
        ("Idle", "2e-05", "basic event"),
    ]


def test_an_event_tree_comes_first_and_its_gates_have_common_causes():
    model = dfm.load(Path(__file__).parents[2] / "data" / "station.xml")
    titles = [own.title for own in dfm.report.drawings.atlas.atlases(model._core)]
    assert ["Leak" in titles[0], "Surge" in titles[1], titles[2]] == [True, True, "Fault trees"]
    whole = atlas_of(model).sheets[0].svg
    assert {source for source, target, _ in edges(whole) if target == "P1"} == {
        *("P1", "Pumps[P1, P2]", "Pumps[P1, P3]", "Pumps[P1, P2, P3]")
    }
    assert not any(shape.name.startswith(("top:Leak", "top:Wet")) for shape in shapes(whole))


@pytest.mark.parametrize(
    "text", ["node B {x, y} = if A then x else y", "node B = 2 * count(A) > 1", "time 0..1"]
)
def test_anything_else_is_a_flowgraph(text):
    assert atlas_of(dfm.loads(f"node A ~ 0.1\n{text}")).title == "Flowgraph"
