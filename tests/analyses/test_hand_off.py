"""A tree of fault sets must be what its file says that it is, to SCRAM, to dfm and to brute force."""

import itertools
import math
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from fault_oracle import fault_case
from hostile import HOSTILE, hostile_model
from psa import event, floats, gate, needs_scram, refs, scram, tree

import dfm
import dfm.analyses.hand_off
from dfm.runtime.work import TooBigError

LOOP = """time 0..100 step 1 h
node Pump "feed pump" {up, down "stops", seized} initial up
transition Pump from Pump {
    up     -> {up: rest, down: rate 1e-3 /h, seized: rate 1e-5 /h}
    down   -> {down: rest, up: rate 0.1 /h}
    seized -> seized
}
node NoStandby "the standby pump cannot start" ~ 0.02 once
top Lost "no cooling" = Pump != up and NoStandby
top Seized = ever(Pump == seized)
top Known = Pump != up and NoStandby given Pump@99 == down
"""


class Exported:
    """A file, as read without any of dfm's code."""

    def __init__(self, model, top=None, **options):
        model = dfm.loads(model) if isinstance(model, str) else model
        self.text = model.export(top, format="open-psa", kind="faults", **options)
        root = ElementTree.fromstring(self.text)
        self.facts = self.attributes(root.find("define-fault-tree"))
        self.notes = "\n".join(text for key, text in self.facts.items() if key.startswith("note"))
        self.gates = {own.get("name"): own for own in root.iter("define-gate")}
        self.events = {own.get("name"): own for own in root.iter("define-basic-event")}
        assert len({*self.gates, *self.events}) == len(re.findall("<define-[gb]", self.text))
        self.chances = {n: float(own.find("float").get("value")) for n, own in self.events.items()}
        self.modes = {
            name: (facts["node"], facts["state"])
            for name, own in self.events.items()
            if (facts := self.attributes(own))
        }
        self.top = next(iter(self.gates))
        self.sets = [
            self.arguments(n) if n in self.gates else [n] for n in self.arguments(self.top)
        ]
        self.stated = float(self.facts["tree-probability"])

    @staticmethod
    def attributes(element):
        found = element.findall("attributes/attribute")
        return {own.get("name").removeprefix("dfm-"): own.get("value") for own in found}

    def arguments(self, name):
        return [
            own.get("name") for own in self.gates[name].iter() if own.tag in ("gate", "basic-event")
        ]

    def product(self, names):
        return math.prod(self.chances[name] for name in names)

    def by_inclusion_and_exclusion(self):
        return math.fsum(
            -((-1) ** size) * self.product(set().union(*some))
            for size in range(1, len(self.sets) + 1)
            for some in itertools.combinations(self.sets, size)
        )

    def check(self, folder):
        """Both tools get the stated probability from the file."""
        assert dfm.loads(self.text).probability().probability == pytest.approx(
            self.stated, rel=1e-11, abs=0
        )
        (folder / "tree.xml").write_text(self.text, encoding="utf-8")
        (found,) = scram(folder / "tree.xml").findall("sum-of-products")
        assert found.get("name") == self.top
        assert float(found.get("probability")) == pytest.approx(self.stated, rel=1e-5, abs=0)
        return found


