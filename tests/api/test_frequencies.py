"""Frequencies and totals, against enumeration and closed forms. All the data is notional."""

import csv
import io
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from plant_oracle import EVENTS, Plant
from pytest import approx

import dfm
import dfm.engines.quantifier.together
from dfm.analyses.uncertainty import draw_parameters
from dfm.solvers import portfolio

PLANT = """
param grid ~ lognormal(mean = 0.05 /y, ef = 3)
param diesel ~ uniform(min = 0.01, max = 0.03)
node A ~ diesel once
node B ~ diesel once
node Pump ~ 0.03 once
initiator LOOP "Loss of offsite power" = grid
initiator Trip = 1e-4 /h
top Blackout after LOOP = A and B
top NoFeed after LOOP = A and Pump
top Tripped after Trip = B and Pump
total CDF "Core damage" = Blackout, NoFeed, Tripped
"""


def core_damage(grid=0.05, diesel=0.02):
    return grid * diesel * (1 - (1 - diesel) * 0.97) + 0.876 * diesel * 0.03


def close(value):
    return approx(value, rel=1e-9, abs=1e-15)


def both_ways(plant):
    model = dfm.loads(plant.text)
    return model, dfm.loads(model.export(format="dfm"))


@pytest.mark.parametrize("seed", range(15))
def test_the_listing_and_each_answer_alone_match_enumeration(seed):
    plant = Plant(seed)
    for model in both_ways(plant):
        listing = model.each_top()
        assert {own.top for own in listing.tops} == plant.terms.keys()
        assert not listing.unanswered
        for listed in listing.tops:
            frequency = plant.frequency(plant.terms[listed.top])
            for own in (listed, model.probability(listed.top)):
                assert own.frequency == close(frequency)
                if own.top == "CDF":
                    assert own.probability is None
                elif start := plant.frequency(plant.after[own.top]):
                    assert own.initiator_frequency == close(start)
                    assert own.probability == close(frequency / start)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("top", ["CDF", "Melt.EarlyMelt", "I.LateI"])
def test_importance_matches_enumeration(seed, top):
    plant = Plant(seed)
    terms = plant.terms[top]
    whole = plant.frequency(terms)
    for model in both_ways(plant):
        result = model.importance(top)
        assert result.frequency == close(whole)
        rows = {row.node: row for row in result.events}
        slopes = {row.parameter: row.derivative for row in result.parameters}
        risks = {row.component: row.risk_if_nominal for row in result.components}
        for name in EVENTS:
            without, certain = (plant.frequency(terms, **{name: p}) for p in (0, 1))
            assert slopes.get(f"p_{name}", 0) == close(certain - without)
            assert risks.get(name, whole) == close(without)
            if name in rows and whole:
                assert rows[name].birnbaum == close(certain - without)
                assert rows[name].raw == close(certain / whole)
                assert rows[name].fussell_vesely == approx(1 - without / whole, abs=1e-12)
        assert {row.initiator for row in result.initiators} == terms.keys()
        for row in result.initiators:
            part = plant.frequency({row.initiator: terms[row.initiator]})
            start = plant.frequency(plant.starts[row.initiator])
            assert (row.frequency, row.initiator_frequency) == (close(part), close(start))
            assert row.probability == close(part / start)
            assert row.fussell_vesely == (close(part / whole) if whole else None)
            if (name := f"f{row.initiator}") in slopes:
                value = next(own.value for own in result.parameters if own.parameter == name)
                assert slopes[name] * value == close(part)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("top", ["CDF", "Melt.LateMelt", "J.EarlyJ"])
