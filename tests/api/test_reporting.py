"""What the report says of a top event, and what it falls back to."""

import html
import re

import pytest
from oracle import case

import dfm
from dfm.analyses.compare import judge
from dfm.api.top_findings import Inquiry, Options
from dfm.report.html import phrases
from dfm.report.html.findings import Lacking, Rows, Subject
from dfm.runtime.work import TooBigError

PUMPS = """model "Pumps"
time 0..2 step 1 h
param p ~ uniform(0.1, 0.3)
node Pump "the pump is seized" ~ p once
node Valve ~ 0.5 once
node Leak ~ 0.01 once
node Day ~ 0.5 neutral once
rule not (Pump and t > 5)
top T "no cooling" = Pump and Valve or Leak given
          (Day or   # the cause
           Day@0)
"""


def text_of(page, start="conclusions", end="top-0"):
    part = page.partition(f'<section id="{start}">')[2].partition(f'<section id="{end}">')[0]
    part = re.sub(r"</(dt|dd|p|h\d|li|div|td|th)>|(?=<div|<span class=\"value)", " ", part)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", part)).split())


def test_the_conclusion_comes_first_and_the_hashes_last():
    page = dfm.loads(PUMPS).report(samples=20_000)
    order = re.findall(r'<section id="(conclusions|top-0|diagram|model|files)"', page)
    assert order == ["conclusions", "top-0", "diagram", "model", "files"]
    said = text_of(page)
    for words in (
        "T: no cooling Probability 0.109, or about 1 in 9.2",  # 1 - 0.9 * 0.99
        "Definition Pump and Valve or Leak Pump is “the pump is seized”.",
        "Condition (Day or Day@0).",
        "rules count: not (Pump and t > 5).",
        "✓ Agrees",
        "its mean is 0.11, its 5th percentile 0.064, and its 95th 0.15",  # 0.01 + 0.495 p
        "Pump (the pump is seized), Valve 0.1 Leak 0.01 There are 2 fault sets",
        "Pump (the pump is seized) 91 % Valve 91 % Leak 8.3 %",
    ):
        assert words in said


def test_changes_to_the_model_stand_above_the_conclusions():
    model = dfm.loads(PUMPS, set={"p": 0.4}, force=["Leak=false"])
    said = text_of(model.report(samples=100))
    assert said.index("run with p = 0.4; Leak=false forced.") < said.index("Probability 0.2,")
    assert "Uncertainty" not in said


def test_an_expression_is_a_top_event_with_a_shape_of_its_own():
    page = dfm.loads(PUMPS).report("Valve and Leak", samples=100)
    assert "Probability 0.005" in text_of(page) and 'data-name="top:Valve and Leak"' in page


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("input A\nnode B ~ 0.25\ntop T = A and B", ["Probability 0 to 0.25", "No check"]),
        ("time 0..1\ninput A\ntop T = A", ["Can happen", "No fault is needed"]),
        ("node A ~ 0.5\ntop T = A and not A", ["and gives 0.", "no combination of faults"]),
        ("real X ~ uniform(0, 1)\ntop T = X < 0.3", ["about 0.3,", "an estimate", "No check"]),
        ("real X ~ uniform(0, 1)\ntop T = X > 2", ["below 1.9e-04", "No simulated history"]),
        ("node A ~ 0.5\ntop T = A given A and not A", ["No answer"]),
        ("node A ~ 0.5", ["no top event"]),
    ],
)
def test_each_kind_of_answer(text, words):
    said = text_of(dfm.loads(text).report(samples=20_000), end="diagram")
    assert [own for own in words if own not in said] == []


def test_a_model_too_big_to_solve_is_simulated(monkeypatch):
    def refuse(*_, **__):
        raise TooBigError

    monkeypatch.setattr("dfm.solvers.portfolio.solve", refuse)
    page = dfm.loads(PUMPS).report(samples=50_000)
    said = text_of(page)
    assert "Probability about 0.11," in said and "its mean is 0.11" in said
    assert re.search(r"Leading components (Pump|Valve).* These are 95 % confidence", said)
    assert "because the model is too big" in text_of(page, "top-0", "diagram")


