"""What a reader does with the report, in a browser."""

from functools import cache
from pathlib import Path

import pytest
from hostile import HOSTILE, hostile_model

import dfm
from dfm.report.html.document import document
from dfm.report.html.parts import Section
from dfm.report.html.tables import table

STATION = str(Path(__file__).parents[1] / "data" / "station.xml")
TRAINS = """model "Trains"
time 0..3 step 1000 h
module Pump(Power) {
    node Mode "the pump's state" {ok, failed} initial ok
    transition Mode from Mode { ok -> {ok: rest, failed: rate 1e-5 /h}; else -> same }
    node Runs = Power and Mode == ok
}
module Train(Power) {
    use P = Pump(Power)
    node Valve "stuck shut" ~ 0.02 once
    node Flows = P.Runs and not Valve
}
node Blackout ~ 0.001 once
for i in 1..3 { use Tr[i] = Train(not Blackout) }
for i in 1..30 { node Spare[i] = Blackout }
node Hot initial false = count(Tr[*].Flows[-1]) < 2
top Melt = Hot
"""
TREE = """node A ~ 0.1
node B ~ 0.2
node C ~ 0.3
node D ~ 0.4
node E ~ 0.05
node Left = A and (B or C and D)
node Right = atleast(2, B, D, E)
node Root = Left or Right
top T = Root
"""

EVERY_ROW = """(block) => [...block.querySelectorAll("tr[data-rank]")].map((row) => {
    row.click();
    const all = (selector) => [...block.querySelectorAll(selector)];
    const marked = all("dfm-history .scroll td.literal").map((cell) =>
        [cell.parentNode.dataset.name, +cell.dataset.first, +cell.dataset.last, cell.textContent]);
    const [menu, shapes, edges] = [block.querySelector("select"), [], []];
    for (const option of [...menu.options].filter((own) => own.label.startsWith("◆"))) {
        menu.value = option.value;
        menu.dispatchEvent(new Event("change"));
        shapes.push(...all(".shape.lit").map((own) => own.dataset.name));
        edges.push(...all(".edge.lit").map((own) => [own.dataset.from, own.dataset.to]));
    }
    return { marked, shapes, edges };
})"""
ON_PAPER = """() => {
    const [faults, walker] = [[], document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT)];
    const width = document.documentElement.clientWidth;
    while (walker.nextNode()) {
        const [text, parent] = [walker.currentNode, walker.currentNode.parentElement];
        const range = document.createRange();
        range.selectNodeContents(text);
        const box = (parent.matches("text") ? parent : range).getBoundingClientRect();
        if (!text.data.trim() || !box.width) continue;
        const matrix = parent.getScreenCTM?.();
        const scale = matrix ? Math.hypot(matrix.a, matrix.b) : 1;
        const size = parseFloat(getComputedStyle(parent).fontSize) * scale * 0.75;
        if (size < 7) faults.push(`${size} pt: ${text.data}`);
        if (box.left < -1 || box.right > width + 1) faults.push(`cut off: ${text.data}`);
    }
    for (const figure of document.querySelectorAll("figure")) {
        if (figure.getBoundingClientRect().height > 950) faults.push(`too tall: ${figure.textContent}`);
    }
    return faults.slice(0, 10);
}"""


@cache
def model_of(source):
    return dfm.loads(source) if "\n" in source else dfm.load(source)


@cache
def report_of(source, top=None):
    return model_of(source).report(top, samples=1000, limit=6)


def is_in_view(locator):
    box, view = locator.bounding_box(), locator.page.viewport_size
    return box["y"] >= -1 and box["y"] + box["height"] <= view["height"] + 1


def focused(page):
    return page.evaluate("document.activeElement.dataset.name ?? document.activeElement.id")


