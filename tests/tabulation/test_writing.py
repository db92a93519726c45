"""A table that is written means the same to a model as the function does, and harms no other file."""

import csv
import itertools
import random

import openpyxl
import pytest

import dfm

ENDINGS = ["csv", "xlsx", "dfm"]
TRUTH = {"Y": [False, True]}
AWKWARD = [
    *"else impossible neutral rest any Total true TRUE a A é 日本 t next".split(),
    *"rate life not if and at nominal initial once pi X0 Y".split(),
    *["=1+1", "@x", "+1", "-x", "a | b", "a..b", "*", "a, b", 'say "no"', "{a: 1}", "1.5", "#REF!"],
    *["5/10/15", "a;b", "'q", "a -> b", "-1", "7"],
]


def model_of(folder, ending, nodes, heading):
    table = 'include "t.dfm"' if ending == "dfm" else f'{heading} "t.{ending}"'
    (folder / "m.dfm").write_text(f"{nodes}\n{table}\n", encoding="utf-8")
    return dfm.load(folder / "m.dfm")


def declared(states):
    return "{" + ", ".join(str(s) if isinstance(s, int) else f"`{s}`" for s in states) + "}"


def drawn(name, states):
    """A node whose states have unequal probabilities, and those."""
    weights = [1 / (n + 3) for n in range(len(states))]
    chances = {state: own / sum(weights) for state, own in zip(states, weights, strict=True)}
    pairs = ", ".join(f"{declared([state])[1:-1]}: {own!r}" for state, own in chances.items())
    return f"node {name} ~ {{{pairs}}}\n", chances


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(
    "columns",
    [[AWKWARD], [AWKWARD, range(-4, 3)], [range(-4, 3), list("abcdefg"), ["Total", "x"]]],
    ids=["one", "awkward", "ranges"],
)
def test_a_model_reads_what_the_function_does(columns, ending, tmp_path):
    rng = random.Random(0)
    truth = {
        states: rng.choice(AWKWARD)
        if columns[0] is AWKWARD
        else "a"
        if states[0] < ord(states[1]) - 101
        else "-1"
        for states in itertools.product(*columns)
    }
    if len(columns) == 1:
        truth = {(state,): state for state in AWKWARD}
    inputs = {f"X{n}": states for n, states in enumerate(columns)}
    dfm.tabulate(lambda *states: truth[states], inputs, {"Y": AWKWARD}, tmp_path / f"t.{ending}")
    nodes, chances = zip(*map(drawn, inputs, columns), strict=True)
    text = "".join(nodes) + f"node Y {declared(AWKWARD)}"
    model = model_of(tmp_path, ending, text, f"transfer Y from {', '.join(inputs)}")
    expected = dict.fromkeys(AWKWARD, 0.0)
    for states, result in truth.items():
        weight = 1.0
        for state, own in zip(states, chances, strict=True):
            weight *= own[state]
        expected[result] += weight
    assert model.forward(on=["Y"]).steps[0].nodes["Y"] == pytest.approx(expected)
    assert not [own for own in model.warnings if f"t.{ending}" in str(own)]


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_transition_with_a_lag_and_a_distribution(ending, tmp_path):
    cells = {"low": (0, 1), "high": (1, 2)}
    dfm.tabulate(
        lambda level, on: min(level + 0.25 * on, 2),
        {"Level": cells, "Main.On[-1]": [False, True]},
        {"Level": cells},
        tmp_path / f"t.{ending}",
    )
    nodes = (
        "time 0..3\nmodule M { node On ~ 0.5 }\nuse Main = M()\nnode Level {low, high} initial low"
    )
    model = model_of(tmp_path, ending, nodes, "transition Level from Level, Main.On[-1]")
    assert model.probability("Level == low").probability == pytest.approx((1 - 0.5 * 0.25) ** 3)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_choice_gives_a_range(ending, tmp_path):
    cells = {"low": (0, 1), "mid": (1, 2), "high": (2, 3)}
    file = tmp_path / f"t.{ending}"
    dfm.tabulate(lambda x: x > 1.5, {"X": cells}, TRUTH, file, spread="choice")
    nodes = "node X ~ {low: 0.5, mid: 0.3, high: 0.2}\nnode Y"
    model = model_of(tmp_path, ending, nodes, "transfer Y from X")
    assert model.probability("Y").range == pytest.approx((0.2, 0.5))


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_model_checks_what_is_called_impossible(ending, tmp_path):
    dfm.tabulate(lambda x: x < 2 or "impossible", {"X": range(3)}, TRUTH, tmp_path / f"t.{ending}")

    def probability(chances):
        nodes = f"node X {{0..2}} ~ {chances}\nnode Y"
        return model_of(tmp_path, ending, nodes, "transfer Y from X").probability("Y").probability

    assert probability("{0: 0.5, 1: 0.5}") == 1
    with pytest.raises(dfm.ModelError, match="impossible"):
        probability("{0: 0.5, 2: 0.5}")


