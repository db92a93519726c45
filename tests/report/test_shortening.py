"""Long expressions are shortened for people, and whole for machines."""

import pytest

import dfm
from dfm.report.formats import render
from dfm.report.shortening import shortened

READINGS = " and ".join(f"G@{n} == lo" for n in range(60))
OTHERS = READINGS.replace("G@30 == lo", "G@30 == hi")
MODEL = dfm.loads(f"""
time 0..60
node A ~ 0.1
node G {{lo, hi}} ~ {{lo: 0.9, hi: 0.1}}
top T = A given {READINGS}
top U = not A given {READINGS}
""")


@pytest.mark.parametrize("text", [READINGS, "x" * 500, "x " * 500])
def test_a_long_text_keeps_its_ends(text):
    start, end = shortened(text).split(" … ")
    assert text.startswith(start) and text.endswith(end)
    assert 60 < len(shortened(text)) <= 120
    assert shortened(text[:120]) == text[:120]


@pytest.mark.parametrize(
    "ask",
    [
        lambda: MODEL.probability("T"),
        lambda: MODEL.probability(f"A given {READINGS}"),
        lambda: MODEL.importance("T"),
        lambda: MODEL.forward(on=["A"], given=READINGS),
    ],
)
def test_only_people_get_the_short_form(ask):
    points = [({}, ask())]
    text = render(points, "text")
    assert "…" in text and "G@30" not in text
    assert READINGS in render(points, "json")
    assert "…" not in render(points, "csv")


def test_top_events_that_look_alike_keep_their_own_rows():
    tops = tuple(MODEL.probability(f"G@30 == lo given {own}") for own in (READINGS, OTHERS))
    result = dfm.results.Tops(tops=tops)
    rows = [
        line.split() for line in render([({"p": n}, result) for n in (1, 2)], "text").split("\n")
    ]
    assert [(row[0], row[-1]) for row in rows if "…" in row and row[0] != "note:"] == [
        ("#1:", "1"),
        ("#2:", "0"),
    ]


def test_a_title_stays_inside_its_picture():
    for result in (MODEL.importance("T"), MODEL.forward(on=["A"], given=READINGS)):
        figure = result.plot()
        figure.draw_without_rendering()
        box = figure.texts[0].get_window_extent()
        assert box.x0 >= 0 and box.x1 <= figure.bbox.x1
        assert box.height < figure.bbox.height / 4
