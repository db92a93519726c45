"""What the language's constructs mean."""

import math
import re

import pytest

import dfm

OPERAND = re.compile(
    r"for i in 1\.\.4|atleast\(0\)|(\b(?:true|false)\b)|(\d+(?:\.\d+)?(?:e-\d+)?(?: (?:%|/?(?:[ydhs]|min)\b))?)"
)


def behind_a_draw(match):
    truth, number = match.groups()
    return f"(Unit == 1 and {truth})" if truth else f"(Unit * {number})" if number else match[0]


def chance(text, top=None, **options):
    return pytest.approx(dfm.loads(text, **options).probability(top).probability, rel=1e-12)


@pytest.mark.parametrize(
    "claim",
    [
        "1 + 2 * 3 == 7 and -2 ^ 2 == -4 and 2 ^ 3 ^ 2 == 512 and 2 ^ -1 == 0.5 and 8 / 4 / 2 == 1",
        "round(2.5) == 3 and round(-2.5) == -3 and floor(-0.5) == -1 and mod(-1, 3) == 2",
        "clamp(5, 1, 3) == 3 and min(4, 2, 3) == 2 and max(1, 2) == 2 and abs(-3) == 3 and sqrt(9) == 3",
        "abs(sin(pi / 2) * cos(0) * log(exp(1)) - 1) < 1e-15",
        "1 y == 365 d and 1 d == 24 h and 1 h == 60 min and 1 min == 60 s and 50 % == 0.5",
        "1 / 2 /h == 0.5 h and abs(24 /d * 1 h - 1) < 1e-15",
        "start == 2 and end == 5 and dt == 30 min and t == end",
        "(true or false and false) and (true xor true xor true) and not not true",
        "3 in {1, 3} and 2 in {1..3} and not 5 in {1..3}",
        "(if false then 1 else if true then 2 else 3) + 1 == 3 and (if true then 1 else 1 / 0) == 1",
        "count(true, false, true) == 2 and atleast(0) and sum(i for i in 1..4) == 10",
        "abs(integral(x ^ 2 for x in 0..3) - 9) < 1e-9",
    ],
)
def test_true_claims_in_both_kinds_of_engine(claim, route):
    """Each operand is hidden behind a draw, or the loader would fold the claim before an engine saw it."""
    hidden = claim if "integral" in claim else OPERAND.sub(behind_a_draw, claim)
    head = "time 2..5 step 30 min\nnode Coin ~ 0.5\nnode Unit {1, 2} = if Coin then 1 else 1\n"
    model = dfm.loads(f"{head}node Claim = {hidden}\nnode Folded = {claim}")
    assert (model._core.nodes["Claim"].value.const is None) == (hidden != claim)
    for name in ("Claim", "Folded"):
        assert model.probability(name).probability == 1
        assert model.simulate(name, samples=2).probability == 1
        assert model.simulate(f"not {name}", samples=2).probability == 0


@pytest.mark.parametrize(
    "formula",
    [
        "X * Y - 2",
        "X / (Y + 1) * 6",
        "mod(X - 2, Y + 1)",
        "round(X / 2) + floor(Y / 2)",
        "X ^ Y",
        "abs(X - Y)",
        "10 * sin(X) * cos(Y)",
        "exp(X) + log(Y + 1) + sqrt(X)",
        "clamp(X, 1, 2) + max(X, Y)",
    ],
)
def test_arithmetic_on_nodes(formula):
    names = vars(math) | {
        "abs": abs,
        "max": max,
        "mod": lambda a, b: a % b,
        "round": lambda x: math.floor(x + 0.5),
        "clamp": lambda x, a, b: min(max(x, a), b),
    }
    hits = sum(
        eval(formula.replace("^", "**"), names | {"X": x, "Y": y}) > 1.5
        for x in range(4)
        for y in range(4)
    )
    model = dfm.loads("\n".join(f"node {n} ~ {{0: rest, 1: 0.25, 2: 0.25, 3: 0.25}}" for n in "XY"))
    assert model.probability(f"{formula} > 1.5").probability == hits / 16
    assert model.simulate(f"{formula} > 1.5", samples=40_000).probability == pytest.approx(
        hits / 16, abs=0.01
    )


def test_keywords_work_as_names():
    text = """
    time 0..1 step 1 h
    param rate = 0.1 /h
    param step = 0.5
    node time ~ step once
    node top {start, end, rest, any} initial start
    node start initial false ~ rate rate
    node from ~ {if: rest, in: step * 0.5}
    node node = time and not start
    transition top from top, start[0] { start, true -> end   else -> rest }
    top given = top@end == end and time@start and from == in given node@0
    """
    assert chance(text) == -math.expm1(-0.1) * 0.25


def test_names_lines_and_comments():
    text = "\ufeffnode `pump-A.1` ~ 10 % # a comment\r\nnode पंप\u00a0~ 0.5\nnode Both = count(`pump-A.1`,\n\n # why\n पंप) >=\n 2"
    assert chance(text, "Both") == 0.05


