"""The layout, by examples, and the check that it changes nothing else."""

import random
import textwrap

import pytest
from layouts import respaced

import dfm
import dfm.language.formatter as formatter
from dfm.language.formatter import formatted

LINES = [
    "param a = -2 * (b - -c) / f(-x, n = 3)^-2 + 1 %",
    "param a = 2e-5 /h + (b + c) /y + 1 / (10 h) + 3 / h^2 + 2 / min(1, 2)",
    "top T = X[-1] and Y@-2 == -1 or U[i+1].V[*][0] and Z@(end - 1) or Z@100 h",
    "top T = ever(X, t-2..t) and always(X, t - 5 s..t) and not (X in {-2..-1, 1..n-1, a})",
    "time 1. .. 3 step .5 s",
    "time 1 .. .5",
    "time 0..2*n+1",
    'node `a  b` "c  # d" {`x , y` "\\"  {", 1} ~ {`x , y`: rest, 1: rate (a)} once',
    "node if = not (not) and if (and) then or(1) else then - 1",
    "node A = rate - 1 + for[1] * in.in",
    "transfer X from A { a -> b; -1 | 2..3 -> -1; * -> *; else -> A - 1 }",
    "transfer X from A, B[-1] { a, * -> b  -1, * -> {a: 1 %, b: rest} neutral  else -> same }",
    'transfer X from A "t.xlsx" sheet "X" neutral',
    "module M(a = x in {1}, b) { for i in 1..count(x in {1}) { use U[i] = N() } }",
    "module M {}",
    "case C { a = 1, b.c = 2 }",
    "function f(x, y = 2) = x / y + sum(x / d for d in 1..3) + 1 /y",
    "ccf C over A[*].B == -1, D beta(10 %)",
    "survivability S { hazards { a, -1 %, 2 } }",
]
TEXTS = {
    "a table": """
        transition X from A, B, C {  # the head
            ok,       *,    1..3 -> a
            # a note

            bad | no, true, -1   -> {a: rest,
                                     b: 0.1}
            else                 -> if A then b
                                    else c
        }
        """,
    "a table's comments": """
        transfer X from A {
            a    -> b     # one

            else -> same  # two
        }
        """,
    "wide and combining letters": """
        transfer X from A, B {
            运行,  a -> 停   # 一
            e\u0301te\u0301,   b -> x    # two
            abcde, c -> abc  # three
        }
        """,
    "an outsize cell": """
        transfer X from A, B {
            a,  b  -> c  # one
            first | second | third | fourth | fifth | sixth | seventh | eighth, b -> c  # two
            aa, bb -> c  # three
        }
        """,
    "cells that are all long": """
        transfer X from A, B {
            first | second | third | fourth | fifth | sixth,   b -> c
            first | second | third | fourth | fifth | seventh, * -> c
            else                                                 -> d
        }
        """,
    "rows side by side, and rows with too few cells": """
        transfer X from A, B {
            a,  b -> c;   dd, e  -> f
            aa, b -> cc;  d,  ee -> f
            a     -> b
        }
        """,
    "a block that begins in its first line": """
        transfer X from A { a    -> b
                            else -> c }
        module M(a,
                 b)
        {
            node A
            # last
        }
        """,
    "continuation lines": """
        node A =
            # why
            if B then (
                C or
                D
            ) else f(1,
                     2)
        node Long "a label that pushes the bracket to the right" = max(1,
            2)
        total T = A,
                  B
        include "a.dfm" with a = 1,
                             b = 2
        case C {
            a = 1,
            b = 2 +
                3
        }
        """,
    "blocks of studies": """
        propagation P {
            initiators A "a" ~ 0.1,
                       B
            A     -> Tank 90 %  after 1 s..2 s
            # an edge
            after -> D    after after 2 s, note "x"
            table {
                from, to,   p
                A,    Tank, 1 %
            } after 1 s
            table -> A 1
        }
        survivability S {
            hazards    "a.csv"
            headcounts "b.csv"
        }
        phases P {
            a   until 1 h,   b until 2 h
            ccc until 30 h,  d until 40 h
        }
        """,
}