@pytest.mark.parametrize("seed", range(30))
def test_random_trees_have_the_oracles_sets_and_probabilities(seed):
    source, table = fault_case(seed)
    file = Exported(source.text)
    assert len(file.sets) == len(table.sets)
    for names in file.sets:
        modes = frozenset(file.modes[name] for name in names if name in file.modes)
        if not modes:  # It is one event, whose label names the modes.
            label = file.events[names[0]].findtext("label")
            found = re.findall(r"(N\d)(?:=(\w+))?", label)
            modes = frozenset((node, state or "true") for node, state in found)
            assert not modes or not table.given.all()
        if table.sets[modes] is not None:
            assert file.product(names) == pytest.approx(table.sets[modes], rel=1e-9)
        elif table.given.all():  # No fixed choice of the free variables gives more.
            chosen = (table.own_weights(modes) * table.top).sum(table.random_axes)
            assert file.product(names) >= chosen.max() * (1 - 1e-9)
    assert all(0 <= chance <= 1 for chance in file.chances.values())
    assert file.stated == pytest.approx(file.by_inclusion_and_exclusion(), rel=1e-9)
    assert file.facts["truncated"] == "false"
    if (exact := table.probability(table.top, table.given)) is None:
        assert "model-probability" not in file.facts
        assert "free variable" in file.notes
        return
    assert float(file.facts["model-probability"]) == pytest.approx(exact, rel=1e-9)
    assert ("understates" in file.notes) == (file.stated < exact * (1 - 1e-9))
    lifted = Exported(source.text, limit=1, remainder=True)
    first = (
        max(map(file.product, file.sets), default=0) if None not in table.sets.values() else None
    )
    assert lifted.stated == pytest.approx(lifted.by_inclusion_and_exclusion(), rel=1e-9)
    assert first is None or lifted.stated == pytest.approx(max(exact, first), rel=1e-9)


@needs_scram
@pytest.mark.parametrize("seed", range(18))
def test_scram_and_dfm_get_the_stated_probability_of_random_trees(seed, tmp_path):
    Exported(fault_case(seed)[0].text, remainder=seed % 3 == 1).check(tmp_path)


@needs_scram
@pytest.mark.parametrize(
    ("name", "top", "options"),
    [
        ("feedwater", "Low", {"max_order": 1}),
        ("ion_propulsion", None, {}),
        ("ion_propulsion_ccf", None, {"max_order": 2}),
        ("satellite", "Lost", {}),
    ],
)
def test_shipped_models(name, top, options, tmp_path):
    file = Exported(dfm.load(name), top, **options)
    assert int(file.check(tmp_path).get("products")) == len(file.sets) <= 100
    assert file.facts["truncated"] == str(name != "satellite").lower()
    assert ("proved to be between" in file.notes) == (name == "feedwater")
    assert ("common causes:" in file.notes) == (name == "satellite")


def test_events_have_mission_probabilities_and_the_analysts_words():
    file = Exported(LOOP, "Lost")
    assert file.chances["NoStandby"] == 0.02
    assert file.chances["Pump-down"] == pytest.approx(-math.expm1(-0.1), rel=1e-4)
    assert file.events["Pump-down"].findtext("label") == "feed pump: stops, at any of 100 steps"
    assert file.events["NoStandby"].findtext("label") == "the standby pump cannot start"
    assert file.gates["Lost"].findtext("label") == "no cooling"
    assert file.facts["mission"] == "steps 0 to 100, which is 100 h"
    assert Exported(LOOP, "Seized").chances["Pump-seized"] == file.chances["Pump-seized"]
    assert re.findall(r"(?m)^([a-z ]+): ", file.notes)[1:] == [
        "timing",
        "exclusive modes",
        "repairs",
        "other failures",
    ]


def test_a_mode_in_several_rows_is_not_counted_twice():
    file = Exported(
        """time 0..10
        node Hot ~ 0.5 neutral
        node Pump {up, down} initial up
        transition Pump from Pump, Hot {
            up, true  -> {up: rest, down: 0.02}
            up, false -> {up: rest, down: 0.01}
            else      -> same
        }
        top T = Pump == down"""
    )
    assert file.chances["Pump-down"] == pytest.approx(1 - 0.98**10)
    assert file.events["Pump-down"].findtext("label").endswith("in the worst circumstances")
    assert file.stated == pytest.approx(1 - 0.985**10)


def test_a_set_that_the_condition_makes_likelier_is_one_event():
    file = Exported(LOOP, "Known")
    assert (file.sets, file.facts["given"]) == ([["Known-set-1"]], "Pump@99 == down")
    assert file.stated == pytest.approx(0.02 * math.exp(-0.1))
    assert "lumping:" in file.notes
    assert "condition:" in file.notes


def test_free_variables_give_the_worst_case():
    file = Exported(
        """time 0..3
        input Load {low, high} once
        node Slip ~ 0.1
        top T = Slip@1 and Load == high or Slip@2 and Slip@3"""
    )
    assert file.stated == pytest.approx(1 - 0.9 * 0.99)
    assert float(file.facts["model-probability-low"]) == pytest.approx(0.01)
    assert "the tree is equal to the worst case" in file.notes


