"""The pictures of a propagation block show its numbers, in the right places and with the analyst's labels."""

import math
from pathlib import Path

import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import Rectangle

import dfm
from dfm.report.pictures.block_looks import KINDS, percent

ROCKET = """propagation A {
initiators S "Pump" ~ 0.01, T "Valve" ~ 0.02
intermediates M "Skirt"
explosions X "Tank", Y "Dome"
detectors D
phases Low until 10 s, High until 500 s
S -> M if phase == Low then 0.5 else 0.001 after 1 s
T -> Y 0.25 after 1 s
M -> X 0.8 after 1 s
X -> Y 0.1 after 1 s
S -> D 0.9 after 0.5 s
losses {
    explosion, time, warning, probability
    X, 0,   0, 0.5
    X, 0,   4, 0.01
    X, 500, 0, 0.5
    X, 500, 4, 0.01
    Y, 0,   0, 0.2
    Y, 500, 0, 0.2
}
}"""


@pytest.fixture(scope="module")
def rocket():
    return dfm.loads(ROCKET)


def places(axes):
    return {text.get_text(): text.get_position() for text in axes.texts}


def boxes(axes):
    return [own for own in axes.patches if isinstance(own, Rectangle)]


def box_at(axes, x, y):
    return next(own for own in boxes(axes) if own.get_bbox().contains(x, y))


def test_the_matrix_has_its_names_on_the_diagonal_and_sources_in_rows(rocket):
    (axes,) = rocket.matrix(phase="Low").plot().axes
    at = places(axes)
    diagonal = [at[name] for name in ("Pump", "Valve", "Skirt", "Tank", "Dome", "D")]
    assert diagonal == sorted(diagonal) == sorted(diagonal, key=lambda place: place[1])
    assert at["80%"] == (at["Tank"][0], at["Skirt"][1])
    kinds = ["initiator", "initiator", "intermediate", "explosion", "explosion", "detector"]
    faces = [to_hex(box_at(axes, *place).get_facecolor()) for place in diagonal]
    assert faces == [KINDS[kind].lower() for kind in kinds]


def test_value_sets_share_a_cell_and_phases_that_are_alike_a_panel():
    panels = dfm.load("launch_vehicle").matrix().plot().axes
    assert len(panels) == 4
    assert "USL and USN and USS" in panels[-1].get_title()
    assert "100/15/0%" in places(panels[0])


def test_a_matrix_of_what_one_initiator_reaches(rocket):
    assert {(e.source, e.target) for e in rocket.matrix(initiator="T").edges} == {("T", "Y")}
    assert len(rocket.matrix(initiator="S", phase="Low").edges) == 4


def test_the_graph_has_each_percentage_between_its_ends(rocket):
    at = places(rocket.matrix(phase="Low").plot("graph").axes[0])
    for source, chance, target in [("Pump", "50%", "Skirt"), ("Skirt", "80%", "Tank")]:
        way = math.dist(at[source], at[chance]) + math.dist(at[chance], at[target])
        assert way == pytest.approx(math.dist(at[source], at[target]), rel=0.05)


