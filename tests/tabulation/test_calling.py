"""What the function gets and may return, and the errors that name what went wrong."""

import enum
import itertools
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import dfm

X, TRUTH = {"X": ["a", "b"]}, {"Y": [False, True]}
BINS = {"Y": {"low": (0, 1), "high": (1, 2), "far": (3, math.inf)}}


class Mode(enum.IntEnum):
    IDLE = 0
    RUN = 5


def test_states_are_passed_as_they_are():
    seen = set()
    inputs = {
        "Main.Mode": Mode,
        "T[2].On[-1]": [False, True],
        "`pump-A`": np.arange(1),
        "Flow": {"half": 0.5, "two": 2, "lost": None},
    }
    table = dfm.tabulate(lambda *x: not seen.add(tuple(map(repr, x))), inputs, TRUTH)
    modes, flows = list(map(repr, Mode)), ["0.5", "2", "'lost'"]
    assert seen == set(itertools.product(modes, ["False", "True"], ["0"], flows))
    assert table.states["Main.Mode"] == ("IDLE", "RUN")
    assert table.states["Flow"] == ("half = 0.5", "two = 2", "lost")
    assert (table.samples, table.seed, table.missable, table.notes) == (None, None, 0, ())


@pytest.mark.parametrize(
    ("value", "states", "cell"),
    [
        (np.bool_(True), [False, True], "true"),
        (np.int8(2), range(3), "2"),
        (2.0, range(3), "2"),
        (np.array([1.5]), BINS["Y"], "high"),
        (Fraction(1, 2), BINS["Y"], "low"),
        (Decimal("3.5"), BINS["Y"], "far"),
        ("high", BINS["Y"], "high"),
        (1, {1: (0, 1), 2: (1, 2)}, "2"),
        (Mode.RUN, Mode, "RUN"),
        (5, Mode, "RUN"),
        (Mode.RUN, range(6), "5"),
        ("lost", {"lost": None, "low": (0, 1)}, "lost"),
        ("impossible", ["a"], "impossible"),
        ("impossible", ["impossible"], "`impossible`"),
    ],
)
def test_what_the_function_may_return(value, states, cell):
    assert dfm.tabulate(lambda _: value, X, {"Y": states}).rows == (("*", cell),)


@pytest.mark.parametrize(
    ("value", "output", "words"),
    [
        (2.5, BINS, "2.5, which no state of Y holds"),
        (-1e-300, BINS, "-1e-300, which no state of Y holds"),
        (math.inf, BINS, "inf, which no state"),
        (10**400, BINS, "which no state"),
        (math.nan, BINS, "nan, which is not a number"),
        (math.nan, {"Y": range(2)}, "nan, which is no state"),
        (None, BINS, "None, which is no state"),
        (True, BINS, "True, which is no state"),
        (True, {"Y": range(2)}, "True, which is no state"),
        (1, TRUTH, "1, which is no state"),
        (0.5, {"Y": range(2)}, "give intervals"),
        ("hihg", BINS, "did you mean 'high'"),
        ((1, 2), BINS, "one output"),
        (np.ones(2), BINS, "one output"),
        (1j, BINS, "neither a state nor a number"),
    ],
    ids=lambda own: str(own)[:20],
)
def test_a_result_that_is_no_state_names_its_inputs(value, output, words):
    usual = next(iter(output["Y"]))
    with pytest.raises(dfm.ModelError, match="for X = 'b'") as caught:
        dfm.tabulate(lambda x: value if x == "b" else usual, X, output)
    assert words in str(caught.value)


def test_an_exception_names_its_inputs_and_keeps_its_traceback():
    with pytest.raises(dfm.ModelError) as caught:
        dfm.tabulate(lambda x, n: x / n, {"Level": {"low": (0, 1)}, "N": [1, 0]}, BINS)
    assert caught.match(r"raised ZeroDivisionError .* for Level = 0\.\d+ \(in 'low'\), N = 0")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_a_limit_is_not_taken_for_the_functions_fault():
    def endless(_):
        block.cancel()
        while True:
            pass

    with pytest.raises(dfm.LimitError, match="cancelled"), dfm.limits() as block:
        dfm.tabulate(endless, X, TRUTH)


def test_a_function_that_remembers_or_is_random_is_refused():
    total, rng = itertools.count(), np.random.default_rng(0)
    with pytest.raises(dfm.ModelError, match=r"first 0\.0 and then 0\.001 for X = 'a'"):
        dfm.tabulate(lambda _: next(total) / 1000, X, BINS)
    with pytest.raises(dfm.ModelError, match="stochastic=True"):
        dfm.tabulate(lambda n: n > 0 and rng.random() < 0.5, {"N": range(100)}, TRUTH)


