"""Reading BIF files, and writing them as .dfm text."""

import random
import re

import numpy as np
import pytest
from network_oracle import RandomNetwork

import dfm

PUMP = """network pump {
}
variable Wear {
  type discrete [ 2 ] { none, worn };
}
variable Flow {
  type discrete [ 3 ] { full, low, none };
}
probability ( Wear ) {
  table 0.9, 0.1;
}
probability ( Flow | Wear ) {
  (none) 0.95, 0.05, 0.0;
  (worn) 0.2, 0.5, 0.3;
}
"""


def marginals(model):
    return {name: list(own.values()) for name, own in model.forward().steps[0].nodes.items()}


@pytest.mark.parametrize("style", ["rows", "default", "table"])
@pytest.mark.parametrize("seed", range(25))
def test_a_network_and_its_import_have_the_marginals_of_its_tables(seed, style):
    net = RandomNetwork(seed)
    model, joint = dfm.loads(net.bif(style)), net.joint()
    imported = dfm.loads(model.export(format="dfm"))
    assert (
        model.nodes == imported.nodes == dict(zip(net.names, map(tuple, net.states), strict=True))
    )
    for own in (marginals(model), marginals(imported)):
        for n, name in enumerate(net.names):
            assert own[name] == pytest.approx(np.einsum(joint, range(joint.ndim), [n]), abs=1e-12)
    top = f"{net.names[-1]} == `{net.states[-1][0]}`"
    one, other = (own.implicants(top, kind="cuts", limit=5) for own in (model, imported))
    assert (one.count, one.implicants) == (other.count, other.implicants)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", " ").encode(),
        lambda text: text.replace(",", " ").replace("|", " ").encode(),
        lambda text: ("// by a tool; {\n" + text.replace("0.2,", "/* } 0.7;\n*/ 0.2,")).encode(),
        lambda text: text.replace("{\n", '{\n property url = a://b/{c} "x;y" ;\n').encode(),
        lambda text: text.replace("Wear", "Pump wear").replace("worn", "badly worn").encode(),
        lambda text: text.replace("0.05", "5E-2").replace("};", "}").encode(),
        lambda text: (text[text.index("prob") :] + text[: text.index("prob")]).encode(),
    ],
)
def test_a_file_as_tools_save_it_has_the_same_numbers(tmp_path, saved):
    (tmp_path / "Pump.BIF").write_bytes(saved(PUMP))
    found = dfm.load(tmp_path / "Pump.BIF").forward(on="Flow")
    assert list(found.steps[0].nodes["Flow"].values()) == pytest.approx([0.875, 0.095, 0.03])
    assert not found.notes


def test_a_label_is_kept_and_stays_text():
    text = PUMP.replace("variable Wear {", 'variable Wear {\n property "label = seal \\ <wear>";')
    imported = dfm.loads(dfm.loads(text).export(format="dfm"))
    assert imported.forward().labels["Wear"] == "seal \\ <wear>"


def test_rounded_rows_are_divided_by_their_sums_with_a_note():
    model = dfm.loads(PUMP.replace("0.2, 0.5, 0.3", "0.333, 0.333, 0.333"))
    found = model.probability("Flow == none")
    assert found.probability == pytest.approx(0.1 / 3, rel=1e-12)
    assert "1 of the network's 3 rows" in found.notes[0] and "0.999, on line 14" in found.notes[0]
    assert not model.warnings
    assert model.export(format="dfm").startswith("# 1 of the network's 3 rows")