def test_a_parameter_may_be_named_like_a_unit():
    assert (
        chance(
            "time 0..1 step 1 d\nparam d = 4\nnode A ~ 1/d\nnode B initial false ~ rate 1 /d",
            "A and not B",
        )
        == math.exp(-1) / 4
    )


def test_states_are_ordered_as_declared_and_match_by_name():
    text = "node A {z, m, a} ~ {z: 0.5, m: 0.3, a: 0.2}\nnode B {a, q, z} = if A == m then q else A\nnode z ~ 0.5\n"
    assert chance(text, "A >= m") == 0.5
    assert chance(text, "m > A") == 0.5
    assert chance(text, "A == B") == 0.7
    assert chance(text, "B == z and z") == 0.25


def test_rates_compete_for_what_plain_probabilities_leave():
    model = dfm.loads(
        "time 0..1 step 2 h\nnode X initial ok ~ {ok: rest, a: 0.1, b: rate 0.1 /h, c: rate 0.3 /h}"
    )
    taken = 0.9 * (1 - math.exp(-0.8))
    expected = {"ok": 0.9 - taken, "a": 0.1, "b": taken / 4, "c": taken * 3 / 4}
    assert model.forward().steps[1].nodes["X"] == pytest.approx(expected, rel=1e-14)


def test_how_often_things_are_drawn():
    text = "time 0..3\nnode A ~ 0.5\nnode B initial false ~ 0.5\nnode C ~ 0.5 once\n"
    assert [chance(text, f"always(not {name})") for name in "ABC"] == [1 / 16, 1 / 8, 1 / 2]


def test_a_probability_that_reads_a_node_has_a_draw_for_each_state():
    model = dfm.loads(
        "node Load ~ {low: rest, high: 0.1}\nnode Fails ~ if Load == high then 0.5 else 0.01"
    )
    assert model.probability("Fails").probability == pytest.approx(0.059)
    found = {
        tuple((x.node, x.row) for x in i.literals) for i in model.implicants("Fails").implicants
    }
    assert found == {
        (("Fails", 1), ("Load", None)),
        (("Fails", 2), ("Load", None)),
        (("Fails", 1), ("Fails", 2)),
    }


def test_a_probability_that_reads_the_clock_has_one_draw():
    model = dfm.loads("time 0..3\nnode N {0, 1} initial 0 = 1 - N[-1]\nnode A ~ 0.1 * N + 0.01 * t")
    assert [i.probability for i in model.implicants("ever(A)").implicants] == pytest.approx(
        [0.13, 0.11, 0.02, 0]
    )


def test_a_box_reads_other_nodes_at_its_default_lag():
    text = "time 0..1\nnode Hot initial false = true\nnode X initial false\n"
    table = "transition X from X {{ * -> {{false: rest, true: if {} then 0.5 else 0.1}} }}"
    assert [chance(text + table.format(read), "X") for read in ("Hot", "Hot[0]")] == [0.1, 0.5]


def test_times_in_a_top_event():
    text = "time -2..2 step 10 h\nnode A ~ 0.1 * (t + 3)\ntop Last = A\n"
    assert chance(text, "A@10 h") == chance(text, "A@-1").expected == 0.2
    assert chance(text, "A@(end - 1) and A@start") == 0.04
    assert chance(text, "always(A, 0 h..10 h)") == 0.02
    assert chance(text, "ever(A@t and A@(t - 1), -1..-1)") == 0.02
    assert chance(text, "ever(Last and A, -2..-2)") == 0.05


def test_a_window_moves_with_the_end():
    curve = dfm.loads("time 0..3\nnode A ~ 0.1 * (t + 1)").probability(
        "always(A, end - 1..end)", over_time=True
    )
    assert [point.probability for point in curve.over_time] == pytest.approx(
        [None, 0.02, 0.06, 0.12]
    )


def test_settings_use_the_parameters_own_unit():
    text = "time 0..1 step 1 d\nparam r = 1 /d\nparam twice = 2 * r\nparam p = 1 %\nnode A initial false ~ rate twice\nnode B ~ p"
    for settings in ({"r": 0.12}, {"twice": 0.24}, {"twice": "0.01 /h"}):
        assert chance(text, "A", set=settings) == -math.expm1(-0.24)
    assert chance(text, "B", set={"p": 20}) == 0.2


def test_includes_cases_and_settings_in_their_order(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "parts.dfm").write_text('include "more.dfm"\nparam p = 0.1')
    (tmp_path / "lib" / "more.dfm").write_text("node A ~ p")
    main = tmp_path / "main.dfm"
    main.write_text(
        'include "lib/parts.dfm" with p = 0.2\ninclude "lib/more.dfm"\ncase High {\n p = 0.3\n}\ntop T = A'
    )
    options = [{}, {"case": "High"}, {"case": "High", "set": {"p": 0.4}}]
    assert [dfm.load(main, **o).probability().probability for o in options] == [0.2, 0.3, 0.4]


