"""Each mistake is reported once, at its place. A ^ in a model marks the place."""

import pytest

import dfm

PUMP = "time 0..3 step 1 h\nnode P ~ {ok: rest, failed: 0.1}\n"
MISTAKES = [
    ("^nod A ~ 0.1", "did you mean 'node'"),
    ("node A = any(i == j for i in 1..2 ^for j in 1..2)", "nest them"),
    ("node A = ^(true\nnode B = A", "never closed"),
    ("node A = true ^and\nnode B = A", "stops short"),
    ("module M(C) {\n    node X = C ^and\n    node Y = C\n}", "stops short"),
    ("for i in 1..2 {\n    node X[i] = ^(true\n    node Y[i] = true\n}", "never closed"),
    ("module M {\n    input X ^{a, b\n    input Y\n}\nuse U = M()", "never closed"),
    ("module M { input L }\nuse Ch[1] = M()\ntop T = ^Chh[1].L", "unknown name 'Chh'"),
    ("propagation P {\n    losses {\n        A, 2 ^s\n    }\n}", "goes in quotes"),
    ("propagation P {\n    table {\n        A, 0.1^/0.1\n    }\n}", "goes in quotes"),
    ("total L = A ^+ B", "with commas"),
    ("node A = 1 ^\u2212 2 > 0", "plain -"),
    ('model ^"Tank', "not closed"),
    ("param x = 3 ^hours", "units are"),
    (PUMP + "top T = P ^= ok", "=="),
    (PUMP + "node A = ^p == ok", "did you mean 'P'"),
    (PUMP + "node A = P == ^faild", "did you mean 'failed'"),
    (PUMP + "node A = ^P", "truth value"),
    (PUMP + "node ^P ~ 0.1", "declared twice"),
    (PUMP + "node ^A", "no definition"),
    (PUMP + "node A ~ 0.1 = ^true", "two definitions"),
    (PUMP + "node ^A\ntransition A from A { * -> true }", "needs an `initial`"),
    (PUMP + "node A = P[^1] == ok", "lag"),
    (PUMP + "node A = ^P@1 == ok", "top event"),
    (PUMP + "top T = P@^4 == ok", "outside the steps"),
    (PUMP + "top T = P@^90 min == ok", "between two steps"),
    (PUMP + "top T = P == ok given P@0 == ok\ntop U = ^T", "has a `given`"),
    (PUMP + "top ^T = T", "in terms of itself"),
    (PUMP + "node A ~ ^1e-3 /h", "put `rate` before it"),
    (PUMP + "node A initial false ~ rate ^1e-3", "such as /h"),
    ("node A ~ rate ^1e-3 /h", "give `time` a step"),
    ("param x = ^1 h + 2", "units do not match"),
    ("param ^x = 1 / 0", "no finite value"),
    ("param ^x = 9**9**9", "no finite value"),
    ("param x = ^1e-400", "outside the range"),
    ("param ^x = y\nparam y = x", "in terms of itself"),
    ("node A ~ {^a: 0.7, b: 0.5}", "add up to 1.2"),
    ("node A ~ {^a: 0.1, b: 0.5}", "add up to 0.6"),
    ("node A ~ {^a: rest, b: 0.7, c: 0.5}", "add up to 1.2"),
    ("node A ~ ^1.5", "outside 0..1"),
    ("time 0..9\nnode A ~ ^0.2 * t", "at step 6"),
    (PUMP + "node A ~ if ^P == ok then 0.1 else 2", "when P is failed"),
    ("node A {a, b} ~ {a: rest, b: 0.1, ^b: 0.1}", "twice"),
    ("node ^A = B\nnode B = not A", "A -> B -> A"),
    ("time 0..1\nnode ^A = not A[-1]", "no `initial`"),
    ("node A ~ 0.1\ntop T = atleast(2, A, ^A)", "twice"),
    (PUMP + "node A\ntransfer A from P { * -> true\n^ok -> false }", "both take P = ok"),
    (
        PUMP + "node A\n^transfer A from P, P[-1] { ok, * -> true\n failed, ok -> true }",
        "P = failed, P = failed",
    ),
    (PUMP + "node A\ntransfer A from P { ^ok, ok -> true }", "2 cell"),
    (
        PUMP + "node A\ntransfer A from P { ok -> true\n^failed -> impossible }",
        "History: P@0=failed",
    ),
    (PUMP + "node ^N {0..2} initial 0 = N[-1] + count(P == failed)", "it is 3 at step 3"),
    (PUMP + "node ^N {0..2} = count(P == ok) / 2", "it is 0.5"),
    (PUMP + "node ^N {ok, other} = P", "it is failed"),
    (PUMP + "node ^A = 1 / count(P == ok) > 0", "P@0=failed"),
    (PUMP + "top ^T = 1 / count(P@2 == ok) > 0", "P@2=failed"),
    (
        PUMP + "node ^N {0..2} = 3 * count(P == failed)\nrule N != 0 or P == ok",
        "outside its states",
    ),
    ("time ^0..10**12", "steps"),
    ("node A {^0..10**9} = 1", "at most 10,000 states"),
    ("for i in ^1..10**9 { node A[i] ~ 0.1 }", "limit"),
    ("for i in 1..9999 { for j in ^1..9999 { } }", "limit"),
    ("node A = any(any(true for j in ^1..9999) for i in 1..9999)", "limit"),
    ("module M { use Inner = ^M() }\nuse X = M()", "contains itself"),
    ("node G ~ 0.1\nmodule M { node A = ^G }\nuse X = M()", "pass it as an argument"),
    ("module M(p) { node A ~ p }\nuse X = ^M()\ntop T = X.A", "needs the argument 'p'"),
    ("module M(p) { node A ~ ^p }\nuse X[1] = M(0.5)\nuse X[2] = M(2)", "in the instance X[2]"),
    ("for i in 1..2 { node A[i] ~ 0.1 }\ntop T = A[^3]", "no 'A[3]'"),
    ("time 0..5\nphases P { a until ^3 }", "stop before"),
    ("case C { ^q = 1 }", "unknown parameter"),
    ("param p ~ ^lognormal(1e-3, 3)", "mean = ..."),
    ("node A ~ 0.1\nnode B ~ 0.2\nccf G over A, ^B beta(0.1)", "differ"),
    ("node A ~ 0.1\nnode B ~ 0.1\nccf G over A, B ^alpha(0.5, 0.4)", "add up to 0.9"),
    ('include ^"absent.dfm"', "cannot read"),
    ('include ^"model.dfm"', "includes itself"),
]


