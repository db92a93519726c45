"""Charts inside the page: their markup, their size on paper, and their read-out in a browser."""

import json
import math
import re
from html import unescape
from xml.etree.ElementTree import fromstring

import htpy as h
import pytest
from hostile import HOSTILE, hostile_model

import dfm
from dfm.report.html.charts import chart
from dfm.report.html.document import document
from dfm.report.html.parts import Section
from dfm.results import PhaseSpan, Point, Probability, Spread

PHASES = PhaseSpan(phase="climb", start=0, end=20), PhaseSpan(phase="cruise", start=20, end=50)


def curve(points, **more):
    return Probability(top="T", probability=0.5, method="", over_time=tuple(points), **more)


def rising(steps=6):
    points = (
        Point(time=n, elapsed=f"{10 * n} h", probability=-math.expm1(-0.013 * n))
        for n in range(steps)
    )
    return curve(points, phases=PHASES)


def markup(*arguments):
    return str(h.fragment[chart(*arguments)])


def stops(result):
    """Each stop of the first panel: its time in words, and its lines by name."""
    panel = json.loads(unescape(re.search('data-panels="(.*?)"', markup(result, "x"))[1]))[0]
    return [
        (when, {panel["names"][name]: text for name, text, *_ in lines})
        for _, when, *lines in panel["stops"]
    ]


def ends(text):
    return tuple(map(float, text.split(" to ")))


def test_a_chart_has_no_ids_and_no_style_sheet_and_is_the_same_each_time():
    first = markup(rising(), "The curve")
    assert first == markup(rising(), "The curve")
    assert not re.search(r" id=|<style|url\(|href", first)
    svg = fromstring(re.search("<svg.*</svg>", first, re.S)[0])
    assert {"mission time, h", "climb", "cruise"} <= {own.text for own in svg.iter("text")}


def test_the_read_out_has_only_proved_digits_and_names_each_band():
    spread = {"p50": 0.3, "sd": 0.1, "min": 0.0, "max": 1.0, "samples": 9}
    loose = {"mean": (0.31, 0.34), "p05": (0.123401, 0.123449)}
    (_, close), (_, wide), (_, free), (_, unsure) = stops(
        curve(
            [
                Point(time=0, probability=0.1234256, bounds=(0.1234011, 0.1234488)),
                Point(time=1, probability=0.2009, bounds=(0.2001, 0.2017)),
                Point(time=2, probability=None, range=(0.25, 0.5)),
                Point(
                    time=3,
                    probability=0.3,
                    uncertainty=Spread(mean=0.325, p05=0.123425, p95=0.7, bounds=loose, **spread),
                ),
            ]
        )
    )
    low, high = ends(close.pop("Proved interval"))
    assert 0.1234 <= low <= 0.1234011 < 0.1234488 <= high <= 0.12345
    assert list(close.values()) == ["0.1234"]
    assert list(wide) == ["Proved interval"]
    assert free == {"Range over free choices": "0.25 to 0.5"}
    assert unsure["5th to 95th percentile"] == "0.1234 to 0.7"
    assert "0.325" not in unsure["Mean over the uncertain parameters"]


def test_an_estimate_is_read_out_with_its_confidence_interval():
    result = dfm.load("engine_pair").simulate("BothLost", samples=5000, seed=1, over_time=True)
    for point, (when, lines) in zip(result.over_time, stops(result), strict=True):
        assert when == point.elapsed
        assert float(lines["Monte Carlo estimate"]) == pytest.approx(point.probability, rel=1e-5)
        assert ends(lines["95 % confidence interval"]) == pytest.approx(point.interval, rel=0.01)


def test_a_long_curve_is_small_and_keeps_its_peaks():
    values = [0.5 + 0.1 * math.sin(n) for n in range(30_000)]
    values[12_345], values[23_456] = 0.9, 0.01
    result = curve(
        Point(time=n, probability=p, bounds=(p - 1e-9, p + 1e-9)) for n, p in enumerate(values)
    )
    html = markup(result, "x")
    assert len(html) < 200_000
    assert "of the 30,000 steps" in html
    assert all(f"step {n}&#34;" in html for n in (0, 12_345, 23_456, 29_999))


@pytest.fixture
def shown(opened):
    """Opens a page that has some charts."""
    return lambda *charts: opened(document("t", [Section("s", "s", charts)]))


