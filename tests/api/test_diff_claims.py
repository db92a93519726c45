"""What a comparison claims must be true, and what it leaves out must be said. All data is notional."""

import pytest

import dfm
from dfm.report.formats import render

NODES = "".join(f"node {name} ~ 0.01 once\n" for name in "ABCD")
ARRAY = "param n = 2\nfor k in 1..3 { node C[k] ~ 0.1 }\ntop Any = C[1]\n"


def diff(text, *edits):
    new = text
    for before, after in zip(edits[::2], edits[1::2], strict=True):
        assert before in new
        new = new.replace(before, after)
    return dfm.loads(text).diff(dfm.loads(new))


def shown(found):
    return render([({}, found)], "text")


def entries(found):
    return [" ".join([own.change, own.kind, *own.names]) for own in found.changes]


def sets(found):
    return {
        (own.change, *(f"{x.node}={x.state}" for x in own.literals)): own.may_be_renamed
        for own in found.fault_sets
    }


@pytest.mark.parametrize("model", ["beta(0.1)", "mgl(0.1, 0.3)"])
@pytest.mark.parametrize(
    ("edit", "expected", "named"),
    [
        (("A, B, C", "C, A, B"), [], False),
        (("ccf G", "ccf H"), ["renamed ccf H"], True),
        (("A", "Z"), ["renamed node Z"], True),
    ],
)
def test_a_common_cause_is_known_by_its_members(model, edit, expected, named):
    found = diff(f"{NODES}ccf G over A, B, C {model}\ntop X = A and B", *edit)
    assert entries(found) == expected
    assert [(own.came, own.went, own.under_new_names) for own in found.figures] == [(0, 0, named)]


@pytest.mark.parametrize(
    ("group", "expected"),
    [("G", ["changed ccf G"]), ("H", ["added ccf H", "removed ccf G"])],
)
def test_a_common_cause_of_other_members_is_another(group, expected):
    text = f"{NODES}ccf G over A, B beta(0.1)\ntop X = A and B or C and D"
    found = diff(text, "G over A, B", f"{group} over C, D")
    assert entries(found) == expected
    assert sets(found) == {("came", f"{group}[C, D]=true"): True, ("went", "G[A, B]=true"): True}


@pytest.mark.parametrize(
    ("text", "number", "entry"),
    [
        ("top X = all(C[i] for i in 1..{})", "2", "top X"),
        ("top X = all(C[i] for i in 1..n) or any(C[i] for i in 2..{})", "2", "top X"),
        ("top X = C[{}]", "4 - n", "top X"),
        ("time 0..3 step {} * 1 h", "2", "time time"),
        ("time 0..{}", "2", "time time"),
        ("time 0..3\nnode L = C[1][-{}]", "2", "node L"),
        ("time 0..3\nphases P {{ a until {}, b until 3 }}", "2", "node P"),
        ("input I {{0..{}}}", "2", "node I"),
        ("for i in 1..{} {{ node E[i] ~ 0.1 }}", "2", "node E[1] E[2]"),
        (
            "module M {{ node E ~ 0.1 }}\nfor i in 1..{} {{ use U[i] = M() }}",
            "2",
            "instance U[1] U[2]",
        ),
        ("module M(x) {{ node E = x }}\nuse U = M(C[{}])", "2", "instance U"),
        (
            "module M(x) {{ node E = count(1 > i for i in 1..x) > 0 }}\nuse U = M({})",
            "2",
            "node U.E",
        ),
        ("for i in 1..{} {{ rule not (C[i] and C[3]) }}", "2", "rule"),
        ("ccf G over C[*] alpha(0.9, 0.09, 0.01, staggered = {} > 1)", "2", "ccf G"),
        ("initiator I = 1 /y when C[{}]\ntop X after I = C[1]", "2", "initiator I"),
    ],
)
def test_a_parameter_that_shapes_the_model_is_not_its_value(text, number, entry):
    one, other = (dfm.loads(ARRAY + text.format(own)) for own in ("n", number))
    assert entries(one.diff(other)) == entries(other.diff(one)) == [f"rewritten {entry}"]
    renamed = dfm.loads(ARRAY.replace("m n", "m m") + text.replace("..n", "..m").format("(m)"))
    assert entries(one.diff(renamed)) == ["renamed parameter m"]


@pytest.mark.parametrize(
    ("top", "line"),
    [
        ("top X after I = A", "new single-point failure of X after I: A=true"),
        ("top Y = A or B and C", "single-point failure of the added top event Y: A=true"),
        ("top X = A and B\ntop Y = not C", "the added top event Y can happen with nothing broken"),
    ],
)
def test_a_top_event_without_a_like_one_has_its_single_points(top, line):
    found = diff(f"{NODES}initiator I = 1 /y\ntop X = A and B", "top X = A and B", top)
    assert shown(found).splitlines()[1] == line


def test_a_top_event_that_lost_its_initiator_is_not_said_to_follow_it():
    found = diff(f"{NODES}initiator I = 1 /y\ntop X after I = A and B", "after I = A and B", "= A")
    assert [(own.change, own.initiator) for own in found.fault_sets] == [
        ("came", ""),
        ("went", "I"),
    ]


