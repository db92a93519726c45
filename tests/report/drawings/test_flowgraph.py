"""The sheets of a flowgraph, and of a study."""

import random
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from drawn import atlas_of, edges, labels, printed, shapes

import dfm
import dfm.report.drawings.atlas
import dfm.report.drawings.layout


def random_model(seed, count, most_inputs):
    """Its text, and its edges."""
    pick, lines, expected = random.Random(seed), ["time 0..3"], {(f"N{count - 1}", "top:T", None)}
    for n in range(count):
        if n < 3 or pick.random() < 0.3:
            lines.append(f'node N{n} "{"word " * pick.randrange(9)}" ~ 0.1')
            continue
        reads = {
            pick.randrange(count) if lag else pick.randrange(n): lag
            for lag in pick.choices([0, 0, 0, 1, 2], k=pick.randint(1, most_inputs))
        }
        terms = [f"N{other}" + f"[-{lag}]" * bool(lag) for other, lag in reads.items()]
        lines.append(f"node N{n} initial false = {' or '.join(terms)}")
        expected |= {(f"N{own}", f"N{n}", str(lag) if lag else None) for own, lag in reads.items()}
    return "\n".join([*lines, f"top T = N{count - 1}"]), expected


@pytest.mark.parametrize(("count", "most_inputs"), [(8, 3), (50, 3), (18, 18), (450, 2)])
def test_every_edge_is_printed_once_and_connectors_name_the_right_sheets(count, most_inputs, capfd):
    text, expected = random_model(count, count, most_inputs)
    atlas = atlas_of(dfm.loads(text))
    sheets = printed(atlas)
    found = [edge for sheet in sheets for edge in edges(sheet.svg)]
    assert (set(found), len(found)) == (expected, len(expected))
    assert {edge for s in atlas.sheets if s.on_screen for edge in edges(s.svg)} == expected
    placed = [(shape, n) for n, sheet in enumerate(sheets, 1) for shape in shapes(sheet.svg)]
    homes = {shape.name: n for shape, n in placed if "outside" not in shape.classes}
    assert len(homes) == count + 1 == sum("outside" not in shape.classes for shape, _ in placed)
    for shape, _ in placed:
        if "outside" in shape.classes:
            home = sheets[homes[shape.name] - 1]
            assert shape.lines[-1] == f"sheet {homes[shape.name]}"
            assert shape.opens == (home.key if home.on_screen else None)
    assert capfd.readouterr() == ("", "")


def test_a_node_with_two_hundred_inputs_says_where_the_others_are():
    text = "time 0..1\nfor i in 1..200 { node X[i] ~ 0.1 }\nnode Y = any(X[*])"
    sheets = printed(atlas_of(dfm.loads(text)))
    assert sum(len(edges(sheet.svg)) for sheet in sheets) == 200
    (home,) = (shape for shape in shapes(sheets[0].svg) if shape.name == "Y")
    assert home.lines == ["Y", f"more on sheets 2 to {len(sheets)}"]


def test_what_is_over_the_allowance_is_counted(monkeypatch):
    monkeypatch.setattr("dfm.report.drawings.atlas._MOST_CHARACTERS", 30_000)
    text, expected = random_model(1, 450, 2)
    atlas = atlas_of(dfm.loads(text))
    own = {
        s.name for sheet in atlas.sheets for s in shapes(sheet.svg) if "outside" not in s.classes
    }
    links = {edge for sheet in atlas.sheets for edge in edges(sheet.svg) if edge[0] != edge[1]}
    wanted = sum(source != target for source, target, _ in expected)
    assert (
        f"{451 - len(own)} of its shapes and {wanted - len(links)} of its edges" in atlas.notes[0]
    )


def test_kinds_of_node_lags_windows_and_conditions():
    model = dfm.loads(
        """time 0..9
        input Free
        node Coin ~ 0.5
        real Heat initial 0 = Heat[-1] + (if Coin then 1 else 0)
        node Long = always(Coin, t-3..t)
        node Late initial false = Coin[-1] or Coin[-3]
        node Out
        transfer Out from Free { true -> false  else -> true }
        top T = Long or Late given Free@0"""
    )
    (sheet,) = atlas_of(model).sheets
    assert {shape.name: shape.title.splitlines()[-1] for shape in shapes(sheet.svg)} == {
        "Free": "free input",
        "Coin": "random node",
        "Heat": "real node",
        "Long": "node",
        "Late": "node",
        "Out": "node with a transfer box",
        "top:T": "top event",
    }
    lagged = {edge for edge in edges(sheet.svg) if edge[2]}
    assert lagged == {("Heat", "Heat", "1"), ("Coin", "Long", "past"), ("Coin", "Late", "1 3")}
    assert 'class="edge condition" data-from="Free" data-to="top:T"' in sheet.svg


