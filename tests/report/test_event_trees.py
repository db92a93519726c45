"""Drawings of event trees, read back by following their lines."""

import json
import random
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

import pytest
from hostile import HOSTILE

import dfm
import dfm.report.drawings.event_trees as drawer
from dfm.report.drawings.sheets import PAGE


def random_tree(seed, depth, widest):
    """A model, and the states on the path to each sequence. Forks come in any order, and may come again."""
    chance, paths = random.Random(seed), {}

    def branch(path):
        if len(path) == depth or (path and chance.random() < 0.15):
            paths[name := f"S{len(paths)}"] = path
            return f'<sequence name="{name}"/>'
        event, count = f"E{chance.randrange(depth + 2)}", chance.randint(2, 2 if path else widest)
        parts = (
            f'<path state="s{n}"><collect-expression><float value="{1 / count}"/></collect-expression>'
            f"{branch([*path, (event, f's{n}')])}</path>"
            for n in range(count)
        )
        return f'<fork functional-event="{event}">{"".join(parts)}</fork>'

    start = branch([])
    parts = [f'<define-functional-event name="E{n}"/>' for n in range(depth + 2)]
    parts += [f'<define-sequence name="{name}"/>' for name in paths]
    tree = f'<define-event-tree name="T">{"".join(parts)}<initial-state>{start}</initial-state>'
    return dfm.loads(f"<opsa-mef>{tree}</define-event-tree></opsa-mef>"), paths


def ends(sheet):
    """Each shape at the right, with the states on the line that leads to it and the tops of that line's edges."""
    root = ElementTree.fromstring(sheet.svg)
    texts = [(float(t.get("x")), float(t.get("y")), t.text) for t in root.iter("text")]
    top = min(y for _, y, text in texts if re.fullmatch(r"E\d+", text or ""))
    headings = [(x, text) for x, y, text in texts if y == top and text[0] == "E"]
    edges = {}
    for edge in root.findall("g[@class='edge']"):
        numbers = list(map(float, re.findall(r"[\d.]+", edge[0].get("d"))))
        if len(numbers) == 4:
            edges[numbers[3], numbers[2]] = *numbers[:2], json.loads(edge.get("data-tops"))
    right = max(x for x, _ in edges)
    for shape in root.findall("g[@data-name]"):
        if not shape[0].text.startswith("from"):
            middle = float(shape.findall("text")[-1].get("y")) - 3.2
            point, path, tops = (
                min(edges, key=lambda p: abs(p[0] - right) + abs(p[1] - middle)),
                [],
                [],
            )
            while point in edges:
                x, y, own = edges[point]
                state = min(texts, key=lambda t: abs(t[0] - x - 4) + abs(t[1] - point[1] + 3))[2]
                path.insert(0, (min(h for h in headings if h[0] > x)[1], state))
                point, tops = (x, y), [*tops, own]
            yield shape, path, tops


@pytest.mark.parametrize(("seed", "depth", "widest"), [(1, 2, 3), (2, 6, 2), (3, 7, 3), (5, 1, 70)])
def test_each_line_leads_through_its_states_to_its_sequence(seed, depth, widest):
    model, paths = random_tree(seed, depth, widest)
    (atlas,) = drawer.event_trees(model._core)
    for sheets in (
        [s for s in atlas.sheets if s.on_screen],
        [s for s in atlas.sheets if s.on_paper],
    ):
        found, before = {}, {}
        for sheet in sheets:
            for shape, path, tops in ends(sheet):
                path = before.get(sheet.key, []) + path
                if key := shape.get("data-opens"):
                    before[key] = path
                else:
                    name = shape.get("data-name").removeprefix("top:")
                    assert name not in found and tops[0] == [name] and all(name in t for t in tops)
                    found[name] = path
        assert found == paths
    assert all(s.width <= PAGE[0] and s.height <= PAGE[1] for s in atlas.sheets if s.on_paper)
    assert (len(atlas.sheets) > 1) == (seed > 1)


def test_named_branches_linked_trees_and_values():
    core = dfm.load(Path(__file__).parents[1] / "data/station.xml")._core
    leak, surge = drawer.event_trees(core, {"Leak.Damage": "0.0123"})
    root = ElementTree.fromstring(leak.sheets[0].svg)
    shapes = {own.get("data-name"): own for own in root.findall(".//g[@data-name]")}
    assert set(shapes) == {"NoFlow", "Alarm", "top:Leak.Safe", "top:Leak.Damage"}
    values = [own.text for own in root.findall(".//text[@class='value']")]
    assert values == [None, None, "0.0123"]
    said = " ".join(own.text or "" for own in root.iter("text"))
    assert all(
        own in said for own in ("not NoFlow", "branch Manual", "links to Aftermath", "p = 0.4")
    )
    assert '["Leak.Damage", "Wet", "Bad"]' in [own.get("data-tops") for own in root.iter("g")]
    assert "sets Winter" in surge.sheets[0].svg and leak.sheets[0].key != surge.sheets[0].key


def test_what_is_not_drawn_is_said(monkeypatch):
    monkeypatch.setattr(drawer, "_MOST_BRANCHES", 20)
    monkeypatch.setattr(drawer, "_FEWEST_BRANCHES", 20)
    model, paths = random_tree(2, 6, 2)
    (atlas,) = drawer.event_trees(model._core)
    missing = len(paths) - atlas.sheets[0].svg.count('data-name="top:')
    assert f"the ends of {missing} paths are left out" in atlas.notes[-1]


def test_long_and_hostile_text_stays_text_and_on_the_page():
    names = [quoteattr(own * 30) for own in HOSTILE]
    model = dfm.loads(
        f'<opsa-mef><define-event-tree name="T"><define-functional-event name={names[0]}/>'
        f'<define-sequence name={names[1]}/><define-sequence name="Never"/><initial-state>'
        f"<fork functional-event={names[0]}><path state={names[2]}><collect-formula><atleast min='2'>"
        f"<event name='a'/><event name='b'/></atleast></collect-formula><sequence name={names[1]}/></path>"
        "</fork></initial-state></define-event-tree></opsa-mef>"
    )
    (atlas,) = drawer.event_trees(model._core)
    (sheet,) = atlas.sheets
    root = ElementTree.fromstring(sheet.svg)
    assert {own.tag for own in root.iter()} == {"svg", "g", "title", "rect", "path", "text"}
    assert "at least 2 of (a, b)" in [own.text for own in root.iter("title")]
    assert "no path ends in Never" in atlas.notes and "shortened" in atlas.notes[-1]
