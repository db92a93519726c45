"""Each kind of edit, in a model that has nearly every statement. All data is notional."""

import shutil
from pathlib import Path

import pytest

import dfm
import dfm.analyses.revision.fault_sets
import dfm.analyses.revision.functions
from dfm.analyses.revision.ratios import Figure, compared

PLANT = """model "Plant"
param n = 2
param steps = 3
param wear ~ lognormal(mean = 1e-3 /h, ef = 3)
param p = 0.01
param q = 0.01
param twice = 2 * p
case Long { steps = 4 }
time 0..steps step 1 h
phases Load { low until 1 h, high until 9 h }
phases Load for Long { low until 2 h, high until 9 h }
function limited(x, most = 2) = min(x, most)
function spare(x) = x + 1
module Train(Called, quality = 1) {
    node Start "fails to start" initial false ~ twice / quality
    node Mode {ok, down, worn} initial ok
    transition Mode from Mode, Called {
        ok, true -> {ok: rest, down: rate wear, worn: rate 1 /d}
        down, * -> {down: rest, ok: 0.5}
        else -> same
    }
    node Lost = Mode != ok or Start
}
input Operator {idle, acts} once
node Noise {0..2} ~ {0: 0.5, 1: 0.25, 2: 0.25} neutral
node Flaw ~ 1 % once
node Aged initial false ~ life weibull(shape = 2, scale = 90 h)
node Level {0..2} = limited(count(T[*].Lost) + count(Flaw))
node Alarm {off, on}
transfer Alarm from Level, Flaw { 0, true -> impossible; 0, false -> off; 1..2, * -> on }
node Long = always(Flaw, t-1..t)
real Heat initial 0 = Heat[-1] + normal(1, 0.5)
for i in 1..n { use T[i] = Train(Load == high) }
ccf Starts over T[*].Start beta(10 %)
rule not (Aged and Noise == 2)
initiator Trip = 2 /y
top Both = ever(T[1].Lost and T[2].Lost)
top Rare = Long or Aged given Noise@1 == 0
top Damage after Trip = Flaw
top Other after Trip = Aged
total All = Damage, Other
"""
OLD = dfm.loads(PLANT)


def edited(*edits, text=PLANT):
    for before, after in zip(edits[::2], edits[1::2], strict=True):
        assert before in text
        text = text.replace(before, after)
    return dfm.loads(text)


