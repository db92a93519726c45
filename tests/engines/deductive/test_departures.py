"""The short form of an explanation shows what the faults change, and nothing else."""

import json
import re

import pytest
from oracle import as_set, case

import dfm
from dfm.analyses.explanation import explanation
from dfm.analyses.selection import Chosen
from dfm.lowering.tops import lower
from dfm.model.structure import Cone
from dfm.report import graphs
from dfm.results import Implicant, Literal


@pytest.mark.parametrize("block", range(3))
def test_departures_are_true_of_the_cut_sets_history(block):
    for seed in range(50 * block, 50 * block + 50):
        source, table = case(seed)
        if not table.cuts():
            continue
        result = dfm.loads(source.text).explain(kind="cuts")
        cut = as_set(result.implicant)
        history = table.histories[table.cube(cut).argmax()]
        usual, struck = (
            table.histories[0],
            {(n, source.start if t is None else t) for n, t, *_ in cut},
        )
        told = set()
        for own in (own for own in result.departures if own.usual and own.node != "T"):
            steps = own.steps or [source.start]
            told |= {(own.node, step) for step in steps}
            assert {history[own.node, step] for step in steps} == {own.state}
            assert {usual[own.node, step] for step in steps} == set(own.usual)
        assert all(history[timed] != usual[timed] or timed in struck for timed in told)
        on_path = {(r.node, r.time) for r in result.tree if r.time is not None}
        changed = {timed for timed in on_path if history[timed] != usual[timed]}
        once = {own.node for own in result.departures if not own.steps}
        assert {timed for timed in changed if timed[0] not in once} <= told
        assert not told or {own.node for own in result.departures} >= {n for n, _ in struck}


def test_the_text_is_short_unless_it_is_full_and_the_data_keep_every_row(dfm_run):
    asked = ("explain", "feedwater", "Low", "--kind", "cuts", "--set", "steps=4")
    short, full = (dfm_run(*asked, *flag)[1] for flag in ([], ["--full"]))
    data = json.loads(dfm_run(*asked, "--json")[1])
    assert short.count("\n") < 25 < 40 < full.count(" <- ") == len(data["tree"])
    assert data == json.loads(dfm_run(*asked, "--json", "--full")[1])
    assert dfm_run(*asked, "--csv")[1].count("\n") == len(data["tree"]) + 1


def test_a_counter_is_one_row(dfm_run):
    out = dfm_run("explain", "trip_logic", "Spurious", "--set", "delay=11", "--kind", "cuts")[1]
    assert re.search(r" Count +\d+, \d+ \.\.\. \d+ ", out)
    assert len(re.findall(r"(?m)^[\d.]+ +Count ", out)) <= 3


def test_a_once_draw_is_no_initial_state():
    result = dfm.loads("time 0..3\nnode Flaw ~ 0.1 once\ntop T = Flaw").explain()
    assert [reason.because for reason in result.tree] == ["drawn once, in the implicant"]
    assert (result.departures[0].node, result.departures[0].steps) == ("Flaw", ())


def test_with_nothing_broken_the_tree_is_shown(dfm_run):
    out = dfm_run("explain", "level_control", "Level == normal", "--kind", "cuts")[1]
    assert "Level@0 = normal  <- row 6" in out


def test_a_fault_set_is_explained_with_its_noise_and_its_repair():
    core = dfm.loads(
        """time 0..3
        node Gust ~ 0.4 neutral
        node Pump {ok, failed} initial ok
        transition Pump from Pump {
            ok -> {ok: rest, failed: 0.01}
            failed -> {failed: rest, ok: 0.5}
        }
        node Surge initial false = Pump == ok and Pump[-1] == failed and Gust
        top T = ever(Surge)"""
    )._core
    query = lower(core, core.tops["T"])
    drawn = {(own.node, own.row): own for own in Cone(query.model.nodes, [query.top]).sources}
    blamed = {(drawn["Pump", 1], 1): 1}
    history = blamed | {(drawn["Pump", 2], 2): 1, (drawn["Gust", None], 2): 1}
    row = Implicant(literals=(Literal(node="Pump", time=None, state="failed"),), probability=0.01)
    result = explanation(Chosen(query, row, blamed, history), "faults", 1, False)
    assert [(own.node, own.steps, own.because.split(";")[0]) for own in result.departures] == [
        ("Pump", (1,), "failure drawn"),
        ("Pump", (2,), "repair drawn"),
        ("Gust", (2,), "neutral draw"),
        ("Surge", (2,), "from Pump, Gust"),
        ("T", (2,), "from Surge"),
    ]
    assert "dashed" not in graphs.timed_tree(result)


def test_the_failure_of_a_standby_unit_is_named_as_a_cause():
    model = dfm.loads("""time 0..2
        node Lost ~ 0.1 once
        node Diesel {standby, running, failed} initial standby
        transition Diesel from Diesel, Lost {
            standby, true -> running
            running, *    -> {running: rest, failed: 0.1}
            else          -> same
        }
        node Power = Diesel == running
        node Live = not Lost or Power
        node Alarm = Diesel == failed
        top T = Live@1 and not Live@2 and Alarm@2""")
    (dark,) = [own for own in model.explain(kind="cuts").departures if own.node == "Live"]
    assert (dark.steps, dark.because) == ((2,), "from Lost, Diesel")