def test_modules_nest_and_take_nodes_expressions_numbers_and_states():
    text = """
    time 0..1
    module Valve(p) { node Fails ~ p }
    module Train(Power, Mode, wanted, n = 2, p = base) {
        for i in 1..n { use V[i] = Valve(p * i) }
        node Works initial false = Power[-1] and Mode == wanted and not any(V[*].Fails)
    }
    param base = 0.1
    node Grid ~ 0.5
    node Mode ~ {manual: rest, auto: 0.25}
    use T = Train(Grid or t > 0, Mode, auto, n = 3)
    """
    assert chance(text, "T.Works") == 0.5 * 0.25 * 0.9 * 0.8 * 0.7
    assert (
        str(dfm.loads(text).implicants("T.V[2].Fails").implicants[0].literals[0])
        == "T.V[2].Fails@1=true"
    )


def test_a_branch_that_is_never_taken_may_leave_an_array():
    text = "for i in 1..3 {\nnode F[i] ~ 0.5\nnode Any[i] = F[i] or (if i > 1 then Any[i-1] else false)\n}"
    assert chance(text, "Any[3]") == 0.875


def test_phases_are_inclusive_and_a_case_chooses_a_list():
    text = "time 0..4 step 1 h\ncase Late {}\nphases P { a until 2 h, b until 4 h }\nphases P for Late { a until 3 h\n c until 9 h }"
    for case, expected in ((None, "aaabb"), ("Late", "aaaac")):
        steps = dfm.loads(text, case=case).forward().steps
        assert "".join(max(s.nodes["P"], key=s.nodes["P"].get) for s in steps) == expected


@pytest.mark.parametrize(
    ("method", "parts"),
    [
        ("alpha(0.95, 0.04, 0.01)", [8.96226e-3, 3.77358e-4, 2.83019e-4]),
        ("alpha(0.95, 0.04, 0.01, staggered = true)", [9.5e-3, 2e-4, 1e-4]),
        ("mgl(0.1, 0.3)", [9e-3, 3.5e-4, 3e-4]),
        ("beta(10 %)", [9e-3, 1e-3]),
    ],
)
def test_common_cause_splits(method, parts):
    model = dfm.loads(
        f"time 0..2\nfor i in 1..3 {{ node X[i] ~ 0.01 once }}\nccf G over X[*] {method}"
    )
    cuts = model.implicants("ever(X[1])", kind="cuts").implicants
    assert {len(cut.literals) for cut in cuts} == {1}
    assert sorted({cut.probability for cut in cuts}) == pytest.approx(sorted(parts), rel=2e-6)
    assert len(cuts) == (2 if len(parts) == 2 else 4)


def test_a_common_cause_rate_is_drawn_as_often_as_its_members():
    text = "time 0..5 step 1 h\nnode A initial false ~ rate 0.1 /h\nnode B initial false ~ rate 0.1 /h\nccf G over A, B beta(0.2)"
    assert chance(text, "always(not A)") == math.exp(-0.5)
    assert chance(text, "always(not A and not B)") == math.exp(-0.9)


def test_an_integral_over_a_node():
    text = "real W ~ uniform(1, 3) once\nreal I = integral(sin(W * x) for x in 0..2)\nreal Error = abs(I - (1 - cos(2 * W)) / W)"
    result = dfm.loads(text).simulate("I > 0.5", on=["Error"], samples=5000)
    assert 0 < result.on["Error"].max < 3e-6
    assert "interpolated" in result.notes[-1]
    assert (
        chance("node N ~ {1: 0.5, 2: 0.5}\nnode A = integral(N * x for x in 0..2) > 3", "A") == 0.5
    )


def test_a_forced_once_node_returns_to_its_draw():
    assert (
        chance("time 0..2\nnode A ~ 0.3 once", "A@0 and not A@1 and A@2", force=["A@1=false"])
        == 0.3
    )


@pytest.mark.parametrize(
    ("test", "expected"), [("> 1.5", 0.512), ("== 1", 0.384), ("in {-1, 0}", 0.104)]
)
def test_sums_of_counts(test, expected):
    text = "for i in 1..3 { node X[i] ~ 0.2 }\nnode N {-1..2} = 3 - count(X[1], X[2]) - (if X[3] then 2 else 1)"
    assert chance(text, f"N {test}") == expected


def test_a_line_may_begin_with_a_word_that_continues_the_statement():
    text = """
        param given = 0.5
        case C {
            given = 0.2
        }
        node A ~ given
        node B ~ 0.1
        node N {0..2} = if A
            then 1
            else if B then 2
            else 0
        node X
        transfer X from N
        {
            2 -> true
            else -> false
        }
        top T = X
            given N > 0
    """
    assert dfm.loads(text, case="C").probability().probability == pytest.approx(0.08 / 0.28)