def test_bounds_show_no_digit_that_is_not_proved():
    assert phrases.figure(None, (0.01234, 0.012341)) == "0.0123"
    assert phrases.figure(0.01235, (0.01234891, 0.01235109)) == "0.012348 to 0.012352"
    assert phrases.figure(None, (1.26e-5, 3.41e-5)) == "1.2e-05 to 3.5e-05"
    assert [phrases.number(own) for own in (0.99996, 1.0, 0.0, 2e-4)] == [
        "0.99996",
        "1",
        "0",
        "2e-04",
    ]
    assert phrases.share(None, (0.104, 0.296)) == "10 to 30 %"


def test_a_disagreement_is_not_missed(monkeypatch):
    monkeypatch.setattr(
        "dfm.analyses.compare.judge",
        lambda m, t, value, *rest, **more: judge(m, t, 2 * value, *rest, **more),
    )
    said = text_of(dfm.loads(PUMPS).report(samples=20_000))
    assert "DISAGREES" in said and "Do not rely" in said and "Agrees" not in said


def test_a_check_that_shows_little_is_no_agreement(monkeypatch):
    model = dfm.loads("node A ~ 1e-9\ntop T = A")
    assert "Agrees. Importance sampling" in text_of(model.report(samples=10))
    monkeypatch.setattr("dfm.analyses.compare.with_importance_sampling", lambda plain, *_: plain)
    said = text_of(model.report(samples=10))
    assert "Not confirmed" in said and "Agrees" not in said


def test_a_list_says_how_many_more_exist():
    text = "for i in 1..6 { node A[i] ~ 0.1 }\ntop T = count(A[*]) >= 2"
    said = text_of(dfm.loads(text).report(samples=100, limit=1), "top-0", "diagram")
    assert "There are 15 fault sets. The table has the first 5, and 10 more exist." in said
    assert "The table has 5 of 6 rows; 1 more exists." in said


def test_the_warnings_are_those_of_check():
    text = "time 0..2\nnode A ~ 0.1\nnode Unused ~ 0.1\nnode B {x, y, z} = if A then x else y\ntop T = B == x"
    warnings, page = dfm.check(text=text).warnings, dfm.loads(text).report(samples=100)
    assert len(warnings) == 2 and "gave 2 warnings" in text_of(page)
    assert all(own.message[1:] in text_of(page, "warnings", "settings") for own in warnings)


def test_a_typed_top_event_has_its_condition():
    said = text_of(dfm.loads(PUMPS).report("Leak or Pump given Valve", samples=100))
    assert "Definition Leak or Pump given Valve" in said and "Condition Valve. Every" in said


def test_noise_is_not_given_as_a_ranking_or_a_spread():
    text = (
        "param p ~ uniform(1e-3, 1.1e-3)\nnode A ~ p\nreal X ~ uniform(0, 1)\ntop T = A and X < 0.5"
    )
    assert "Too few of 5,000 simulated" in text_of(dfm.loads(text).report(samples=5000))
    said = text_of(dfm.loads(text).report())
    assert "too few hits to tell the percentiles" in said and "5th percentile" not in said


def test_a_fault_set_above_its_top_event_is_explained():
    text = "node A ~ 0.1\nnode Mended ~ 0.5\ntop T = A and not Mended"
    assert "One is above the top event's own" in text_of(dfm.loads(text).report(samples=100))


def test_a_common_cause_groups_split_and_a_forced_node_are_shown():
    text = "time 0..1\nfor i in 1..2 { node P[i] ~ 0.01 once }\nccf G over P[*] beta(0.1)\nnode S ~ 0.5\ntop T = all(P[*]) and S"
    model = dfm.loads(text, force=["S=true"])
    said = text_of(model.report(samples=100), "model-groups", "record")
    assert "P[1]=true alone 0.009 once" in said and "G[P[1], P[2]] 0.001 once" in said
    assert ">forced<" in model.graph()