@pytest.mark.parametrize(
    ("options", "kept", "words"),
    [
        ({}, "ABCD", "equal to that\nnothing is truncated"),
        ({"limit": 1}, "A", "1 fault set, of 3; the least likely in the tree has 0.1"),
        ({"limit": 0}, "", "0 fault sets, of 3"),
        ({"max_order": 1}, "AD", "with more than 1 literal"),
        ({"cutoff": 0.01}, "ABC", "is 0.55 % below"),
        ({"containing": "D"}, "D", "a factor of 150 below"),
        ({"without": ["A"]}, "BCD", "any fault sets with A are left out"),
        ({"no_faults": True}, "", "with a fault"),
    ],
)
def test_truncation_is_stated(options, kept, words):
    nodes = "node A ~ 0.1\nnode B ~ 0.2\nnode C ~ 0.3\nnode D ~ 0.001\n"
    file = Exported(f"{nodes}top T = A or B and C or D", **options)
    assert "".join(file.events) == kept
    assert words in file.notes
    assert "other failures" not in file.notes
    assert file.facts["truncated"] == str(bool(options)).lower()
    assert float(file.facts["model-probability"]) == pytest.approx(1 - 0.9 * 0.94 * 0.999)


@needs_scram
@pytest.mark.parametrize(
    ("top", "chance", "words"),
    [
        ("A and not A", 0, "the top event has no fault set"),
        ("A or not A", 1, "the top event is certain"),
        ("A or Noise", 0.01, "understates the risk"),
        ("A", 0.1, "equal to"),
        ("Never", 0, "equal to"),
    ],
)
def test_trees_with_little_in_them(top, chance, words, tmp_path):
    file = Exported("node A ~ 0.1\nnode Noise ~ 0.01 neutral\nnode Never ~ 0", top)
    assert file.stated == pytest.approx(chance)
    assert words in file.notes
    file.check(tmp_path)


@needs_scram
def test_names_are_valid_and_never_collide(tmp_path):
    names = [
        "a.b",
        "a-b",
        "a b",
        "a-b_2",
        "T",
        "T-set-1",
        "1st",
        "--",
        "?",
        "Щит",
        "泵",
        "ǅ😀𐐀",
        "x:y",
    ]
    lines = [f'node `{name}` "a -- b --> ]]> \x01\uffff" ~ 0.01' for name in names]
    lines += ["node Level ~ {0: rest, -1: 0.1, 1: 0.1}", "node Both ~ 0.5"]
    lines.append(f"top Top = Level != 0 or Both and ({' or '.join(f'`{n}`' for n in names)})")
    file = Exported("\n".join(lines).replace("`T", "`Top"))
    file.check(tmp_path)
    named = {node.replace("Top", "T"): name for name, (node, _) in file.modes.items()}
    assert named.keys() == {*names, "Level", "Both"}
    assert all(named[own] == own for own in ["a-b", "a-b_2", "Щит", "泵"])
    assert file.modes["Level-minus1"] == ("Level", "-1")
    assert file.text.notes[-1] == f"the gate to link to is {file.top}" != "Top"


@needs_scram
def test_text_stays_text(tmp_path):
    file = Exported(hostile_model())
    file.check(tmp_path)
    assert sorted(node for node, _ in file.modes.values()) == sorted(HOSTILE)
    assert file.facts["model"] == HOSTILE[0]


@needs_scram
def test_an_open_psa_model_keeps_its_names(saved, tmp_path):
    group = (
        '<define-CCF-group name="Pumps" model="beta-factor"><members><basic-event name="P-1"/>'
        f'<basic-event name="P-2"/></members><distribution>{floats(0.1)}</distribution>'
        f'<factor level="2">{floats(0.2)}</factor></define-CCF-group>'
    )
    logic = gate("No-flow", f"<or>{refs(['Both', 'Tank_1'])}</or>")
    logic += gate("Both", f"<and>{refs(['P-1', 'P-2'])}</and>")
    path = saved(tree(logic + event("Tank_1", f"<label>dry</label>{floats(0.01)}")) + group)
    file = Exported(dfm.load(path))
    assert (file.top, file.facts["files"]) == ("No-flow", "m.xml")
    assert file.chances == pytest.approx(
        {"P-1-alone": 0.08, "P-2-alone": 0.08, "Pumps-P-1-P-2": 0.02, "Tank_1": 0.01}
    )
    assert file.check(tmp_path).get("probability") == scram(path)[0].get("probability")


