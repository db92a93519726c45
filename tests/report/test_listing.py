"""The listing, as it is read back from its HTML."""

import math
import re
from functools import cached_property
from html.parser import HTMLParser
from importlib import import_module
from pathlib import Path

import pytest
from hostile import HOSTILE, hostile_model

import dfm
from dfm.api.listing import listing
from dfm.report.html.document import document

ROOT = Path(__file__).parents[2]
SHIPPED = sorted(path.stem for path in (ROOT / "models").glob("*.dfm"))


class Element:
    def __init__(self, tag, attributes):
        self.tag, self.attributes, self.children = tag, dict(attributes), []

    def all(self, tag=None, kind=None):
        found = [own for own in self.inside if tag in (None, own.tag)]
        return [own for own in found if not kind or kind in own.attributes.get("class", "").split()]

    @cached_property
    def inside(self):
        return [
            one for own in self.children if isinstance(own, Element) for one in (own, *own.inside)
        ]

    @cached_property
    def text(self):
        return "".join(own if isinstance(own, str) else own.text for own in self.children)

    @property
    def words(self):
        return " ".join(self.text.split())


class Page(HTMLParser):
    def __init__(self, model):
        super().__init__()
        self.listing, self.stack = listing(model), [Element("", {})]
        self.feed(re.search(r"(?s)<main.*</main>", document("", [self.listing.section]))[0])
        (self.root,) = self.stack
        marked = [own for own in self.root.all() if "id" in own.attributes]
        self.ids = {own.attributes["id"]: own for own in marked}
        assert len(self.ids) == len(marked)

    def handle_starttag(self, tag, attrs):
        self.stack[-1].children.append(own := Element(tag, attrs))
        self.stack.append(own)

    def handle_endtag(self, tag):
        assert self.stack.pop().tag == tag

    def handle_data(self, data):
        self.stack[-1].children.append(data)

    def __getitem__(self, key):
        return self.ids[self.listing.anchors[key]]

    def links(self, key):
        """Each link in a definition: its text, and the element that it leads to."""
        found = [own for code in self[key].all("code") for own in code.all("a")]
        return {own.text: self.ids[own.attributes["href"][1:]] for own in found}


def rows(element):
    return [[cell.words for cell in row.all("td")] for row in element.all("tbody")[0].all("tr")]


def mask(cell, states):
    found = 0
    for choice in cell.split(" | "):
        low, _, high = choice.partition("..")
        first, last = (0, len(states) - 1) if low == "*" else map(states.index, (low, high or low))
        found |= sum(1 << n for n in range(first, last + 1))
    return found


def check_tables(model, page):
    for name, node in model._core.nodes.items():
        if node.table:
            columns = [list(column.states) for column in node.table.columns]
            read = [row[1 : 1 + len(columns)] for row in rows(page[name])]
            boxes = [None if row[0] == "else" else tuple(map(mask, row, columns)) for row in read]
            assert boxes == list(node.table.boxes)


def check_anchors(model, page):
    instances = {node.instance for node in model._core.nodes.values() if not node.hidden} - {""}
    studies = {f"study-{n}" for n in range(len(model._core.blocks))}
    for key in [*model.nodes, *instances, *(f"top:{name}" for name in model.tops)]:
        assert page.listing.anchors[key] in studies or page[key].attributes["tabindex"] == "-1"
    targets = {own.attributes["href"][1:] for own in page.root.all("a")}
    assert targets <= {*page.ids, *studies, "diagram"}
    assert set(page.listing.model.tops) == set(model.tops)


@pytest.mark.parametrize("name", SHIPPED)
def test_all_that_a_shipped_model_says_is_listed(name):
    page = Page(model := dfm.load(name))
    check_anchors(model, page)
    check_tables(model, page)
    said, code = page.root.words, {own.words for own in page.root.all("code")}
    shown = set(re.findall(r"\w+", " ".join(own.text for own in page.root.all() if own.tag != "a")))
    for path in model.files:
        text = Path(path).read_text() if path.endswith(".dfm") else ""
        text = re.sub(r"(?ms)^(propagation|survivability) .*?^}|^(model|include) .*?$", "", text)
        for comment in re.findall(r"#+ (.*)", text):
            assert " ".join(comment.split()) in said
        text = re.sub("#.*", "", text)
        missing = set(re.findall(r"\w+", text)) - shown
        assert missing <= {"node", "param", "use", "module", "function", "ccf", "top", "rule"}
        for formula in re.findall(
            r"(?m)^ *(?:node|real) [^=~\n]*? = (.*[^ ,+=\n])\n(?! {5})", text
        ):
            assert any(own.startswith(" ".join(formula.split())) for own in code)