def test_modules_open_and_close_and_are_printed_once():
    model = dfm.load("ion_propulsion")
    atlas = atlas_of(model)
    by_key = {sheet.key: sheet for sheet in atlas.sheets if sheet.on_screen}
    reached, pending = [], [atlas.sheets[0]]
    for sheet in pending:
        for shape in shapes(sheet.svg):
            if "module" in shape.classes:
                assert by_key[shape.opens].parent == sheet.key
                assert by_key[shape.opens].title == f"{shape.name} ({shape.lines[1]})"
                pending.append(by_key[shape.opens])
            elif "outside" not in shape.classes:
                reached.append(shape.name)
    assert sorted(reached) == sorted([*model.nodes, "top:MissionLost"])
    assert len(shapes(by_key["open"].svg)) == len(reached)
    _, thruster, side = printed(atlas)
    assert thruster.title == "Th[1] (Thruster); it stands for Th[2], Th[3], Th[4] and Th[5] too"
    assert len(re.findall(r"Th\[\d]\.[AB]", side.title)) == 10
    assert ("Th[1].State", "Th[1].A.Event", "1") in edges(side.svg)


def test_instances_that_differ_inside_are_each_printed():
    text = "time 0..1\nmodule M(n) { for i in 1..n { node X[i] ~ 0.1 } }\n"
    atlas = atlas_of(dfm.loads(text + "use A = M(1)\nuse B = M(2)\nuse C = M(1)"))
    assert [sheet.title for sheet in printed(atlas)[1:]] == ["A (M); it stands for C too", "B (M)"]
    assert atlas.sheets[0].title == "Flowgraph with all modules open"


def test_open_modules_lose_only_their_frames_if_graphviz_fails(monkeypatch):
    model = dfm.load("controller")
    framed = model.graph()
    monkeypatch.setattr("dfm.report.drawings.layout._PROGRAM", "raise SystemExit(1)")
    plain = model.graph()
    assert sorted(edges(plain), key=str) == sorted(edges(framed), key=str)
    assert (">Main.High<" in plain, ">Main.High<" in framed) == (True, False)


def test_threads_get_the_same_bytes():
    models = [dfm.loads(random_model(seed, 20, 3)[0]) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(dfm.Model.graph, models))
    dfm.report.drawings.layout.laid_out.cache_clear()
    assert together == [model.graph() for model in models]


def test_a_propagation_study_has_its_environments_and_their_chances(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.csv").write_text(
        "Source,Target,Low,High,Timing\nM,X,20/10/0,40/30/0,1\nM,Y,90/50/10,0/0/0,2\n"
    )
    model = dfm.loads("""propagation P {
        initiators S "Pump"
        intermediates M
        explosions X, Y
        phases Low until 10 s, High until 20 s
        S -> M 99.99 % after 1 s
        table "edges.csv"
        X excludes Y
        }
        top Bang = P.X""")
    (sheet,) = atlas_of(model).sheets
    assert [shape.name for shape in shapes(sheet.svg)] == ["P.S", "P.M", "P.X", "P.Y", "top:Bang"]
    assert labels(sheet.svg) == {
        ("P.S", "P.M"): "99.99 %",
        ("P.M", "P.X"): "10\N{EN DASH}30 %",
        ("P.M", "P.Y"): "50 %",
        ("P.X", "P.Y"): "excludes",
        ("P.X", "top:Bang"): "",
    }


def test_a_study_among_other_nodes_is_a_box_that_opens():
    model = dfm.load("launch_pad")
    flowgraph, study = (own for own in atlas_of(model).sheets if own.on_screen)
    (box,) = (
        shape for shape in shapes(flowgraph.svg) if shape.name.startswith("Pad") and shape.opens
    )
    assert (box.name, box.opens, study.parent) == ("Pad", study.key, flowgraph.key)
    assert ("top:PadFire", "Pad", None) in edges(flowgraph.svg)
    assert ("top:PadFire", "Pad.fire", None) in edges(study.svg)
    lines = {shape.name: shape.lines for shape in shapes(study.svg)}
    likelihood = float(lines["Pad.fire"][1].split()[1])
    assert likelihood == pytest.approx(model.probability("PadFire").probability, rel=5e-3)
    assert lines["Pad.option rail"][1] == "time to get out 3.5 min"


@pytest.mark.parametrize("downward", [False, True])
def test_in_a_loop_it_is_the_lagged_edge_that_leads_back(downward):
    layout = dfm.report.drawings.layout
    arrows = (layout.Arrow(0, 1, 12, gives_way=True), layout.Arrow(1, 2), layout.Arrow(2, 0))
    found = layout.laid_out(layout.Graph((layout.Box(40, 20),) * 3, arrows, (9, 26)), downward)
    assert sorted(range(3), key=lambda box: found.centres[box][downward]) == [1, 2, 0]
    for arrow, route in zip(arrows, found.routes, strict=True):
        for point, box in [(route.curve[0], arrow.source), (route.tip, arrow.target)]:
            x, y = found.centres[box]
            assert max(abs(point[0] - x) - 20, abs(point[1] - y) - 10) == pytest.approx(0, abs=2)


def test_odd_instances_a_study_in_a_module_and_a_rule():
    model = dfm.loads("""module M() {
        node A ~ 0.1
        propagation P { initiators S
            explosions X
            S -> X (if A then 0.5 else 0.1) after 1 s }
        }
        use `.u` = M()
        rule not `.u`.A""")
    atlas = atlas_of(model)
    _, study, instance = printed(atlas)
    assert edges(instance.svg) == [(".u.A", ".u.P", None)]
    assert labels(study.svg) == {(".u.A", ".u.P.X"): "", (".u.P.S", ".u.P.X"): "varies"}
    assert "rules" in atlas.notes[-1]