def entries(found):
    return [
        " ".join(filter(None, [own.change, own.kind, ",".join(own.names), own.case]))
        for own in found.changes
    ]


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (("step 1 h", "step 0.5 h"), ["changed time time"]),
        (("step 1 h", "step 0.5 h", "10 %", "20 %"), ["changed time time", "changed ccf Starts"]),
        (("steps = 3", "steps = 2"), ["changed parameter steps"]),
        (("steps = 4", "steps = 5"), ["changed parameter steps Long"]),
        (("steps = 4", "steps = 4, q = 0.01"), ["changed case Long"]),
        (("case Long", "case Hot { p = 0.1 }\ncase Long"), ["added case Hot"]),
        (("low until 1 h", "low until 0 h"), ["changed node Load"]),
        (("low until 2 h", "low until 3 h"), ["changed node Load Long"]),
        (("high until 9 h }\nphases", "high until 8 h }\nphases"), []),
        (("ef = 3", "ef = 4"), ["changed parameter wear"]),
        (("~ lognormal(mean = 1e-3 /h, ef = 3)", "= 1e-3 /h"), ["changed parameter wear"]),
        (("p = 0.01", "p = 0.0100000000001"), ["changed parameter p"]),
        (("2 * p", "2 * q"), ["rewritten parameter twice"]),
        (("~ 1 % once", "~ q once"), ["rewritten node Flaw"]),
        (("~ 1 % once", "~ 1 %"), ["changed node Flaw"]),
        (("~ 1 % once", "~ 1 % neutral once"), ["changed node Flaw"]),
        (("0.25} neutral", "0.25}"), ["changed node Noise"]),
        (("Noise {0..2}", "Noise {0..2} nominal 1"), ["changed node Noise"]),
        (("{idle, acts}", "{acts, idle}"), ["changed node Operator"]),
        (("acts} once", "acts}"), ["changed node Operator"]),
        (("worn} initial ok", "worn} initial down"), ["changed node T[1].Mode,T[2].Mode"]),
        (
            ("worn} initial ok", "worn} nominal down initial ok"),
            ["changed node T[1].Mode,T[2].Mode"],
        ),
        (("ok: 0.5}", "ok: 0.5} neutral"), ["changed node T[1].Mode,T[2].Mode"]),
        (("Mode, Called {", "Mode, Called[0] {"), ["changed node T[1].Mode,T[2].Mode"]),
        (("shape = 2", "shape = 3"), ["changed node Aged"]),
        (("-> impossible", "-> off"), ["changed node Alarm"]),
        (("t-1..t", "t-2..t"), ["changed node Long"]),
        (("normal(1, 0.5)", "normal(1, 0.6)"), ["changed node Heat"]),
        (("most = 2", "most = 1"), ["changed function limited"]),
        (("x + 1", "x + 2"), ["changed function spare"]),
        (("quality = 1", "quality = 2"), ["changed module Train"]),
        (("Load == high", "Load == low"), ["changed instance T[1],T[2]"]),
        (("beta(10 %)", "beta(20 %)"), ["changed ccf Starts"]),
        (("ccf Starts over T[*].Start beta(10 %)", ""), ["removed ccf Starts"]),
        (("Noise == 2)", "Noise == 1)"), ["removed rule", "added rule"]),
        (("2 /y", "3 /y"), ["changed initiator Trip"]),
        (("Noise@1 == 0", "Noise@2 == 0"), ["changed top Rare"]),
        (("ever(T[1]", "always(T[1]"), ["changed top Both"]),
        (("Damage, Other", "Damage"), ["changed total All"]),
        (("Flaw", "Crack"), ["renamed node Crack"]),
        (("wear", "rate_of_wear"), ["renamed parameter rate_of_wear"]),
        (("top Both", "top Two"), ["renamed top Two"]),
        (("top Both", "node New ~ 0.1\ntop Both"), ["added node New"]),
        # These keep the meaning.
        (("1 % once", "0.01 once", "1 /d", "(1 / 24) /h", "step 1 h", "step 60 min"), []),
        (("down: rate wear, worn: rate 1 /d", "worn: rate 1 /d, down: rate wear"), []),
        (("{0: 0.5, 1", "{0: rest, 1", "{down: rest, ok", "{same: rest, ok"), []),
        (("Mode != ok or Start", "not (Mode == ok and not Start)"), []),
        (("else -> same", "ok, false -> ok; worn, * -> worn"), []),
        (("not (Aged and Noise == 2)", "Noise < 2 or not Aged"), []),
        (("T[1].Lost and T[2].Lost", "not (not T[2].Lost or not T[1].Lost)"), []),
        (("Damage, Other", "Other, Damage", "Trip = Flaw", "Trip = Flaw@end"), []),
        (("node Long", "\n\n# A remark.\nnode Long", "Train", "Line"), []),
    ],
)
def test_an_edit_is_one_entry(edit, expected):
    new = edited(*edit)
    found = OLD.diff(new, max_order=1)
    assert entries(found) == expected
    assert not found.wording
    for own in found.figures:  # What is solved only once must be what solving twice gives.
        answers = [
            m.probability(own.name.replace("Two", n)) for m, n in ((OLD, "Both"), (new, "Two"))
        ]
        values = [
            one.frequency if own.measure == "frequency" else one.probability for one in answers
        ]
        assert [own.before, own.after] == pytest.approx(values, rel=1e-12)


def test_a_parameter_is_said_once_with_what_it_reaches():
    (change,) = OLD.diff(edited("p = 0.01", "p = 2 %"), ["Both"]).changes
    assert (change.before, change.after, change.before_place) == ("0.01", "2 %", "<text>:5")
    assert set(change.reaches) == {"twice", "T[1].Start", "T[2].Start", "Starts"}
    assert change.tops == ("Both",)


def test_a_larger_array_follows_from_its_parameter_and_has_another_common_cause():
    found = OLD.diff(edited("n = 2", "n = 3"), ["Both"])
    assert sorted(entries(found)) == [
        "added instance T[3]",
        "changed ccf Starts",
        "changed parameter n",
    ]
    assert "Level" in found.changes[0].reaches
    assert found.changes[-1].detail == "it now has T[3].Start"
    assert [(own.change, own.may_be_renamed) for own in found.fault_sets] == [
        ("came", True),
        ("went", True),
    ]


def test_labels_are_wording():
    found = OLD.diff(edited("fails to start", "no start", '"Plant"', '"Unit"'), ["Both"])
    assert not found.changes
    assert [(own.names, own.detail, own.after) for own in found.wording] == [
        ((), "title", "Unit"),
        (("T[1].Start", "T[2].Start"), "label", "no start"),
    ]


def test_a_new_state_is_shown_where_else_takes_it():
    text = "input P {ok, bad}\nnode F {none, full}\ntransfer F from P { bad -> none; else -> full }"
    found = dfm.loads(text).diff(edited("{ok, bad}", "{ok, weak, bad}", text=text))
    assert entries(found) == ["changed node P", "changed node F"]
    assert [(r.when, r.before, r.after) for r in found.changes[1].rows] == [
        ("P = weak", None, "full")
    ]