def too_big(*_):
    raise TooBigError


def test_a_model_whose_probability_is_out_of_reach(monkeypatch):
    model = dfm.loads(LOOP)
    sets = model.implicants("Lost", kind="faults")._replace(probability=None)
    monkeypatch.setattr(dfm.Model, "implicants", lambda *_, **__: sets)
    monkeypatch.setattr(dfm.analyses.hand_off, "_solved", too_big)
    assert "may understate the risk by any amount" in Exported(model, "Lost").notes
    with pytest.raises(dfm.LimitError, match="needs an upper bound"):
        Exported(model, "Lost", remainder=True)


def test_a_tree_that_is_out_of_reach_has_bounds(monkeypatch):
    model = dfm.loads(LOOP)
    exact, sets = Exported(model, "Lost").stated, model.implicants("Lost", kind="faults")
    monkeypatch.setattr(dfm.Model, "implicants", lambda *_, **__: sets)
    monkeypatch.setattr("dfm.solvers.portfolio.solve", too_big)
    text = model.export("Lost", format="open-psa", kind="faults")
    facts = Exported.attributes(ElementTree.fromstring(text)[0])
    assert float(facts["tree-probability-low"]) < exact < float(facts["tree-probability-high"])
    assert any("too big to solve exactly" in note for note in text.notes)


@needs_scram
def test_the_manuals_plant_links_to_a_tree(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "hand-off.md").read_text(encoding="utf-8")
    model, plant = (re.search(f"(?s)```{tag}\n(.*?)```", page)[1] for tag in ("dfm", "xml"))
    file, paths = Exported(model), [tmp_path / "plant.xml", tmp_path / "tree.xml"]
    for path, text in zip(paths, (plant, file.text), strict=True):
        path.write_text(text, encoding="utf-8")
    expected = 0.01 * file.stated + 0.99 * file.chances["Bus-lost"]
    found = dfm.load(paths[0], with_files=paths[1:]).probability("Damage").probability
    assert found == pytest.approx(expected, rel=1e-11)
    (sequence,) = scram(*paths).findall(".//sequence[@name='Damage']")
    assert float(sequence.get("value")) == pytest.approx(expected, rel=1e-5)


def test_the_terminal_gets_the_notes_that_the_file_has(dfm_run):
    command = "export satellite Lost --format open-psa --kind faults --limit 3 --set years=2"
    status, out, err = dfm_run(*command.split())
    facts = Exported.attributes(ElementTree.fromstring(out)[0])
    assert (status, facts["set"]) == (0, "years=2")
    assert "--remainder" in facts["note-2"]
    assert all(f"note: {text}\n" in err for key, text in facts.items() if key.startswith("note"))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--format prism --kind faults", "needs --format open-psa"),
        ("--format dfm --kind faults", "needs --format open-psa"),
        ("--format open-psa --kind cuts", "faults"),
        ("--format open-psa --cutoff 0", "--cutoff is for a tree of fault sets"),
        ("--format open-psa --all", "--all is for a tree of fault sets"),
        ("--format prism --remainder", "needs --kind faults"),
        ("--format open-psa --kind faults --cutoff 2", "must be a probability"),
        ("--format open-psa --kind faults --without Nothing", "Nothing"),
    ],
)
def test_refusals_leave_the_file_whole(flags, words, dfm_run, tmp_path):
    (tmp_path / "old.txt").write_text("old")
    status, _, err = dfm_run("export", "satellite", "Lost", "-o", "old.txt", *flags.split())
    assert (status, (tmp_path / "old.txt").read_text()) == (2, "old")
    assert words in err