@pytest.mark.parametrize(
    "text", [*(f"{line}\n" for line in LINES), *TEXTS.values()], ids=[*LINES, *TEXTS]
)
def test_the_layout(text):
    text = textwrap.dedent(text).lstrip()
    for seed in range(3):
        assert formatted("m.dfm", respaced(text, random.Random(seed))) == text


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("", ""),
        (" \n\n", ""),
        ("  #a  b ", "#a  b\n"),
        ("\n\nnode A\n\n\n\n# b\n\n\nnode B\n\n", "node A\n\n# b\n\nnode B\n"),
        ("module M {\n\n\tnode A\n\n}", "module M {\n    node A\n}\n"),
        ("\ufeffnode  A\r\nnode B\nnode C", "\ufeffnode A\r\nnode B\r\nnode C\r\n"),
        ("node  A\rnode B", "node A\rnode B\r"),
        ("param a = b/h", "param a = b /h\n"),
        ("param a = 2   /h + 2 / h + 2/ h", "param a = 2 /h + 2/h + 2/h\n"),
        ("param h = 2/h + b /h + 2 /h", "param h = 2 / h + b / h + 2 /h\n"),
    ],
)
def test_blank_lines_endings_and_units(text, result):
    assert formatted("m.dfm", text) == result


@pytest.mark.parametrize(
    "rate",
    "2 /h;2/h;2 / h;2/ h;(2) /h;(2)/h;(2\n/h);(2\n /h);2 /\nh;2 /(h);-2 /h;3 * 2/h;3 * 2 /h;2 /d/h;2 /d /h;2/h /h;h /h;2 %/h;2 s /h".split(
        ";"
    ),
)
def test_a_part_divides_as_before_by_a_name_that_only_its_model_declares(rate, tmp_path):
    (tmp_path / "m.dfm").write_text('param h = 5\ninclude "part.dfm"\nnode A ~ 0.1')
    found = []
    for text in (f"param a = {rate}", formatted("part.dfm", f"param a = {rate}")):
        (tmp_path / "part.dfm").write_text(text)
        own = dfm.load(tmp_path / "m.dfm")._core.parameters["a"]
        found.append((own.unit, own.expr.const))
    assert found[0] == found[1]
    assert found[0][1] is not None


def test_outcomes_that_differ_only_in_their_spaces_are_not_merged():
    text = "node N {0..3} initial 0\ntransition N from N { 0 -> {N+1: 0.5, N + 1: 0.5}; else -> 0 }"
    dfm.loads(text)
    with pytest.raises(dfm.ModelError, match=r"2:39: .* one outcome of 'N\+1' and 'N \+ 1'"):
        formatted("m.dfm", text)


def test_a_syntax_error_in_a_long_table_is_found():
    rows = ["a, b -> c"] * 60
    rows[20], rows[30] = "a, b b -> c", "a, b -> {c 1}"
    with pytest.raises(dfm.ModelError) as raised:
        formatted("m.dfm", "\n".join(["transfer X from A, B {", *rows, "}"]))
    assert [str(own.place) for own in raised.value.errors] == ["m.dfm:22:6", "m.dfm:32:12"]


def test_a_deep_expression_needs_no_recursion():
    text = f"param a = {'-(' * 3000}1{')' * 3000}\n"
    assert formatted("m.dfm", text.replace("(", "( ")) == text


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2 /h", "3 /h", "the words or the comment of line 1"),
        ("# why", "# who", "the words or the comment of line 1"),
        ("2 /h", "2 / h", "the meaning of a `/` in line 1"),
        ("# alone", "", "its lines"),
        ("param", "para m", "does not parse"),
    ],
)
def test_a_faulty_layout_is_refused(old, new, words, monkeypatch):
    sound = formatter.laid_out
    monkeypatch.setattr(
        formatter, "laid_out", lambda *given: [own.replace(old, new) for own in sound(*given)]
    )
    with pytest.raises(dfm.ModelError, match=words):
        formatted("m.dfm", "param a = 2 /h # why\n# alone")


def test_the_same_tokens_with_another_tree_are_refused(monkeypatch):
    texts = iter(["param a = 1 + 2 * 3", "param a = (1 + 2) * 3"])

    class Misread(formatter.Source):
        def __init__(self, name, text):
            super().__init__(name, text)
            self.statements = Source(name, next(texts)).statements

    Source = formatter.Source
    monkeypatch.setattr(formatter, "Source", Misread)
    with pytest.raises(dfm.ModelError, match="how its statements are read"):
        formatted("m.dfm", "param a = 1+2*3")


def test_a_tabulated_table_is_formatted():
    long = "a state whose name is very much longer than those of the others"
    table = dfm.tabulate(
        lambda mode, level: "else" if mode == "运行" or level > 0 else "é",
        {"Mode": ["运行", "off", "idle", long], "Level[-1]": [-2, -1, 0, 1]},
        {"Out": ["else", "é"]},
    )
    assert formatted("m.dfm", str(table)) == f"{table}\n"