def settled(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def test_users_text_stays_text(opened):
    page = opened(report_of(hostile_model()))
    assert page.inner_text("h1") == HOSTILE[0] and page.locator("img").count() == 0
    rows = page.locator("#top-0-fault-sets tr[data-rank]")
    for rank, name in enumerate(reversed(HOSTILE)):
        rows.nth(rank).click()
        assert page.locator("#top-0-fault-sets .scroll tbody th a").first.text_content() == name
        lit = page.locator("#top-0-fault-sets .shape.lit")
        assert name in lit.evaluate_all("(all) => all.map((own) => own.dataset.name)")


def test_the_result_is_on_the_first_screen_and_the_contents_stay_in_view(opened):
    page = opened(report_of(TRAINS))
    assert is_in_view(page.locator(".card"))
    assert (
        page.evaluate("""[...document.querySelectorAll("a[href^='#']")]
        .filter((link) => !document.getElementById(link.hash.slice(1))).length""")
        == 0
    )
    assert not any("_" in own for own in page.locator("#top-0 thead th").all_text_contents())
    page.click("nav a:text-is('Diagram')")
    page.wait_for_selector("nav a[aria-current]:text-is('Diagram')")
    assert is_in_view(page.locator("nav a:text-is('Conclusions')"))


def test_a_table_sorts_by_value_filters_by_words_and_shows_more(opened):
    times = ["19000 h", "2000 h", None, "1,500 h", "3e-05 h", "-4 h", "inf", "<0.5"]
    rows = [[f"{kind} {n}", time] for kind in ("pump", "valve") for n, time in enumerate(times, 5)]
    page = opened(document("t", [Section("s", "s", table("", ["Part", "Time"], rows, shown=8))]))

    def column(n):
        return page.locator(f"tr:visible td:nth-child({n})").all_text_contents()

    assert len(column(1)) == 8 and "The first 8 of 16" in page.inner_text(".status")
    page.fill("input", "h VALVE 000")
    assert column(2) == ["19000 h", "2000 h"] and "2 of these 16" in page.inner_text(".status")
    page.fill("input", "valve")
    page.get_by_label("Sort by Time").press("Enter")
    rising = ["-4 h", "3e-05 h", "<0.5", "1,500 h", "2000 h", "19000 h", "inf"]
    assert column(2) == [*rising, "-"]
    page.get_by_label("Sort by Time").click()
    assert column(2) == [*rising[::-1], "-"]
    page.fill("input", "")
    page.get_by_label("Sort by Part").click()
    page.click("text=Show all 16")
    assert column(1) == [row[0] for row in rows]


@pytest.mark.parametrize(
    ("source", "top", "section", "kind"),
    [
        (TRAINS, None, "fault-sets", "faults"),
        (TRAINS, None, "prime-implicants", "primes"),
        (TREE, None, "fault-sets", "faults"),
        ("level_control", "Overflow", "prime-implicants", "primes"),
        ("trip_logic", "Spurious", "prime-implicants", "primes"),
    ],
    ids=["modules", "timed literals", "fault tree", "tables", "free inputs"],
)
def test_every_literal_of_a_row_is_in_its_chart_and_its_path(opened, source, top, section, kind):
    model = model_of(source)
    listed = model.implicants(top, kind=kind, limit=30).implicants
    found = opened(report_of(source, top)).locator(f"#top-0-{section} .ways").evaluate(EVERY_ROW)
    for rank, (row, shown) in enumerate(zip(listed, found, strict=True), 1):
        for own in row.literals:
            assert own.node in shown["shapes"]
            assert any(
                (node, state.split(" (")[0]) == (own.node, own.state)
                and (own.time is None or first <= own.time <= last)
                for node, first, last, state in shown["marked"]
            )
        if rank < 4:  # The edges must lead from each literal that `explain` meets to the top event.
            reached = [name for name in shown["shapes"] if name.startswith("top:")]
            for name in reached:
                reached += {a for a, b in shown["edges"] if b == name} - set(reached)
            tree = model.explain(top, kind=kind, rank=rank).tree
            assert {own.node for own in tree if own.in_implicant} <= set(reached)


def test_a_fault_trees_path_is_shown_alone_or_in_its_tree(opened):
    page = opened(report_of(TREE))
    page.click("tr[data-rank]:has-text('A, C, D')")
    shapes = page.locator(".ways .shape:not(.unnamed)")
    names = shapes.evaluate_all("(all) => all.map((own) => own.dataset.name)")
    assert sorted(own for own in names if own != "top:T") == ["A", "C", "D", "Left", "Root"]
    page.get_by_label("Path only").uncheck()
    assert page.locator(".ways .shape[data-name='Right']:not(.lit)").count() == 1


def test_a_sequence_lights_its_branches(opened):
    block = opened(report_of(STATION, "Leak.Damage")).locator("#top-0-fault-sets .ways")
    block.locator("tr[data-rank]").first.click()
    assert 0 < block.locator(".edge.lit").count() < block.locator(".edge").count()
    lit = block.locator(".formula.lit text").all_text_contents()
    assert lit == ["NoFlow", "Alarm"] and block.locator(".formula").count() == 3
    assert "0.0146" in block.locator(".shape.lit[data-name='top:Leak.Damage']").text_content()


def test_the_chart_is_beside_the_chosen_row_by_keyboard_too(opened):
    page = opened(report_of(TRAINS))
    block = page.locator("#top-0-prime-implicants .ways")
    block.get_by_text("Show all").click()
    block.locator("tr[data-rank='19']").press("Enter")
    page.keyboard.press("ArrowDown")
    assert block.locator("h4").inner_text() == "Prime implicant 20"
    parts = ("tr[aria-current]", "dfm-history", "dfm-canvas")
    assert all(is_in_view(block.locator(own)) for own in parts)


def test_modules_open_and_a_node_leads_to_its_definition_and_back(opened):
    page = opened(report_of(TRAINS))
    diagram = page.locator("dfm-diagram.whole")
    diagram.locator("select").select_option(label="Flowgraph with its modules closed")
    diagram.get_by_label("Fit the whole sheet").click()
    diagram.locator(".module[data-name='Tr[2]']").click()
    diagram.locator(".module[data-name='Tr[2].P']").click()
    diagram.locator(".shape[data-name='Tr[2].P.Mode']").click()
    definition = page.locator(f"#{focused(page)}")
    assert "rate 1e-5 /h" in " ".join(definition.inner_text().split()) and is_in_view(definition)
    definition.locator("a.locate").press("Enter")
    assert focused(page) == "Tr[2].P.Mode" and is_in_view(diagram)
    page.keyboard.press("Escape")
    assert focused(page) == "Tr[2].P"
    page.keyboard.press("Escape")
    assert focused(page) == "Tr[2]"
    seen = set()
    for _ in range(diagram.locator(".shape").count()):
        page.keyboard.press("PageDown")
        seen.add(focused(page))
    assert {"Blackout", "Hot", "top:Melt", "Tr[3]", "Spare[30]"} <= seen


def test_search_pan_and_zoom(opened):
    page = opened(report_of(TRAINS))
    diagram = page.locator("dfm-diagram.whole")
    diagram.locator("input").fill("shut tr[3]")
    page.keyboard.press("Enter")
    assert focused(page) == "Tr[3].Valve"

    def box():
        settled(page)
        return diagram.locator(".found").bounding_box()

    before = box()
    page.keyboard.press("+")
    zoomed = box()
    assert zoomed["width"] == pytest.approx(1.4 * before["width"], rel=0.05)
    x, y = zoomed["x"] + zoomed["width"] / 2, zoomed["y"] + zoomed["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 50, y, steps=3)
    page.mouse.up()
    assert box()["x"] == pytest.approx(zoomed["x"] + 50, abs=2) and is_in_view(
        diagram.locator(".found")
    )
    page.keyboard.press("ArrowRight")
    assert focused(page) != "Tr[3].Valve"


WIDE = "\n".join(
    [
        "time 0..40",
        *(f"node A_rather_long_name_of_input_{n} ~ 0.01 once" for n in range(14)),
        "node Clock {0..40} initial 0 = Clock[-1] + (if Out[-1] then 1 else 0)",
        "node Out initial false",
        f"transfer Out from {', '.join(f'A_rather_long_name_of_input_{n}' for n in range(14))} {{",
        f"true{', *' * 13} -> true; else -> false }}",
        "top T = Clock > 30",
    ]
)


@pytest.mark.parametrize(
    ("source", "top"),
    [(TRAINS, None), (TREE, None), (WIDE, None), (STATION, "Leak.Damage"), ("launch_pad", None)],
    ids=["modules", "fault tree", "wide", "event tree", "study"],
)
def test_on_paper_nothing_is_small_or_cut_off(opened, source, top):
    page = opened(report_of(source, top))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 703, "height": 1009})  # A4, inside its margins.
    assert page.evaluate(ON_PAPER) == []
    assert page.locator(".sheet:visible").count() > 0


def test_a_branch_leads_to_its_fault_tree(opened):
    page = opened(report_of(STATION, "Leak.Damage"))
    page.locator("dfm-diagram.whole .formula[data-name='Alarm']").click()
    assert focused(page) == "Alarm" and page.locator("dfm-diagram.whole .fault-tree").count() == 1
    page.keyboard.press("Enter")
    assert "Alarm" in page.inner_text(f"#{focused(page)}")
    page.go_back()
    page.wait_for_function("document.activeElement.dataset.name === 'Alarm'")