def test_a_row_that_is_further_off_than_rounding_explains_gets_a_warning():
    (warning,) = dfm.loads(PUMP.replace("0.95, 0.05", "0.95, 0.005")).warnings
    assert warning.line == 13 and "0.955" in warning.message


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("0.2, 0.5", "0.2, 0.9", 14, "adds up to 1.4"),
        ("0.2, 0.5, 0.3", "0, 0, 0", 14, "adds up to 0,"),
        ("0.2, 0.5", "0,2, 0,5", 14, "5 number(s), but 'Flow' has 3"),
        ("0.2, 0.5", "-0.2, 0.9", 14, "'-0.2' is not a probability"),
        ("0.2, 0.5", "nan, 0.5", 14, "'nan' is not a probability"),
        ("0.2, 0.5", "0.2, half", 14, "'half' is not a probability"),
        ("(worn)", "(warn)", 14, "'Wear' has no state 'warn'"),
        ("(worn)", "(worn, none)", 14, "2 state(s), but there are 1 parent(s)"),
        ("(worn)", "(none)", 14, "has the row (none) twice"),
        ("  (worn) 0.2, 0.5, 0.3;\n", "", 12, "has no row for (worn)"),
        ("0.05, 0.0;", "0.05, 0.0", 13, "cannot be read"),
        ("0.3;\n}", "0.3;", 12, "ends inside this block"),
        ("Flow | Wear", "Flow | Waer", 12, "unknown variable 'Waer'"),
        ("Flow | Wear", "Flow | Flow", 12, "listed twice"),
        ("Flow | Wear", "Wear", 12, "two probability blocks"),
        ("( Wear ) {\n  table", "( Wear | Flow ) {\n  default", 9, "a cycle: Wear -> Flow -> Wear"),
        ("( Wear ) {\n  table", "( Wear | Flow ) {\n  table", 10, "2 number(s), but needs 6"),
        ("  table 0.9, 0.1;\n", "", 9, "has no probabilities"),
        ("probability ( Wear ) {\n  table 0.9, 0.1;\n}\n", "", 3, "has no probability block"),
        ("probability ( Wear )", "probabilty ( Wear )", 9, "expected a block"),
        ("[ 3 ]", "[ 4 ]", 7, "said to have 4 states, but lists 3"),
        ("discrete [ 3 ]", "continuous", 7, "needs one discrete type"),
        ("full, low", "low, low", 7, "'low' is listed twice"),
        ("full, low", "true, 1", 7, "'true' and '1' are one state"),
        ("full, low", "`full`, low", 7, "no backtick"),
        ("variable Flow", "variable Wear", 6, "declared twice"),
        ("variable Flow", "network again {}\nvariable Flow", 6, "this is a second"),
        ("  table 0.9, 0.1;", "type discrete [1] {a};", 10, "does not belong"),
    ],
)
def test_a_fault_is_named_at_its_line(old, new, line, message):
    assert old in PUMP
    (error,) = dfm.check(text=PUMP.replace(old, new)).errors
    assert error.line == line and message in error.message


def test_a_network_has_no_parameters():
    with pytest.raises(dfm.ModelError, match="unknown parameter 'p'"):
        dfm.loads(PUMP, set={"p": 1})


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_gives_an_answer_or_a_located_error(seed):
    rng = random.Random(seed)
    for _ in range(150):
        at, word = (
            rng.randrange(8, len(PUMP)),
            rng.choice(["", *'(){}[];,|"0 \n', "/*", "//", "1e999"]),
        )
        text = PUMP[:at] + word + PUMP[at + rng.choice([0, 1, 5, 30]) :]
        try:
            assert all(sum(own) == pytest.approx(1) for own in marginals(dfm.loads(text)).values())
        except dfm.ModelError as error:
            assert all(own.place for own in error.errors)


def test_every_row_of_a_network_is_in_its_report():
    page = dfm.loads(PUMP).report("Flow == none", samples=1000)
    assert all(word in page for word in ("0.95", "worn", "0.03"))


def test_check_does_not_take_a_network_for_a_list_of_faults(tmp_path):
    (tmp_path / "pump.bif").write_text(PUMP)
    assert dfm.check(tmp_path / "pump.bif").warnings == ()


@pytest.mark.parametrize("state", ["<5", "5-12", "12+", "a/b", "0-3_days", "very low"])
def test_a_state_that_is_typed_without_its_backticks_is_pointed_out(state):
    with pytest.raises(dfm.ModelError, match=re.escape(f"backticks, as in `{state}`")):
        dfm.loads(PUMP.replace("low,", f"{state},")).forward(given=f"Flow == {state}")


def test_a_state_that_reads_as_arithmetic_gets_a_warning():
    model = dfm.loads(PUMP.replace("full, low", "1, 2-1"))
    assert model.probability("Flow == `2-1`").probability == pytest.approx(0.095)
    assert not model.warnings
    assert model.probability("Flow == 2-1").probability == pytest.approx(0.875)
    assert "read as arithmetic" in model.warnings[0].message


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ("Flow == 0.9", 0.095),
        ("0.90 != Flow", 0.905),
        ("Flow >= 0.9", 0.125),
        ("Flow in {0.5, 1}", 0.905),
    ],
)
def test_a_number_names_the_state_that_is_written_as_that_number(top, expected):
    model = dfm.loads(PUMP.replace("full, low, none", "0.5, 0.9, 1"))
    assert model.probability(top).probability == pytest.approx(expected)
    assert not model.warnings


def test_numbers_that_are_listed_out_of_order_are_not_compared_in_silence():
    model = dfm.loads(PUMP.replace("full, low, none", "10, 1, 0.1"))
    model.probability("Flow > 1")
    assert "not that of their numbers" in model.warnings[0].message
    with pytest.raises(dfm.ModelError, match="cannot be compared with a number"):
        model.probability("Flow == 0.2")