def read_out(page):
    names, texts = (page.locator(f"[role=status] {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return page.inner_text("[role=status] .when"), dict(zip(names, texts, strict=True))


def test_the_mouse_and_the_keys_read_out_the_results_values(shown):
    result = rising()
    page = shown(chart(result, "The curve"))

    def check(step):
        when, lines = read_out(page)
        assert when == f"{10 * step} h, phase {'climb' if step <= 2 else 'cruise'}"
        assert float(lines["Probability"]) == pytest.approx(
            result.over_time[step].probability, rel=1e-11
        )

    for step in (1, 4):
        tick = page.locator(f".plot text:text-is('{10 * step}')").bounding_box()
        middle = tick["x"] + tick["width"] / 2
        page.mouse.move(middle + 20, tick["y"] - 60)
        check(step)
        assert page.locator(".hair").bounding_box()["x"] == pytest.approx(middle, abs=2)
        dot = page.locator(".dot").bounding_box()
        centre = [dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2]
        under = page.evaluate("([x, y]) => document.elementFromPoint(x, y).style.stroke", centre)
        assert under == "rgb(0, 114, 178)"
    page.mouse.move(0, 0)
    assert page.inner_text("[role=status]") == ""
    page.focus("#main")
    page.keyboard.press("Tab")
    for key, step in [
        ("Home", 0),
        ("ArrowLeft", 0),
        ("ArrowRight", 1),
        ("ArrowRight", 2),
        ("End", 5),
    ]:
        page.keyboard.press(key)
        check(step)


def test_every_panel_of_a_studys_curves_is_read_out(shown):
    survival = dfm.load("launch_pad").survivability(samples=200)
    page = shown(chart(survival, "Survival", "bands"))
    page.focus(".plot")
    for own in survival.decision.ranking:
        page.keyboard.press("End")
        point = [point for point in survival.curves if point.option == own.option][-1]
        when, lines = read_out(page)
        assert (page.inner_text(".readout .panel"), when) == (
            own.option,
            "Safety reached in 12 min",
        )
        said = float(lines["Likely"]), *ends(lines["5th to 95th percentile"])
        assert said == pytest.approx((point.likely, point.p05, point.p95), abs=1e-6)
        page.keyboard.press("ArrowDown")

    losses = dfm.load("launch_vehicle").abortability(initiator="TP", warnings=[0.5])
    page = shown(chart(losses, "Loss of crew", "curves"))
    page.focus(".plot")
    when, lines = read_out(page)
    assert when == "0 s, phase PL"
    assert {name: float(text) for name, text in lines.items()} == pytest.approx(
        {
            f"{c.values} values, 0.5 s of warning": c.loss_of_crew
            for c in losses.cells
            if not c.time
        },
        rel=1e-5,
    )


ON_PAPER = """[...document.querySelectorAll(".plot > svg")].map(svg => {
    const frame = svg.getBoundingClientRect(), texts = [...svg.querySelectorAll("text")];
    const sizes = texts.map(text => parseFloat(getComputedStyle(text).fontSize));
    const outside = texts.filter(text => {
        const box = text.getBoundingClientRect();
        return Math.max(frame.left - box.left, box.right - frame.right, box.bottom - frame.bottom) > 2;
    });
    return [frame.height / 96 * 25.4, Math.min(...sizes) * svg.getScreenCTM().a * 0.75, outside.length];
})"""


def test_on_paper_a_chart_is_split_and_not_shrunk(shown):
    label = (
        "a valve with a label that is much longer than any that would fit on a line of a chart, no."
    )
    nodes = [f'node N{n} "{label} {n}" ~ {0.001 * (n + 1):.3f}' for n in range(20)]
    model = dfm.loads("\n".join([*nodes, "top T = " + " or ".join(f"N{n}" for n in range(20))]))
    hostile = dfm.loads(hostile_model()).importance()
    page = shown(
        chart(model.importance(), "Bars"), chart(rising(), "x"), chart(hostile, HOSTILE[0])
    )
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 703, "height": 1009})  # A4, inside its margins.
    heights, points, cut_off = zip(*page.evaluate(ON_PAPER), strict=True)
    assert (max(heights) <= 235, min(points) >= 7, sum(cut_off)) == (True, True, 0)
    words = page.text_content("main")
    assert "Bars (part 2 of 2)" in words
    assert HOSTILE[0] in words
    assert all(words.count(f"(N{n})") == 1 for n in range(20))


def test_a_bar_has_only_proved_digits():
    result = dfm.loads("node A ~ 0.1\nnode B ~ 0.2\ntop T = A or B").importance()
    loose = result.components[0]._replace(
        fussell_vesely=0.643, bounds={"fussell_vesely": (0.6411, 0.6449)}
    )
    low, high = ends(
        re.search(">([^<]* to [^<]*) %<", markup(result._replace(components=(loose,)), "x"))[1]
    )
    assert 64 <= low <= 64.11 < 64.49 <= high <= 65
