"""The report's conclusion and section on a study, against the questions' answers and the input files."""

import csv
import re
from html import unescape
from importlib import import_module
from pathlib import Path

import htpy as h
import pytest
from hostile import HOSTILE

import dfm
from dfm.api.study_reports import study
from dfm.model.errors import LimitError
from dfm.report.html.headings import heading
from dfm.report.views import view_of
from dfm.runtime.work import ExceededError

TABLES = Path(__file__).parents[2] / "models" / "tables"
LOSSES = """losses {
    explosion, time, warning, probability
    X, 0, 0, 0.5
    X, 100, 0, 0.3
}"""
SURVIVAL = """survivability S {
    hazards {
        hazard, likelihood, error_factor
        fire, 0.01, 3
    }
    survival {
        option, hazard, time, min, likely, max
        slide, fire, 1, 0.8, 0.9, 1
        slide, fire, 4, 0.3, 0.6, 0.9
        walk, fire, 1, 0.8, 0.9, 1
        walk, fire, 4, 0.3, 0.6, 0.9
    }
"""


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes most of the time, so only some tests do it."""
    for module in ("propagation_outcomes", "propagation_results", "survivability_results"):
        monkeypatch.setattr(
            import_module(f"dfm.report.html.{module}"), "chart", lambda *arguments: None
        )


def words(html):
    return " ".join(unescape(re.sub("<[^>]*>", " ", html)).split())


def report(model, samples=2000):
    """The conclusion's words, and the section's HTML."""
    found = study(model, 0, samples, 3)
    parts = [found.section.content, [own.content for own in found.section.subsections]]
    return words(str(h.fragment[found.conclusion])), str(h.fragment[parts])


def table(html, title):
    """The rows of a table, each by its headings."""
    own = html[html.index(f'aria-label="{title}') :].partition("</table>")[0]
    head, *rows = (
        [words(cell) for cell in re.findall("<t[hd](?: [^>]*)?>(.*?)</t[hd]>", row, re.S)]
        for row in own.split("<tr")[1:]
    )
    return [dict(zip(head, row, strict=True)) for row in rows]


def rows_of(name):
    lines = (TABLES / name).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def block(*lines):
    return dfm.loads("\n".join(["propagation A {", *lines, "}"]))


def test_an_ascent_opens_with_its_risk_and_lists_its_inputs(undrawn):
    model = dfm.load("launch_vehicle")
    (said, html), risk = report(model), model.risk(detected=True, edges=True)
    for own in risk.results:
        found = re.search(rf"{own.values.capitalize()} values (\S+), or 1 in ([\d,]+)", said)
        assert float(found[1]) == pytest.approx(own.loss_of_crew, rel=1e-5)
        assert float(found[2].replace(",", "")) == pytest.approx(own.one_in, rel=5e-3)
    assert f"{100 * risk.results[1].by_initiator[0].share:.1f} % from Stage 1 TurboPump" in said
    assert re.search(
        rf"sensitive to .*\({risk.edges[0].source}\) → .*\({risk.edges[0].target}\)", said
    )

    edges = {
        tuple(re.sub(r".*\((\w+)\)", r"\1", end) for end in row["Edge"].split(" → ")): row
        for row in table(html, "The chance of each edge")
    }
    delays = {row["Edge"]: row["Delay, s"] for row in table(html, "The delay")}
    for edge in model.matrix().edges:
        row = edges[edge.source, edge.target]
        cells = row[edge.phase].split("/")
        cell = cells[("worst", "base", "best").index(edge.values) % len(cells)]
        assert float(cell) == pytest.approx(100 * edge.probability)
        assert {*map(float, delays[row["Edge"]].split(" to "))} == set(edge.delay)
    losses = {
        next(iter(row.values())): row for row in table(html, "Loss of crew, with the warning")
    }
    for grid in model.losses(by="effect").by_effect:
        for time, chances in zip(grid.times, grid.loss_of_crew, strict=True):
            end = f"({grid.explosions[0]}), {grid.effect}, at {time:g} s"
            (row,) = (own for name, own in losses.items() if name.endswith(end))
            assert [float(row[f"{w:g} s"]) for w in grid.warnings] == pytest.approx(chances)
    assert table(html, "The probability of each initiator")[0] == {
        "Initiator": "Stage 1 TurboPump (TP)",
        "PL": "0.0001",
        "FSB": "0.002",
        "FSS": "2e-05",
    }
    assert [row["Ends, s"] for row in table(html, "Phases")] == "0 130 135 165 590 600".split()
    assert table(html, "Detectors") == [{"Detector": "D", "Latency, s": "0.05"}]
    assert "(CBM)" in table(html, "Exclusions")[0]["This no longer can"]


def test_an_escape_opens_with_its_best_option_and_lists_its_inputs(undrawn):
    model = dfm.load("survivability")
    (said, html), decision = report(model), model.survivability(samples=2000, seed=3).decision
    first, second = decision.ranking
    assert f"{first.option} is the best" in said
    assert f"death of {first.death:.3g}," in said
    assert f"{second.death / first.death:.3g} times the risk" in said
    assert f"from {decision.lead_p05:.3g} to {decision.lead_p95:.3g}" in said
    assert "It is clearly ahead" in said

    events = {(row["Hazard"], row["Phase"]): row for row in table(html, "Events")}
    for row in rows_of("building_hazards.csv"):
        own = events[row["hazard"], row["phase"]]
        assert float(own["Likelihood"]) == float(row["likelihood"])
        assert float(own["Error factor"]) == float(row["error_factor"])
    counts = {
        (r["phase"], r["zone"]): float(r["headcount"]) for r in rows_of("building_headcounts.csv")
    }
    people = {row["Phase"]: row for row in table(html, "The people")}
    assert {key: float(people[key[0]][key[1]].split()[0]) for key in counts} == counts
    egress = {row["Option"]: row for row in table(html, "Egress times")}
    for option, zone, time in map(dict.values, rows_of("building_egress.csv")):
        assert float(egress[option][zone]) == float(time)
    scores = {option: table(html, f"Survival with {option}") for option in egress}
    for option, hazard, phase, zone, time, *triple in map(
        dict.values, rows_of("building_survival.csv")
    ):
        pattern = f"{hazard}, .*{phase}.*, {zone}"
        cells = [
            r[f"{time} min"]
            for r in scores[option]
            if re.fullmatch(pattern, r["Hazard, phases, zone"])
        ]
        expected = [[*map(float, triple)]] * bool(counts[phase, zone])
        assert [[*map(float, cell.split())] for cell in cells] == expected


def test_a_close_decision_a_tie_and_none_are_each_called_so(undrawn):
    assert "not clearly ahead of slidewire" in report(dfm.load("launch_pad"))[0]
    tie = report(dfm.loads(SURVIVAL + "egress {\noption, time\nslide, 1\nwalk, 1\n}\n}"))[0]
    assert "slide and walk tie for best" in tie
    assert "clearly" not in tie
    none = report(dfm.loads(SURVIVAL + "}"))[0]
    assert "0.999000 to 0.996000" in none
    assert "would need an egress table" in none


def test_a_likely_figure_that_lies_outside_its_percentiles_is_flagged(undrawn):
    text = SURVIVAL + "egress {\noption, time\nslide, 1\nwalk, 4\n}\n}"
    assert "understates" not in report(dfm.loads(text))[0]
    assert "understates" in report(dfm.loads(text.replace("0.8, 0.9, 1", "0.5, 0.999, 1")))[0]


@pytest.mark.parametrize(
    ("chance", "losses", "expected"),
    [
        (" ~ 0.01", LOSSES, ["1 in 1,250", "is 0.0008 (exact)", "0 s of warning"]),
        (
            "",
            LOSSES,
            ["lost with probability 0.1 (exact)", "need the probability of each initiator."],
        ),
        (
            " ~ 0.01",
            "",
            ["follow with probability 0.2 (exact)", "need a loss-of-crew table for each"],
        ),
    ],
)
def test_a_block_opens_with_the_best_conclusion_that_it_has(undrawn, chance, losses, expected):
    said, html = report(block(f"initiators I{chance}", "explosions X", "I -> X 20 %", losses))
    assert [own for own in expected if own not in said] == []
    assert "=" not in said
    assert "could not" not in said + html


def test_a_formula_is_shown_as_it_is_written(undrawn):
    model = block(
        "initiators I",
        "intermediates M",
        "explosions X",
        "I -> M 50 % after 1 s",
        "M -> X (if before(I)\n then 0.25 else 0)",
    )
    said, html = report(model)
    assert "0.125" in said
    assert table(html, "Edges that are formulas") == [
        {"Edge": "M → X", "As written": "M -> X (if before(I) then 0.25 else 0)"}
    ]


@pytest.mark.parametrize("error", [LimitError("too big"), ExceededError("out of time")])
def test_too_big_a_block_is_sampled_but_a_time_out_ends_the_run(undrawn, monkeypatch, error):
    model = block("initiators I ~ 0.01", "explosions X", "I -> X 20 %", LOSSES)
    risk = type(model).risk

    def refusing(self, **arguments):
        if not arguments.get("samples"):
            raise error
        return risk(self, **arguments)

    monkeypatch.setattr(type(model), "risk", refusing)
    if isinstance(error, ExceededError):
        with pytest.raises(ExceededError):
            report(model)
        return
    said, (own,) = report(model)[0], risk(model, samples=2000, seed=3).results
    assert f"is {own.loss_of_crew:.4g} (Monte Carlo, 95 % confidence interval" in said
    assert "too big for an exact answer, so each case has 2,000" in said


def test_users_text_stays_text_in_every_table_and_chart():
    name = HOSTILE[0]
    lines = (
        f'initiators I "{name}" ~ 0.01',
        "explosions X",
        f"phases `{name}` until 100 s",
        "values",
    )
    edge = f'I -> X if values == worst then 0.4 else 0.2, confidence "{name}"'
    escape = SURVIVAL + "egress {\noption, time\nslide, 1\nwalk, 4\n}\n}"
    for model in (block(*lines, edge, LOSSES), dfm.loads(escape.replace("slide", f'"{name}"'))):
        said, html = report(model)
        assert name in said
        assert "<svg" in html
        assert "<img" not in html


def test_the_views_columns_are_headed_in_words():
    ascent, escape = dfm.load("launch_vehicle"), dfm.load("survivability")
    answers = [
        *(
            ascent.risk(edges=True),
            ascent.matrix(),
            ascent.propagate(),
            ascent.trace(initiator="TP", phase="FSB", values="base"),
        ),
        *(
            ascent.abortability(detected=True),
            ascent.abortability(values="base", warnings=[1], samples=10),
        ),
        escape.survivability(by="event", limit=None, samples=10),
    ]
    columns = {
        heading(column)
        for own in answers
        for shown in view_of(own).tables(plain=False).values()
        for column in shown.columns
    }
    assert [own for own in columns if "_" in own or own[0].islower()] == []
    assert heading("my_option") == "my_option"


def test_a_risk_that_may_be_wrong_has_a_caution(undrawn):
    phases, edge = "phases P until 50 s, Q until 100 s", "I -> X if phase == P then 0.2 else 0"
    found = study(block("initiators I ~ 0.5", "explosions X", phases, edge, LOSSES), 0, 10, 0)
    cautions = re.findall('class="caution">(.*?)<', str(h.fragment[found.conclusion]))
    assert ["understated" in cautions[0], "too high" in cautions[1]] == [True, True]