def test_a_module_is_listed_once_with_what_each_instance_is_given():
    page = Page(dfm.load("ion_propulsion"))
    assert page["Th[1].A.Run"] is page["Th[5].B.Run"] and page["Th[1]"] is page["Th[5]"]
    assert page.root.words.count("PPU fails to start") == 1
    assert "Th[1].B, Th[2].B" in page["Th[2].B"].words
    assert "p_open: open_b → 7.5e-06" in page["Th[2].B"].words
    assert page["Th[3].State"].all("a", "locate")[0].attributes["data-name"] == "Th[1].State"
    assert page.links("Th[1].State")["A.Outcome"] is page["Th[1].A.Outcome"]
    assert "then idle_a else\nif State[-1] in" in page["Th[1].State"].text
    assert "ion_thruster.dfm:57" in page["Th[1].State"].words


def test_competing_rates_come_to_their_probabilities_in_a_step():
    page = Page(dfm.load("ion_propulsion", set={"ppu_run_rate": "3e-5"}))
    ppu, engine = map(float, re.findall(r"→ (\S+) per step", page["Th[1].A.Run"].words))
    assert [ppu, engine] == pytest.approx([-math.expm1(-0.05) * n / 5 for n in (3, 2)], rel=1e-5)


def test_copies_that_differ_each_have_their_value():
    text = "module M(p) { node X ~ p / 2 }\nuse A = M(0.2)\nuse B = M(0.6)\n"
    page = Page(dfm.loads(text + "for i in 1..9 { node Y[i] ~ i / 100 }"))
    assert "→ 0.1 in A.X, 0.3 in B.X" in page["A.X"].words
    assert "for i in 1..9" in page["Y[4]"].words and "→ 0.01 to 0.09, by copy" in page["Y[4]"].words


def test_a_state_is_not_taken_for_the_node_of_that_name():
    page = Page(dfm.loads("input low\ninput Mode {ok, low}\nnode A = Mode == low\nnode B = low"))
    assert page.links("A") == {"Mode": page["Mode"]}
    assert page.links("B") == {"low": page["low"]}


def test_what_was_changed_for_this_run_is_marked(tmp_path):
    (tmp_path / "part.dfm").write_text(
        'param a "the first" = 0.1\nparam b = 2 h\nparam c ~ beta(1, 9)'
    )
    (tmp_path / "m.dfm").write_text(
        'include "part.dfm" with a = 0.2\ncase Cold { b = 3 h }\ncase Hot {}\ntime 0..4\n'
        "phases P { x until 1, y until 4 }\nphases P for Cold { x until 2, y until 9 }\n"
        "node X {ok, bad}\ntransfer X from P { x -> {ok: rest, bad: a}; else -> ok }"
    )
    model = dfm.load(tmp_path / "m.dfm", case="Cold", set={"c": 0.5}, force="X=bad")
    page = Page(model)
    assert [row[:4] for row in rows(page.ids["model-parameters"])] == [
        ["a", "0.2", "0.1", "include … with: 0.2"],
        ["b", "3 h", "2 h", "the case Cold: 3 h"],
        ["c", "0.5", "~ beta(1, 9)", "set for this run: 0.5"],
    ]
    assert "the first" in page["param:a"].words
    assert "until 9 → steps 3 to 4" in page["P"].words and "not in force" not in page["P"].words
    assert "X=bad" in page["X"].all("p", "caution")[0].words
    assert rows(page["X"])[0] == ["1", "x", "ok: rest bad: a → 0.2 per step"]


def test_the_rarer_statements_and_the_places_of_comments():
    page = Page(
        model := dfm.loads(
            "param n = 0\nfunction f(x, y = (1 + 2)) = x + y  # adds\nmodule Spare { input Z }\n"
            "for i in 1..n { input Never[i] }\n"
            "for i in 1..2 {  # a pair\n node X[i] ~ 0.1\n}\nccf G over X[*] beta(0.1)\n"
            "input `a # b` {0..3}\n"
            "node Y = (not X[1] or  # either\n    f(`a # b`) > 4\n    )  # closed\n"
            "rule not (X[1] and Y)\n"
            'top T "bad" = (Y) given not X[2]\n# the end'
        )
    )
    check_anchors(model, page)
    assert "(not X[1] or  # either\n  f(`a # b`) > 4\n  )" in page["Y"].text
    assert "closed" in page["Y"].words and "adds" in page["function:f"].words
    assert page.links("Y")["f"] is page["function:f"] and "(1 + 2)" in page["function:f"].words
    assert page["G[X[1], X[2]]"] is page["ccf:G"] and "beta(0.1)" in page["ccf:G"].words
    assert "not (X[1] and Y)" in page.ids["model-rules"].words
    assert "bad" in page["top:T"].words and "= (Y) given not X[2]" in page["top:T"].words
    assert [own.text for own in page.ids["model-unused"].all("code")] == [
        "Spare",
        "Never[i]",
        "for i in 1..n",
    ]
    assert all(own in page.root.words for own in ("a pair", "the end"))