def test_a_change_in_a_case_says_that_the_figures_are_not_for_it():
    found = diff(
        "param p = 0.1\ncase W { p = 0.5 }\nnode A ~ p\ntop X = A", " p", " q", "0.5", "0.9"
    )
    assert entries(found) == ["renamed parameter q", "changed parameter q"]
    assert found.changes[1].after_place == "<text>:2"
    assert "leave out what changed in the case W" in shown(found).splitlines()[1]
    assert any("not for the case W" in own for own in found.notes)


@pytest.mark.parametrize(
    ("text", "edits", "expected"),
    [
        (
            "node P {ok, bad} ~ {ok: rest, bad: 0.1}\ntop X = P == bad and A",
            ("bad", "down"),
            {("came", "A=true", "P=down"): True, ("went", "A=true", "P=bad"): True},
        ),
        (
            "node P ~ 0.1\ntop X = P or A",
            ("P", "Q", "0.1", "0.2"),
            {("came", "Q=true"): True, ("went", "P=true"): True},
        ),
        (
            'node P "door" ~ 0.1\ntop X = P or A',
            ("P", "Q", "door", "flood"),
            {("came", "Q=true"): True, ("went", "P=true"): True},
        ),
        (
            "initiator I = 1 /y\ntop X after I = A",
            ("I", "K", "1 /y", "2 /y"),
            {("came", "A=true"): True, ("went", "A=true"): True},
        ),
        (  # Whatever Q stands for, no one failure was enough before.
            "node P ~ 0.1\ntop X = P and A",
            ("P and A", "P", "P", "Q", "0.1", "0.2"),
            {("came", "Q=true"): False, ("went", "A=true", "P=true"): True},
        ),
        ("top X = A", ("X = A", "X = B"), {("came", "B=true"): False, ("went", "A=true"): False}),
    ],
)
def test_a_set_is_called_new_only_if_no_rename_could_explain_it(text, edits, expected):
    found = diff(NODES + text, *edits)
    assert sets(found) == expected
    is_new = any(own[0] == "came" and not doubt for own, doubt in expected.items())
    assert ("NEW SINGLE" in shown(found)) == ("new single-point" in shown(found)) == is_new


GROUPS = ["ccf GA over P == a, Q == a beta(0.5)\n", "ccf GB over P == b, Q == b beta(0.5)\n"]
TABLE = "time 0..2\nnode A ~ 0.1\nnode G initial false\n"


@pytest.mark.parametrize(
    ("text", "edits", "words"),
    [
        (
            "".join(
                [
                    *(f"node {n} {{ok, a, b}} ~ {{ok: rest, a: 0.1, b: 0.1}}\n" for n in "PQ"),
                    *GROUPS,
                ]
            ),
            ("".join(GROUPS), "".join(GROUPS[::-1])),
            "in the order GB, GA",
        ),
        (
            TABLE + "transition G from G { * -> A }",
            ("G { *", "G, A[0] { *, *"),
            "no longer reads A[-1]",
        ),
        (
            TABLE + "transition G from A { true -> true; false -> false }",
            ("transition", "transfer"),
            "A[0] = false, A[-1] = true",
        ),
        (
            "module M(p) { node F ~ p\nnode G = not F }\nuse A = M(0.1)\ntop X = A.G",
            ("A", "C", "0.1", "0.3"),
            "- M(p = 0.1)\n  + M(p = 0.3)",
        ),
        (
            NODES + "function f(x, y) = x or y\nrule f(A, B)",
            ("x or y", "x or not y"),
            "it still says f(A, B), but",
        ),
    ],
)
def test_the_same_words_come_with_what_differs(text, edits, words):
    found = diff(text, *edits)
    assert words in shown(found)
    assert all(row.before != row.after for own in found.changes for row in own.rows)


def test_a_replaced_input_does_not_bury_a_changed_row():
    table = (
        "node G\ntransfer G from A, P { true, false -> true; false, true -> true; else -> false }"
    )
    found = diff(
        f"{NODES}node P ~ 0.1\n{table}", "P", "Q", "0.1", "0.2", "true -> true", "true -> false"
    )
    assert [own.when for own in found.changes[-1].rows] == ["A = false, Q = true"]
    assert "Q in place of P" in found.changes[-1].detail


def test_a_total_repeats_only_single_points_and_names_their_initiator():
    tops = "initiator I = 1 /y\ninitiator J = 1 /y\ntop X after I = A\ntop Y after J = A and B\ntotal T = X, Y"
    text = shown(diff(NODES + tops, "A and B", "A"))
    assert "new single-point failure of T after J: A=true" in text
    assert text.count("less is now enough") == 1 and "T, besides 1 set as listed for Y" in text


def test_a_free_input_gives_ranges():
    (figure,) = diff("input I\nnode A ~ 0.1\ntop X = I and A", "0.1", "0.3").figures
    assert [*figure.before_range, *figure.after_range] == pytest.approx([0, 0.1, 0, 0.3])