def test_part_of_a_combination_cannot_be_impossible():
    with pytest.raises(dfm.ModelError, match="as a whole or not at all"):
        dfm.tabulate(lambda x: x < 0.5 or "impossible", {"X": {"unit": (0, 1)}}, TRUTH)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda valve, main_level: True, "'valve' would get the input Main.Level, and not Valve"),
        (lambda a: True, "does not fit the inputs"),
        (lambda a, b, c: True, "does not fit the inputs"),
        (lambda a, b, rng=None: True, "stochastic=True"),
    ],
)
def test_parameters_that_do_not_fit(function, words):
    with pytest.raises(dfm.ModelError, match=words):
        dfm.tabulate(function, {"Main.Level": range(2), "Valve": range(2)}, TRUTH)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"inputs": {}}, "at least one input"),
        ({"output": {"low": (0, 1), "high": (1, 2)}}, "one output, and this has 2"),
        ({"inputs": {"my level": [1]}}, "not the name of a node"),
        ({"inputs": {"=A1": [1]}}, "not the name of a node"),
        ({"inputs": {"X": []}}, "from 1 to 10,000 states"),
        ({"inputs": {"X": range(10**12)}}, "from 1 to 10,000 states"),
        ({"inputs": {"X": "ab"}}, "must be a list"),
        ({"inputs": {"X": {"a", "b"}}}, "must be a list"),
        ({"inputs": {"X": (0, 1.5)}}, "not 1.5"),
        ({"inputs": {"X": [1, "1"]}}, "'1' is listed twice"),
        ({"inputs": {"X": ["é", "e\u0301"]}}, "listed twice"),
        ({"inputs": {"X": ["01"]}}, "as 1"),
        ({"inputs": {"X": [10**12]}}, "below 1e12"),
        *(({"inputs": {"X": [name]}}, "cannot be the name") for name in ("", "a`", "a\nb", " a")),
        ({"inputs": {"X": {"a": (1, 0)}}}, "'a' is reversed"),
        ({"inputs": {"X": {"a": (1, 1)}}}, "'a' is empty"),
        ({"inputs": {"X": {"a": (0, math.nan)}}}, "a number or a pair"),
        ({"inputs": {"X": {"a": (0, 1, 2)}}}, "a number or a pair"),
        ({"inputs": {"X": {"a": (0, math.inf)}}}, "cannot be sampled"),
        ({"inputs": {"X": {"a": (0, 2), "b": (1, 3)}}}, "overlap"),
        ({"output": {"Y": {"a": (0, 0.1 + 0.2), "b": (0.3, 1)}}}, "very same number"),
        ({"output": {"Y": {"a": (0, 2), "b": 1}}}, "1 would belong to both"),
        ({"output": {"Y": {"a": 1, "b": 1.0}}}, "would belong to both"),
        ({"output": {"X": ["a", "b", "c"]}}, "'c' only as the output"),
        ({"inputs": {"Y[-1]": ["a"]}}, "'a' only as an input"),
        ({"samples": 100}, "nothing to sample"),
        ({"samples": 0}, "samples"),
        ({"seed": -1}, "seed"),
        ({"spread": "free"}, "'neutral', 'failure' or 'choice'"),
    ],
)
def test_bad_arguments_are_refused_before_any_call(changes, words):
    calls = []
    with pytest.raises(dfm.ModelError, match=words):
        dfm.tabulate(calls.append, **{"inputs": X, "output": TRUTH} | changes)
    assert not calls


@pytest.mark.parametrize("arguments", [(X, bool, TRUTH), (bool, ["a"], TRUTH), (bool, X, "Y")])
def test_arguments_of_the_wrong_type(arguments):
    with pytest.raises(TypeError, match=r"function first|must be a dict"):
        dfm.tabulate(*arguments)


def test_too_many_combinations_for_any_limit_on_calls():
    with pytest.raises(dfm.LimitError, match="1,000,000,000,000 combinations"):
        dfm.tabulate(max, {name: range(1000) for name in "ABCD"}, TRUTH, max_calls=1e15)


def test_a_state_that_changes_its_meaning_is_noted():
    def notes(low):
        inputs, output = {"a": low, "b": (1, 2)}, {"a": (0, 1), "b": (1, math.inf)}
        return " ".join(dfm.tabulate(abs, {"L": inputs}, {"L": output}).notes)

    assert "changes its meaning" in notes((-1, 1))
    assert "changes its meaning" not in notes(0.5)


def test_the_result_is_a_record():
    table = dfm.tabulate(lambda x: x, {"X": ["a", "<b>"]}, {"X": ["a", "<b>"]})
    assert len({table, pickle.loads(pickle.dumps(table))}) == 1
    assert table.to_dict()["rows"] == [["a", "a"], ["`<b>`", "`<b>`"]]
    assert list(table.to_pandas().columns) == ["X", "next X"]
    assert "&lt;b&gt;" in table._repr_html_()