@pytest.mark.parametrize("in_sheet", [False, True])
def test_a_long_table_has_its_chances_and_says_how_many_rows_are_left_out(
    tmp_path, monkeypatch, in_sheet
):
    monkeypatch.setattr(import_module("dfm.language.listing"), "_MOST_ROWS", 50)
    results = ["on", "{off: rest, on: 2 * p}", "C", "off | on"]
    lines = [(n // 10, n % 10, results[n % 4]) for n in range(60)]
    head = "param p = 0.1\ninput A {0..5}\ninput B {0..9}\ninput C {off, on}\nnode Y {off, on}\n"
    body = "{\n" + "".join(f"{a}, {b} -> {y}  # was {a}-{b}\n" for a, b, y in lines) + "}"
    sheet = "".join(f'{a},{b},"{y}",was {a}-{b}\n' for a, b, y in lines)
    (tmp_path / "y.csv").write_text("A,B,Y,Note\n" + sheet)
    (tmp_path / "m.dfm").write_text(
        head + "transfer Y from A, B " + ('"y.csv"' if in_sheet else body)
    )
    page = Page(dfm.load(tmp_path / "m.dfm"))
    results[1] = "off: rest on: 2 * p → 0.2"
    assert rows(page["Y"]) == [
        [str(n + 1), str(a), str(b), results[n % 4], *[str(n + 2)] * in_sheet, f"was {a}-{b}"]
        for n, (a, b, _) in enumerate(lines[:50])
    ]
    assert f"10 more exist. All are in {'y.csv' if in_sheet else 'm.dfm'}" in page["Y"].words
    assert page.links("Y")["C"] is page["C"] and "was 5-9" not in page.root.words


def test_a_sheet_whose_rows_make_one_distribution(tmp_path):
    (tmp_path / "v.csv").write_text(
        "V,C,next V,probability,comment\nstuck,*,same,,\nelse,,C,rest,\nelse,,stuck,rate 0.5,wear"
    )
    (tmp_path / "m.dfm").write_text(
        "time 0..5\ninput C {shut, open}\nnode V {shut, open, stuck} initial shut\n"
        'transition V from V, C "v.csv"'
    )
    outcomes = f"C: rest stuck: rate 0.5 → {-math.expm1(-0.5):.6g} per step"
    assert rows(Page(dfm.load(tmp_path / "m.dfm"))["V"]) == [
        ["1", "stuck", "*", "same", "2", ""],
        ["2", "else", "else", outcomes, "3", "line 4: wear"],
    ]


def test_each_input_of_a_table_has_its_lag():
    page = Page(dfm.load("ion_propulsion_hybrid"))
    headings = [own.words for own in page["Tank"].all("th")]
    assert headings == ["Row", "Renewed[0] this step", "Tank previous step", "Tank becomes"]


def test_text_stays_text():
    page = Page(model := dfm.loads(hostile_model()))
    check_anchors(model, page)
    assert not page.root.all("img") and all(page[own].text.count(own) == 2 for own in HOSTILE)


def test_an_open_psa_model():
    model = dfm.load(ROOT / "tests/data/station.xml", set={"slip": 0.1}, case="Year.Cold")
    page = Page(model)
    check_anchors(model, page)
    tops = {
        name: own.removesuffix(", under the model's substitutions")
        for name, own in page.listing.model.tops.items()
    }
    assert tops["NoFlow"] == "at least 2 of (P1, P2, P3) or Station.Supply.Lost or (Winter and Ice)"
    assert tops["Leak.Safe"] == "Leak, Pumping = kept\nor Leak, Pumping = lost, Repair = done"
    assert tops["Wet"] == "Leak.Damage" and tops != page.listing.model.tops
    assert page.links("NoFlow")["Station.Supply.Lost"] is page["Station.Supply.Lost"]
    weibull = -math.expm1(-(((8760 / 4 - 10) / 1e5) ** 1.5))
    assert float(page["Station.Supply.Cable"].all("td")[1].text) == pytest.approx(weibull, rel=1e-5)
    assert "set for this run: 0.1" in page["param:slip"].words
    assert "true" in page["Winter"].words and "as the case sets it" in page["Winter"].words
    assert "MGL" in page["Pumps[P1, P3]"].words


def test_a_parameter_that_tests_the_path_is_listed_as_written(saved):
    chance = '<ite><test-initiating-event name="I"/><float value="0.5"/><float value="0.1"/></ite>'
    path = saved(
        '<define-initiating-event name="I" event-tree="T"/><define-event-tree name="T">'
        '<define-sequence name="S"/><initial-state><collect-formula><event name="b"/></collect-formula>'
        '<sequence name="S"/></initial-state></define-event-tree>'
        f'<define-parameter name="p">{chance}</define-parameter>'
        '<define-basic-event name="b"><parameter name="p"/></define-basic-event>'
    )
    assert "ite(test-initiating-event(I), 0.5, 0.1)" in Page(dfm.load(path))["param:p"].words