def test_two_random_numbers_are_not_one():
    text = "function f(x) = x - x\nreal A = f(normal(0, 1))"
    new = edited("f(normal(0, 1))", "normal(0, 1) - normal(0, 1)", text=text)
    assert entries(dfm.loads(text).diff(new)) == ["changed node A"]


def test_an_include_and_a_sheet_are_no_change_and_a_row_of_the_sheet_is_one(tmp_path):
    head, table = "input A {x, y}\ninput B {x, y}\n", "node C\ntransfer C from A, B "
    (tmp_path / "old.dfm").write_text(head + table + "{ y, y -> true; else -> false }")
    (tmp_path / "inputs.dfm").write_text(head)
    (tmp_path / "new.dfm").write_text(table + '"c.csv"\ninclude "inputs.dfm"')
    rows = "B,A,C\nx,x,false\nx,y,false\ny,x,false\ny,y,true\n"
    (tmp_path / "c.csv").write_text(rows)
    old = dfm.load(tmp_path / "old.dfm")
    assert not old.diff(dfm.load(tmp_path / "new.dfm")).changes
    (tmp_path / "c.csv").write_text(
        rows.replace("x,x,false", "x,x,true").replace("x,y,false", "x,y,true")
    )
    ((row,),) = (own.rows for own in old.diff(dfm.load(tmp_path / "new.dfm")).changes)
    assert (row.when, row.before, row.after) == ("B = x", "false", "true")
    assert [Path(own).name for own in row.after_places] == ["c.csv:2", "c.csv:3"]


def test_a_big_table_has_its_one_changed_row():
    rows = [f"{a}, {b} -> {(a * b + a) % 3}" for a in range(50) for b in range(50)]
    text = "input A {0..49}\ninput B {0..49}\nnode C {0..2}\ntransfer C from A, B {\n%s\n}"
    old, rows[-2] = dfm.loads(text % "\n".join(rows)), "49, 48 -> {0: rest, 1: 0.5}"
    ((row,),) = (own.rows for own in old.diff(dfm.loads(text % "\n".join(rows[::-1]))).changes)
    assert (row.when, row.before, row.after) == ("A = 49, B = 48", "1", "{0: rest, 1: 0.5}")
    assert (row.before_places, row.after_places) == (("<text>:2503",), ("<text>:6",))


def test_what_cannot_be_decided_is_a_change(monkeypatch):
    monkeypatch.setattr(dfm.analyses.revision.functions, "_STEPS", 1)
    found = OLD.diff(edited("Mode != ok or Start", "not (Mode == ok and not Start)"), ["Rare"])
    assert entries(found) == ["changed node T[1].Lost,T[2].Lost"]
    assert "too big" in found.changes[0].detail


TREE = "".join(f"node E{n} ~ 0.0{n} once\n" for n in range(1, 7))


def test_a_family_that_is_too_big_is_compared_up_to_an_order(monkeypatch):
    monkeypatch.setattr(dfm.analyses.revision.fault_sets, "_MOST_SETS", 5)
    rest = " or atleast(3, E2, E3, E4, E5, E6)"
    found = dfm.loads(f"{TREE}top T = E1 and E2{rest}").diff(dfm.loads(f"{TREE}top T = E1{rest}"))
    assert [(own.came, own.went, own.up_to_order) for own in found.figures] == [(1, 1, 2)]
    came, went = found.fault_sets
    assert (came.smaller, went.smaller) == (None, came.literals)


def test_no_limit_cuts_off_a_new_single_point_failure():
    old = dfm.loads(f"{TREE}top T = E1 and E2")
    found = old.diff(dfm.loads(f"{TREE}top T = E3 or E4 or E5 and E6"), limit=0)
    assert [str(own.literals[0]) for own in found.fault_sets] == ["E4=true", "E3=true"]
    assert (found.figures[0].came, found.figures[0].went) == (3, 1)


def test_the_fault_sets_of_a_total_have_their_initiators():
    found = OLD.diff(edited("Trip = Flaw", "Trip = Flaw and Aged"), ["All"])
    ((change, initiator, literals),) = [
        (s.change, s.initiator, s.literals) for s in found.fault_sets
    ]
    assert (change, initiator, [*map(str, literals)]) == ("went", "Trip", ["Flaw=true"])


def test_a_top_event_that_is_simulated_or_free_stops_no_other():
    tops = "top Hot = Heat > 3\ntop Free = Operator == acts\ntop Both"
    old, new = (
        edited("top Both", tops),
        edited("top Both", tops, "1, 0.5)", "1, 0.501)", "~ 1 %", "~ 2 %"),
    )
    hot, free, damage = old.diff(new, ["Hot", "Free", "Damage"]).figures
    assert (hot.change, hot.ratio, hot.came) == ("undecided", None, None)
    assert hot.before_interval[0] < 0.5 < hot.before_interval[1]
    assert (free.change, free.before) == ("same", None)
    assert (damage.change, damage.ratio) == ("higher", pytest.approx(2))


