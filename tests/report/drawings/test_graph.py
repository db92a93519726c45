"""What ``graph`` writes: a model's diagrams, and the timed tree of an implicant."""

from pathlib import Path

import pygraphviz
import pytest
from drawn import edges, shapes
from hostile import HOSTILE, hostile_model

import dfm


def test_the_flowgraph_and_its_folds():
    model = dfm.load("controller")
    whole, folded = model.graph(), model.graph(fold=["Main"])
    assert {shape.name for shape in shapes(whole)} == {*model.nodes, "top:Overflow"}
    closed = {shape.name for shape in shapes(folded)} ^ {shape.name for shape in shapes(whole)}
    assert closed == {"Main", "Main.StuckLow", "Main.Failed", "Main.High"}
    assert {("Main", "Confirmed", None), ("Main", "Confirmed", "1")} < set(edges(folded))
    assert all(words in whole for words in ("Spare (Sensor)", "transition box:", "<style>"))
    assert "data-opens" not in folded
    assert "Th[5]" in dfm.load("ion_propulsion").graph(fold=["Th"])


@pytest.mark.parametrize("name", ["controller", "launch_pad", "launch_vehicle"])
@pytest.mark.parametrize("fold", [[], ["*"]])
def test_dot_has_the_same_graph(name, fold):
    model = dfm.load(name)
    svg, graph = (
        model.graph(fold=fold),
        pygraphviz.AGraph(string=model.graph(format="dot", fold=fold)),
    )
    assert (len(graph.nodes()), len(graph.edges())) == (len(shapes(svg)), len(edges(svg)))
    assert sorted(
        "".join(node.attr["label"].split("\\n")).replace(" ", "") for node in graph
    ) == sorted("".join(shape.lines).replace(" ", "") for shape in shapes(svg))


def test_trees_in_both_formats():
    model = dfm.load(Path(__file__).parents[2] / "data" / "station.xml")
    svg, graph = model.graph(), pygraphviz.AGraph(string=model.graph(format="dot"))
    labels = {node.attr["label"] for node in graph}
    assert {"Leak", "Damage", "P1\\nOR", "VOTE 2/3"} <= {
        own.partition("\\n")[0] for own in labels
    } | labels
    assert {"top:Leak.Damage", "P1"} <= {shape.name for shape in shapes(svg)}


def test_a_label_in_dot_stays_one_label():
    text = hostile_model() + f'\nnode Long "{"é" * 20_000}" ~ 0.1'
    graph = pygraphviz.AGraph(string=dfm.loads(text).graph(format="dot"))
    assert len(graph.nodes()) == len(HOSTILE) + 2
    assert any(node.attr["label"].count("é") == 20_000 for node in graph)


def test_a_big_graph_comes_as_sheets():
    svg = dfm.loads("time 0..1\nfor i in 1..450 { node X[i] ~ 0.1 }\ntop T = any(X[*])").graph()
    assert (len(edges(svg)), "Flowgraph, sheet 2 of" in svg) == (450, True)


def test_no_program_of_graphviz_is_needed(dfm_run, monkeypatch):
    monkeypatch.setenv("PATH", "")
    status, output, errors = dfm_run("graph", "controller")
    assert (status, 'class="frame"' in output, errors) == (0, True, "")


def test_a_graph_of_an_implicant_has_every_literal():
    model = dfm.load("level_control")
    apart = 0
    for rank in range(1, 34, 3):
        dot = model.graph("Overflow", rank=rank, format="dot")
        apart += dot.count("not on the path")
        for literal in model.explain("Overflow", rank=rank).implicant.literals:
            assert literal.node + ("" if literal.time is None else f"@{literal.time}") in dot
    assert apart


def test_a_states_name_does_not_make_it_a_literal():
    model = dfm.loads(
        "node A ~ 0.1\nnode B {fine, `in the implicant`}\n"
        "transfer B from A { true -> `in the implicant` else -> fine }\ntop T = B != fine"
    )
    kinds = [shape.title.splitlines()[-1] for shape in shapes(model.graph("T"))]
    assert kinds == ["top event", "state", "literal"]
