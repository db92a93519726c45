"""Renames and quick fixes, through a real client."""

import itertools
import random

import openpyxl
import pytest
from pygls.exceptions import JsonRpcException

import dfm

PART = """\
param wear = 1e-3
module Train(Called, stress = 1) {
    node Pump {ok, failed} ~ {ok: rest, failed: stress * wear}  # Pump
    node Runs "Pump runs" = Called == on and Pump == ok
}
module Spare() { node Pump {ok, failed} ~ {ok: rest, failed: wear} }
case Harsh { wear = 0.1 }
top Lost = not any(T[*].Runs)
"""
MAIN = """\
include "parts/p.dfm" with wear = 2e-3
input Demand {off, on}
for i in 1..2 { use T[i] = Train(Demand, stress = i) }
top One = T[1].Pump == failed
"""


@pytest.fixture
def plant(editor):
    editor.store("parts/p.dfm", PART)
    editor.store("other.dfm", MAIN)
    return editor


def test_a_rename_reaches_every_model_and_what_is_not_used(plant):
    assert plant.type(MAIN.replace("wear", "we‸ar")).rename("decay") == {
        "m.dfm": MAIN.replace("wear", "decay"),
        "other.dfm": MAIN.replace("wear", "decay"),
        "parts/p.dfm": PART.replace("wear", "decay"),
    }


def test_a_name_that_a_shared_part_reads_changes_in_each_model(plant):
    texts = plant.type(MAIN.replace("use T", "use T‸")).rename("Line")
    assert texts["m.dfm"] == texts["other.dfm"] == MAIN.replace("T[", "Line[")
    assert texts["parts/p.dfm"] == PART.replace("T[", "Line[")


def test_a_rename_leaves_comments_labels_and_namesakes(plant):
    texts = plant.type(MAIN.replace("Pump", "P‸ump")).rename("feed pump")
    expected = PART.replace("    node Pump", "    node `feed pump`").replace(
        "and Pump", "and `feed pump`"
    )
    assert texts["parts/p.dfm"] == expected
    assert "T[1].`feed pump` ==" in texts["other.dfm"]


def test_an_argument_changes_where_a_call_names_it(plant):
    texts = plant.type(MAIN.replace("stress", "s‸tress")).rename("load")
    assert texts["parts/p.dfm"] == PART.replace("stress", "load")


def test_a_state_changes_in_the_nodes_that_meet_it_and_no_others(editor):
    text = "input A {ok, b‸ad}\ninput B {ok, bad}\nnode C {ok, bad} = A\ninput D {ok, bad}\ntop T = C == B or D == bad"
    assert editor.type(text).rename("lost")["m.dfm"] == text.replace("‸", "").replace(
        "bad", "lost", 3
    )


def test_a_rename_reaches_into_a_long_table(editor):
    rows = "".join(
        f"    {n}, {s}   -> {r}\n" for n in range(30) for s, r in [("a", "B"), ("b", "a")]
    )
    text = "input N {0..29}\ninput B {a, b}\nnode X {a, b}\ntransfer X from N, B {\n" + rows + "}\n"
    assert editor.type(text.replace("input B", "input B‸")).rename("C")["m.dfm"] == text.replace(
        "B", "C"
    )
    expected = text.replace("{a,", "{z,").replace(" a  ", " z  ").replace("> a", "> z")
    assert editor.type(text.replace("29, a", "29, a‸")).rename("z")["m.dfm"] == expected


def test_a_sheet_stops_no_rename_that_it_cannot_see(editor):
    editor.store("t.csv", "A,B\na,true\nb,false\n")
    text = 'input A {a, b}\nnode B\ntransfer B from A "t.csv"\nmodule M { input B }\ninput C {a, c}'
    assert "input Z }" in editor.type(text.replace("B }", "B‸ }")).rename("Z")["m.dfm"]
    assert "C {z, c}" in editor.type(text.replace("{a, c", "{a‸, c")).rename("z")["m.dfm"]


def test_a_member_of_an_array_of_several_modules(editor):
    text = "module P { input F }\nmodule Q { input F }\nuse X[1] = P()\nuse X[2] = Q()\ntop T = X[2].F‸\n"
    assert editor.type(text).references() == [("m.dfm", 2), ("m.dfm", 5)]
    assert editor.type(text + "top U = any(X[*].F)").rename("G")["m.dfm"].count("G") == 4