@pytest.mark.parametrize(
    ("after", "change", "ratios"),
    [
        ((1.5, 3), "undecided", (0.75, 3)),
        ((3, 4), "higher", (1.5, 4)),
        ((0, 0.5), "lower", (0, 0.5)),
    ],
)
def test_a_difference_within_proved_bounds_is_not_claimed(after, change, ratios):
    found = compared("T", Figure("p", 1.5, (1, 2)), Figure("p", None, after), same=False)
    assert (found.change, found.ratio, found.ratio_bounds) == (change, None, ratios)


@pytest.mark.parametrize(
    ("name", "file", "edit", "entry"),
    [
        ("launch_vehicle", "launch_vehicle.dfm", ("D 90 %", "D 80 %"), "TP -> D"),
        (
            "launch_vehicle",
            "launch_vehicle.dfm",
            ("FSB: 0.002", "FSB: 0.003"),
            "likelihood of TP, FSB",
        ),
        ("launch_vehicle", "launch_vehicle.dfm", ("R1 excludes CBM", ""), "R1 excludes CBM"),
        (
            "launch_vehicle",
            "tables/launch_edges.csv",
            ("Skirt Expl,0.1/0.1", "Skirt Expl,0.2/0.2"),
            "delay of TP -> AS",
        ),
        (
            "survivability",
            "tables/building_egress.csv",
            ("top,6", "top,7"),
            "egress time, stairs, top",
        ),
        (
            "survivability",
            "tables/building_survival.csv",
            ("2,0.96,0.98", "2,0.95,0.98"),
            "survival of fire",
        ),
    ],
)
def test_a_study_and_its_sheets(tmp_path, name, file, edit, entry):
    shutil.copytree(Path(dfm.examples()[name]).parent, tmp_path / "new")
    path = tmp_path / "new" / file
    path.write_text(path.read_text().replace(*edit, 1))
    old, new = dfm.load(name), dfm.load(tmp_path / "new" / f"{name}.dfm")
    found = old.diff(new, max_order=1)
    (change,) = found.changes
    assert change.kind == "study" and all(own.when.startswith(entry) for own in change.rows)
    assert change.rows
    for model, when in ((old, "before"), (new, "after")):
        if name == "survivability":
            expected = [own.likely for own in model.survivability().options]
        else:
            expected = [own.loss_of_crew for own in model.risk().results]
        assert sorted(getattr(own, when) for own in found.figures[1:]) == sorted(expected)


XML = """<opsa-mef><define-fault-tree name="f">
<define-gate name="Top"><or><basic-event name="A"/><gate name="G"/></or></define-gate>
<define-gate name="G"><and><basic-event name="B"/><house-event name="H"/></and></define-gate>
</define-fault-tree><model-data>
<define-basic-event name="A"><float value="0.1"/></define-basic-event>
<define-basic-event name="B"><parameter name="p"/></define-basic-event>
<define-house-event name="H"><constant value="false"/></define-house-event>
<define-parameter name="p"><float value="0.2"/></define-parameter></model-data>
<define-alignment name="Year"><define-phase name="Test" time-fraction="1">
<set-house-event name="H"><constant value="true"/></set-house-event></define-phase></define-alignment>
</opsa-mef>"""
BIF = """network n {}
variable A { type discrete [2] { no, yes }; }
variable B { type discrete [2] { no, yes }; }
probability (A) { table 0.9, 0.1; }
probability (B | A) { (no) 0.8, 0.2; (yes) 0.6, 0.4; }
"""


@pytest.mark.parametrize(
    ("text", "edit", "expected"),
    [
        (XML, ("0.1", "0.3"), ["changed node A"]),
        (XML, ("0.2", "0.3"), ["changed parameter p"]),
        (XML, ("and>", "or>"), ["changed node G"]),
        (XML, ('"true"', '"false"'), ["changed node H Year.Test"]),
        (XML, ('"B"', '"C"'), ["renamed node C"]),
        (XML, ("0.1", "1e-1", "><", ">\n<"), []),
        (BIF, ("0.6, 0.4", "0.7, 0.3"), ["changed node B"]),
        (BIF, ("0.9, 0.1", "0.8, 0.2"), ["changed node A"]),
        (BIF, ("(no) 0.8, 0.2; (yes) 0.6, 0.4;", "table 0.8, 0.6, 0.2, 0.4;"), []),
    ],
    ids=range(9),
)
def test_other_formats(text, edit, expected):
    old = dfm.loads(text)
    assert entries(old.diff(edited(*edit, text=text))) == expected


def test_an_import_means_what_its_file_does():
    old = dfm.loads(BIF)
    assert not old.diff(dfm.loads(old.export(format="dfm"))).changes
