"""Decision tables, in the model and in a sheet, small and big, against a plain evaluation of their rows."""

import csv
import itertools
import math
import random
import re
from pathlib import Path

import openpyxl
import pytest

import dfm
import dfm.language.coverage as coverage
import dfm.lowering.decision_tables as decision_tables
from dfm.model.files import package_folder

STATES = ["a", "b", "c", "d"]
CHANCES = [0.4, 0.3, 0.2, 0.1]


def boxes_of(chance, width):
    """A random partition of all combinations into boxes."""
    boxes = [[list(STATES)] * width]
    for _ in range(chance.choice([3, 60, 200])):
        box = boxes.pop(chance.randrange(len(boxes)))
        column = chance.randrange(width)
        part = chance.sample(box[column], max(1, len(box[column]) // 2))
        for own in (part, [state for state in box[column] if state not in part]):
            if own:
                boxes.append([*box[:column], sorted(own), *box[column + 1 :]])
    return boxes


def cell_text(states):
    if len(states) == len(STATES):
        return "*"
    return f"{states[0]}..{states[-1]}" if "".join(states) in ("ab", "bc") else " | ".join(states)


RESULTS = {
    "a": lambda xs, y: {"a": 1},
    "d": lambda xs, y: {"d": 1},
    "same": lambda xs, y: {y: 1},
    "X0": lambda xs, y: {xs[0]: 1},
    "max(X0, X1)": lambda xs, y: {max(xs[:2]): 1},
    "if X1 == b then c else Y": lambda xs, y: {"c" if xs[1] == "b" else y: 1},
    "{b: 0.75, c: 0.25} neutral": lambda xs, y: {"b": 0.75, "c": 0.25},
    "{a: rest, d: 1 / 8}": lambda xs, y: {"a": 0.875, "d": 0.125},
    "{same: rest, min(X0, b): 0.5}": lambda xs, y: (
        {y: 1} if y == min(xs[0], "b") else {y: 0.5, min(xs[0], "b"): 0.5}
    ),
}


def random_table(seed):
    """The declarations, the rows as texts, and the distribution of Y after two steps."""
    chance = random.Random(seed)
    width = chance.choice([2, 4])
    rows = [(box, chance.choice(list(RESULTS))) for box in boxes_of(chance, width)]
    default = rows[0][1] if seed % 2 else None
    drawn = ", ".join(map("{}: {}".format, STATES, CHANCES))
    head = "time 0..2\nnode Y {a, b, c, d} initial b\n"
    head += "".join(f"node X{n} ~ {{{drawn}}}\n" for n in range(width))
    head += f"transition Y from {', '.join(f'X{n}' for n in range(width))}"
    expected = {"b": 1.0}
    for _ in range(2):
        before, expected = expected, dict.fromkeys(STATES, 0.0)
        for (box, result), (y, mass) in itertools.product(rows, before.items()):
            for xs in itertools.product(*box):
                weight = mass * math.prod(CHANCES[STATES.index(x)] for x in xs)
                for state, share in RESULTS[result](xs, y).items():
                    expected[state] += weight * share
    texts = [(list(map(cell_text, box)), own) for box, own in rows if own != default]
    if default:
        texts.insert(len(texts) // 2, (["else"], default))
    return head, texts, width, expected


def inline(head, rows):
    return head + " {\n" + "".join(f"  {', '.join(c)} -> {r}  # why\n" for c, r in rows) + "}\n"


def last_step(model):
    return model.forward(on=["Y"]).steps[-1].nodes["Y"]


@pytest.mark.parametrize("small", [0, decision_tables.SMALL])
@pytest.mark.parametrize("seed", range(12))
def test_every_way_of_writing_a_table_means_its_rows(seed, small, tmp_path, monkeypatch):
    monkeypatch.setattr(decision_tables, "SMALL", small)
    head, rows, width, expected = random_table(seed)
    grid = [[*(f"X{n}" for n in range(width)), "Y"]]
    grid += [[*cells, *[""] * (width - len(cells)), result] for cells, result in rows]
    with open(tmp_path / "y.csv", "w", newline="") as stream:
        csv.writer(stream, delimiter=";,"[seed % 2]).writerows(row[::-1] for row in grid)
    book = openpyxl.Workbook()
    for row in [["A title"], [], *grid]:
        book.active.append(row)
    book.save(tmp_path / "y.xlsx")
    one_line = head + " { " + "; ".join(f"{', '.join(c)} -> {r}" for c, r in rows) + " }"
    texts = [inline(head, rows), one_line, f'{head} "y.csv"', f'{head} "y.xlsx" sheet "Sheet"']
    stories = set()
    for text in texts:
        (tmp_path / "m.dfm").write_text(text)
        model = dfm.load(tmp_path / "m.dfm")
        assert last_step(model) == pytest.approx(expected, abs=1e-14)
        stories.add(model._core.nodes["Y"].table.row(len(rows) // 3).text)
    assert len(stories) == 1
    likeliest = max(expected, key=expected.get)
    low, high = model.simulate(f"Y == {likeliest}", samples=4000).interval
    assert low - 0.015 < expected[likeliest] < high + 0.015


@pytest.mark.parametrize("at_once", [2, 2048])
@pytest.mark.parametrize("seed", range(30))
def test_overlaps_and_gaps_are_those_of_all_combinations(seed, at_once, monkeypatch):
    monkeypatch.setattr(coverage, "_AT_ONCE", at_once)
    chance = random.Random(seed)
    boxes = [
        tuple(sum(1 << STATES.index(s) for s in cell) for cell in box)
        for box in boxes_of(chance, 3)
    ]
    for _ in range(seed % 3):
        boxes.insert(chance.randrange(len(boxes)), tuple(chance.randrange(1, 16) for _ in "abc"))
    for _ in range(min(seed % 4, len(boxes) - 1)):
        boxes.pop(chance.randrange(len(boxes)))
    takers = {
        states: [
            n
            for n, box in enumerate(boxes)
            if all(c >> s & 1 for c, s in zip(box, states, strict=True))
        ]
        for states in itertools.product(range(4), repeat=3)
    }
    clashes = {}
    for first, *others in filter(None, takers.values()):
        clashes |= {n: min(first, clashes.get(n, first)) for n in others}
    gap = next((list(states) for states, own in takers.items() if not own), None)
    assert coverage.overlaps(boxes) == clashes
    assert coverage.gap_among_overlaps(boxes, [4] * 3) == gap
    assert clashes or coverage.gap(boxes, [4] * 3) == gap


def messages(text):
    return [error.message for error in dfm.check(text=text).errors]


def test_an_overlap_and_a_gap_are_both_reported():
    assert messages(
        "input A {a, b, c}\nnode Y\ntransfer Y from A {\na | b -> true\nb -> false\n}"
    ) == [
        "no row takes A = c",
        "rows 1 and 2 overlap: both take A = b",
    ]


def big(change=lambda rows: rows):
    rows = [([str(a), str(b)], str((a + b) % 30)) for a in range(30) for b in range(30)]
    head = "input A {0..29}\ninput B {0..29}\nnode Y {0..29}\ntransfer Y from A, B"
    return inline(head, change(rows))


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ((["3", "x"], "1"), 6, "'B' has no state 'x'"),
        ((["3", "10"], "44"), 12, "'Y' has no state '44'"),
        ((["3"], "1"), 3, "1 cell(s)"),
        ((["3", "1 2"], "1"), 8, "unexpected '2'"),
        ((["3", "9"], "1"), 3, "rows 100 and 101 overlap"),
        ((["3", "10"], "{1: 0.5, 2: 0.4}"), 12, "add up to 0.9"),
        ((["3", "10"], "A + Z"), 16, "unknown name 'Z'"),
    ],
)
def test_a_mistake_in_a_long_table_has_its_place(row, column, words):
    errors = dfm.check(text=big(lambda rows: [*rows[:100], row, *rows[101:]])).errors
    (error,) = [own for own in errors if words in own.message]
    assert (error.line, error.column) == (105, column)


def test_a_big_table_names_its_row_in_an_explanation():
    told = dfm.loads(big()).explain("Y == 7 and A == 4")
    assert [r.because for r in told.tree if r.node == "Y"] == ["row 124: 4, 3 -> 7"]


def test_a_big_table_is_held_to_its_impossible_rows():
    text = big(lambda rows: [(c, "impossible" if c[0] == "9" else r) for c, r in rows])
    assert "marked impossible, but it can be reached" in messages(text)[0]
    assert messages(text + "rule A != 9") == []


def test_rows_may_share_a_line_or_take_several():
    head = "node A {-1..1} ~ {-1: 0.2, 0: 0.3, 1: 0.5}\nnode Y {-1..1}\ntop T = Y == 1\ntransfer Y from A "
    for rows in ("{ 0 -> 1 -1 -> 0 1 -> -1 }", "{0\n->\n1\n-1 |\n1 -> 0}", "{ 0 -> 1 else -> 0 }"):
        assert dfm.loads(head + rows).probability().probability == pytest.approx(0.3)
    rows = "{\n0 -> A +\n 1\n-1 -> if A > 0\n then 1\n else -A - 1\nelse -> A - 1\n}"
    assert dfm.loads(head + rows).probability().probability == pytest.approx(0.3)


KEYWORDS = re.findall(r'"([a-z]+)"', Path(package_folder("grammar"), "dfm.lark").read_text())


@pytest.mark.parametrize("word", sorted({*KEYWORDS, "same", "impossible"} - {"else", "y"}))
def test_any_word_may_be_a_state_in_a_table(word):
    rows = ["x, x -> x", "W, x -> W", "W, W -> {x: rest, W: 0.5}", "W | x, y -> x", "y, * -> x"]
    text = "node A ~ {x: 0.5, W: 0.3, y: rest}\nnode Y {x, W}\nnode B {x, W, y} = A\ntransfer Y from A, B {\n"
    model = dfm.loads((text + "\n".join([*rows, "x, W -> W"]) + "}").replace("W", word))
    assert model.probability(f"Y == `{word}`").probability == pytest.approx(0.15)


@pytest.mark.parametrize("word", ["life", "at", "nominal", "function", "same"])
def test_the_later_keywords_take_no_name_away(word):
    text = """
        param W = 0.25
        time 0..1
        node A ~ W once
        node B ~ W initial (false)
        node C ~ {no: rest, yes: W} neutral
        node D initial false ~ rate W
        module M(W) { node X ~ W }
        use U = M(W = W * 2)
        top W = A and B and C == yes and U.X and not D
    """
    found = dfm.loads(text.replace("W", word)).probability().probability
    assert found == pytest.approx(0.25**3 * 0.5 * math.exp(-0.25))
    text = "node W ~ 0.5\nnode Y\ntransfer Y from W { true -> W; false -> false }\ntop T = Y"
    assert dfm.loads(text.replace("W", word)).probability().probability == 0.5


def test_a_free_choice_gives_a_range_and_implicants():
    model = dfm.loads("""
        node Fault ~ 0.1
        node Valve {open, hold, shut}
        transfer Valve from Fault { true -> hold | open; false -> shut }
        top Open = Valve == open
    """)
    assert model.probability().range == pytest.approx((0, 0.1))
    (only,) = model.implicants().implicants
    assert list(map(str, only.literals)) == ["Fault@0=true", "Valve@0=open (row 1)"]


SHEET_MODEL = """
    time 0..1 step 1 h
    param wear = 0.1 /h
    node On ~ 0.5
    node Pump {ok, `worn out`, 2} initial ok
    transition Pump from Pump, On "t.csv"
    top T = Pump == `worn out`
"""


@pytest.fixture
def with_sheet(tmp_path):
    def check(text):
        (tmp_path / "t.csv").write_text(text)
        (tmp_path / "m.dfm").write_text(SHEET_MODEL)
        return tmp_path / "m.dfm"

    return check


@pytest.mark.parametrize(
    "text",
    [
        'Pump,On,next Pump\nok,true,"{ok: rest, `worn out`: 0.2}"\nelse,,same',
        'Pump,On,Pump\nok,TRUE,"{ok: rest, `worn out`: 0.2}"\nok,FALSE,ok\nworn out | 2,-,same'.replace(
            "worn out |", "`worn out` |"
        ),
        "Pump;On;next Pump;Probability\nok;1;ok;0,8\nok;0;ok;\nworn out;*;worn out;1\nok;1;worn out;0,2\n2,0;*;2;",
        "Pump wear\n\non[-1],Pump[-1],Pump,probability (%),note\n1,ok,ok,rest,\n1,ok,worn out,20,why\nelse,,same,,",
        "Pump,On,result,probability\nok,true,same,rest\nok,true,worn out,2 * wear * dt\nelse,*,same,",
    ],
)
def test_a_sheet_as_people_save_it(text, with_sheet):
    model = dfm.load(with_sheet(text))
    assert model.probability().probability == pytest.approx(0.1)
    assert model.warnings == ()
    assert Path(model.files[-1]).name == "t.csv"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Pump,Onn,next Pump\nok,true,ok", "the column 'On' is missing"),
        ("Pump,On\nok,true", "the column 'next Pump' is missing"),
        ("Pump,Pump,On\nok,ok,true", "unclear which is the result"),
        ("Pump,On,On,next Pump\nok,1,1,ok", "'On' is there twice"),
        ("Pump,On,next Pump\n", "no rows"),
        ("Pump,On,next Pump\nok,,ok\nelse,,ok", "cell B2: this cell is empty"),
        ("Pump,On,next Pump\nok,,\nelse,,ok", "cell C2: this cell is empty"),
        ("Pump,On,next Pump\nok,1,#REF!\nelse,,ok", "cell C2: '#REF!' is a spreadsheet's error"),
        ("Pump,On,next Pump\nok,1,ok # worn\nelse,,ok", "cell C2: unexpected"),
        ("Pump,On,next Pump\n1-Feb,1,ok\nelse,,ok", "cell A2: '1-Feb' looks like a value"),
        ("Pump,On,next Pump\nok,1,3-1\nelse,,ok", "cell C2: '3-1' is no state"),
        (
            "Pump;On;next Pump;probability\nok;1;ok;rest\nok;1;2;rate 0,1 /h\nelse;;ok;",
            "D3: 'rate 0,1 /h' needs",
        ),
        ("Pump,On,next Pump\nOK,1,ok\nelse,,ok", "cell A2: 'Pump' has no state 'OK'"),
        ("Pump,On,next Pump\nok,1,{ok: 0.5, 2: 0.5}\nelse,,ok", "more cells than the header"),
        ("Pump,On,next Pump\n\nok,1,ok\nok,*,2\nelse,,ok", "rows 3 and 4 overlap"),
        ("Pump,On,next Pump\nok,*,ok", "no row takes Pump = worn out, On = false"),
        ("Pump,On,next Pump,probability\nok,1,ok,0.5\nelse,,ok,", "add up to 0.5"),
        ("Pump,On,next Pump,probability\nok,1,ok,0.5\nok,1,2,\nelse,,ok,", "D3: a probability is"),
        ("Pump,On,next Pump\nok,1,__import__(os)\nelse,,ok", "unknown function"),
    ],
)
def test_a_mistake_in_a_sheet_names_its_cell(text, words, with_sheet):
    assert any(words in error.message for error in dfm.check(with_sheet(text)).errors)


def test_what_a_sheet_leaves_out_gets_a_warning(with_sheet):
    model = dfm.load(with_sheet("Pump,On,next Pump,Rate\nWhile running\nok,1,2,5\nelse,,same"))
    assert [w.message.partition(": ")[2] for w in model.warnings] == [
        "the column 'Rate' is not read",
        "'While running' is taken for a heading, a total or a note, so its row is not read",
    ]


def test_titles_that_differ_only_by_a_space_keep_their_columns(tmp_path):
    (tmp_path / "t.csv").write_text("ab,a b,Y\ntrue,false,true\nelse,,false")
    text = 'node `a b` ~ 0.1\nnode ab ~ 0.4\nnode Y\ntransfer Y from `a b`, ab "t.csv"'
    (tmp_path / "m.dfm").write_text(text)
    assert dfm.load(tmp_path / "m.dfm").probability("Y").probability == pytest.approx(0.36)