def test_a_rename_from_a_deep_part_with_no_folder_open(editor):
    editor.store("a.dfm", 'include "x/y/p.dfm"\ntop T = A\n')
    editor.store("x/y/p.dfm", "input A\n")
    assert editor.type("input A‸\n", "x/y/p.dfm").rename("B")["a.dfm"].endswith("T = B\n")


def test_a_rename_in_a_file_that_does_not_parse(editor):
    text = "input A‸\nnode B = A and (\nmodule M( {\n"
    assert editor.type(text).rename("Z")["m.dfm"] == "input Z\nnode B = Z and (\nmodule M( {\n"


@pytest.mark.parametrize(
    ("text", "new", "reason"),
    [
        ("input A‸\ninput B", "B", "that name is taken on line 2"),
        ("param p‸ = 1\nmodule M(q) { node X = q > p }", "q", "line 2 of m.dfm would mean something else"),
        ("input A‸ {a, b}\ninput B {a, b, c}\ntop T = B == A", "c", "line 3 of m.dfm would mean"),
        ("param p‸ = 1\nparam r = 2/h", "h", "line 2 of m.dfm would mean"),
        ("time 0..1\nparam p‸ = 1\nnode X = t > 0", "t", "line 3 of m.dfm would mean"),
        ("function f‸(x) = x\nparam p = abs(-1)", "abs", "line 2 of m.dfm would mean"),
        ("input A {a‸, b}\ninput B {b, c}\ntop T = A == B", "c", "'B' has a state of that name"),
        ("input A {a‸, b}", "true", "a meaning of its own"),
        ("input A‸\nnod B = A", "C", "line 2 of m.dfm has that name, and does not parse"),
        ('input A {a‸, b}\nnode B\ntransfer B from A "t.csv"', "c", "t.csv has the word 'a'"),
        ('input A {a‸, b}\ninput C {a, b}\ninput I\nnode B\ntransfer B from I "u.csv"', "c", "u.csv has the word"),
        ('input A {a, b}\nnode B‸\ntransfer B from A "w.xlsx"', "Z", "w.xlsx has the word 'B'"),
        ('input A {a, b}\nnode Y‸\ntransfer Y from A "w.xlsx"', "Z", "w.xlsx has the word 'Z'"),
        ('input A‸ {a, b}\nfor i in 1..0 {\nnode B[i]\ntransfer B[i] from A "t.csv"\n}', "Z", "has the word 'A'"),
        ('param p‸ = 0.1\nmodule M(A) {\nnode B\ntransfer B from A "v.csv"\n}', "q", "has the word 'p'"),
        ('param p = 0.1\ninput A {a, c‸}\nnode B\ntransfer B from A "v.csv"', "-", "has the word '-'"),
        ("input A {a, b‸}\ninput B {a, b}\ntop T = A = B", "c", "the error on line 3 of m.dfm may hide"),
        ("input A {a, b‸}\ninput B {a, b}\ntop T = A == Bb", "c", "the error on line 3 of m.dfm may hide"),
        ("module M(In, s‸) { node Y = In == s }\ninput A {a, b}\nuse U = M(A, b)", "a", "line 1 of m.dfm would mean"),
        ("input A‸", "a`b", "without backticks"),
        ("input A‸", " ", "one line of text"),
        ("node A = ab‸s(1) > 0", "B", "Only a name that the model declares"),
    ],
)  # fmt: skip
def test_a_rename_that_would_change_the_model_is_refused(editor, text, new, reason):
    editor.store("t.csv", "A,B\na,true\nb,false\n")
    editor.store("u.csv", "I,B\ntrue,A == C\nfalse,false\n")
    editor.store("v.csv", 'A,B\n-,"{false: rest, true: p}"\n')
    book = openpyxl.Workbook()
    book.active.title = "B"
    for sheet in (book.active, book.create_sheet("Z")):
        for row in (["A", "result"], ["a", True], ["b", sheet.title == "Z"]):
            sheet.append(row)
    book.save(editor.folder / "w.xlsx")
    with pytest.raises(JsonRpcException, match=reason):
        editor.type(text).rename(new)