def test_a_graph_without_graphviz(rocket, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "Pump" in places(rocket.matrix(phase="Low").plot("graph").axes[0])


def test_bars_have_their_lengths_their_labels_and_the_colours_of_the_stacks(rocket):
    (axes,) = rocket.propagate(initiator="S", phase="Low").plot().axes
    names = [text.get_text() for text in axes.get_yticklabels()]
    assert names == ["no explosion", "Tank", "Tank + Dome"]
    assert [bar.get_width() for bar in boxes(axes)] == pytest.approx([0.6, 0.36, 0.04])
    assert list(places(axes)) == ["60%", "36%", "4%"]
    (key,) = rocket.propagate().plot().legends
    colours = {
        t.get_text().strip(): p.get_facecolor()
        for t, p in zip(key.texts, key.get_patches(), strict=True)
    }
    assert len(set(colours.values())) == 4
    assert [colours[name] for name in names] == [bar.get_facecolor() for bar in boxes(axes)]


def test_classes_beyond_the_legend_are_added_up():
    figure = dfm.load("launch_large").propagate(initiator="I1", phase="P1", values="base").plot()
    assert "other classes" in figure.axes[0].get_yticklabels()[-1].get_text()
    assert sum(bar.get_width() for bar in boxes(figure.axes[0])) == pytest.approx(1)


def test_the_map_has_true_axes_stops_at_phases_and_tells_small_losses_apart(rocket):
    result = rocket.abortability(initiator="S", times=[0, 4, 400, 500], warnings=[0, 1, 4])
    axes = result.plot().axes[0]
    cells = {(t, w): box_at(axes, t + 1e-6 * (t < 500), w) for t in (4, 400) for w in (0, 4)}
    assert cells[4, 0].get_bbox().extents == pytest.approx([2, -0.5, 10, 0.5])
    assert cells[400, 4].get_bbox().extents == pytest.approx([10, 2.5, 450, 4.5])
    colours = [cell.get_facecolor() for cell in cells.values()]
    assert min(math.dist(a, b) for n, a in enumerate(colours) for b in colours[:n]) > 0.15


def test_no_curve_joins_two_phases(rocket):
    result = rocket.abortability(initiator="S", times=[0, 4, 400, 500], warnings=[0])
    lines = result.plot().axes[0].lines
    assert [f"{time:g}" for time in lines[0].get_xdata()] == ["0", "4", "nan", "400", "500"]
    assert list(lines[0].get_ydata()[:2]) == pytest.approx([0.36 * 0.5 + 0.04 * 0.6] * 2)


def test_the_warning_times_are_shares_of_the_explosions(rocket):
    result = rocket.abortability(initiator="S", times=[0], detected=True)
    line = result.plot("warnings").axes[0].lines[0]
    assert line.get_xydata()[1] == pytest.approx([1.5, 0])
    assert line.get_ydata()[0] == pytest.approx(0.9)
    with pytest.raises(dfm.ModelError, match="detected"):
        rocket.abortability().plot("warnings")


def test_the_pruned_tree_lacks_what_the_raw_one_marks():
    body = 'initiators S\nexplosions X "Tank", Y\nS -> X 1\nS -> Y 1 after 1 s\nX excludes Y'
    raw, pruned = dfm.loads(f"propagation A {{\n{body}\n}}").trace().plot().axes
    assert list(places(raw)) == ["S\n0 s", "Tank\n0 s", "Y\n1 s\nbarred by Tank"]
    assert list(places(pruned)) == list(places(raw))[:2]


@pytest.mark.parametrize(
    ("chance", "text"),
    [
        (0, "0"),
        (1, "100"),
        (0.99996, "99.996"),
        (1 - 1e-16, "100"),
        (1.234e-9, "1.23e-7"),
        (None, "?"),
    ],
)
def test_no_percentage_is_rounded_to_certainty(chance, text):
    assert percent(chance) == text


@pytest.mark.parametrize(
    "command",
    [
        "matrix --phase Low --chart table",
        "matrix --phase Low --chart graph",
        "trace --initiator S --phase Low --chart path",
        "trace --initiator S --phase Low --chart raw",
        "propagate --initiator S --chart bars",
        "losses --class X --chart classes",
        "abortability --initiator S --detected --chart map",
    ],
)
def test_a_label_stays_text(command, dfm_run):
    Path("m.dfm").write_text(ROCKET.replace("Pump", "$x^$<b>").replace("Tank", "$x^$<b>2"))
    name, *flags = command.split()
    assert dfm_run(name, "m.dfm", *flags, "--plot", "p.svg")[0] == 0
    assert "$x^$&lt;b&gt;" in Path("p.svg").read_text()


def test_too_much_for_one_picture(dfm_run):
    names = ", ".join(f"S{n}" for n in range(200))
    Path("m.dfm").write_text(f"propagation A {{\ninitiators {names}\n}}")
    assert "200 panels" in dfm_run("propagate", "m.dfm", "--plot", "p.svg")[2]
    assert "too large to draw" in dfm_run("matrix", "m.dfm", "--plot", "p.svg")[2]
    assert not Path("p.svg").exists()