def findings(tmp_path, text):
    (tmp_path / "model.dfm").write_text(text, encoding="utf-8")
    return dfm.check(tmp_path / "model.dfm")


@pytest.mark.parametrize(("marked", "words"), MISTAKES)
def test_one_mistake(marked, words, tmp_path):
    (error,) = findings(tmp_path, marked.replace("^", "").replace("**", "^")).errors
    before = marked.partition("^")[0].split("\n")
    assert words in error.text
    assert error.line == len(before)
    assert abs(error.column - len(before[-1]) - 1) <= (
        4 if "param ^" in marked or "top ^T = 1" in marked else 0
    )
    assert marked.replace("^", "").replace("**", "^").split("\n")[error.line - 1] in error.text


def test_every_error_at_once_and_no_echo(tmp_path):
    text = """nod A ~ 0.1
node B = A and Nope and Other
node C ~ {x: 0.7, y: 0.5}
node D = D
node E
transfer E from C {
    x -> -> true
    y true
}
node F = E and B"""
    assert [error.line for error in findings(tmp_path, text).errors] == [1, 2, 2, 3, 4, 7, 8]


@pytest.mark.parametrize(
    "text",
    [
        PUMP + "node N {0..2} initial 0 = if N[-1] < 2 then N[-1] + 1 else 0",
        PUMP + "node N {0, 1} = count(P == ok)\nnode A = N > 0 and 1 / N > 0",
        PUMP + "rule P == ok\nnode A\ntransfer A from P { ok -> true\nfailed -> impossible }",
    ],
)
def test_what_cannot_be_reached_is_no_error(text, tmp_path):
    assert findings(tmp_path, text).errors == ()


def test_forcing_can_reach_an_impossible_row():
    with pytest.raises(dfm.ModelError, match="impossible"):
        dfm.load("thruster_pair", force=["LineT@-5=leak_leak"])


def test_warnings(tmp_path):
    text = """time 0..2 step 1 h
node Miss ~ rate 0.1 /h
node Twice = Miss and Miss[-1]
node Spare ~ 0.05
node Mode {a, b, c}
transfer Mode from Miss, Twice {
    true, *      -> a
    false, false -> b
    false, true  -> c
}
top T = Mode == a"""
    warnings = {w.line: w.message for w in findings(tmp_path, text).warnings}
    expected = {
        2: "rate at the first step",
        3: "Miss[-1]",
        4: "unused",
        5: "state 'c'",
        9: "never reached",
    }
    assert warnings.keys() == expected.keys()
    assert all(words in warnings[line] for line, words in expected.items())
    assert [w.line for w in dfm.loads(text).warnings] == [2, 3]


def test_a_unit_of_another_size_is_not_offered_as_a_spelling():
    (error,) = dfm.check(text="param latency = 20 ms").errors
    assert "convert the number" in error.hint and "did you mean" not in error.hint


@pytest.mark.parametrize("text", ["transfer X from A,\nB C", "module M\n{} x"])
def test_an_error_that_skipping_its_line_does_not_end(text):
    assert 1 <= len(dfm.check(text=text).errors) <= 2