@pytest.mark.parametrize("ending", ENDINGS)
def test_awkward_names_in_distributions_and_choices(ending, tmp_path):
    """Each state leads to itself or to the next, so all stay equally likely."""
    size, file = len(AWKWARD), tmp_path / f"t.{ending}"
    inputs = {"X0": {name: (n, n + 1) for n, name in enumerate(AWKWARD)}}
    chances = ", ".join(f"`{name}`: 1 / {size}" for name in AWKWARD)
    nodes = f"node X0 ~ {{{chances}}}\nnode Y {declared(AWKWARD)}"

    def model(spread):
        dfm.tabulate(
            lambda x: AWKWARD[int(x + 0.5) % size], inputs, {"Y": AWKWARD}, file, spread=spread
        )
        return model_of(tmp_path, ending, nodes, "transfer Y from X0")

    found = model("neutral").forward(on=["Y"]).steps[0].nodes["Y"]
    assert found == pytest.approx(dict.fromkeys(AWKWARD, 1 / size))
    free = model("choice")
    for name in AWKWARD:
        assert free.probability(f"Y in {{`{name}`}}").range == pytest.approx((0, 2 / size))


def test_no_cell_is_a_formula(tmp_path):
    inputs, output = {"N": range(-4, 3), "X": AWKWARD}, {"Y": AWKWARD}
    for name in ("t.csv", "t.XLSX"):
        table = dfm.tabulate(lambda n, x: x if n < 0 else "-1", inputs, output, tmp_path / name)
    with open(tmp_path / "t.csv", encoding="utf-8-sig", newline="") as stream:
        cells = {cell for row in csv.reader(stream) for cell in row}
    assert "`-4`..-1" in cells
    assert {cell for cell in cells if cell[0] in "=+-@"} == {"-1"}
    book = openpyxl.load_workbook(tmp_path / "t.XLSX")
    assert list(book["Table"].values) == [table.columns, *table.rows]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s"}


def test_the_notes_and_the_intervals_travel_with_the_table(tmp_path):
    for name in ("t.xlsx", "t.dfm"):
        table = dfm.tabulate(lambda x: x > 1, {"X": {"a": (0, 2)}}, TRUTH, tmp_path / name)
    lines = [line for (line,) in openpyxl.load_workbook(tmp_path / "t.xlsx")["Notes"].values]
    assert {*table.notes, "X: a = (0.0, 2.0)"} <= set(lines)
    text = (tmp_path / "t.dfm").read_text().replace("\n#  ", "")
    assert all(note in text for note in table.notes) and "# X: a = (0.0, 2.0)" in text


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_file_is_replaced_only_by_a_whole_table(ending, tmp_path):
    file = tmp_path / f"t.{ending}"
    dfm.tabulate(lambda x: x > 0, {"X": range(3)}, TRUTH, file)
    before = file.read_bytes()
    with pytest.raises(dfm.ModelError, match="ZeroDivisionError"):
        dfm.tabulate(lambda x: 1 / (2 - x) > 0, {"X": range(3)}, TRUTH, file)
    assert file.read_bytes() == before
    dfm.tabulate(lambda x: x > 1, {"X": range(3)}, TRUTH, file)
    assert file.read_bytes() != before and list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("absent/t.csv", "no such folder"),
        ("t.xls", "must end in"),
        ("model.dfm", "something other than one table"),
        ("book.xlsx", "its sheet 'Sheet' would be lost"),
        ("broken.xlsx", "cannot be read"),
    ],
)
def test_a_bad_file_is_refused_before_any_call(name, words, tmp_path):
    (tmp_path / "model.dfm").write_text("input X\nnode Y\ntransfer Y from X {\n  * -> true\n}\n")
    (tmp_path / "broken.xlsx").write_text("text")
    openpyxl.Workbook().save(tmp_path / "book.xlsx")
    calls = []
    with pytest.raises(dfm.ModelError, match=words):
        dfm.tabulate(calls.append, {"X": [False, True]}, TRUTH, tmp_path / name)
    assert not calls


def test_a_cell_that_is_too_long_for_a_workbook(tmp_path):
    names = [f"state_number_{n}" for n in range(5000)]
    with pytest.raises(dfm.LimitError, match=r"write a \.csv"):
        dfm.tabulate(lambda x: x[-1] in "02468", {"X": names}, TRUTH, tmp_path / "t.xlsx")
    assert not list(tmp_path.iterdir())