def test_an_event_tree_keeps_its_labels_and_says_what_it_assumes(tmp_path):
    (tmp_path / "m.xml").write_text("""<opsa-mef name="Plant">
      <define-initiating-event name="I" event-tree="E"/>
      <define-event-tree name="E"><define-functional-event name="F"/>
        <define-sequence name="S"><label>Core damage</label></define-sequence>
        <initial-state><fork functional-event="F"><path state="lost">
          <collect-formula><basic-event name="P"/></collect-formula><sequence name="S"/>
        </path></fork></initial-state></define-event-tree>
      <define-fault-tree name="First"><define-basic-event name="P"><label>the diesel</label>
        <exponential><float value="1e-5"/><system-mission-time/></exponential>
      </define-basic-event></define-fault-tree></opsa-mef>""")
    model = dfm.load(tmp_path / "m.xml")
    page = model.report(samples=100)
    assert "<h1>Plant</h1>" in page and "The mission time is 8,760 h." in page
    assert "S: Core damage" in text_of(page) and "given its initiating event" in text_of(page)
    assert "P the diesel" in text_of(page, "top-0-importance", "diagram")
    assert 'top S "Core damage" =' in model.export(format="dfm")


@pytest.mark.parametrize("block", range(2))
def test_the_findings_on_random_models_are_those_of_their_truth_tables(block):
    for seed in range(20 * block, 20 * block + 20):
        source, table = case(seed, free=False)
        if not table.given.any():
            continue
        inquiry = Inquiry(dfm.loads(source.text), "T", Options(2000, 0, Rows(2, 4)), 1)
        found = inquiry.findings(Subject("top-0", "T", "", "", "", ()))
        expected = table.probability(table.top, table.given)
        assert found.answer.probability == pytest.approx(expected, abs=1e-12)
        assert found.fault_sets.result.count is not None
        assert isinstance(found.check, Lacking) or found.check.result.agrees


def test_nothing_short_of_certain_reads_as_certain():
    text = "param eps = 1e-7\nnode A ~ 0.1\nnode B ~ 1e-5\nnode C ~ 1 - eps\ntop T = (A or B) and C"
    page = dfm.loads(text).report(samples=100)
    assert "A over 99.9 %" in text_of(page) and "→ 0.9999999" in text_of(page, "model", "record")


def test_a_top_event_takes_a_nodes_label_only_if_it_is_that_node():
    text = (
        'node Leak "a leak" ~ 0.01\nnode Fire "a fire" ~ 0.1\ntop Leak = not Leak\ntop Fire = Fire'
    )
    model = dfm.loads(text)
    said = text_of(model.report(samples=100))
    assert "Leak Probability 0.99" in said and "Fire: a fire Probability 0.1" in said
    assert [model.probability(top).label for top in model.tops] == ["", "a fire"]


def test_the_conclusion_needs_no_rows_and_a_rows_free_choice_is_no_free_start():
    model = dfm.loads(
        "time 0..1\nnode V {shut, open} initial shut\n"
        "transition V from V { shut -> shut | open; else -> same }\ntop T = V == open"
    )
    page = model.report(samples=100, limit=0)
    assert "No fault is needed" in text_of(page)
    assert "has a free choice" in page and "starts in any state" not in page


def test_files_of_one_name_are_told_apart(tmp_path):
    for folder in "xy":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "parts.dfm").write_text(f"node {folder.upper()} ~ 0.1")
    (tmp_path / "m.dfm").write_text('include "x/parts.dfm"\ninclude "y/parts.dfm"\ntop T = X and Y')
    said = text_of(dfm.load(tmp_path / "m.dfm").report(samples=100), "files", "none")
    assert len(re.findall(r"[xy][/\\]parts.dfm [0-9a-f]{64}", said)) == 2


def test_a_neutral_draw_is_no_leading_component():
    text = "node Demand ~ 0.2 neutral\nnode Valve ~ 0.001\ntop T = Demand and Valve"
    page = dfm.loads(text).report(samples=100)
    leading = page.partition("Leading components")[2].partition("never failed")[0]
    assert ("Valve" in leading, "Demand" in leading) == (True, False)