def test_cut_sets_match_enumeration(seed, top):
    plant = Plant(seed)
    expected, model = plant.cut_sets(plant.terms[top]), dfm.loads(plant.text)
    ranking = sorted(expected.values(), reverse=True)

    def rows(**options):
        result = model.implicants(top, kind="cuts", **options)
        assert result.frequency == close(plant.frequency(plant.terms[top]))
        return result.count, {
            (row.initiator, frozenset(own.node for own in row.literals)): row.frequency
            for row in result.implicants
        }

    assert rows(limit=None) == (len(expected), close(expected))
    assert list(rows(limit=2)[1].values()) == close(ranking[:2])
    cutoff = min(1, ranking[len(ranking) // 2]) if ranking else 0.1
    kept = {key: own for key, own in expected.items() if own >= cutoff * (1 - 1e-13)}
    assert rows(limit=None, cutoff=cutoff) == (len(kept), close(kept))
    kept = {key: own for key, own in expected.items() if key[0] != "J"}
    assert rows(limit=None, without=["J"]) == (len(kept), close(kept))


def test_explain_follows_the_ranks_of_the_list():
    model = dfm.loads(PLANT)
    rows = model.implicants("CDF").implicants
    assert [row.initiator for row in rows] == ["Trip", "LOOP", "LOOP"]
    for rank, row in enumerate(rows, 1):
        explained = model.explain("CDF", rank=rank)
        assert (explained.top, explained.rank) == (f"CDF after {row.initiator}", rank)
        assert explained.implicant.literals == row.literals
    with pytest.raises(dfm.ModelError, match="no implicant of rank 4"):
        model.explain("CDF", rank=4)


@pytest.mark.parametrize(
    ("top", "formula"),
    [
        ("CDF", core_damage),
        ("Blackout", lambda grid, diesel: grid * diesel**2),
        ("Tripped", lambda grid, diesel: 0.876 * diesel * 0.03),
    ],
)
def test_a_parameter_has_one_value_in_all_the_terms_of_a_sample(top, formula):
    model = dfm.loads(PLANT)
    drawn = draw_parameters(model._core, 200, 7)
    sample = formula(drawn["grid"] * 8760 * 3600, drawn["diesel"])
    spread = model.probability(top, uncertainty=200, seed=7).frequency_uncertainty
    assert (spread.mean, spread.sd) == (close(sample.mean()), close(sample.std(ddof=1)))
    assert [spread.p05, spread.p95] == close(list(np.percentile(sample, [5, 95])))


def test_a_frequency_that_is_negative_in_some_samples_is_refused():
    model = dfm.loads(
        PLANT.replace("lognormal(mean = 0.05 /y, ef = 3)", "normal(mean = 1 /y, sd = 1 /y)")
    )
    with pytest.raises(dfm.ModelError, match="frequency of 'LOOP' is negative"):
        model.probability("CDF", uncertainty=50)


def test_bounds_on_the_terms_are_bounds_on_the_total():
    model = dfm.loads("""
        time 0..10
        for i in 1..8 {
          node D[i] ~ 0.002
          node X[i] initial false = X[i][-1] or D[i] and count(X[j][-1] for j in 1..8) < 6
        }
        initiator I = 2 /y
        initiator J = 0.1 /y
        top A after I = X[1] or X[2] and X[3]
        top B after J = count(X[*]) >= 3
        total CDF = A, B
    """)
    part = 2 * model.probability("A").probability
    exact = part + 0.1 * model.probability("B").probability
    token = portfolio.ONLY.set(["truncated_chain"])
    try:
        answers = [model.probability("CDF", precision=0.5), model.importance("CDF", precision=0.5)]
    finally:
        portfolio.ONLY.reset(token)
    for result in answers:
        low, high = result.frequency_bounds
        assert low <= exact <= high and low < high and not result.exact
    for first, _ in (answers[0].contributions, answers[1].initiators):
        assert (
            first.bounds["fussell_vesely"][0] <= part / exact <= first.bounds["fussell_vesely"][1]
        )
        assert first.bounds["rrw"][0] <= exact / (exact - part) <= first.bounds["rrw"][1]


def test_a_timed_model_whose_initiators_set_an_input():
    model = dfm.loads("""
        time 0..3 step 1 h
        param q = 0.1
        input Grid {up, lost} once
        node Dies ~ q
        node Pump ~ 0.01 once
        node Dry = Pump or (Grid == lost and Dies)
        initiator LOOP = 0.1 /y given Grid == lost
        initiator Trip = 2 /y given Grid == up
        top A after LOOP = ever(Dry)
        top B after Trip = ever(Dry)
        total CDF = A, B
    """)
    lost = 1 - 0.99 * 0.9**4
    found = {own.top: own.frequency for own in model.each_top().tops}
    assert found == close({"A": 0.1 * lost, "B": 0.02, "CDF": 0.1 * lost + 0.02})
    result = model.importance("CDF")
    risks = {row.component: row.risk_if_nominal for row in result.components}
    assert risks == close({"Dies": 2.1 * 0.01, "Pump": 0.1 * (1 - 0.9**4)})
    assert result.parameters[0].derivative == close(0.1 * 0.99 * 4 * 0.9**3)
    rows = model.implicants("CDF", kind="faults").implicants
    assert [row.frequency for row in rows] == close([0.1 * (1 - 0.9**4), 0.02, 0.001])
    low, high = model.simulate("A", samples=5000).interval
    assert low < lost < high


def test_a_term_without_a_probability_leaves_the_total_absent():
    model = dfm.loads(PLANT.replace("node Pump ~ 0.03 once", "input Pump once"))
    for result in (model.probability("CDF"), model.each_top().tops[-1], model.importance("CDF")):
        assert result.frequency is None and any("Pump" in note for note in result.notes)
    assert model.implicants("CDF").frequency is None


def test_sweeps_and_forced_states():
    for point, model in dfm.sweep(_saved(), {"diesel": [0.1, 0.2], "grid": [0.5, 2]}):
        assert model.probability("CDF").frequency == close(core_damage(**point))
        assert model.each_top().tops[-1].frequency == close(core_damage(**point))
    forced = dfm.loads(PLANT, force=["Pump=true"]).each_top().tops[-1]
    assert forced.frequency == close((0.05 + 0.876) * 0.02)


def test_the_listing_shares_one_diagram_and_needs_none(monkeypatch):
    together, model = dfm.engines.quantifier.together, dfm.loads(PLANT)
    expected = model.each_top()
    with monkeypatch.context() as patched:
        patched.setattr(portfolio, "solve", None)
        assert model.each_top() == expected
        real = together._diagram
        patched.setattr(together, "_diagram", lambda c, a: None if c.roots[1:] else real(c, a))
        assert model.each_top().tops[-1].frequency == close(core_damage())
    monkeypatch.setattr(together, "_diagram", lambda *_: None)
    assert model.each_top().tops[-1].frequency == close(core_damage())


def _saved():
    Path("plant.dfm").write_text(PLANT, encoding="utf-8")
    return "plant.dfm"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "command",
    [
        "simulate CDF",
        "compare CDF",
        "sequences CDF --on A",
        "unavailability CDF",
        "export CDF --format prism",
        "forward --given CDF",
        "probability CDF --over-time",
        "probability CDF --symbolic",
        "importance CDF --simulate",
    ],
)
def test_what_needs_one_event_refuses_a_total(command, dfm_run):
    name, *rest = command.split()
    status, out, err = dfm_run(name, _saved(), *rest)
    assert (status, out) == (2, "") and "'CDF' is a total of frequencies" in err


@pytest.mark.parametrize("command", ["simulate", "compare", "importance --simulate"])
def test_a_probability_says_that_it_is_given_the_initiator(command, dfm_run):
    name, *rest = command.split()
    out = dfm_run(name, _saved(), "Blackout", *rest)[1]
    assert "Blackout given LOOP" in out and "gives the frequency" in out


def test_every_form_has_the_total(dfm_run):
    path, total = _saved(), core_damage()
    assert json.loads(dfm_run("probability", path, "--json")[1])["tops"][-1]["frequency"] == close(
        total
    )
    for top in ([], ["CDF"]):
        rows = csv.DictReader(io.StringIO(dfm_run("probability", path, *top, "--csv")[1]))
        assert float(next(row for row in rows if row["top"] == "CDF")["frequency"]) == close(total)
    assert f"{total:.6g}" in dfm_run("probability", path, "--sweep", "diesel=0.02,0.5")[1]
    axes = dfm.load(path).each_top().plot().axes[0]
    assert axes.get_xlabel() == "frequency, per year"
    assert any(math.isclose(line.get_xdata()[0], total) for line in axes.lines)


def test_the_conclusion_of_the_report_shows_frequencies():
    page = dfm.loads(PLANT).report(samples=1000)
    conclusion = re.sub(
        "<[^>]+>", "", page[page.index('id="conclusions"') : page.index('id="total-0"')]
    )
    assert "CDF: Core damageFrequency 5.75e-04 per year" in conclusion
    assert "Frequency 2e-05 per yearProbability 4e-04" in conclusion
    assert "The frequency is at the parameters" in conclusion
    linked = dfm.loads(PLANT + "initiator Melt from CDF\ntop Release after Melt = A")
    page = re.sub("<[^>]+>", "", linked.report("Release", samples=1000))
    assert "Leading fault setsLOOP, then A, Pump3e-05" in page
    page = dfm.loads(Plant(3).text).report("CDF")
    assert 'id="total-0"' in page and 'id="top-0"' not in page