PUMP = "param wear = 0.1\nnode Pump {ok, failed} ~ {ok: rest, failed: wear}\nmodule Train(stress = 1) { input Valve }\nuse A = Train()\n"


@pytest.mark.parametrize(
    ("line", "wrong", "right"),
    [
        ("top T = ? == ok", "Pmup", "Pump"),
        ("top T = Pump == ?", "faild", "failed"),
        ("top T = A.?", "valve", "Valve"),
        ("top T = ?.Valve", "a", "A"),
        ("top T = ?(Pump == ok)", "evr", "ever"),
        ("use B = ?()", "Trian", "Train"),
        ("use B = Train(? = 2)", "stres", "stress"),
        ("case C { ? = 0.2 }", "waer", "wear"),
        ("param p ~ lognormal(? = 0.1, ef = 3)", "men", "mean"),
        ("use C[1] = Train()\ntop T = ?[1].Valve", "Cc", "C"),
        ("? X ~ 0.1", "nod", "node"),
        ("node X ~ 0.1 ?", "onec", "once"),
        ("node X\ntransfer X from Pump {\n  ? -> true\n  ok -> false\n}", "fialed", "failed"),
    ],
)
def test_a_misspelt_word(editor, line, wrong, right):
    title, text = next(iter(editor.type(PUMP + line.replace("?", f"‸{wrong}")).fixes().items()))
    assert (title, text) == (f"Change '{wrong}' to '{right}'", PUMP + line.replace("?", right))
    assert dfm.check(text=text).errors == ()


@pytest.mark.parametrize(
    "line", ["param p = 3 ‸ms", "param p = 3 /‸ms", 'node X\n‸transfer X from Pump "t.csv"']
)
def test_no_fix_changes_a_unit_or_a_sheet(editor, line):
    editor.store("t.csv", "Pump,X\nok,true\n")
    assert editor.type(PUMP + line).first_messages()
    assert editor.fixes() == {}


def test_an_empty_table_gets_every_row(editor):
    text = editor.type("input A {a, b}\ninput B\nnode X\n‸transfer X from A, B {\n}").fixes()[
        "Add the 4 missing rows"
    ]
    assert text.endswith(
        "{\n    a, false -> TODO\n    a, true  -> TODO\n    b, false -> TODO\n    b, true  -> TODO\n}"
    )


HEAD = "input A {low, mid, high}\ninput B {0..5}\nnode X\n"


def test_missing_rows_are_merged_and_aligned_and_get_no_result(editor):
    table = (
        "transfer X from A, B {\n    low | mid, 0    -> true\n    high,      1..5 -> true  # why\n"
    )
    fixes = editor.type(f"{HEAD}‸{table}}}\n").fixes()
    assert fixes["Add the 2 missing rows"] == (
        f"{HEAD}{table}    low | mid, 1..5 -> TODO\n    high,      0    -> TODO\n}}\n"
    )
    assert fixes["Add an `else` row"] == f"{HEAD}{table}    else            -> TODO\n}}\n"
    errors = editor.type(fixes["Add the 2 missing rows"]).first_messages()
    assert [shown for _, shown, _ in errors] == ["TODO", "TODO"]


@pytest.mark.parametrize("seed", range(12))
def test_the_added_rows_are_just_those_that_were_missing(editor, seed):
    rng = random.Random(seed)
    states = [["`a b`", "`else`", "c"], ["-1", "0", "1", "2", "3"], ["false", "true"]]
    every = list(itertools.product(*states))
    kept = rng.sample(every, rng.randint(1, len(every) - 1))
    gap, end = rng.choice([("\n  ", "\n"), ("; ", " "), ("\r\n  ", "\r\n"), ("\n  ", " ")])
    rows = gap.join(f"{', '.join(row)} -> true" for row in kept)
    inputs = "".join(f"input I{n} {{{', '.join(own)}}}\n" for n, own in enumerate(states))
    text = f"{inputs}node X\n‸transfer X from I0, I1, I2 {{ {rows}{end}}}\ntop T = X"
    filled = next(iter(editor.type(text).fixes().values())).replace("TODO", "false")
    for row in rng.sample(every, 4):
        model = dfm.loads(filled, force=[f"I{n}={state}" for n, state in enumerate(row)])
        assert model.probability().probability == (row in kept)
